"""Run independent, deterministic tasks, and give back their results in order."""

import atexit
import json
import math
import os
import re
import sys
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

from mlat_sage.base import limits
from mlat_sage.base.errors import InputError, RunError
from mlat_sage.base.numbers import quoted, to_integer, to_number
from mlat_sage.runs.board import ATTEMPTS, Board, Shelf, failure_message
from mlat_sage.runs.progress import Progress
from mlat_sage.runs.worker import REFUSALS, TaskFunction, describe, evaluate, unpack

DEFAULT_TASK_TIMEOUT = 6 * 3600.0

_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>[0-9]{1,5})/?")


@dataclass(frozen=True)
class RunOptions:
    """Where tasks run and where their results are kept. None of this changes a result.

    >>> RunOptions(jobs=0)
    Traceback (most recent call last):
    mlat_sage.base.errors.InputError: the number of jobs must be at least 1, not 0
    """

    jobs: int = 1
    scheduler: str | None = None
    store: str | os.PathLike[str] | None = None
    task_timeout: float | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "jobs", _to_jobs(self.jobs))
        if self.task_timeout is not None:
            object.__setattr__(self, "task_timeout", _to_seconds(self.task_timeout))
        if self.scheduler is not None:
            _check_address(self.scheduler)
            if self.jobs > 1:
                raise InputError("give either a number of local jobs or a scheduler, not both")
        if self.store is not None:
            name = os.fspath(self.store) if isinstance(self.store, os.PathLike) else self.store
            if not isinstance(name, str) or name in ("", "-") or "\0" in name:
                raise InputError(f"the store must be a file's name, not {quoted(self.store)}")
        if self.progress not in (None, True, False):
            raise InputError(f"progress must be True, False or None, not {quoted(self.progress)}")


def _to_jobs(value: Any) -> int:
    jobs = to_integer(value, "the number of jobs")
    if jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    limits.require_at_most(jobs, limits.JOBS, "the number of jobs", "use a Dask scheduler")
    return jobs


def _to_seconds(value: Any) -> float:
    if isinstance(value, float) and value == math.inf:
        return value
    try:
        seconds = float(to_number(value, "the task timeout"))
    except InputError:
        seconds = 0
    if seconds <= 0:
        raise InputError(
            f"the task timeout must be a positive number of seconds, not {quoted(value)}"
        )
    return seconds


def _check_address(address: Any) -> None:
    parts = _ADDRESS.fullmatch(address) if isinstance(address, str) else None
    if not parts or not 0 < int(parts["port"]) < 2**16:
        raise InputError(
            f"the scheduler must be an address such as tcp://127.0.0.1:8786, not {quoted(address)}"
        )


def run_tasks(
    function: TaskFunction,
    tasks: Sequence[Any],
    job: Mapping[str, Any],
    options: RunOptions,
    weights: Sequence[float] | None = None,
) -> Generator[str, None, None]:
    """`function(task)` for each task, in order; or some of them, and then an error.

    `function` is deterministic and stands at the top level of its module. Tasks and `job`, the
    identity of the run in a store, are JSON data. `weights` are the tasks' rough costs.
    The call itself checks the store and starts the workers. They stop with the last result or
    when the generator is closed, so read it inside `contextlib.closing`.

    >>> list(run_tasks(json.dumps, [1, (2, 3)], {}, RunOptions(jobs=2)))
    ['1', '[2, 3]']
    """
    texts = [_canonical(task) for task in tasks]
    costs = [1.0] * len(texts) if weights is None else [float(weight) for weight in weights]
    if len(costs) != len(texts) or not all(0 <= cost < math.inf for cost in costs):
        raise ValueError("each task needs one finite weight that is not negative")
    isolated = (options.scheduler, options.store, options.task_timeout) != (None, None, None)
    if isolated or options.jobs > 1:
        results = _run_on_workers(_name_of(function), texts, _canonical(dict(job)), options, costs)
        next(results)
        return results
    return _run_here(function, texts, options, costs)


def _canonical(data: Any) -> str:
    # Stores identify jobs and tasks by this text, so it must never change.
    return json.dumps(data, sort_keys=True, separators=(",", ":"), allow_nan=False)


def _name_of(function: TaskFunction) -> str:
    module, name = function.__module__, function.__name__
    if module == "__main__" or getattr(sys.modules[module], name, None) is not function:
        raise ValueError(f"workers cannot import {module}.{function.__qualname__}")
    return f"{module}:{name}"


def _run_here(
    function: TaskFunction, tasks: Sequence[str], options: RunOptions, weights: Sequence[float]
) -> Generator[str, None, None]:
    with closing(Progress(weights, range(len(tasks)), options.progress)) as progress:
        for index in range(len(tasks)):
            yield _evaluate_with_retries(function, tasks, index)
            progress.advance(index)


def _evaluate_with_retries(function: TaskFunction, tasks: Sequence[str], index: int) -> str:
    for _ in range(ATTEMPTS):
        try:
            return evaluate(function, tasks[index])
        except REFUSALS:
            raise
        except Exception as error:
            cause = error
    raise RunError(failure_message(tasks, index, describe(cause))) from cause


def _run_on_workers(
    name: str, tasks: Sequence[str], job: str, options: RunOptions, weights: Sequence[float]
) -> Generator[str, None, None]:
    """Yields once when all is started, and from then on the results."""
    with ExitStack() as cleanup:
        # Threads cannot be joined once the interpreter is being taken down.
        atexit.register(close := cleanup.close)
        cleanup.callback(atexit.unregister, close)
        board = _start(name, tasks, job, options, weights, cleanup)
        yield ""
        for index in range(len(tasks)):
            packed = board.result(index)
            if index == len(tasks) - 1:
                close()
            yield unpack(packed)


def _start(
    name: str,
    tasks: Sequence[str],
    job: str,
    options: RunOptions,
    weights: Sequence[float],
    cleanup: ExitStack,
) -> Board:
    # Each part is imported where it is needed: a run in process starts without any of them.
    shelf: Shelf
    if options.store is None:
        from mlat_sage.runs.spool import Spool

        shelf = cleanup.enter_context(closing(Spool()))
        missing, kept_in = list(range(len(tasks))), None
    else:
        from mlat_sage.runs.store import Store

        shelf = store = cleanup.enter_context(closing(Store(options.store, job, tasks)))
        missing, kept_in = store.missing(), store.name
    progress = cleanup.enter_context(closing(Progress(weights, missing, options.progress)))
    board = Board(tasks, weights, missing, shelf, progress, kept_in)
    timeout = options.task_timeout or DEFAULT_TASK_TIMEOUT
    if missing and options.scheduler is not None:
        from mlat_sage.runs.cluster import Cluster

        cleanup.enter_context(closing(Cluster(board, name, timeout, options.scheduler))).start()
    elif missing:
        from mlat_sage.runs.local import LocalPool

        pool = cleanup.enter_context(closing(LocalPool(board, name, timeout)))
        pool.start(min(options.jobs, len(missing)))
    return board
