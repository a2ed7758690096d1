"""Classification speed and memory, as whole processes with an empty cache.

    python benchmarks/classify.py [--baseline count.py] [JOB...]

The baseline is a stock GAP and Cryst script, run as `count.py DIM POINTS`, that prints the
composition and its count. Against it, `4d3` takes about twenty minutes.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

DEFAULT_BASELINE = Path(__file__).resolve().parents[2] / "shared" / "baseline" / "count.py"


@dataclass
class Run:
    seconds: float
    cpu_seconds: float
    megabytes: float
    types: int

    def __str__(self) -> str:
        return (
            f"{self.types:,} types, {self.seconds:.2f} s "
            f"({self.cpu_seconds:.2f} s of CPU), {self.megabytes:.0f} MB"
        )


def measure(*words: object) -> Run:
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        child = subprocess.Popen(
            [sys.executable, *map(str, words)],
            env={**os.environ, "MLAT_CACHE_DIR": scratch},
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            sys.exit(f"failed: {words}")
        output.seek(0)
        first = output.readline()
        is_json = first.startswith(b"{")
        types = sum(line.startswith(b"{") for line in output) if is_json else int(first.split()[-1])
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, types)


def ours(dimension: int, points: int, *flags: object, repeats: int = 3) -> Run:
    """The median of a few runs that write the full JSON."""
    words = "-m", "mlat_sage", "classify", "--dim", dimension, "--points", points
    runs = [measure(*words, "--format", "json", *flags) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def beside_baseline(baseline: Path, dimension: int, points: int) -> None:
    own = ours(dimension, points)
    print(f"{dimension}D, {points} points: {own}")
    if not baseline.is_file():
        print("  no baseline script: give one with --baseline")
        return
    other = measure(baseline, dimension, points)
    print(f"  baseline: {other}")
    cpu_ratio = other.cpu_seconds / own.cpu_seconds
    print(f"  ratio: {other.seconds / own.seconds:.1f} ({cpu_ratio:.1f} by CPU time)")


def scaling() -> None:
    small, large = ours(3, 6), ours(3, 12, repeats=1)
    print(f"3D, 6 points: {small}\n3D, 12 points: {large}")
    ratio = (large.seconds / large.types) / (small.seconds / small.types)
    print(f"  time per type, 12 points over 6: {ratio:.2f}")


def two_jobs() -> None:
    one, two = ours(4, 3, repeats=5), ours(4, 3, "--jobs", 2, repeats=5)
    print(f"4D, 3 points, one job: {one}\n4D, 3 points, two jobs: {two}")
    print(f"  ratio: {one.seconds / two.seconds:.2f}")


def main() -> None:
    jobs = {
        "3d4": lambda: beside_baseline(arguments.baseline, 3, 4),
        "4d3": lambda: beside_baseline(arguments.baseline, 4, 3),
        "scaling": scaling,
        "count": lambda: print(f"3D, 20 points, --count: {ours(3, 20, '--count', repeats=1)}"),
        "5d2": lambda: print(f"5D, 2 points, two jobs: {ours(5, 2, '--jobs', 2, repeats=1)}"),
        "jobs": two_jobs,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path, default=DEFAULT_BASELINE)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"of {', '.join(jobs)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(jobs):
        parser.error(f"unknown jobs: {', '.join(unknown)}")
    for name in arguments.jobs or jobs:
        jobs[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main()
