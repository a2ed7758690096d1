import hashlib
import json
import os
import signal
import sqlite3
import zlib
from contextlib import closing

import pytest
from runs.toys import JOB, answers, attempts, perform, run, start_run, toys, wait_until

from mlat_sage.base.errors import InputError, RunError
from mlat_sage.runs.runner import RunOptions, run_tasks


@pytest.fixture
def store(tmp_path):
    (folder := tmp_path / "a b?#%é").mkdir()
    return folder / "run.db"


def execute(store, statement, *values):
    with closing(sqlite3.connect(store)) as database, database:
        return database.execute(statement, values).fetchall()


def files(store):
    return {path.name: path.read_bytes() for path in store.parent.iterdir()}


def assert_refused_untouched(store, cause, job=JOB):
    before = files(store)
    with pytest.raises(InputError, match=cause):
        run_tasks(perform, toys(2), job, RunOptions(store=store))
    assert files(store) == before


def test_rows_are_found_by_the_content_of_their_tasks(store, log):
    tasks = toys(6, log=log)
    assert run(tasks[:4], store=store) == answers(tasks[:4])
    shuffled = [dict(reversed(task.items())) for task in reversed(tasks)] + tasks[:1]
    assert run(shuffled, store=store, jobs=2) == answers(shuffled)
    assert sorted(attempts(log)) == list(range(6))
    assert list(files(store)) == ["run.db"]


def test_a_store_written_from_the_manual_is_read(store):
    key = hashlib.sha256(b'{"fault":"exit","n":0}').hexdigest()
    packed = zlib.compress("ℤ".encode())
    checksum = hashlib.sha256(key.encode() + packed).hexdigest()
    execute(store, "PRAGMA application_id = 0x6d6c6174")
    execute(store, "PRAGMA user_version = 1")
    execute(store, "CREATE TABLE job (identity TEXT)")
    execute(store, "CREATE TABLE results (task TEXT PRIMARY KEY, checksum TEXT, result BLOB)")
    execute(store, "INSERT INTO job VALUES (?)", '{"job":"toy"}')
    execute(store, "INSERT INTO results VALUES (?, ?, ?)", key, checksum, packed)
    assert run(toys(1, fault="exit"), store=store) == ["ℤ"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_resumes(ending, store, tmp_path, log):
    tasks = toys(10, log=log, size=5000)
    tasks[6]["after"] = str(gate := tmp_path / "gate")
    parent = start_run(tasks, store=store)
    try:
        wait_until(lambda: 6 in attempts(log))
        with pytest.raises(InputError, match="in use by another run"):
            run(tasks, store=store)
    finally:
        os.killpg(parent.pid, ending)
    assert parent.communicate(timeout=60)[0] == ""
    assert_refused_untouched(store, "another job", job={"job": "other"})
    gate.touch()
    assert run(tasks, store=store) == answers(tasks)
    assert [attempts(log).count(n) for n in range(6)] == [1] * 6


@pytest.mark.parametrize("room", [100, 6000, 300_000])
def test_a_run_resumes_after_a_full_disk(room, store):
    tasks = toys(30, size=20_000)
    prelude = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    out, err = start_run(tasks, prelude, store=store).communicate(timeout=60)
    assert out == ""
    assert "RunError: cannot write the store" in err
    if room > 100_000:
        assert 0 < len(execute(store, "SELECT task FROM results")) < 30
    assert run(tasks, store=store) == answers(tasks)


def test_other_tasks_are_stored_before_a_failure_is_reported(store, log):
    tasks = toys(8, log=log)
    tasks[1] |= {"fault": "segfault", "times": 3}
    with pytest.raises(RunError, match=r"task 2 of 8.*Finished tasks are kept"):
        run(tasks, store=store)
    assert len(execute(store, "SELECT task FROM results")) == 7
    assert run(tasks, store=store) == answers(tasks)
    assert sorted(attempts(log)) == sorted([*range(8), 1, 1, 1])


def test_a_run_gives_up_when_every_task_fails(store, log, monkeypatch):
    monkeypatch.setattr("mlat_sage.runs.board._MOST_FAILURES", 2)
    with pytest.raises(RunError, match=r"task 1 of 50.*also failed: task 2\."):
        run(toys(50, log=log, fault="exception"), store=store)
    assert attempts(log) == [0, 0, 0, 1, 1, 1]


def test_damaged_rows_are_recomputed(store, log):
    tasks = toys(6, log=log)
    run(tasks, store=store)
    others = "(SELECT checksum, result FROM results WHERE rowid = 6)"
    changes = ["result = x'00'", "result = CAST(x'ff' AS TEXT)", "checksum = 1"]
    for row, change in enumerate([*changes, f"(checksum, result) = {others}"], 1):
        execute(store, f"UPDATE results SET {change} WHERE rowid = {row}")
    assert run(tasks, store=store) == answers(tasks)
    assert attempts(log)[6:] == [0, 1, 2, 3]


def test_a_truncated_store_is_refused(store):
    run(toys(2, size=50_000), store=store)
    os.truncate(store, 40_000)
    assert_refused_untouched(store, "is damaged")


def test_another_job_and_a_newer_format_are_refused(store):
    run(toys(1), store=store)
    assert_refused_untouched(store, 'another job .*"toy"', job={"job": "other"})
    execute(store, "PRAGMA user_version = 2")
    assert_refused_untouched(store, "has format 2.*upgrade")


@pytest.mark.parametrize("content", [b"x", b"my thesis\n" * 1000, b"SQLite format 3\0"])
def test_other_files_are_refused(content, store):
    store.write_bytes(content)
    assert_refused_untouched(store, "not a store")


def test_another_database_is_refused(store):
    execute(store, "PRAGMA journal_mode = WAL")
    execute(store, "CREATE TABLE job (identity TEXT)")
    assert_refused_untouched(store, "not a store")


def test_unusable_paths_are_refused(store):
    with pytest.raises(InputError, match="ordinary file"):
        run(toys(1), store=store.parent)
    with pytest.raises(InputError, match="folder does not exist"):
        run(toys(1), store=store / "run.db")


def test_runs_that_start_together_finish_or_are_refused(store, log):
    tasks = toys(20, log=log)
    parents = [start_run(tasks, store=store) for _ in range(3)]
    for out, err in [parent.communicate(timeout=60) for parent in parents]:
        assert json.loads(out) == answers(tasks) if out else "in use by another run" in err
    assert attempts(log) == list(range(20))
