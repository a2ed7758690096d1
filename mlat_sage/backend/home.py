"""A folder for Sage's own files. GAP does not start without one that it can write to."""

import atexit
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache

from mlat_sage.base.cache import cache_directory


def _is_usable(folder: str) -> bool:
    with suppress(OSError):
        os.makedirs(folder, exist_ok=True)
        return os.access(folder, os.W_OK | os.X_OK)
    return False


@cache
def prepare_sage_home() -> None:
    """Call before importing Sage. Failing ~/.sage, use our cache or a scratch folder."""
    home = os.environ.get("HOME")
    if os.environ.get("DOT_SAGE") or (home and _is_usable(os.path.join(home, ".sage"))):
        return
    folder = str(cache_directory() / "sage")
    if not _is_usable(folder):
        folder = tempfile.mkdtemp(prefix="mlat-sage-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["DOT_SAGE"] = folder
