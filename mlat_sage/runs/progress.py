"""The progress bar. A run that ends within a second never shows it, nor imports tqdm."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import TypeVar

Item = TypeVar("Item")

_DELAY_SECONDS = 1.0
_REFRESH_SECONDS = 0.25
_LAYOUT = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"


class Progress:
    """The share of the weight that is done, drawn on stderr by a thread of its own."""

    def __init__(self, weights: Sequence[float], missing: Sequence[int], show: bool | None) -> None:
        self._weights = weights
        self._count = len(weights) - len(missing)
        self._done = self._resumed = sum(weights) - sum(weights[index] for index in missing)
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._draw, name="mlat-progress", daemon=True)
        if show or (show is None and sys.stderr is not None and sys.stderr.isatty()):
            self._thread.start()

    def advance(self, index: int) -> None:
        with self._lock:
            self._count += 1
            self._done += self._weights[index]

    def _caption(self) -> str:
        return f"{self._count:,}/{len(self._weights):,} tasks"

    def _draw(self) -> None:
        if self._closed.wait(_DELAY_SECONDS):
            return
        from tqdm import tqdm

        # tqdm's own lock and monitor would outlive the run, as a process and a thread.
        bar_class = type("Bar", (tqdm,), {"monitor_interval": 0, "_lock": threading.RLock()})
        total = sum(self._weights)
        with (
            suppress(OSError),
            bar_class(
                desc=self._caption(),
                total=total,
                initial=max(self._resumed, 0),
                bar_format=_LAYOUT,
                file=sys.stderr,
                dynamic_ncols=True,
                leave=False,
            ) as bar,
        ):
            bar.start_t -= _DELAY_SECONDS
            while True:
                bar.n = min(max(self._done, 0), total)
                bar.set_description_str(self._caption())
                if self._closed.wait(_REFRESH_SECONDS):
                    return

    def close(self) -> None:
        self._closed.set()
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join()


def tracked(items: Sequence[Item]) -> Iterator[Item]:
    """The items in turn, with a bar on a terminal."""
    with closing(Progress([1] * len(items), range(len(items)), None)) as progress:
        for index, item in enumerate(items):
            yield item
            progress.advance(index)
