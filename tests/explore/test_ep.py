import json
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

from rewrite import Region, RegionGraph, from_clusters, reduce
from rewrite.checker.replay import replay
from rewrite.core.budget import Budget
from rewrite.equivalence.equiv import Equivalence, equiv
from rewrite.explore.ep_graphs import find as ep, trials
from rewrite.explore.ep_graphs.candidates import is_decomposable
from rewrite.explore.ep_graphs.find import find_ep_graph
from rewrite.explore.ep_graphs.remaining import Remaining
from rewrite.formats.io import read_graph
from rewrite.graph.families.standard import ep_graph
from rewrite.singularity.census.cluster_sets import cluster_sets
from tests.equivalence import graphs as g
from tests.equivalence.numerics import gap
from tests.test_layers import imports


def assert_found(graph):
    result = find_ep_graph(graph)
    found = result.graph
    assert result.verdict == "found" and replay(result.proof).valid
    assert found.inner == ("base",) and len({region.cliques for region in found}) == 1
    assert found["base"].variables == set(graph.variables)
    assert equiv(found, graph).verdict == "equivalent"
    return result


@pytest.mark.parametrize(
    "graph",
    [
        from_clusters(g.squares(4, 4)),
        from_clusters(g.squares(4, 4), factors=g.grid_scopes(4, 4)),
        *(g.star(6, width) for width in (1, 2, 3)),
        g.figure_5c(),
        g.figure_5d(),
        g.grid_bethe(2, 3),
        from_clusters(["abc", "bcd"], states={"b": 3}),
    ],
)
def test_an_ep_graph_with_a_decomposable_base_is_found(graph):
    result = assert_found(graph)
    assert is_decomposable(result.graph["base"].cliques)
    assert gap(result.proof) < 1e-9


@pytest.mark.parametrize(
    "name", ["fig1-right-gbp.json", "k6-star1.txt", "k6-star2.txt", "k6-star3.txt", "boxes-3x3.txt"]
)
def test_the_reference_cases(cases, name):
    assert_found(read_graph(cases / "graphs" / name))


def test_boxes_and_a_reduced_tree_ep_graph_have_one():
    assert_found(
        from_clusters([f"{x}{y}" for x in (i, i + 1) for y in (j, j + 1)] for i in (0, 1) for j in (0, 1))
    )
    assert_found(reduce(g.tree_ep(3, 4)).result)


def test_the_names_and_the_order_of_a_grid_do_not_matter():
    random = Random(3)
    name = dict(zip(map(str, range(42)), random.sample(range(42), 42), strict=True))
    assert_found(from_clusters([name[v] for v in square] for square in random.sample(g.squares(6, 7), 30)))


def test_an_ep_graph_whose_base_has_a_cycle_is_found_again():
    graph = ep_graph(["ab", "bc", "cd", "da"], {"f": "ac", "g": "bd"})
    assert assert_found(graph).graph["base"] == graph["base"]


def test_a_singular_graph_has_none():
    result = find_ep_graph(from_clusters(combinations("abcd", 3)))
    assert (result.verdict, result.exhaustive, result.proof.data["verdict"]) == ("none", True, "singular")


def tied_in_a_ring():
    """Three regions on the same variables. Each two agree on another pair."""
    pairs = {"PQ": "ab", "QR": "bc", "RP": "ca"}
    regions = [Region(id, ["abc"], {id: "abc"}) for id in "PQR"] + [
        Region(id, [p]) for id, p in pairs.items()
    ]
    links = [(top, id) for id in pairs for top in id] + [(id, v) for id, pair in pairs.items() for v in pair]
    return RegionGraph([*regions, *(Region(v, [v]) for v in "abc")], links)


def test_every_ep_graph_is_ruled_out():
    result = find_ep_graph(tied_in_a_ring())
    assert result.verdict == "none" and result.proof is None and result.candidates >= len(result.reasons) > 1
    assert all(replay(proof).valid and proof.data["verdict"] == "different" for proof in result.reasons)


@pytest.fixture
def unguided(monkeypatch):
    monkeypatch.setattr(ep, "_guesses", lambda graph, budget: ())


