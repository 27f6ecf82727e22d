"""The checker must refuse each proof of a false verdict."""

import copy
from itertools import combinations, permutations
from random import Random

import pytest

from rewrite import InputError, Region, RegionGraph, from_clusters
from rewrite.checker.replay import replay
from rewrite.equivalence.equiv import equiv
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.families.standard import ep_graph
from rewrite.reduction.reduce import reduce
from tests.equivalence import graphs as g

TRIANGLE = {"0": "ab", "1": "bc", "2": "ac"}
BETHE = from_clusters(TRIANGLE.values(), factors=TRIANGLE)
EXACT = from_clusters(["abc"], factors=TRIANGLE)


def claim(first, second, verdict="equivalent", **more):
    graphs = {"graph": graph_to_json(first), "other": graph_to_json(second), "steps": [], "other_steps": []}
    return {"format": "srg-proof/1", "claim": "equivalence", "verdict": verdict, **graphs, **more}


def refusals(first, second):
    """Why each pairing of the outer regions is refused."""
    pairings = [
        list(map(list, zip(first.outer, order, strict=False))) for order in permutations(second.outer)
    ]
    results = [replay(claim(first, second, pairs=pairs)) for pairs in pairings]
    assert not any(result.valid for result in results)
    return " ".join(result.reason for result in results)


def two_regions(*inner, factors=({"f": "ab"}, {"g": "ab"})):
    regions = [Region("P", ["abc"], factors[0]), Region("Q", ["abc"], factors[1])]
    regions += [Region(f"D{index}", cliques) for index, cliques in enumerate(inner)]
    return RegionGraph(regions, [(top, region.id) for top in "PQ" for region in regions[2:]])


def test_each_part_of_the_free_energy_is_compared():
    assert "each outer region once" in refusals(BETHE, EXACT)
    assert "free energy" in refusals(two_regions(["ab", "c"]), two_regions(["a", "b", "c"]))
    heavy = g.ladder({"f": "ab"}, "ab")
    assert "not shown" in replay(claim(heavy, from_clusters(["ab"], factors={"f": "ab"}))).reason
    together = two_regions(["a", "b", "c"], factors=({"f": "ab", "g": "ab"}, {}))
    assert "free energy" in refusals(together, two_regions(["a", "b", "c"]))
    for pair in ((BETHE, EXACT), (together, two_regions(["a", "b", "c"]))):
        assert "free energy" in replay(claim(*pair)).reason
    wider = (
        from_clusters(["abc", "cd"], factors={"f": "ab"}),
        from_clusters(["abd", "cd"], factors={"f": "ab"}),
    )
    assert "same variables" in refusals(*wider)


def test_the_graphs_must_be_of_one_model():
    assert "same factors" in refusals(EXACT, from_clusters(["abc"], factors={"0": "ab"}))
    assert "same states" in refusals(EXACT, from_clusters(["abc"], factors=TRIANGLE, states={"a": 3}))


def test_graphs_without_factors_cannot_meet_in_single_variables():
    first, second = (reduce(from_clusters(c), "singletons") for c in (["abc"], TRIANGLE.values()))
    steps = {"steps": list(first.steps), "other_steps": list(second.steps)}
    pairs = [list(pair) for pair in zip(first.result.outer, second.result.outer, strict=True)]
    assert "no factors" in replay(claim(first.graph, second.graph, pairs=pairs, **steps)).reason


def test_joins_and_pairs_of_earlier_releases_are_checked():
    scopes = {"0": "ab", "1": "bc", "2": "cd", "3": "da"}
    first, second = (from_clusters(sets, factors=scopes) for sets in (["abc", "acd"], ["abd", "bcd"]))
    hints = {
        "joins": [["a_b_c", "a_c_d"]],
        "other_joins": [["a_b_d", "b_c_d"]],
        "pairs": [["a_b_c", "a_b_d"]],
    }
    assert replay(claim(first, second, **hints)).valid
    assert not replay(claim(first, second, **hints | {"joins": []})).valid


def test_a_join_cannot_close_a_loop():
    joins = [["a_b", "b_c"], ["a_b", "a_c"]]
    assert "nothing makes" in replay(claim(BETHE, EXACT, joins=joins, pairs=[["a_b", "a_b_c"]])).reason
    for pair in (["a_b", "a_b"], ["a_b", "b"], ["a_b", "nowhere"]):
        assert "not two outer" in replay(claim(BETHE, EXACT, joins=[pair])).reason


def test_no_random_joins_make_different_graphs_equivalent(scale):
    tried = 0
    for seed in range(25 * scale):
        pair, random = g.cluster_pair(seed), Random(seed)
        if equiv(*pair).verdict == "different":
            for _ in range(4):
                orders = [random.sample(graph.outer, len(graph.outer)) for graph in pair]
                joins, other = ([[order[0], id] for id in order[1:]] for order in orders)
                assert not replay(
                    claim(*pair, joins=joins, other_joins=other, pairs=[[o[0] for o in orders]])
                )
                tried += 1
    assert tried >= 20 * scale


