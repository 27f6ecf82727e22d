"""The oracle, against answers that are known without it."""

import ast
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from rewrite import Region, RegionGraph, from_clusters
from rewrite.formats.graph_json import graph_to_json
from tests import oracle

TRIANGLE = {"f": "ab", "g": "bc", "h": "ac"}


def test_it_imports_nothing_of_the_package():
    sources = [path for path in Path(__file__).parent.glob("*.py") if not path.name.startswith("test_")]
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_text()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert "numpy" in modules
    assert all(name.startswith("tests.oracle") for name in modules if name.startswith(("rewrite", "tests")))


def test_one_region_is_exact_and_bethe_is_not():
    exact, bethe = (
        graph_to_json(from_clusters(clusters, factors=TRIANGLE, states={"b": 3}))
        for clusters in (["abc"], TRIANGLE.values())
    )
    tables = oracle.random_tables(exact)
    joint = np.einsum("ab,bc,ac->abc", *(np.exp(tables[name]) for name in "fgh"))
    point = oracle.fixed_point(exact, tables)
    assert point.ln_z == pytest.approx(np.log(joint.sum()))
    assert point.factors["g"] == pytest.approx(joint.sum(0) / joint.sum())
    assert oracle.same_fixed_points(exact, bethe) is False


def test_an_inner_region_that_is_not_complete():
    scopes = {"f": "ab", "g": "bc"}
    regions = [
        Region("P", ["abc"], {"f": "ab"}),
        Region("Q", ["abc"], {"g": "bc"}),
        Region("D", ["ab", "bc"]),
    ]
    graph = RegionGraph(regions, [("P", "D"), ("Q", "D")])
    assert oracle.same_fixed_points(
        graph_to_json(graph), graph_to_json(from_clusters(["abc"], factors=scopes))
    )


def test_k4_is_singular_and_a_star_is_not():
    triangles = list(combinations("abcd", 3))
    assert oracle.is_singular(graph_to_json(from_clusters(triangles)))
    assert not oracle.is_singular(graph_to_json(from_clusters(triangles[:3])))
