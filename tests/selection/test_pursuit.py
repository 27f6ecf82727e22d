from collections import Counter
from itertools import combinations
from random import Random

import pytest

from rewrite import InputError, check, infer
from rewrite.algorithms.peeling import Peeling
from rewrite.graph.families.loops import edges_of, loop_graph
from rewrite.selection.pursuit import Pursuit, pursue
from tests.inference.models import assert_exact, complete, gap, grid, ising
from tests.selection.models import assert_proved, awkward, outer_sets


def test_the_incremental_test_agrees_with_check(scale):
    random, seen = Random(0), Counter()
    for _ in range(15 * scale):
        peeling, loops = Peeling(), []
        candidates = [*combinations("abcdefg", 3), *(random.sample(c, 4) for c in combinations("abcdefg", 4))]
        for loop in random.sample(candidates, 30):
            has_new_edge = not {edge for old in loops for edge in edges_of(old)}.issuperset(edges_of(loop))
            allowed = check(loop_graph([*loops, loop]), seconds=0).verdict == "non-singular"
            assert peeling.add(edges_of(loop)) == allowed
            loops += [loop] * allowed
            seen[allowed, has_new_edge] += 1
    assert min(seen[True, True], seen[True, False], seen[False, False]) > 30, seen


def test_on_k7_the_constraint_stops_at_15_triangles():
    steps = list(pursue(complete(7, 0.1)))
    assert [len(step.loops) for step in steps] == list(range(len(steps)))
    assert 14 <= len(steps[-1].loops) <= 15 < steps[-1].tried
    for step in steps:
        assert_proved(step.graph)
    *_, free = pursue(complete(7, 0.1), non_singular=False, growth=1.0)
    assert (len(free.loops), check(free.graph, seconds=0).verdict) == (35, "singular")


def test_the_first_loop_is_the_one_that_changes_the_free_energy_most():
    for seed in range(5):
        model = complete(5, 0.25, seed)
        search = Pursuit(model, True)
        bethe = infer(model, method="bethe").ln_z
        changes = {
            frozenset(loop): abs(infer(model, loop_graph([loop], factors=search.scopes)).ln_z - bethe)
            for loop in search.candidates(3)
        }
        for worst, pick in ((False, max), (True, min)):
            steps = Pursuit(model, True).steps(3, worst=worst)
            _, first = next(steps), next(steps)
            assert frozenset(first.loops[0]) == pick(changes, key=changes.get)


def test_warm_starts_end_where_a_cold_one_does():
    model = grid(4)
    *_, last = pursue(model, length=4)
    assert len(outer_sets(last.graph)) == 9
    assert gap(last.solution, infer(model, method="loops:4")) < 1e-7


def test_one_long_loop_is_exact_and_a_cap_or_no_time_leaves_it_out():
    ring = ising(6, [(i, (i + 1) % 6) for i in range(6)], 1.0)
    assert_exact(ring, list(pursue(ring, length=6))[-1].solution)
    for options in ({"length": 5}, {"length": 6, "max_states": 4}, {"length": 6, "seconds": 0}):
        assert len(list(pursue(ring, **options))) == 1
    with pytest.raises(InputError, match="length"):
        pursue(ring, length=2)


def test_larger_factors_and_zeros():
    added = 0
    for seed in range(25):
        *_, last = pursue(awkward(seed, zeros=0.1), length=4, growth=1.0, tol=1e-6)
        assert_proved(last.graph)
        added += bool(last.loops)
    assert added >= 5
