"""Parity codes: the search finds one just where pair erasure is stuck, and the checker takes no other."""

import json
import math
from collections import Counter
from itertools import combinations
from random import Random

import pytest

import rewrite
from rewrite import InputError, from_clusters
from rewrite.checker.fields import Refused
from rewrite.checker.witness.witness import check_cluster_witness, check_witness
from rewrite.core.budget import Budget
from rewrite.singularity.census.cluster_sets import cluster_sets
from rewrite.singularity.witness import codes
from rewrite.singularity.witness.witness import Witness
from tests.singularity.graphs import checked
from tests.singularity.witness import graphs, oracle
from tests.singularity.witness.test_soundness import alterations


def code(graph):
    return json.loads(json.dumps(codes.code_witness(graph.clusters, graph.states, Budget())))


def test_every_singular_graph_on_five_variables_has_a_code_that_is_a_fixed_point(scale):
    found = 0
    for graph in map(from_clusters, cluster_sets(5)):
        core = rewrite.check(graph, seconds=0).core
        if core is None:
            assert code(graph) is None
        elif scale > 1 or len(core.clusters) == len(graph.clusters):
            data = code(graph)
            check_witness(oracle.plain(graph), data)
            assert oracle.is_second_fixed_point(graph, Witness(data).beliefs(graph))
            found += 1
    assert found >= 10


def test_only_variables_with_an_even_number_of_states_take_part():
    graph = graphs.simplices(3, 5, states={"A": 3, "B": 4})
    witness = Witness.from_json(code(graph))
    assert witness.variables == tuple("BCDE") and "even" in witness.describe()
    assert oracle.is_second_fixed_point(graph, witness.beliefs(graph))
    with pytest.raises(Refused, match="odd"):
        check_cluster_witness(graph.clusters, {"C": 3}, witness.to_json())
    assert code(graphs.simplices(3, 4, states={"A": 3})) is None


@pytest.mark.parametrize("graph", [graphs.simplices(3, 4), graphs.simplices(4, 5)])
def test_an_altered_code_is_refused(graph):
    data = code(graph)
    for altered in alterations(data):
        with pytest.raises((Refused, InputError)):
            check_cluster_witness(graph.clusters, {}, altered)


def test_weights_exist_just_where_the_boundary_test_passes(scale):
    """The codes are the traces of random global ones, on singular and non-singular clusters alike."""
    random, seen = Random(0), Counter()
    for _ in range(40 * scale):
        triangles = random.sample(list(combinations("01234", 3)), random.randint(6, 10))
        graph = from_clusters([*triangles, *(random.sample("01234", 4) for _ in range(random.randrange(2)))])
        sets = [tuple(sorted(map(int, cluster))) for cluster in graph.clusters]
        choices = random.choice([[1], [1, 1, 1, 2, 3]])
        faces, masks = codes._Faces(sets), random.choices(choices, k=5)
        checks = {
            face
            for face in faces.holders
            if all(sum(masks[v] & bit > 0 for v in face) % 2 == 0 for bit in (1, 2))
        }
        if not checks:
            continue
        data = {"kind": "code", "variables": sorted({str(v) for check in checks for v in check})}
        beliefs = Witness({**data, "checks": [list(map(str, c)) for c in checks], "clusters": []}).beliefs(
            graph
        )
        passes = codes._Code(faces, checks).weights(Budget()) is not None
        assert passes == oracle.is_second_fixed_point(graph, beliefs)
        seen[passes] += 1
    assert min(seen[True], seen[False]) >= 5, seen


def test_check_falls_back_on_a_code(monkeypatch):
    monkeypatch.setattr("rewrite.singularity.witness.find.cluster_witness", lambda *_: None)
    result = checked(from_clusters([*combinations("ABCDE", 4), "Exy"]), strict=True)
    assert result.witness.kind == "code" and "parity checks" in str(result.witness)
    assert "parity code" in result.describe() and "5 of the 6 clusters" in result.describe()
    assert set(result.witness.regions) == set(result.core.outer)


@pytest.mark.parametrize("name", ["rudin", pytest.param("bing", marks=pytest.mark.long)])
def test_the_solid_balls_that_no_thinning_settles(cases, name, scale):
    result = checked(rewrite.read_graph(cases / "triangulations" / name), seconds=math.inf, strict=True)
    assert result.witness.kind == "code"
    if name == "rudin" and scale > 1:
        assert oracle.is_second_fixed_point(result.core, result.witness.beliefs(result.core))
