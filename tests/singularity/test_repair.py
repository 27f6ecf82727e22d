"""Repair changes little, loses nothing, and always ends at a non-singular graph."""

import json
from collections import Counter
from itertools import combinations
from random import Random

import pytest

import rewrite
from rewrite import InputError, Region, RegionGraph, from_clusters
from rewrite.graph.factors import with_factors
from rewrite.graph.families.loops import loop_graph
from rewrite.verify.generator import random_graph
from tests.singularity.witness import graphs


def repaired(graph):
    result = rewrite.repair(graph)
    validated = RegionGraph(result.graph, result.graph.links, result.graph.states)
    assert rewrite.check(validated).verdict == result.proof.data["verdict"] == "non-singular"
    assert rewrite.replay(result.proof).valid
    assert (validated.variables, validated.factors, validated.states) == (
        graph.variables,
        graph.factors,
        graph.states,
    )
    changed = {change.region for change in result.changes}
    after = [(validated[id].variables, validated[id].factors) for id in validated.outer]
    for id in set(graph.outer) - changed:
        assert any(graph[id].variables == names and graph[id].factors <= held for names, held in after)
    for change in result.changes:
        assert set(change.moved) == {factor.name for factor in graph[change.region].factors}
        for name, home in change.moved.items():
            assert name in dict(validated[home].factors)
    assert all(any(names <= graph[id].variables for id in graph.outer) for names, _ in after)
    assert result.kept == len(graph.outer) - len(changed)
    return result


@pytest.mark.parametrize("make", [from_clusters, loop_graph])
def test_the_triangles_of_k7_keep_fifteen_in_any_order(make, scale):
    pairs = {a + b: a + b for a, b in combinations("ABCDEFG", 2)}
    for seed in range(2 * min(scale, 10)):
        triangles = Random(seed).sample(list(combinations("ABCDEFG", 3)), 35)
        result = repaired(make(triangles, factors=pairs if seed % 2 else None))
        assert result.kept == len(result.graph.outer) == 15 and result.graph.counting_sum == 1


@pytest.mark.parametrize(
    "graph",
    [
        graphs.simplices(3, 4),
        graphs.theta(20),
        graphs.torus_loops(5, 5),
        from_clusters(graphs.boxes((5, 5), wrap=True)),
        from_clusters(graphs.boxes((3, 3, 3))),
        graphs.flat_pair(),
        graphs.pillow({"a": 3}),
        graphs.unsettled(),
    ],
)
def test_one_change_is_enough(graph):
    assert len(repaired(graph).changes) == 1


def test_a_non_singular_graph_is_left_alone():
    graph = graphs.simplices(3, 4, states={"A": 1})
    result = repaired(graph)
    assert result.graph is graph and not result.changes


def test_the_region_that_no_factor_needs_is_the_one_removed():
    for spare in range(4):
        triples = list(combinations("ABCD", 3))
        graph = from_clusters(triples, factors={str(i): t for i, t in enumerate(triples) if i != spare})
        assert [(c.action, c.variables) for c in repaired(graph).changes] == [("removed", triples[spare])]


def test_a_region_that_a_factor_needs_is_loosened():
    triples = ["".join(names) for names in combinations("ABCD", 3)]
    result = repaired(from_clusters(triples, factors={names: names for names in triples}))
    (change,) = result.changes
    assert change.action == "loosened" and "shares less" in str(change)
    children = result.graph.children(change.moved["".join(change.variables)])
    assert sorted(len(result.graph[id].variables) for id in children) == [1, 2]


def test_a_region_splits_into_what_its_factors_need():
    triples = ["".join(names) for names in combinations("ABCD", 3)]
    clusters = [names + private + private.upper() for names, private in zip(triples, "wxyz", strict=True)]
    graph = from_clusters(clusters, factors={cluster[2:]: cluster[2:] for cluster in clusters})
    (change,) = repaired(graph).changes
    assert change.action == "split" and list(map(len, change.parts)) == [3] and "keeping" in str(change)


def test_a_graph_without_factors_keeps_the_pairs_that_regions_shared():
    graph = graphs.simplices(4, 7)
    result = repaired(graph)
    assert with_factors(result.graph, {a + b: a + b for a, b in combinations("ABCDEFG", 2)}).factors


def test_random_graphs(scale):
    random, seen = Random(6), Counter()
    for index in range(90 * scale):
        if index % 6:
            graph = random_graph(random, factors=index % 2 == 1)
        else:
            triples = random.sample(list(combinations("abcde", 3)), 8)
            sets = [[*triple, f"own{i}"] if index % 12 else triple for i, triple in enumerate(triples)]
            scopes = {str(i): random.sample(s, random.choice([0, 2, 3, 3, 3])) for i, s in enumerate(sets)}
            graph = with_factors((from_clusters if index % 12 else loop_graph)(sets), scopes)
        seen.update(change.action for change in repaired(graph).changes)
    assert min(seen[action] for action in ("removed", "split", "loosened")) >= 2


def test_a_large_general_graph():
    parts = [(f"{index}.", graphs.flat_pair() if index % 2 else graphs.unsettled()) for index in range(13)]
    regions = [Region(p + r.id, [[p + v for v in c] for c in r.cliques]) for p, graph in parts for r in graph]
    links = [(p + parent, p + child) for p, graph in parts for parent, child in graph.links]
    assert len(repaired(RegionGraph(regions, links)).changes) == 13


def test_the_command(srg, tmp_path):
    source, out, proof = tmp_path / "k4.txt", tmp_path / "out.json", tmp_path / "proof.json"
    source.write_text("A B C\nA B D\nA C D\nB C D\n")
    result = srg("repair", source, "-o", out, "--proof", proof)
    assert result.status == 0 and result.out.startswith("removed ") and "3 of 4" in result.out
    assert srg("check", out).status == 0 and srg("replay", proof).status == 0
    assert "nothing changed" in srg("repair", out).out
    summary = json.loads(srg("repair", source, "--json").out)
    assert (summary["verdict"], summary["kept"], summary["changes"][0]["action"]) == (
        "non-singular",
        3,
        "removed",
    )
    assert json.loads(srg("repair", source, "-o", "-").out) == json.loads(out.read_text())
    assert srg("repair", source, "--evidence", source).status == 2
    assert srg("repair", source, "-o", "-", "--proof", "-").status == 2


def test_a_model_with_a_method(srg, tmp_path):
    scopes = [*combinations(range(4), 3)]
    model = rewrite.Model([(scope, [[[1, 2], [2, 1]], [[2, 1], [1, 3]]]) for scope in scopes])
    path, out = tmp_path / "model.uai", tmp_path / "out.json"
    rewrite.write_model(model, path)
    assert srg("check", path, "--method", "loops:3").status == 1
    assert srg("repair", path, "--method", "loops:3", "-o", out).status == 0
    assert srg("check", out).status == 0 and srg("infer", path, "--graph", out).status == 0


def test_only_a_graph_can_be_repaired():
    with pytest.raises(InputError, match="from_clusters"):
        rewrite.repair(["ABC"])
