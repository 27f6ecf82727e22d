"""Weighted erasure settles the ladder and its kin, by the sign of a cell's weight."""

from collections import Counter
from itertools import combinations, product
from math import prod
from random import Random

import pytest

import rewrite
from rewrite import Region, RegionGraph
from rewrite.energy.form import Form
from rewrite.graph.factors import with_factors
from tests.singularity.families import ladder, random_layers
from tests.singularity.graphs import checked, from_table


def rules_of(result):
    return {step["rule"] for step in result.proof.data["steps"]}


@pytest.mark.parametrize("depth", [2, 3, 4])
def test_the_sign_of_the_weight_decides_every_ladder(depth):
    for widths in product([2, 3], repeat=depth):
        weight = 1 - prod(1 - width for width in widths)
        result = checked(ladder(["xy"], widths, {"x": 3}))
        if weight > 0:
            assert result.verdict == "non-singular" and "weighted-erasure" in rules_of(result)
        else:
            assert result.witness.kind == ("curvature" if weight else "interior") or depth == 2
            assert result.verdict == "singular"


def test_the_shared_ladder(cases, srg, tmp_path):
    done = srg("check", cases / "wrong" / "ladder.json", "--strict", "--proof", tmp_path / "proof.json")
    assert done.status == 0 and "non-singular" in done.out
    assert srg("replay", tmp_path / "proof.json").status == 0


@pytest.mark.parametrize(
    "cliques", [[range(12)], ["ab", "bc", "cd", "da"], list(combinations("abcd", 3)), ["abc", "cd"]]
)
def test_a_ladder_of_wide_or_incomplete_regions(cliques):
    result = checked(ladder(cliques, [2, 2, 2]))
    assert result.verdict == "non-singular" and len(result.proof.data["steps"]) < 300


def test_a_larger_set_goes_first_where_no_pair_can():
    """The entropy is that of {a, b, c} plus that of its ring, so no pair has one weight throughout."""
    cliques = {**dict.fromkeys("PQRST", "abc"), "U": "ab bc ac", "A": "a", "B": "b", "C": "c"}
    graph = from_table(cliques, "P>R P>S Q>R Q>S R>T R>U S>T S>U T>A T>B T>C U>A U>B U>C")
    result = checked(graph)
    erased = [step["match"]["S"] for step in result.proof.data["steps"] if step["rule"] == "weighted-erasure"]
    assert result.verdict == "non-singular" and erased[0] == ["a", "b", "c"]


def test_a_ladder_does_not_hide_a_singular_part():
    rungs, sphere = ladder(["xy"], [2, 2, 2]), rewrite.from_clusters(combinations("abcd", 3))
    result = checked(RegionGraph([*rungs, *sphere], [*rungs.links, *sphere.links]))
    assert str(result.witness) == "a = b = c = d" and set(result.core.variables) == set("abcd")


def test_a_factor_on_the_pair_forbids_it():
    rule, graph = rewrite.load_rules()["weighted-erasure"], ladder(["xy"], [2, 2, 2])
    match = {"R": "L1.0", "S": ["x", "y"]}
    assert rule.apply(with_factors(graph, {"f": ["x"]}), match)["L2.0"] == Region("L2.0", ["x", "y"])
    assert not list(rule.matches(with_factors(graph, {"f": ["x", "y"]}), match))


def test_the_rule_reduces_what_erasure_on_the_form_does(scale):
    random, seen = Random(0), Counter()
    for _ in range(100 * scale):
        form = Form(graph := random_layers(random))
        form.erase_all()
        derivation = rewrite.reduce(graph, "singletons")
        seen[derivation.reached, not form.listed] += 1
        seen["weighted"] += any(step["rule"] == "weighted-erasure" for step in derivation.steps)
    assert seen[True, False] == 0 and seen[False, True] <= scale / 2
    assert min(seen[True, True], seen[False, False], seen["weighted"]) >= 20
