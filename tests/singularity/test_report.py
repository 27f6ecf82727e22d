"""What a verdict tells its user: whose fault it is, and what it takes on trust."""

import json
import math
from collections import Counter
from itertools import combinations
from random import Random

import pytest

import rewrite
from rewrite import from_clusters
from rewrite.graph.families.loops import loop_graph
from rewrite.verify.generator import random_graph
from tests.singularity.graphs import K4, checked, explicit, from_table, random_clusters, squares
from tests.singularity.witness.graphs import boxes, simplices, theta


def line(result, start):
    (found,) = (text.strip() for text in result.describe().splitlines() if text.strip().startswith(start))
    return found


@pytest.mark.parametrize("make", [from_clusters, lambda clusters: explicit(from_clusters(clusters))])
def test_the_clusters_at_fault_are_named_as_they_were_given(make):
    result = checked(make(["ABCx", "xyz", "ABDw", "ACD", "BCD"]))
    assert repr(result.witness) == "A = B = C = D"
    assert line(result, "at fault").endswith(": {A, B, C, x}, {A, B, D, w}, {A, C, D}, {B, C, D}")
    assert "4 of the 5" in line(result, "at fault") and "srg repair" in line(result, "way out")
    assert "{A, B, C}" not in result.describe()


def test_the_clusters_at_fault_are_singular_without_the_others(scale):
    seen = Counter()
    for seed in range(150 * scale):
        graph = from_clusters(random_clusters(Random(seed)))
        result = rewrite.check(graph)
        if result.verdict == "singular":
            fault = result._fault
            assert fault.clusters == tuple(graph[graph.outer[place]].variables for place in fault.places)
            assert rewrite.check(from_clusters(fault.clusters), seconds=0).verdict == "singular"
            seen[len(fault.places) < len(graph.outer)] += 1
        else:
            assert result._fault is None
    assert min(seen[True], seen[False]) >= 3, seen


def test_regions_are_traced_through_the_splits_that_renamed_them():
    cliques = {"P": "xyp", "Q": "xyq", "other": "pq", **dict.fromkeys("LMN", "xy"), "X": "x", "Y": "y"}
    links = "P>L P>M P>N Q>L Q>M Q>N L>X L>Y M>X M>Y N>X N>Y P>p other>p Q>q other>q"
    result = checked(from_table({**cliques, "p": "p", "q": "q"}, links))
    assert {"P", "Q"}.isdisjoint(result.core.regions)
    assert line(result, "at fault") == "at fault: 2 of the 3 outer regions: P, Q"


def test_every_singular_general_graph_has_outer_regions_at_fault(scale):
    random, singular = Random(5), 0
    for _ in range(120 * scale):
        result = rewrite.check(random_graph(random))
        if result.witness:
            singular += 1
            assert len(result._fault.places) >= 2
            assert set(result.witness.variables) <= set().union(*result._fault.clusters)
    assert singular >= 10


def test_only_the_factors_among_the_variables_at_fault_are_named():
    factors = {"ab": "AB", "a": "A", "cx": "Cx", "cd": "CD", "xy": "xy"}
    result = checked(from_clusters(["ABCx", *K4[1:], "xy"], factors=factors))
    assert line(result, "their factors") == "their factors: ab, cd"


def test_a_factor_is_named_whichever_cluster_holds_it():
    result = checked(from_clusters(["ABx", *K4], factors={"ab": "AB", "abx": "ABx", "ax": "Ax"}))
    assert "4 of the 5" in line(result, "at fault")
    assert line(result, "their factors") == "their factors: ab, abx"


@pytest.mark.parametrize(
    "graph",
    [
        from_clusters(squares(10, 10, torus=True)),
        from_clusters(boxes((4, 4, 4))),
        from_clusters(combinations(range(4), 3)),
        from_clusters([f"a rather long name, number {n}" for n in c] for c in combinations(range(5), 4)),
        loop_graph(squares(6, 6, torus=True)),
        simplices(9, 10),
        theta(100),
    ],
    ids=lambda graph: str(len(graph.variables)),
)
def test_a_witness_is_told_in_a_few_short_lines(graph):
    result = rewrite.check(graph)
    text = result.describe()
    assert result.witness and len(text.splitlines()) <= 10 and max(map(len, text.splitlines())) <= 160
    assert "0 = 1" not in text


@pytest.mark.parametrize(("make", "theorem"), [(from_clusters, "Theorem 6"), (loop_graph, "Theorem 8")])
def test_strict_gives_no_verdict_that_trusts_a_theorem(make, theorem):
    trusting = checked(make(K4), seconds=0)
    assert trusting.evidence == "irreducible"
    assert f"trusts {theorem}" in trusting.describe() and "not proved" in trusting.describe()
    strict = checked(make(K4), seconds=0, strict=True)
    assert (strict.verdict, strict.evidence) == ("unknown", None) and "--strict" in strict.describe()
    assert checked(make(K4), strict=True).evidence == "witness"
    assert checked(make(K4[:3]), seconds=0, strict=True).verdict == "non-singular"


def test_more_time_is_advised_only_if_it_ran_out():
    assert "--seconds" in checked(from_clusters(K4), seconds=0).describe()
    assert "--seconds" in checked(from_clusters(K4), seconds=0, strict=True).describe()
    torus = loop_graph(squares(3, 3, torus=True))
    uneven = checked(explicit(torus, {"0.0": 3}), seconds=math.inf)
    assert uneven.verdict == "unknown" and "--seconds" not in uneven.describe()


def test_the_command_says_what_it_trusts_and_whose_fault_it_is(srg):
    done = srg("check", "examples/k4.txt", "--seconds", 0, "--json")
    assert done.status == 1 and "Theorem 6" in done.err and "Theorem 6" in json.loads(done.out)["trusts"]
    assert srg("check", "examples/k4.txt", "--seconds", 0, "--strict").status == 3
    assert srg("check", "examples/k4.txt", "examples/squares.txt", "--seconds", 0, "--strict").status == 3
    found = json.loads(srg("check", "examples/k4.txt", "--strict", "--json").out)
    assert (found["verdict"], found["trusts"], found["at_fault"]) == ("singular", None, list(map(list, K4)))
