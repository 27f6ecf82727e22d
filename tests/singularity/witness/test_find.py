"""The witnesses that the search finds are accepted, and are fixed points by the definitions."""

import json
import math
import os
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from random import Random

import pytest

import rewrite
from rewrite import InputError, LimitError, from_clusters
from rewrite.checker.witness.witness import check_witness
from rewrite.core.names import ordered
from rewrite.graph.families.loops import loop_graph
from rewrite.singularity.witness import clusters as cluster_search
from rewrite.singularity.witness.find import find_witness
from rewrite.singularity.witness.witness import Witness
from rewrite.verify.generator import random_graph
from tests.singularity.witness import graphs, oracle


def accepted(graph):
    witness = find_witness(graph, seconds=math.inf)
    check_witness(oracle.plain(graph), json.loads(json.dumps(witness.to_json())))
    return witness


@pytest.mark.parametrize(
    ("graph", "kind", "text"),
    [
        (graphs.simplices(3, 4), "clusters", "A = B = C = D"),
        (graphs.simplices(3, 4, states=dict.fromkeys("ABCD", 3)), "clusters", "A = B = C = D"),
        (graphs.simplices(4, 5), "clusters", "A + B = C = D = E"),
        (graphs.simplices(5, 6), "clusters", "A + B + C = D = E = F"),
        (from_clusters(["ABCD", "ABE", "ADE", "BCE", "CDE"]), "clusters", "A = B = C = D = E"),
        (graphs.theta(1), "loops", "p0 = q0 = r0 = s = t"),
        (graphs.shared_pair(2, 2), "loops", "x = y"),
        (graphs.flat_pair(), "interior", "a correlation of x, y"),
        (graphs.flat_pair({"x": 3, "y": 5}), "interior", "a correlation of x, y"),
        (graphs.pillow(), "weights", "a = b = c"),
        (graphs.pillow_of_sums(), "weights", "a + b = c = d"),
        (graphs.pillow_of_sums(dict.fromkeys("abcd", 3)), "weights", "a + b = c = d"),
    ],
)
def test_each_kind_is_a_second_fixed_point(graph, kind, text):
    witness = accepted(graph)
    assert (witness.kind, str(witness)) == (kind, text)
    assert oracle.is_second_fixed_point(graph, witness.beliefs(graph))
    assert Witness.from_json(witness.to_json()) == witness
    assert set(witness.regions) <= set(graph.regions) and set(witness.variables) <= set(graph.variables)


def test_the_oracle_refuses_equal_variables_on_three_triangles():
    graph = from_clusters(["ABC", "ABD", "ACD"])
    beliefs = {r.id: {(x,) * len(r.variables): Fraction(1, 2) for x in (0, 1)} for r in graph}
    assert oracle.consistent(graph, beliefs) and not oracle.is_second_fixed_point(graph, beliefs)


@pytest.mark.parametrize("states", [None, {"x": 3, "y": 11}])
def test_negative_curvature_gives_more_entropy_than_uniform_beliefs(states):
    graph = graphs.shared_pair(2, 3, states)
    witness = accepted(graph)
    beliefs = witness.beliefs(graph)
    assert witness.refutes_maxent and "sum to -1" in witness.describe()
    assert oracle.consistent(graph, beliefs)
    assert oracle.entropy(graph, beliefs) > math.log(math.prod((states or {"x": 2, "y": 2}).values())) + 1e-3


def test_random_cores_get_true_fixed_points(scale):
    random, seen = Random(1), Counter()
    for index in range(260 * scale):
        if index % 8:
            graph = random_graph(random, max_variables=5)
        else:
            pool = list(combinations("ABCDEF", 3))
            graph = from_clusters(random.sample(pool, 6) + random.sample(list(combinations("ABCDEF", 4)), 2))
        result = rewrite.check(graph)
        if witness := result.witness:
            seen[witness.kind] += 1
            assert rewrite.replay(result.proof).valid
            if witness.kind != "curvature":
                assert oracle.is_second_fixed_point(result.core, witness.beliefs(result.core))
    assert min(seen[kind] for kind in ("clusters", "loops", "interior", "curvature")) >= 3


