"""Graphs whose verdicts and counting sums follow from their shapes."""

import json
from itertools import combinations

import pytest

import rewrite
from rewrite import from_clusters
from rewrite.graph.families.loops import loop_graph
from rewrite.singularity.expand import expand
from tests.singularity.graphs import checked, squares
from tests.singularity.witness.graphs import boxes, cross_polytope, disc, dunce_hat, theta

KNOWN = {
    "disc": (from_clusters(disc("abcde")), "non-singular", 1),
    "projective plane": (from_clusters(disc("abcabc")), "singular", 1),
    "dunce hat": (from_clusters(dunce_hat()), "singular", 1),
    "dunce hat of loops": (loop_graph(dunce_hat()), "singular", 1),
    "cone over a ring": (from_clusters(["abz", "bcz", "cdz", "daz"]), "non-singular", 1),
    "octahedron": (from_clusters(cross_polytope(3)), "singular", 2),
    "sphere of tetrahedra": (from_clusters(cross_polytope(4)), "singular", 0),
    "torus": (loop_graph(squares(3, 4, torus=True)), "singular", 0),
    "cylinder": (loop_graph(squares(3, 4, torus=True)[:8]), "non-singular", 0),
    "three paths": (theta(2), "singular", 2),
    "all triples": (from_clusters(combinations("abcdef", 3)), "singular", 11),
    "a layer of cubes": (from_clusters(boxes((2, 3, 4))), "non-singular", 1),
    "a block of cubes": (from_clusters(boxes((3, 3, 3))), "singular", 1),
    "sliding windows": (from_clusters(boxes((4, 5), 3)), "non-singular", 1),
}


@pytest.mark.parametrize("name", KNOWN)
def test_the_verdict_has_direct_evidence_and_expands(name):
    graph, verdict, counting_sum = KNOWN[name]
    result = checked(graph)
    assert (result.verdict, result.counting_sum) == (verdict, counting_sum)
    assert result.evidence in ("reduction", "witness")
    longer = expand(result.proof)
    assert longer.data["verdict"] == verdict and rewrite.replay(longer).valid


@pytest.mark.parametrize(
    ("torus", "method", "verdict"),
    [(True, "loops:4", "singular"), (False, "loops:4", "non-singular"), (True, "ep:tree", "non-singular")],
)
def test_the_graph_that_a_method_makes_of_a_model(srg, tmp_path, torus, method, verdict):
    faces = squares(5, 5, torus=torus)
    names = sorted({name for face in faces for name in face})
    edges = sorted({tuple(sorted(map(names.index, (f[k - 1], f[k])))) for f in faces for k in range(4)})
    scopes = [f"2 {a} {b}" for a, b in edges]
    lines = ["MARKOV", len(names), "2 " * len(names), len(edges), *scopes, "4 2 1 1 2\n" * len(edges)]
    (tmp_path / "grid.uai").write_text("\n".join(map(str, lines)))
    done = srg("check", tmp_path / "grid.uai", "--method", method, "--json", "--proof", tmp_path / "p")
    assert json.loads(done.out)["verdict"] == verdict
    assert srg("replay", tmp_path / "p").status == 0
