"""Section 11 asks whether there are good region graphs that are not EP-graphs. There are.

The clusters below are non-singular and sum to 1. With a factor on each, no EP-graph has their fixed points,
whatever its base and however it groups the factors into outer regions.

A reason is a proof that one EP-graph responds otherwise to some weak factors. The response depends only on
which products of their terms the base covers, and on which of their factors share an outer region. So a
reason holds for all EP-graphs that are alike in that. The reasons come from the search. That they leave no
EP-graph out is worked out here, without it.
"""

from functools import cache, reduce
from itertools import combinations
from operator import xor
from random import Random
from typing import NamedTuple

import pytest

import rewrite
from proofs import oracle
from proofs.common import reduces_to_single_variables
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import Proof
from rewrite.graph.families.standard import ep_graph

CLUSTERS = ["ABC", "ABF", "ACDE", "ADF", "AEF", "BCD", "BCF", "BDE"]
FACTORS = {cluster: cluster for cluster in CLUSTERS}
GRAPH = rewrite.from_clusters(CLUSTERS, factors=FACTORS)
VARIABLES = "ABCDEF"
# A base is an integer, with a bit for each of these sets that it covers.
SETS = [frozenset(members) for size in range(2, 7) for members in combinations(VARIABLES, size)]


def bits(wanted):
    return sum(1 << index for index, members in enumerate(SETS) if wanted(members))


def covered(cliques):
    return bits(lambda members: any(map(members.issubset, cliques)))


@cache
def groupings():
    """Each way to put the factors into outer regions, as the number of each factor's region."""
    found = [()]
    for _ in CLUSTERS:
        found = [(*places, place) for places in found for place in range(len(set(places)) + 1)]
    return found


@cache
def decomposable_bases():
    """Add the variables in every order, each joined to a clique of those before it."""
    faces = {members: covered([members]) for members in SETS}
    found = {(frozenset(), 0)}
    for _ in VARIABLES:
        found = {
            (used | {new}, base | faces.get(frozenset([new, *joined]), 0))
            for used, base in found
            for size in range(len(used) + 1)
            for joined in combinations(used, size)
            if not faces.get(frozenset(joined), 0) & ~base
            for new in set(VARIABLES) - used
        }
    return sorted(base for _, base in found)


class Reason(NamedTuple):
    """It holds for the bases that have `covers` of the sets that it `reads`, with a bit for each grouping."""

    proof: Proof
    reads: int
    covers: int
    groupings: int


def pattern(places):
    return tuple(map(places.index, places))


@cache
def groupings_by_pattern(factors):
    indices, found = [CLUSTERS.index(factor) for factor in factors], {}
    for number, places in enumerate(groupings()):
        key = pattern([places[index] for index in indices])
        found[key] = found.get(key, 0) | 1 << number
    return found


def read(proof):
    regions, reason = proof.data["graph"]["regions"], proof.data["reason"]
    terms = [frozenset(term["variables"]) for term in reason["terms"]]
    products = {reduce(xor, some) for size in range(len(terms)) for some in combinations(terms, size + 1)}
    reads = bits(products.__contains__)
    factors = tuple(sorted({term["factor"] for term in (*reason["terms"], reason["observed"])}))
    home = {factor: region["id"] for region in regions for factor in region.get("factors", ())}
    alike = groupings_by_pattern(factors)[pattern([home[factor] for factor in factors])]
    return Reason(proof, reads, covered(regions[0]["cliques"]) & reads, alike)


@pytest.fixture(scope="module")
def reasons():
    result = rewrite.find_ep_graph(GRAPH, seconds=None)
    assert result.verdict == "none"
    return list(map(read, result.reasons))


def test_the_graph_is_good():
    assert reduces_to_single_variables(GRAPH) and oracle.collapses(list(map(frozenset, CLUSTERS)))
    assert oracle.counting_sum(GRAPH) == 1


def groupings_left(reasons, base, left=2**4140 - 1):
    for reason in reasons:
        if left and base & reason.reads == reason.covers:
            left &= ~reason.groupings
    return left


def test_each_decomposable_base_has_a_reason_for_each_grouping(reasons):
    # The number of chordal graphs on six labelled vertices, and the eighth Bell number.
    assert (len(decomposable_bases()), len(groupings())) == (18_154, 4140)
    assert not any(groupings_left(reasons, base) for base in decomposable_bases())
    first_order = [reason for reason in reasons if len(reason.proof.data["reason"]["terms"]) == 1]
    assert any(groupings_left(first_order, base) for base in decomposable_bases())


def some_base_is_left(reasons):
    """Decide the sets one by one, smallest first. A reason counts once all that it reads is decided."""
    due = [[r for r in reasons if r.reads.bit_length() == decided] for decided in range(len(SETS) + 1)]
    subsets = [bits(members.__gt__) for members in SETS]

    def extend(base, decided, left):
        left = groupings_left(due[decided], base, left)
        if not left or decided == len(SETS):
            return bool(left)
        choices = [base] if subsets[decided] & ~base else [base, base | 1 << decided]
        return any(extend(choice, decided + 1, left) for choice in choices)

    return extend(0, 0, 2 ** len(groupings()) - 1)


def test_so_has_every_other_base(reasons):
    assert not some_base_is_left(reasons)
    # The search needed its last reason, so this check can fail.
    assert some_base_is_left(reasons[:-1])


def test_a_reason_replays_for_the_ep_graphs_that_are_alike(reasons, scale):
    random = Random(0)
    for reason in reasons:
        assert reason.proof.data["other"] == graph_to_json(GRAPH) and rewrite.replay(reason.proof).valid
        allowed = [members for members in SETS if not covered([members]) & reason.reads & ~reason.covers]
        needed = [members for index, members in enumerate(SETS) if reason.covers >> index & 1]
        alike = [places for number, places in enumerate(groupings()) if reason.groupings >> number & 1]
        for places in random.choices(alike, k=scale):
            base = needed + random.sample(allowed, random.randint(0, min(len(allowed), 8)))
            groups = [
                [c for c, at in zip(CLUSTERS, places, strict=True) if at == place] for place in set(places)
            ]
            other = graph_to_json(ep_graph(base, FACTORS, groups=groups))
            assert rewrite.replay(
                Proof({**reason.proof.data, "graph": other, "steps": [], "length": 0})
            ).valid


@pytest.mark.long
def test_a_factor_on_each_pair_of_variables_is_enough():
    """Here the checker accepts each reason, but the search alone says that they leave nothing out."""
    pairs = {one + other: (one, other) for one, other in combinations(VARIABLES, 2)}
    result = rewrite.find_ep_graph(rewrite.from_clusters(CLUSTERS, factors=pairs), seconds=None)
    assert result.verdict == "none" and all(rewrite.replay(proof).valid for proof in result.reasons)
