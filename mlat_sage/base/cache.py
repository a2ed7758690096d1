"""A disk cache that can only save time: whatever goes wrong with it, the value is computed."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mlat_sage.base.version import __version__


def cache_directory() -> Path:
    """Where the cache lives. The folder may be missing, or read-only."""
    if chosen := os.environ.get("MLAT_CACHE_DIR"):
        return Path(os.path.abspath(os.path.expanduser(chosen)))
    import platformdirs

    with suppress(RuntimeError, KeyError):
        if (usual := platformdirs.user_cache_path("mlat-sage")).is_absolute():
            return usual
    # A user without a home gets a place where nothing can be read or written.
    return Path(os.devnull, "mlat-sage")


def cached(namespace: str, key: Any, compute: Callable[[], Any]) -> Any:
    """The value of `compute()` as JSON gives it back, computed once for each key and release."""
    identity = json.dumps([__version__, namespace, key], sort_keys=True)
    name = hashlib.sha256(identity.encode()).hexdigest()
    path = cache_directory() / namespace / name
    with suppress(OSError):
        checksum, _, body = path.read_bytes().partition(b"\n")
        if checksum == _checksum(name, body):
            return json.loads(body)
    body = json.dumps(compute(), separators=(",", ":")).encode()
    with suppress(OSError):
        _write_atomically(path, _checksum(name, body) + b"\n" + body)
    return json.loads(body)


def _checksum(name: str, body: bytes) -> bytes:
    # The name takes part, so that a sound entry in the wrong place is not believed.
    return hashlib.sha256(name.encode() + body).hexdigest().encode()


def _write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{os.urandom(8).hex()}")
    try:
        scratch.write_bytes(content)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
