import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mlat_sage.base.cache import cache_directory, cached


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MLAT_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def unneeded():
    pytest.fail("the value should have come from the cache")


def entries(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_a_hit_and_a_miss_give_the_same_value():
    value = {"1": [2, 10**40], "ℤ": None}
    assert cached("a", {"x": 1, "y": 2}, lambda: {1: (2, 10**40), "ℤ": None}) == value
    assert cached("a", {"y": 2, "x": 1}, unneeded) == value


def test_namespaces_keys_and_releases_are_kept_apart(monkeypatch):
    places = [("a", 1), ("b", 1), ("a", "1"), ("a", [1])]
    assert [cached(*place, lambda n=n: n) for n, place in enumerate(places)] == [0, 1, 2, 3]
    monkeypatch.setattr("mlat_sage.base.cache.__version__", "next")
    assert cached("a", 1, lambda: "new") == "new"


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[:-1], lambda old: old[:-1] + b"9", lambda _: b"\xff\n\xfe"],
)
def test_a_damaged_entry_is_replaced(damage, folder):
    cached("a", 1, lambda: 123)
    (entry,) = entries(folder)
    entry.write_bytes(damage(entry.read_bytes()))
    assert cached("a", 1, lambda: 123) == 123
    assert cached("a", 1, unneeded) == 123


def test_an_entry_in_the_wrong_place_is_not_believed(folder):
    cached("a", 1, lambda: "one")
    cached("a", 2, lambda: "two")
    first, second = entries(folder)
    shutil.copy(first, second)
    assert [cached("a", 1, lambda: "one"), cached("a", 2, lambda: "two")] == ["one", "two"]


def test_a_cache_that_cannot_be_written_just_computes(folder):
    folder.write_text("a file in the way stops even root")
    assert [cached("a", 1, lambda n=n: n) for n in range(2)] == [0, 1]


def test_a_user_without_a_home_gets_no_cache(tmp_path, monkeypatch):
    for name in ("MLAT_CACHE_DIR", "HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", lambda uid: {}[uid])
    monkeypatch.chdir(tmp_path)
    assert cached("a", 1, lambda: 5) == 5
    assert os.listdir() == []


def test_the_default_place_is_in_the_home(tmp_path, monkeypatch):
    for name in ("MLAT_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert cache_directory().is_relative_to(Path(tmp_path))


def test_an_error_in_the_computation_is_not_swallowed(folder):
    with pytest.raises(FileNotFoundError):
        cached("a", 1, (folder / "absent").read_text)
    assert entries(folder) == []


def test_processes_share_a_cache_that_keeps_being_deleted():
    code = """
import shutil
from mlat_sage.base.cache import cache_directory, cached
for turn in range(400):
    assert cached("a", turn % 3, lambda: [turn % 3] * 2000) == [turn % 3] * 2000
    if turn % 7 == 0:
        shutil.rmtree(cache_directory(), ignore_errors=True)
"""
    processes = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(2)]
    assert [process.wait(60) for process in processes] == [0, 0]