def test_a_lost_step_is_refused():
    data = equiv(g.figure_5b(), g.figure_5d()).proof.data
    for key in ("steps", "other_steps"):
        for index in range(len(data[key])):
            assert not replay({**data, key: data[key][:index] + data[key][index + 1 :]}).valid
    assert not replay({**data, "steps": data["steps"][::-1]}).valid


def term(factor, variables):
    return {"factor": factor, "variables": list(variables)}


RESPONSE = {
    "kind": "response",
    "terms": [term("0", "ab"), term("1", "bc")],
    "observed": term("2", "ac"),
    "means": ["0", "1"],
}


def test_a_response_is_checked():
    def reason_for(second=EXACT, **changes):
        return replay(claim(BETHE, second, "different", reason=RESPONSE | changes)).reason

    assert reason_for() is None
    assert "the means are" in reason_for(means=["0", "2"])
    assert "the means are" in reason_for(ep_graph([], TRIANGLE))
    assert "equal" in reason_for(ep_graph([], TRIANGLE), means=["0", "0"])
    assert "not the product" in reason_for(observed=term("0", "ab"))
    assert "no factor" in reason_for(observed=term("0", "ac"))
    # The mean is tanh(t1 + t3 + t4) tanh(t2), and the third derivative of tanh at zero is -2.
    assert reason_for(terms=[*RESPONSE["terms"], term("0", "ab"), term("0", "ab")], means=["0", "-2"]) is None
    assert "empty" in reason_for(terms=[], observed=term("0", ""))
    constant = [from_clusters(c, factors=TRIANGLE, states={"b": 1}) for c in (TRIANGLE.values(), ["abc"])]
    assert "one state" in replay(claim(*constant, "different", reason=RESPONSE)).reason


def test_a_degenerate_graph_has_no_series_but_may_lack_a_fixed_point():
    # P and Q are tied twice on {a, b}, so the counting numbers of that group cancel.
    regions = [Region("P", ["abc"], TRIANGLE), Region("Q", ["ab"]), *(Region(id, ["ab"]) for id in "DE")]
    links = [(top, low) for top in "PQ" for low in "DE"] + [(top, low) for top in "DE" for low in "ab"]
    flat = RegionGraph([*regions, Region("a", ["a"]), Region("b", ["b"])], links)
    assert "degenerate" in replay(claim(BETHE, flat, "different", reason=RESPONSE)).reason
    result = equiv(EXACT, flat)
    assert result.proof.data["reason"]["means"] == ["1", None] and "no such fixed point" in result.reason


@pytest.mark.parametrize(
    "reason",
    [
        {"kind": "states", "variable": "a", "states": [2, 2]},
        {"kind": "states", "variable": "a", "states": [2, 3]},
        {"kind": "states", "variable": "z", "states": [2, 0]},
        {"kind": "scope", "scope": ["a", "b"], "only": "graph"},
        {"kind": "scope", "scope": ["a", "b", "c"], "only": "other"},
    ],
)
def test_a_false_difference_of_the_models_is_refused(reason):
    assert not replay(claim(BETHE, EXACT, "different", reason=reason)).valid


def test_a_singularity_must_be_that_of_these_graphs():
    scopes = {name: name for name in "abcd"}
    data = equiv(*(from_clusters(c, factors=scopes) for c in (combinations("abcd", 3), ["abcd"]))).proof.data
    assert not replay({**data, "graph": data["other"]}).valid
    alike = data["reason"] | {"graph": data["reason"]["other"]}
    assert "a witness" in replay({**data, "graph": data["other"], "reason": alike}).reason


def test_a_line_of_fixed_points_tells_two_singular_graphs_apart():
    first, second = g.flat_on("ab"), g.flat_on("bc")
    result = equiv(first, second)
    reason = {"kind": "isolation", "variables": ["a", "b"], "only": "graph"}
    assert result.proof.data["reason"] == reason and "line of fixed points" in result.reason
    assert replay(result.proof, graphs=[second, first]).valid
    assert "no cell" in replay(claim(first, second, "different", reason=reason | {"only": "other"})).reason
    assert "both graphs" in replay(claim(first, first, "different", reason=reason)).reason
    wide = reason | {"variables": ["a", "b", "c"]}
    assert "both graphs" in replay(claim(first, second, "different", reason=wide)).reason
    constant = g.with_states(first, {"a": 1})
    assert "one state" in replay(claim(constant, second, "different", reason=reason)).reason


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


@pytest.mark.parametrize("pair", [(BETHE, EXACT), (EXACT, from_clusters(["ab", "c"]))])
def test_a_damaged_proof_never_crashes_the_checker(pair):
    data = equiv(*pair).proof.data
    damaged = 0
    for path in places(data):
        if path and path[0] not in ("graph", "other", "steps", "other_steps"):
            for junk in (None, 1.5, [], {}, [[]]):
                broken = owner = copy.deepcopy(data)
                for key in path[:-1]:
                    owner = owner[key]
                owner[path[-1]] = junk
                try:
                    assert broken == data or not replay(broken).valid
                except InputError:
                    damaged += 1
    assert damaged > 20
