"""A budget under a fake clock."""

import math
import re
from pathlib import Path

import pytest
from hypothesis import example, given, strategies as st

from rewrite.core import budget
from rewrite.core.budget import Budget, OutOfBudget
from tests.clock import fake_clock

ANY = st.floats()


@given(st.floats(0, 100), st.lists(st.tuples(st.floats(0, 60), ANY, st.none() | ANY), min_size=1, max_size=5))
@example(10.0, [(11.0, -7e8, None)])
@example(10.0, [(11.0, math.inf, None), (0.0, math.nan, math.nan)])
def test_a_part_never_outlasts_the_whole(seconds, parts):
    with fake_clock() as clock:
        chain = [Budget(seconds)]
        for wait, share, most in parts:
            clock.now += wait
            chain.append(chain[-1].part(share, seconds=most))
            assert 0 <= chain[-1].left <= chain[-2].left
        clock.now += seconds
        assert all(budget.is_spent for budget in chain)


def test_a_share_is_of_what_is_left():
    with fake_clock() as clock:
        whole = Budget(10)
        clock.now += 2
        assert (whole.part(0.25).left, whole.part(0.5, seconds=1).left, whole.elapsed) == (2, 1, 2)
        assert not Budget().part(0.5).is_timed
        assert Budget().part(0).is_spent


def test_running_out_says_of_what():
    with fake_clock() as clock:
        whole = Budget(1, work=3)
        whole.part().spend(3)
        with pytest.raises(OutOfBudget, match="work"):
            whole.part(work=100).spend()
        whole.check()
        clock.now += 1
        with pytest.raises(OutOfBudget, match="time"):
            whole.check()


def test_a_pause_in_a_part_stops_the_whole():
    with fake_clock() as clock:
        whole = Budget(10)
        part = whole.part(0.5)
        with part.paused(), whole.paused():
            clock.now += 100
            assert whole.left == 10
        clock.now += 1
        assert (whole.left, part.left, part.elapsed) == (9, 4, 1)


def test_no_other_module_reads_the_clock():
    package = Path(budget.__file__).parent.parent
    reads = re.compile(r"(?m)^\s*(import|from) (time|datetime|timeit)\b")
    readers = [path for path in package.rglob("*.py") if reads.search(path.read_text(encoding="utf-8"))]
    assert readers == [Path(budget.__file__)]
