"""GAP, with our package from gap/ loaded. Call these on a process's main thread only."""

import atexit
import contextlib
import json
import signal
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from mlat_sage.backend.home import prepare_sage_home
from mlat_sage.base.errors import BackendError


def package_directory() -> Path:
    """Our GAP package: inside the installed package, or beside it in a checkout."""
    python_package = Path(__file__).resolve().parents[1]
    installed = python_package / "gap"
    return installed if installed.is_dir() else python_package.parent / "gap"


@cache
def session() -> Any:
    """libgap, started on first use."""
    prepare_sage_home()
    import passagemath_gap  # noqa: F401
    from sage.libs.gap.libgap import libgap

    libgap.SetPackagePath("mlat", str(package_directory()))
    if str(libgap.LoadPackage("mlat", False)) != "true":
        raise BackendError("GAP cannot load the package mlat; `mlat doctor` says what is missing")
    # Its hints would land among the results, on standard output.
    for hints in ("InfoPerformance", "InfoTempDirectories"):
        libgap.SetInfoLevel(libgap.get_global(hints), 0)
    # libgap never runs GAP's own exit functions, which remove its temporary folders.
    atexit.register(call_for_object, "MlatCleanUp")
    return libgap


def call_for_object(function: str, *arguments: Any) -> Any:
    """Call a GAP function, named by us, on plain data or GAP objects."""
    libgap = session()
    from sage.libs.gap.util import GAPError

    try:
        return libgap.get_global(function)(*map(_to_gap, arguments))
    except GAPError as error:
        raise BackendError(f"GAP failed in {function}: {error}") from error


def call(function: str, *arguments: Any) -> Any:
    """The same, for a result made of lists, records, rationals, booleans, strings and fail."""
    return _from_gap(call_for_object(function, *arguments))


def call_using_carat(function: str, *arguments: Any) -> Any:
    """`call`, for a function that may start CARAT. An interrupt leaves no process or folder."""
    try:
        return call(function, *arguments)
    finally:
        call_for_object("MlatCleanUp")
        # Starting a program installs the SIGCHLD handler of GAP's IO package, which cannot give
        # way to the default one again. Under it, subprocess reports every exit status as 0.
        signal.signal(signal.SIGCHLD, signal.getsignal(signal.SIGCHLD) or signal.SIG_DFL)


def _to_gap(value: Any) -> Any:
    if isinstance(value, Fraction):
        return session()(value.numerator) / value.denominator
    if isinstance(value, list | tuple):
        return [x if type(x) is int else _to_gap(x) for x in value]
    return value


def _from_gap(value: Any) -> Any:
    kind = type(value).__name__.removeprefix("GapElement_")
    if kind == "Integer":
        return int(value)
    if kind == "Rational":
        return Fraction(int(value.NumeratorRat()), int(value.DenominatorRat()))
    if kind == "Boolean":
        return {"true": True, "false": False, "fail": None}[str(value)]
    if kind == "String":
        return str(value)
    if kind == "Record":
        return {str(name): _from_gap(entry) for name, entry in value}
    # Lists of integers print as JSON, which is far quicker to read than GAP's objects one by one.
    with contextlib.suppress(ValueError):
        return json.loads(str(value.String()))
    return [_from_gap(entry) for entry in value]