def test_a_subset_of_loops_forces_the_last_edge_of_other_loops(scale):
    random, forced = Random(2), 0
    for _ in range(25 * scale):
        graph = loop_graph(random.sample("abcde", random.choice([3, 4, 4, 5])) for _ in range(9))
        if rewrite.check(graph, seconds=0).verdict == "singular":
            witness = accepted(graph)
            beliefs = witness.beliefs(graph)
            listed = {edge for loop in witness.regions for edge in graph.children(loop)}
            forced += any(
                len(graph[id].variables) == 2 == len(beliefs[id]) for id in set(graph.inner) - listed
            )
            assert oracle.is_second_fixed_point(graph, beliefs)
    assert forced >= 2


def test_on_k4_the_witness_is_a_fixed_point_of_the_message_updates():
    """Parent-to-child GBP in exact arithmetic. Only messages to nodes are divided by, and none has a zero."""
    graph = graphs.simplices(3, 4)
    beliefs = accepted(graph).beliefs(graph)

    def states(id):
        return list(product((0, 1), repeat=len(graph[id].variables)))

    def entering(id):
        inside = {id} | graph.descendants(id)
        return {(parent, child) for parent, child in graph.links if child in inside and parent not in inside}

    def joint(messages, links, id):
        names = ordered(graph[id].variables)
        places = {link: list(map(names.index, ordered(graph[link[1]].variables))) for link in links}
        return {
            x: math.prod(messages[link][tuple(x[p] for p in places[link])] for link in links)
            for x in states(id)
        }

    def normalised(table):
        return {state: Fraction(value) / sum(table.values()) for state, value in table.items()}

    def update(messages, parent, child):
        above = {parent: joint(messages, entering(parent) - entering(child), parent)}
        summed = oracle.marginal(graph, above, parent, graph[child].variables)
        below = joint(messages, entering(child) - entering(parent) - {(parent, child)}, child)
        return normalised({state: summed[state] / below[state] for state in below})

    def softened(strength):
        return {
            (parent, child): {
                x: strength * beliefs[child].get(x, 0) + (1 - strength) / len(states(child))
                for x in states(child)
            }
            for parent, child in graph.links
        }

    messages = softened(Fraction(1))
    assert {link: update(messages, *link) for link in messages} == messages
    for id, table in beliefs.items():
        assert {x: p for x, p in normalised(joint(messages, entering(id), id)).items() if p} == table
    half = softened(Fraction(1, 2))
    assert {link: update(half, *link) for link in half} == softened(Fraction(1, 4))


@pytest.mark.parametrize("sizes", [(2, 3, 2, 2), (3, 2, 5, 4)])
def test_unequal_blocks_have_a_stationary_point(sizes):
    """On K4 the face has the entropy 2 H(p) + h p, where the first block of each variable is its state 0."""
    states = dict(zip("ABCD", sizes, strict=True))
    graph = graphs.simplices(3, 4, states=states)
    assert accepted(graph).covers == "all numbers of states from two up"
    p = 1 / (1 + math.sqrt(math.prod(size - 1 for size in sizes)))
    beliefs = {}
    for region in graph:
        rest = list(product(*(range(1, states[name]) for name in ordered(region.variables))))
        beliefs[region.id] = {(0,) * len(region.variables): p, **dict.fromkeys(rest, (1 - p) / len(rest))}
    assert oracle.slope(graph, beliefs) < 1e-8 and oracle.steepest_gain(graph, beliefs) < 1e-8
    with pytest.raises(InputError, match="need not be rational"):
        accepted(graph).beliefs(graph)


@pytest.mark.parametrize("family", ["loops", "clusters"])
def test_a_torus_is_covered_only_where_its_blocks_balance(family):
    def torus(states):
        if family == "loops":
            return graphs.torus_loops(4, 5, states)
        return from_clusters(graphs.boxes((4, 5), wrap=True), states=states)

    everywhere = dict.fromkeys(torus(None).variables, 11)
    assert accepted(torus(everywhere)).to_json()["covers"] == "common"
    for states in ({"0_0": 3, "2_2": 3}, {"0_0": 3, "1_1": 6}, {**everywhere, "0_0": 2, "0_1": 4}):
        assert accepted(torus(states)).covers == "the declared numbers of states"
    assert find_witness(torus({"0_0": 3})) is None


def test_sums_need_a_common_divisor_and_one_state_is_none():
    assert str(accepted(graphs.simplices(4, 5, states={"A": 3, "B": 5, "C": 7}))) == "A = B = C = D + E"
    assert find_witness(graphs.simplices(4, 5, states={"A": 3, "B": 5, "C": 7, "D": 11})) is None
    assert find_witness(graphs.simplices(3, 4, states={"A": 1})) is None
    assert "A" not in accepted(graphs.simplices(3, 5, states={"A": 1})).variables
    for graph in (graphs.flat_pair({"x": 1}), graphs.shared_pair(2, 2, {"y": 1}), graphs.pillow({"b": 1})):
        assert find_witness(graph) is None


