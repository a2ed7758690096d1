"""The package in gap/, as a GAP user meets it."""

import importlib.metadata
import os
import subprocess
import sys
from pathlib import Path

from mlat_sage import __version__
from mlat_sage.backend import gap


def test_plain_gap_loads_the_package_and_passes_its_tests(tmp_path):
    launcher = importlib.metadata.distribution("passagemath-gap").locate_file("sage_wheels/bin/gap")
    package, scratch = gap.package_directory(), tmp_path / "scratch"
    scratch.mkdir()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [str(launcher), "-q", "--quitonbreak"],
        input=f'SetPackagePath("mlat", "{package}"); Read("{package}/tst/testall.g");\n',
        env={**os.environ, "PATH": path, "TMPDIR": str(scratch)},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=600,
    )
    # The launcher drops GAP's exit status.
    assert "No errors detected" in done.stdout, done.stdout + done.stderr
    assert f"0 failures in {len(list(package.glob('tst/*.tst')))} files" in done.stdout
    assert "#E" not in done.stdout
    assert not done.stderr
    assert not list(scratch.iterdir())


def test_the_two_packages_share_one_version():
    assert gap.call("InstalledPackageVersion", "mlat") == __version__
