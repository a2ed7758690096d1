"""A worker process, seen from its parent: start it, talk to it, and leave nothing behind.

`multiprocessing` would import the user's main script again, and can neither stop a GAP call
nor the CARAT programs under it. So a worker is a fresh interpreter in a process group of its own.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

from mlat_sage.base.errors import RunError
from mlat_sage.base.version import __version__
from mlat_sage.runs.worker import HEADER, READY, Reply, failure

_START_SECONDS = 600
_LONGEST_SOCKET_TIMEOUT = 2_000_000
_LAST_WORDS_BYTES = 400
_NO_SIGPIPE = getattr(socket, "MSG_NOSIGNAL", 0)

_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[4:]; from mlat_sage.runs.worker import serve; "
    "serve(int(sys.argv[1]), *sys.argv[2:4])"
)
# The keeper leads the group. Its input ends when the parent dies, however that happens.
# A thread in the worker could not do this, because GAP holds the interpreter's lock.
_KEEPER = 'read _; command -p rm -rf -- "$0" || command -p rm -rf -- "$0"; kill -s KILL 0'


class Worker:
    """Runs the function `name` on the tasks that it is sent, in order.

    One thread talks to it; any thread may call `interrupt`.
    """

    def __init__(self, name: str, timeout: float, version: str = __version__) -> None:
        self._timeout = timeout
        self._ready = self._interrupted = False
        with ExitStack() as cleanup:
            try:
                self._start(name, version, cleanup)
            except OSError as error:
                raise RunError(f"cannot start a worker process: {error}") from error
            self._finalizer = weakref.finalize(self, cleanup.pop_all().close)
        self._finalizer.atexit = False

    def _start(self, name: str, version: str, cleanup: ExitStack) -> None:
        # GAP's temporary folders go in here too, so a killed worker leaves none.
        folder = Path(tempfile.gettempdir(), f"mlat-worker-{os.urandom(8).hex()}")
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        processes: list[subprocess.Popen[bytes]] = []
        cleanup.callback(_end_group, processes)
        keeper = subprocess.Popen(
            ["/bin/sh", "-c", _KEEPER, folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        processes.append(keeper)
        folder.mkdir(mode=0o700)
        self._log = folder / "log"
        self._socket, theirs = socket.socketpair()
        cleanup.enter_context(self._socket)
        self._replies = cleanup.enter_context(self._socket.makefile("rb"))
        self._room = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF) // 4
        arguments = [str(theirs.fileno()), name, version, *_import_path()]
        with theirs, self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOTSTRAP, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                process_group=keeper.pid,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "TMPDIR": str(folder)},
            )
        processes.append(self._process)

    def can_queue(self, task: str) -> bool:
        """Whether `send` is sure not to block while the worker is busy."""
        return len(task) < self._room

    def send(self, task: str) -> None:
        self._socket.settimeout(_START_SECONDS)
        with suppress(OSError):  # `receive` finds out what became of the worker.
            self._socket.sendall(task.encode() + b"\n", _NO_SIGPIPE)

    def receive(self) -> Reply:
        """The reply to the oldest unanswered task. After any but a result, close the worker."""
        while True:
            seconds = self._timeout if self._ready else _START_SECONDS
            self._socket.settimeout(seconds if seconds < _LONGEST_SOCKET_TIMEOUT else None)
            try:
                kind, length = HEADER.unpack(self._read(HEADER.size))
                body = self._read(length)
            except TimeoutError:
                return failure(f"no answer within {seconds:g} s; a longer task timeout may help")
            except (OSError, EOFError):
                return failure(self._cause_of_death())
            if kind != READY:
                return kind, body
            self._ready = True

    def _read(self, length: int) -> bytes:
        data = self._replies.read(length)
        if len(data) < length:
            raise EOFError
        return data

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0 if self._interrupted else 2)
        # The status reads 0 where GAP's IO package has taken it first.
        status = self._process.returncode or 0
        cause = "its worker died"
        if status > 0:
            cause += f" with exit status {status}"
        elif status == -signal.SIGKILL:
            cause = "its worker was killed, perhaps for lack of memory"
        elif status < 0:
            cause += f" of signal {-status} ({signal.strsignal(-status)})"
        with suppress(OSError), self._log.open("rb") as log:
            log.seek(max(0, log.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES))
            if words := log.read().decode(errors="replace").split():
                cause += f", after printing: {' '.join(words)}"
        return cause

    def interrupt(self) -> None:
        """Make `send` and `receive` return at once."""
        self._interrupted = True
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._finalizer()


def _import_path() -> list[str]:
    # The empty entry means the current folder, which may have changed since we were imported.
    home = str(Path(__file__).resolve().parents[2])
    entries = [entry for entry in sys.path if entry and isinstance(entry, str)]
    return entries if home in entries else [home, *entries]


def _end_group(processes: list[subprocess.Popen[bytes]]) -> None:
    if processes:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(processes[0].pid, signal.SIGKILL)
    for process in processes:
        with process:
            process.wait()