def test_an_irreducible_graph_with_a_concave_entropy_gets_no_witness():
    assert find_witness(graphs.stiff_pair()) is None


@pytest.mark.parametrize(
    ("graph", "most"),
    [
        (graphs.simplices(3, 12), 4),
        (loop_graph(combinations("abcdefghijklmnopqrst", 3)), 4),
        (from_clusters(graphs.boxes((6, 6, 6))), 6),
        (from_clusters(graphs.boxes((12, 12), 3, wrap=True)), 60),
    ],
)
def test_a_large_core_shrinks(graph, most):
    result = rewrite.check(graph, seconds=math.inf)
    assert len(result.witness.variables) <= most and rewrite.replay(result.proof).valid


def test_long_loops_need_no_table():
    graph = graphs.theta(300)
    witness = accepted(graph)
    assert len(witness.regions) == 3 and len(witness.variables) == 902 and len(witness.describe()) < 400
    with pytest.raises(LimitError, match="table_entries"):
        witness.beliefs(graph)


def test_the_fast_path_for_a_whole_surface_agrees_with_thinning(monkeypatch):
    core = rewrite.check(from_clusters(graphs.boxes((7, 7), wrap=True)), seconds=0).core
    thinned = accepted(core)
    monkeypatch.setattr(cluster_search, "_POLISHED", 10)
    monkeypatch.setattr(cluster_search, "_surface", None)
    assert accepted(core) == thinned


def test_a_large_general_core_gets_weights():
    torus = from_clusters(graphs.boxes((5, 5), wrap=True))
    stiff = graphs.stiff_pair()
    rings = [rewrite.Region(f"under {id}", [[v] for v in torus[id].variables]) for id in torus.inner[:50]]
    links = [(id, f"under {id}") for id in torus.inner[:50]]
    witness = accepted(rewrite.RegionGraph([*torus, *rings, *stiff], [*torus.links, *links, *stiff.links]))
    assert witness.kind == "weights" and len(witness.variables) == 25


def test_the_search_ends_with_its_budget():
    for graph in (graphs.simplices(4, 5), graphs.theta(1), graphs.flat_pair(), graphs.pillow()):
        assert find_witness(graph, seconds=0) is None


def test_a_witness_refuses_another_graph_and_malformed_json():
    witness = accepted(graphs.pillow())
    with pytest.raises(InputError, match="not about this graph"):
        witness.beliefs(graphs.theta(1))
    for data in (None, {}, {"kind": "loops"}, {**witness.to_json(), "signals": 3}):
        with pytest.raises(InputError, match="Make the proof again"):
            Witness.from_json(data)


def test_witnesses_do_not_depend_on_the_hash_seed_and_direct_ones_need_no_scipy():
    script = """
import sys, rewrite
from tests.singularity.witness import graphs as g
for graph in (g.simplices(4, 6), g.simplices(5, 6), g.torus_loops(3, 4), g.flat_pair(), g.shared_pair(2, 3)):
    print(rewrite.check(graph).witness.to_json())
assert "scipy" not in sys.modules and "numpy" not in sys.modules
print(rewrite.check(g.pillow_of_sums()).witness.to_json())
for graph in (g.simplices(4, 5), g.torus_loops(3, 4), g.pillow_of_sums()):
    print(*rewrite.repair(graph).changes)
"""
    root = os.path.dirname(os.path.dirname(rewrite.__file__))
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=root, env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(outputs) == 1


def test_the_reference_cases_have_witnesses(cases):
    rows = [line.split("\t") for line in (cases / "graphs" / "expected.tsv").read_text().splitlines()]
    paths = [cases / "graphs" / row[0] for row in rows if row[1] == "singular"]
    paths.append(cases / "unsound" / "merge.json")
    paths += [
        cases / "triangulations" / n for n in ("CP2", "S_3_1000_2990", "d2n12g6", "dunce_hat", "poincare")
    ]
    assert len(paths) == 16
    for path in paths:
        result = rewrite.check(rewrite.read_graph(path))
        assert result.evidence == "witness" and rewrite.replay(result.proof).valid, path
