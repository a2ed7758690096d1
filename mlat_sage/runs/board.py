"""The state of a run, shared by its threads: which tasks wait, which are done, which failed."""

import threading
from collections import Counter, deque
from collections.abc import Sequence
from typing import Protocol

from mlat_sage.base.errors import RunError
from mlat_sage.runs.progress import Progress
from mlat_sage.runs.worker import REFUSAL, RESULT, Reply, refused_with

ATTEMPTS = 3
# With so many tasks failed the fault is a general one, and going on would only waste time.
_MOST_FAILURES = 10
# Weights are rough: a task may take this many times longer than they say.
_WEIGHT_MARGIN = 8


class Shelf(Protocol):
    """Where packed results wait for their turn. Both methods may be called from any thread."""

    def put(self, index: int, packed: bytes) -> None: ...

    def take(self, index: int) -> bytes: ...


def starting_order(indices: Sequence[int], weights: Sequence[float], workers: int) -> list[int]:
    """Task order, so that results stream out, except that no long task is left for the end.

    >>> starting_order(range(40), [1] * 39 + [20], workers=2)[:3]
    [39, 0, 1]
    """
    if workers == 1:
        return list(indices)
    in_turn = deque(indices)
    by_weight = deque(sorted(indices, key=lambda index: -weights[index]))
    remaining = sum(weights[index] for index in indices)
    order: dict[int, None] = {}
    while len(order) < len(indices):
        for queue in (in_turn, by_weight):
            while queue[0] in order:
                queue.popleft()
        urgent = weights[by_weight[0]] * _WEIGHT_MARGIN * workers >= remaining
        index = by_weight[0] if urgent else in_turn[0]
        order[index] = None
        remaining -= weights[index]
    return list(order)


def failure_message(tasks: Sequence[str], index: int, reason: str) -> str:
    task = tasks[index] if len(tasks[index]) <= 200 else tasks[index][:197] + "..."
    return f"task {index + 1} of {len(tasks)}, {task}, failed {ATTEMPTS} times: {reason}"


class Board:
    """Hands out tasks, takes in replies, and lets the reader wait for each result in turn.

    `kept_in` names the store, if there is one: then one failed task does not stop the others.
    """

    def __init__(
        self,
        tasks: Sequence[str],
        weights: Sequence[float],
        missing: Sequence[int],
        shelf: Shelf,
        progress: Progress,
        kept_in: str | None,
    ) -> None:
        self.tasks = tasks
        self._weights = weights
        self._shelf = shelf
        self._progress = progress
        self._kept_in = kept_in
        self._changed = threading.Condition()
        self._waiting = deque(missing)
        self._unsettled = set(missing)
        self._unsettled_weight = sum(weights[index] for index in missing)
        self._attempts: Counter[int] = Counter()
        self._failures: dict[int, str] = {}
        self._error: BaseException | None = None
        self._awaited = -1
        self._workers = 1

    @property
    def over(self) -> bool:
        return self._error is not None or not self._unsettled

    def plan_for(self, workers: int) -> None:
        with self._changed:
            self._workers = workers
            self._waiting = deque(starting_order(sorted(self._waiting), self._weights, workers))

    def claim(self) -> int | None:
        """The next task to start, if there is one."""
        with self._changed:
            return self._waiting.popleft() if self._waiting and not self.over else None

    def claim_behind(self, running: int) -> int | None:
        """A task to queue behind a running one, unless another worker might idle for want of it."""
        with self._changed:
            lead = _WEIGHT_MARGIN * (self._workers - 1)
            if len(self._waiting) > lead and self._weights[running] * lead < self._unsettled_weight:
                return self.claim()
            return None

    def give_back(self, index: int) -> None:
        with self._changed:
            self._waiting.appendleft(index)

    def report(self, index: int, reply: Reply) -> None:
        kind, body = reply
        if kind == RESULT:
            self._shelf.put(index, body)
            self._progress.advance(index)
            self._settle(index)
        elif kind == REFUSAL:
            self.stop(refused_with(body))
        else:
            self._note_failure(index, body.decode())

    def _note_failure(self, index: int, reason: str) -> None:
        with self._changed:
            self._attempts[index] += 1
            if self._attempts[index] < ATTEMPTS:
                self.give_back(index)
                return
            self._failures[index] = reason
            self._settle(index)
            if self._kept_in is None or len(self._failures) >= _MOST_FAILURES:
                self.stop(self._incomplete())

    def _settle(self, index: int) -> None:
        with self._changed:
            self._unsettled.remove(index)
            self._unsettled_weight -= self._weights[index]
            if self._failures and not self._unsettled:
                self.stop(self._incomplete())
            elif index == self._awaited:
                self._changed.notify_all()

    def _incomplete(self) -> RunError:
        first, *others = sorted(self._failures)
        message = failure_message(self.tasks, first, self._failures[first])
        if others:
            message += f"; also failed: task {', '.join(str(index + 1) for index in others)}"
        if self._kept_in is not None:
            message += f". Finished tasks are kept in {self._kept_in}: run again to try the rest"
        return RunError(message)

    def stop(self, error: BaseException) -> None:
        """End the run. The first cause is the one that the reader gets."""
        with self._changed:
            self._error = self._error or error
            self._changed.notify_all()

    def result(self, index: int) -> bytes:
        with self._changed:
            self._awaited = index
            while self._error is None and (index in self._unsettled or index in self._failures):
                # Waking now and then lets Python act on a Ctrl-C that another thread received.
                self._changed.wait(0.25)
            if self._error is not None:
                raise self._error
        return self._shelf.take(index)
