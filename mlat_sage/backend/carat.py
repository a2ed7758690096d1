"""CARAT's programs, run as subprocesses. Like the paper, they act on columns.

CARAT does not trap overflow: callers pass reduced bases, and check what comes back.
"""

import itertools
import math
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mlat_sage.base.errors import BackendError, UndecidedError
from mlat_sage.base.matrices import IntMatrix, Rows, frozen

_DISTRIBUTION = "passagemath-gap-pkg-caratinterface"
_MATRIX_HEADER = re.compile(r"(\d+)(?:([xd])(\d+))?(?:/1)?")


@cache
def installation() -> Path:
    """The folder that holds CARAT's bin and tables."""
    import importlib.metadata

    try:
        wheel = importlib.metadata.distribution(_DISTRIBUTION)
        folder = Path(str(wheel.locate_file("gap/pkg/caratinterface/carat")))
        if (folder / "bin" / "Z_equiv").is_file():
            return folder
    except importlib.metadata.PackageNotFoundError:
        pass
    raise BackendError(f"CARAT is missing: run pip install {_DISTRIBUTION}")


@dataclass(frozen=True)
class Output:
    text: str
    files: dict[str, str]  # those that the program wrote


def run(
    program: str,
    files: Mapping[str, str],
    *options: str,
    seconds: float | None = None,
    home: Path | None = None,
) -> Output:
    """Run a program on files, given by name and content. `home` holds other tables."""
    with tempfile.TemporaryDirectory(prefix="mlat-carat-") as scratch:
        for name, content in files.items():
            Path(scratch, name).write_text(content)
        try:
            done = subprocess.run(
                [*_cpu_limit(seconds), installation() / "bin" / program, *files, *options],
                cwd=scratch,
                env={**os.environ, "CARAT_DIR": str(home or installation())},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            raise UndecidedError(f"CARAT's {program} did not finish in {seconds:g} s") from None
        if done.returncode:
            raise BackendError(f"CARAT's {program} failed: {done.stderr.strip()[-200:]}")
        written = (path for path in Path(scratch).iterdir() if path.name not in files)
        return Output(done.stdout, {path.name: path.read_text() for path in written})


def _cpu_limit(seconds: float | None) -> list[str]:
    """A prefix that ends the program in time even if we are killed first."""
    if seconds is None:
        return []
    return ["/bin/sh", "-c", f'ulimit -t {math.ceil(seconds) + 1} 2>/dev/null; exec "$@"', "sh"]


def group_text(generators: Sequence[Rows]) -> str:
    lines = [f"#g{len(generators)}"]
    for matrix in generators:
        lines += [str(len(matrix)), *(" ".join(map(str, row)) for row in matrix)]
    return "\n".join(lines) + "\n"


def read_matrices(text: str) -> Iterator[IntMatrix]:
    """The matrices of a CARAT file: full, symmetric (x0), diagonal (d1) or scalar (d0)."""
    lines = (line.partition("%")[0] for line in text.splitlines())
    words = iter(" ".join(x for x in lines if "#" not in x and "=" not in x).split())

    def take(count: int) -> list[int]:
        return list(map(int, itertools.islice(words, count)))

    for word in words:
        if not (header := _MATRIX_HEADER.fullmatch(word)):
            raise BackendError(f"CARAT wrote {word!r} where an integer matrix should start")
        size, shape, detail = int(header[1]), header[2], int(header[3] or header[1])
        span = range(size)
        if shape == "d":
            diagonal = take(size) if detail else take(1) * size
            yield frozen((diagonal[i] * (i == j) for j in span) for i in span)
        elif detail == 0:
            lower = [take(i + 1) for i in span]
            yield frozen((lower[max(i, j)][min(i, j)] for j in span) for i in span)
        else:
            yield frozen(take(detail) for _ in span)


def read_group(text: str) -> tuple[list[IntMatrix], list[IntMatrix]]:
    """A group's generators, and the further generators of its normalizer."""
    header = text[text.index("#") :].partition("\n")[0].partition("%")[0]
    counts = {key: int(count) for key, count in re.findall(r"([gfznc])(\d+)", header)}
    found = read_matrices(text)
    parts = {key: [next(found) for _ in range(counts.get(key, 0))] for key in "gfznc"}
    return parts["g"], parts["n"] + parts["c"]


def conjugator(
    first: Sequence[Rows], second: Sequence[Rows], seconds: float | None = None
) -> IntMatrix | None:
    """An X in GL(n, ℤ) with X⟨first⟩X⁻¹ = ⟨second⟩, if there is one."""
    files = {"first": group_text(first), "second": group_text(second)}
    text = run("Z_equiv", files, seconds=seconds).text
    return None if "not conjugated" in text else next(read_matrices(text))


def normalizer(generators: Sequence[Rows], seconds: float | None = None) -> list[IntMatrix]:
    """Matrices that, with a finite group, generate its normalizer in GL(n, ℤ)."""
    return read_group(run("Normalizer", {"group": group_text(generators)}, seconds=seconds).text)[1]
