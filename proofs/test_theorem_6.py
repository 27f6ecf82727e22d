"""Theorem 6. If a factorless RG has complete inner regions yet is not reducible, then GBP has a fixed point
other than uniform beliefs.

It holds on every graph of clusters closed under intersection that is tried, and fails with duplicate regions.
"""

from itertools import combinations, product

import sympy

from proofs import oracle, printed
from proofs.common import complete_regions, for_all, reduces_to_single_variables
from rewrite.checker.replay import replay
from rewrite.energy.symmetric_fixed_points import symmetric_fixed_points
from rewrite.graph.clusters import from_clusters
from rewrite.singularity.check import check
from rewrite.verify.strategies import cluster_graphs

LADDER = complete_regions({"xy": "ABCDEF", "x": "X", "y": "Y"}, "AB>CD CD>EF EF>XY")


def test_irreducible_clusters_have_a_second_fixed_point():
    def claim(graph):
        if not reduces_to_single_variables(graph):
            result = check(graph)
            assert (result.verdict, result.evidence) == ("singular", "witness")
            assert replay(result.proof).valid
            yield "irreducible"

    for_all(cluster_graphs(), claim, at_least={"irreducible": 10})


def test_on_k4_the_second_fixed_point_is_on_the_boundary():
    k4 = symmetric_fixed_points(from_clusters(combinations("ABCD", 3)))
    t = sympy.Symbol("t")
    assert (k4.equations, k4.solutions) == ((sympy.Eq(t, t**2),), ({t: 0}, {t: 1}))


def test_no_printed_rule_applies_to_the_ladder():
    assert printed.moves(LADDER) == []
    # On another graph the same reading finds every kind of step, so it is not blind.
    loose = complete_regions({"xy": "ABCDE", "x": "X", "y": "YZ", "yz": "F"}, "A>CD B>C CD>E E>XY FY>Z")
    assert {move[0] for move in printed.moves(loose)} == {"link_death", "merge", "drop", "shrink"}


def test_the_ladder_has_no_other_positive_fixed_point():
    """All regions on {x, y} share one belief q, so the entropy is 2 H(x, y) - H(x) - H(y)."""
    counts = oracle.counting_numbers(oracle.digraph(LADDER))
    assert (sum(counts[id] for id in "ABCDEF"), counts["X"], counts["Y"]) == (2, -1, -1)
    # Stationarity says that q(x, y)^2 / (q(x) q(y)) is the same in all four states. None is zero.
    q = sympy.Matrix(2, 2, sympy.symbols("q:4"))
    ratio, inverse = sympy.symbols("ratio inverse")
    equations = [q[x, y] ** 2 - ratio * sum(q[x, :]) * sum(q[:, y]) for x, y in product(range(2), repeat=2)]
    # The squares of q then form a table of rank one, and so does q itself if it is positive.
    equations += [q.det(), sum(q) - 1, inverse * sympy.prod(q) - 1]
    roots = sympy.solve_poly_system(equations, inverse, ratio, *q, strict=True)
    assert [root[2:] for root in roots if all(p.is_positive for p in root[2:])] == [
        (sympy.Rational(1, 4),) * 4
    ]


def test_the_ladder_has_no_fixed_point_on_the_boundary():
    """From each smaller support, moving mass e to some state gains a positive multiple of e ln(1/e)."""
    states = set(product(range(2), repeat=2))
    for support in (set(some) for size in (1, 2, 3) for some in combinations(states, size)):
        xs, ys = map(set, zip(*support, strict=True))
        assert max(2 - (x not in xs) - (y not in ys) for x, y in states - support) > 0


def test_hard_messages_on_the_ladder_only_look_like_fixed_points():
    """x = y solves the message equations once they are multiplied out, but the updates there are 0/0."""
    ladder = symmetric_fixed_points(LADDER)
    assert [set(root.values()) for root in ladder.solutions] == [{0}]
    assert [set(root.values()) for root in ladder.indeterminate] == [{-1}, {1}]


def test_the_ladder_is_not_called_singular():
    assert check(LADDER).verdict != "singular"
