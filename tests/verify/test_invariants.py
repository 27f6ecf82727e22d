"""The exact comparison against linear algebra and against numerical fixed points."""

from collections import Counter
from itertools import islice
from random import Random

import numpy as np
import pytest

from rewrite.core.names import ordered, ordered_sets
from rewrite.dsl.loader import load_rules, parse_rules, shipped, shipped_names
from rewrite.dsl.rule import Rule
from rewrite.graph.clusters import from_clusters
from rewrite.graph.families.loops import loop_graph
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference import reference
from rewrite.verify.generator import random_graph
from rewrite.verify.judging.carry import carry_both_ways
from rewrite.verify.judging.invariants import (
    CONSTRAINTS,
    COUNTING_SUM,
    FIXED_POINTS,
    FREE_ENERGY,
    INVARIANTS,
    VALIDITY,
    judge,
)
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.judging.stationary import Equations, random_model
from rewrite.verify.sampling.growth import walks
from rewrite.verify.sampling.trial import result_of
from rewrite.verify.verify import verify_rules


def graphs(count, **options):
    return (random_graph(Random(seed), max_variables=4, factors=True, **options) for seed in range(count))


def freedom(graph):
    """The dimension of the beliefs that meet equations 4 and 5, from the rank of those equations."""
    starts = dict(zip(graph.regions, np.cumsum([0, *(2 ** len(r.variables) for r in graph)]), strict=False))
    size = sum(2 ** len(region.variables) for region in graph)

    def marginal(id, clique):
        names = ordered(graph[id].variables)
        rows = np.zeros((2 ** len(clique), size))
        for number, state in enumerate(np.ndindex(*[2] * len(names))):
            rows[sum(state[names.index(v)] << i for i, v in enumerate(clique)), starts[id] + number] = 1
        return rows

    rows = [marginal(id, []) for id in graph.regions]
    rows += [marginal(p, c) - marginal(d, c) for p, d in graph.links for c in ordered_sets(graph[d].cliques)]
    return size - np.linalg.matrix_rank(np.vstack(rows))


def test_the_cells_solve_the_constraints(scale):
    twice = 0
    for graph in graphs(30 * scale):
        small = SmallGraph(graph)
        equations = Equations(small, random_model(graph, Random(0)))
        assert equations.size - 1 == freedom(graph)
        values = equations.uniform() + np.append(0, np.random.default_rng(0).random(equations.size - 1) / 20)
        assert reference.constraint_violation(graph, equations.beliefs(values)) < 1e-12
        twice += len({role.variables for role in small.roles.values()}) < len(small.roles)
    assert twice >= 3


def test_newtons_method_agrees_with_the_reference(scale):
    solved = 0
    for graph in graphs(30 * scale):
        model = random_model(graph, Random(0))
        equations = Equations(SmallGraph(graph), model)
        if (point := equations.solve(equations.uniform())) is not None:
            beliefs = equations.beliefs(point)
            assert reference.residual(model, graph, beliefs) < 1e-9
            assert equations.free_energy(point) == pytest.approx(reference.free_energy(model, graph, beliefs))
            assert reference.residual(model, graph, equations.beliefs(equations.uniform())) > 1e-4
            solved += 1
    assert solved >= 20 * scale


def test_the_exact_verdicts_agree_with_the_fixed_points(scale):
    """Rules without their conditions take both sound and unsound steps."""
    seen = Counter()
    for name in shipped_names():
        for graph, workspace, matches in islice(walks(shipped(name).unconditional, Random(0)), 30 * scale):
            for _, patch in Random(0).sample(matches, min(1, len(matches))) if graph.factors else ():
                judgement = judge(SmallGraph(graph), result_of(workspace, patch), numerically=True)
                if FREE_ENERGY in judgement.kept:
                    assert FIXED_POINTS not in judgement.broken
                    seen["same"] += FIXED_POINTS in judgement.kept
                elif CONSTRAINTS in judgement.broken:
                    assert FIXED_POINTS not in judgement.kept
                    seen["different"] += FIXED_POINTS in judgement.broken
    assert seen["same"] >= 30
    assert seen["different"] >= 3


def test_a_sequence_of_sound_steps_raises_no_alarm_in_either_direction(scale):
    rules = list(load_rules().values())
    proved = Counter()
    for seed, start in enumerate(graphs(40 * scale, max_regions=8)):
        random, graph = Random(seed), start
        for rule in random.choices(rules, k=8):
            if matches := list(islice(rule.matches(graph), 20)):
                graph = rule.apply(graph, random.choice(matches))
        for before, after in ((start, graph), (graph, start)):
            judgement = judge(SmallGraph(before), after)
            assert not judgement.broken
            proved[FREE_ENERGY in judgement.kept] += graph != start
    assert proved[True] >= 60 * scale
    assert proved[False] <= proved[True] / 50