def test_the_sweep_finds_what_the_guided_search_does(unguided):
    tried = [find_ep_graph(from_clusters(clusters)) for clusters in cluster_sets(4)]
    assert [result.verdict for result in tried].count("found") == 19
    assert max(result.candidates for result in tried) > 3


def test_no_ep_graph_is_missing_from_the_sweep(unguided, scale):
    cyclic = 0
    for seed in range(6 * scale):
        random = Random(seed)
        base = [random.sample("abcde", random.choice([2, 2, 2, 3])) for _ in range(5)] + list("abcde")
        scopes = {name: random.sample("abcde", random.randint(2, 4)) for name in "01234"}
        states = {"a": seed % 3 + 1}
        result = assert_found(ep_graph(base, {**scopes, "5": []}, groups=["01", "2", "345"], states=states))
        cyclic += "decomposable base differs" in result.reason
        assert bool(result.reasons) <= (not is_decomposable(result.graph["base"].cliques))
    assert cyclic >= scale


@pytest.mark.parametrize(("decomposable", "bases"), [(True, 61), (False, 114)])
def test_ruled_out_one_by_one_each_base_and_grouping_comes_once(decomposable, bases):
    """Four variables have 61 chordal graphs and 114 complexes, and four factors have 15 groupings.

    The base that covers the factors comes once in all.
    """
    for variables, factors, count in (("abcd", "fg", bases * 2 - 1), ("ab", "fghi", 15 + 1)):
        seen = []
        with Remaining(variables, dict.fromkeys(factors, frozenset(variables)), Budget()) as remaining:
            for candidate in remaining.candidates(decomposable=decomposable):
                seen.append(candidate)
                remaining.rule_out(candidate)
        assert len(seen) == len(set(seen)) == count
        assert all(is_decomposable(candidate.base) for candidate in seen) == (
            decomposable or variables == "ab"
        )


def test_a_candidate_that_is_not_told_apart_leaves_the_question_open(monkeypatch):
    monkeypatch.setattr(trials, "equiv", lambda *graphs, seconds: Equivalence("unknown", ""))
    result = find_ep_graph(tied_in_a_ring())
    assert (result.verdict, result.reasons) == ("unknown", ())
    assert "not all could be told apart" in result.reason and "decomposable" not in result.reason


def test_a_reason_that_the_checker_refuses_leaves_the_question_open(monkeypatch):
    monkeypatch.setattr(trials, "leading_mean", lambda *_: "7")
    assert find_ep_graph(tied_in_a_ring()).verdict == "unknown"


def test_the_sweep_finds_an_ep_graph_for_a_cylinder_which_no_grouping_suggests():
    cylinder = [[f"{side}{n % 4}" for side in s for n in (k, k + 1)] for k in range(4) for s in ("ab", "bc")]
    result = find_ep_graph(from_clusters([*cylinder, ["a0", "z"]]), seconds=None)
    assert result.verdict == "found" and replay(result.proof).valid


def test_limits_give_unknown():
    result = find_ep_graph(from_clusters(g.squares(5, 5)), seconds=0)
    assert (result.verdict, result.exhaustive) == ("unknown", False) and "time ran out" in result.reason


def test_no_conclusion_is_drawn_with_the_checkers_code():
    """The search may hand the checker a finished proof, and ask for nothing else."""
    paths = Path(ep.__file__).parents[1].rglob("*.py")
    used = {name for path in paths for name in imports(path, "rewrite") if name.startswith("rewrite.checker")}
    assert used == {"rewrite.checker.replay.replay"}


def test_every_good_graph_on_five_variables_is_an_ep_graph(srg):
    run = srg("explore", "--ep-census", 5, "--json")
    data = json.loads(run.out)
    assert run.status == 0 and data["exhaustive"] and data["graphs"] == data["found"] == 47
    assert all(case["decomposable"] for case in data["cases"])
    assert "        4       7       7       0        0" in srg("explore", "--ep-census", 4).out
    assert srg("explore", "--ep-census", 7).status == 2
