"""A true proof about one model must not pass for an answer about another."""

from itertools import product

import pytest

from rewrite import Region, RegionGraph, equiv, from_clusters, replay
from rewrite.graph.balance import balanced
from rewrite.graph.factors import with_factors
from rewrite.graph.region_graph import uniform
from tests.equivalence import graphs as g

TRIANGLE = {"f": "ab", "g": "bc", "h": "ac"}
EXACT, BETHE, CHAIN = map(from_clusters, (["abc"], TRIANGLE.values(), ["ab", "bc"]))
WHOLE_CHAIN = RegionGraph([Region("R", ["ab", "bc"])])


def twins(**factors):
    return balanced([Region(id, ["ab"], factors.get(id, {})) for id in "PQ"], [])


def refusal(proof_pair, given):
    proof = equiv(*proof_pair).proof
    assert replay(proof, graphs=proof_pair).valid
    return replay(proof, graphs=given).reason


@pytest.mark.parametrize(
    ("pair", "scopes"),
    [
        ((EXACT, BETHE), {"f": "a"}),
        ((EXACT, CHAIN), {"f": "ab", "g": "bc"}),
        ((EXACT, WHOLE_CHAIN), {"f": "abc"}),
    ],
)
def test_equivalence_for_one_model_is_not_equivalence_for_all(pair, scopes):
    assert "another model" in refusal([with_factors(graph, scopes) for graph in pair], pair)


def test_a_smaller_model_does_not_answer_for_named_factors():
    small = [with_factors(graph, {"f": "ab"}) for graph in (EXACT, BETHE)]
    assert "no factor on" in refusal(small, [with_factors(EXACT, TRIANGLE), BETHE])
    assert "no factor on" in refusal(small, [with_factors(EXACT, TRIANGLE)])
    assert refusal(small, [small[0], BETHE]) is None


def test_a_larger_model_does_not_show_a_difference():
    large = [with_factors(graph, TRIANGLE) for graph in (EXACT, BETHE)]
    assert "do not say" in refusal(large, [with_factors(EXACT, {"f": "ab"}), BETHE])
    assert refusal(large, [EXACT, BETHE]) is None


def test_no_answer_rests_on_a_guess():
    together, apart = twins(P={"f": "ab", "g": "ab"}), twins(P={"f": "ab"}, Q={"g": "ab"})
    assert "do not say" in refusal([together, apart], [together, twins()])
    assert "do not say" in refusal([together, apart], [twins(), twins()])
    assert "do not say" in refusal([apart, apart], [apart, twins()])
    assert "do not say" in refusal([apart, apart], [apart, together])


def test_a_missing_place_must_be_missing_in_the_graphs_given():
    named = [with_factors(EXACT, {"f": scope}) for scope in ("ab", "bc")]
    assert "other factors" in refusal(named, [EXACT, EXACT])


def test_the_states_are_those_given():
    pair = [with_factors(graph, {"f": "ab"}, {"a": 1}) for graph in (EXACT, BETHE)]
    assert "states" in refusal(pair, [with_factors(graph, {"f": "ab"}) for graph in (EXACT, BETHE)])
    assert refusal(pair, [pair[0], BETHE]) is None
    assert "other graphs" in refusal(pair, [EXACT, CHAIN])


def test_a_proof_that_is_accepted_for_two_graphs_has_their_verdict(scale):
    accepted = refused = 0
    for seed in range(3 * scale):
        first, _, second, *_ = g.family(seed) * 2
        variants = [[graph, uniform(graph), fewer(graph)] for graph in (first, second)]
        results = [(pair, equiv(*pair)) for pair in product(*variants)]
        for (pair, right), (other, result) in product(results, repeat=2):
            if result.proof and pair != other:
                if replay(result.proof, graphs=pair).valid:
                    assert right.verdict in (result.verdict, "unknown"), seed
                    accepted += 1
                else:
                    refused += 1
    assert min(accepted, refused) >= 20 * scale


def fewer(graph):
    """The graph with just its first factor."""
    return with_factors(uniform(graph), dict(list(graph.factors.items())[:1]))