def two_edges(*children):
    outer = [Region("P", ["xy"], {"0": "xy"}), Region("Q", ["xy"], {"1": "xy"})]
    regions = [Region("".join(cliques), cliques) for cliques in children]
    return RegionGraph(outer + regions, [(p, region.id) for p in "PQ" for region in regions])


def test_each_invariant_can_break():
    tied, loose, apart = two_edges(["xy"]), two_edges(["y", "x"]), two_edges(["x"], ["y"])
    assert judge(SmallGraph(tied), tied, numerically=True).kept == list(INVARIANTS)
    assert list(judge(SmallGraph(tied), loose, numerically=True).broken) == [CONSTRAINTS, FIXED_POINTS]
    assert list(judge(SmallGraph(tied), apart).broken) == [COUNTING_SUM, CONSTRAINTS]
    assert list(judge(SmallGraph(tied), from_clusters(["xy"], factors={"0": "xy"})).broken) == [VALIDITY]
    assert list(judge(SmallGraph(tied), from_clusters(["x"])).broken) == [VALIDITY]
    assert not judge(SmallGraph(loose), apart, numerically=True).broken


def test_losing_a_long_loop_shows_only_in_the_fixed_points():
    factors = dict(enumerate(["ab", "bc", "cd", "de", "ef", "fa"]))
    loop = RegionGraph([Region("R", [], factors)])
    judgement = judge(SmallGraph(loop), ep_graph([], factors))
    assert list(judgement.broken) == [FIXED_POINTS]
    assert FREE_ENERGY not in judgement.kept


def test_a_loop_equals_its_triangulations():
    factors = dict(enumerate(["ab", "bc", "cd", "de", "ea"]))
    shapes = (["abcde"], ["abc", "acd", "ade"], ["bcd", "bde", "bea"])
    first, *others = (loop_graph(loops, factors=factors) for loops in shapes)
    for before, after in ((first, others[0]), others):
        assert judge(SmallGraph(before), after, numerically=True).kept == list(INVARIANTS)


def test_a_difference_that_no_factor_reveals_is_left_undecided():
    judgement = judge(SmallGraph(loop_graph(["abc", "abd", "acd", "bcd"])), loop_graph(["abc", "abd", "acd"]))
    assert FREE_ENERGY not in judgement.kept
    assert set(judgement.broken) <= {COUNTING_SUM}


def test_regions_that_swap_roles_keep_their_fixed_points():
    def pair(first, second):
        regions = [Region(first, ["xy"], {"0": "xy"}), Region(second, ["xy"], {"1": "xy"})]
        regions += [Region("B", ["x", "y"])]
        return SmallGraph(RegionGraph(regions, [(first, "B"), (second, "B")]))

    residual, fault = carry_both_ways(pair("P", "Q"), pair("Q", "P"), Random(0))
    assert fault is None
    assert residual < 1e-9


SOUND = """
rule rename
match
    region R
rewrite
    new Z = cliques(R)
    move factors(R) to Z
    link parents(R) -> Z
    link Z -> children(R)
    delete R

rule undo-drop
match
    P -> D
rewrite
    new Z = cliques(D)
    link P -> Z
    link Z -> D
    unlink P -> D

rule undo-split
match
    A -> S
    B -> S
where
    parents({A, B}) == {} and parents(S) == {A, B}
    complete(S) and variables(A) & variables(B) == variables(S)
    children(S) == {} and disjoint(descendants(A) - {S}, descendants(B))
rewrite
    new R = cliques(A) | cliques(B)
    move factors(A) | factors(B) to R
    link R -> children({A, B}) - {S}
    delete {A, B, S}

rule forget-an-idle-region
match
    region R
where
    parents(R) == {} and factors(R) == {}
    union({variables(D) for D in children(R)}) == variables(R)
    all(size(variables(D)) == 1 and size(parents(D)) > 1 and children(D) == {} for D in children(R))
    sum(1 for D in children(R)) == size(variables(R))
rewrite
    delete R
"""


@pytest.mark.parametrize("rule", parse_rules(SOUND), ids=lambda rule: rule.name)
def test_sound_rules_of_a_user_pass(rule, scale):
    examples = {"rename": 40, "undo-drop": 40}.get(rule.name, 300) * scale
    (result,) = verify_rules([Rule(rule)], examples=examples)
    assert result.verdict == "passed", str(result.counterexample)
