"""The first run: who waits for the compiler, what the cache may hold, and Ctrl-C."""

import os
import signal
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

from rewrite import infer, write_model
from rewrite.core.budget import Budget
from rewrite.inference.compiled import cache, compiler, jit
from tests.clock import fake_clock
from tests.inference.models import gap, grid, random_model

ROOT = Path(__file__).parents[2]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    cache._say.cache_clear()
    return tmp_path / "srg-rewrite"


def run_kernel(operator="+", step=1, far=0):
    """Define and call a kernel with parts in another module. Return its value, and whether it was cached."""
    parts = ModuleType("parts")
    source = f"STEP = {step}\nFAR = {far}\ndef combine(x): return x {operator} STEP"
    exec(source, vars(parts))
    # Numba imports a kernel's module when it loads the kernel from a cache.
    sys.modules["made_up_kernel"] = module = ModuleType("made_up_kernel")
    scope = vars(module)
    scope.update(parts=parts, combine=jit.helper(parts.combine))
    exec("def main(x): return combine(x) + parts.FAR", scope)
    dispatcher = compiler.kernel(jit.helper(scope["main"]), nullcontext)
    return dispatcher(10), bool(dispatcher.stats.cache_hits)


def test_a_change_in_any_part_of_a_kernel_compiles_it_again(folder, caplog):
    assert [run_kernel(), run_kernel()] == [(11, False), (11, True)]
    assert [run_kernel("-"), run_kernel(step=2), run_kernel(far=5)] == [(9, False), (12, False), (16, False)]
    assert run_kernel() == (11, True)
    assert caplog.text.count("compiling") == 1


def test_a_damaged_kernel_is_rebuilt(folder):
    run_kernel()
    (path,) = folder.iterdir()
    whole = path.read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        path.write_bytes(damaged)
        assert [run_kernel(), run_kernel()] == [(11, False), (11, True)]


def test_a_folder_that_cannot_be_written_is_passed_over(folder, monkeypatch, caplog):
    folder.write_text("a file stands in the folder's place")
    assert run_kernel() == (11, False) and "cannot be kept" in caplog.text
    monkeypatch.setattr(cache, "folders", lambda: [folder, folder.with_name("other")])
    assert [run_kernel(), run_kernel()] == [(11, False), (11, True)]


@pytest.mark.parametrize("method", ["bethe", "loops:4", "ep:tree"])
def test_kernels_give_the_same_as_python_and_compiled(method, monkeypatch):
    scopes = ["abc", "cd", "de", "ea", "bd"]
    with_zeros = random_model(np.random.default_rng(0), dict.fromkeys("abcde", 3), scopes, zeros=0.1)
    for model in (grid(3), with_zeros):
        monkeypatch.setattr(jit, "plain_work", Budget(work=1e12))
        plain = infer(model, method=method, tol=1e-12)
        assert 0 < jit.plain_work.work_left < 1e12
        monkeypatch.setattr(jit, "plain_work", Budget(work=0))
        assert gap(plain, infer(model, method=method, tol=1e-12)) < 1e-9


def test_a_wait_for_a_kernel_is_charged_to_no_budget_around_it(monkeypatch):
    monkeypatch.setattr(jit, "plain_work", Budget(work=10))
    with fake_clock() as clock:
        outer, inner, other = Budget(5), Budget(5), Budget(5)
        with jit.compiling(outer), jit.compiling(inner, 1):
            jit.entry(lambda: setattr(clock, "now", 3.0))()
        assert (outer.left, inner.left, other.left) == (5, 5, 2)


def test_small_commands_do_not_load_the_compiler(tmp_path):
    write_model(grid(8), tmp_path / "grid.uai")
    lines = [
        ["examples/grid.uai", "--method", "loops:4", "--evidence", "examples/cases.csv", "--joint", "3,12"],
        [str(tmp_path / "grid.uai"), "--method", "bethe"],
    ]
    code = (
        "import sys; from rewrite.cli.main import main;"
        f"assert [main(['infer', *words]) for words in {lines}] == [0, 0] and 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_a_large_job_says_why_it_waits_and_can_be_interrupted(folder, tmp_path):
    write_model(grid(30), tmp_path / "grid.uai")
    words = [sys.executable, "-m", "rewrite", "infer", tmp_path / "grid.uai", "--method", "bethe"]
    with subprocess.Popen(
        words,
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("compiling" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out, err) == (130, "", "srg: interrupted.\n")
