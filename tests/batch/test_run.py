import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from rewrite import InputError, limits
from rewrite.batch.run import run_batch
from rewrite.core.budget import Budget, OutOfBudget
from tests.batch import work

ROOT = Path(__file__).parents[2]


def message(item, text):
    return {"item": item, "error": text}


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_come_in_order_as_json_values(jobs):
    assert list(run_batch(work.square, range(30), jobs=jobs)) == [[n, n * n] for n in range(30)]
    assert list(run_batch(work.square, [], jobs=jobs)) == []


def test_the_work_is_shared_and_no_worker_remains():
    workers = set(run_batch(work.process_id, range(8), jobs=2))
    assert len(workers) == 2
    assert not any(map(psutil.pid_exists, workers))


def test_stopping_early_ends_the_workers_of_an_endless_batch():
    results = run_batch(work.process_id, iter(int, 1), jobs=2)
    worker = next(results)
    results.close()
    assert not psutil.pid_exists(worker)


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_limits_at_the_call_reach_the_workers(jobs):
    with limits(nesting=7):
        results = run_batch(work.nesting, [0], jobs=jobs)
    assert list(results) == [7]


def test_printing_in_a_worker_harms_nothing(capfd):
    assert list(run_batch(work.noisy, [1], jobs=2)) == [1]
    assert capfd.readouterr().out == ""


def test_failures_are_the_same_in_workers_and_spare_the_rest():
    items = ["a", "refuse", "raise", "exit", "b"]
    alone = list(run_batch(work.fussy, items, on_error=message))
    assert alone == list(run_batch(work.fussy, items, jobs=2, on_error=message))
    assert alone[:2] == ["a", {"item": "refuse", "error": "a.txt: line 1 is bad."}]
    assert "KeyError" in alone[2]["error"] and "SystemExit" in alone[3]["error"] and alone[4] == "b"


def test_without_on_error_a_failure_is_raised_in_its_place():
    results = run_batch(work.fussy, ["a", "refuse", "b"])
    assert next(results) == "a"
    with pytest.raises(InputError, match="line 1 is bad"):
        next(results)


def test_a_killed_worker_is_replaced(tmp_path):
    items = [[str(tmp_path), n] for n in range(10)]
    assert list(run_batch(work.die_once, items, jobs=2)) == list(range(10))
    assert (tmp_path / "died").exists()


def test_an_item_that_always_kills_its_worker_fails_alone():
    first, dead, last = run_batch(work.fussy, ["a", "die", "b"], jobs=2, on_error=message)
    assert (first, last) == ("a", "b") and "died" in dead["error"]


def test_jobs_must_be_positive():
    with pytest.raises(InputError, match="--jobs 0"):
        run_batch(work.square, [1], jobs=0)


def test_one_process_imports_nothing_heavy():
    script = "import sys; from rewrite.batch.run import *; list(run_batch(abs, [1])); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "rewrite.batch.run" in loaded
    assert not {"distributed", "multiprocessing", "subprocess", "numpy", "hashlib"} & set(loaded)


# It has no `if __name__ == "__main__"`, as most users' scripts do not.
HANGING = """
import signal, sys
from rewrite.batch.run import run_batch
from rewrite.core.budget import Budget, OutOfBudget
from tests.batch.work import hang
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    list(run_batch(hang, [[sys.argv[1], n] for n in range(9)], jobs=2, resume=sys.argv[1] + "/journal"))
except KeyboardInterrupt:
    sys.exit(130)
"""


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("ctrl_c", [True, False])
def test_an_interrupted_or_killed_run_leaves_its_journal_and_no_worker(tmp_path, ctrl_c):
    command = [sys.executable, "-c", HANGING, tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, start_new_session=True) as run:
        try:
            eventually(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            eventually(lambda: (tmp_path / "journal").read_text().count("\n") == 3)
            if ctrl_c:
                os.killpg(run.pid, signal.SIGINT)
            else:
                run.kill()
            assert run.communicate(timeout=60)[1] == b""
        finally:
            run.kill()
    assert run.returncode == (130 if ctrl_c else -signal.SIGKILL)
    eventually(lambda: all(has_ended(int(file.stem)) for file in tmp_path.glob("*.pid")))
    items = [[str(tmp_path), n] for n in range(2)]
    assert list(run_batch(work.hang, items, resume=tmp_path / "journal")) == [0, 1]


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_workers_share_the_budget_and_an_item_cut_short_is_run_again(jobs, tmp_path):
    options = {"jobs": jobs, "resume": tmp_path / "journal"}
    with pytest.raises(OutOfBudget):
        list(run_batch(work.time_left, [1, 2], budget=Budget(0), **options))
    left = list(run_batch(work.time_left, [1, 2], budget=Budget(3600), **options))
    assert len(left) == 2 and all(0 < seconds <= 3600 for seconds in left)
