"""Section 9. On a grid, there is an EP-graph that reduces to n x m boxes overlapping at their sides. They are
non-singular, sum to 1, and are closed under intersection. A box with a clique on each side has treewidth 3
at 3 x 3, 4 at 4 x 3, and 5 at 4 x 4.
"""

import pytest

from proofs import oracle
from proofs.common import agree, answer, grid_edges, pairwise_model, reduces_to_single_variables
from rewrite.graph.families.standard import ep_graph
from rewrite.selection.build import build

SIZES = pytest.mark.parametrize(("n", "m"), [(2, 2), (3, 3), (4, 3), (4, 4)])


def boxes(n, m):
    """Three rows of two boxes."""
    edges = grid_edges(3 * (n - 1) + 1, 2 * (m - 1) + 1)
    model = pairwise_model(edges)
    graph = build(f"boxes:{n}x{m}", model)
    if len(graph.outer) != 6:
        graph = build(f"boxes:{m}x{n}", model)
    assert [len(graph[id].variables) for id in graph.outer] == [n * m] * 6
    return edges, model, graph


@SIZES
def test_boxes_are_a_good_region_graph(n, m):
    _, _, graph = boxes(n, m)
    assert oracle.counting_sum(graph) == 1
    assert oracle.is_closed_under_intersection(graph)
    assert reduces_to_single_variables(graph)


@SIZES
def test_an_ep_graph_gives_the_answer_of_the_boxes(n, m):
    """Its base has the boxes' horizontal sides, and its outer regions are the rows of boxes."""
    edges, model, graph = boxes(n, m)
    base = [[f"v{i * (n - 1)}_{j * (m - 1) + k}" for k in range(m)] for i in range(4) for j in range(2)]
    base += [[f"v{i * (n - 1) + k}_0" for k in range(n)] for i in range(3)]
    rows = [min(int(edge[0][1:].split("_")[0]) // (n - 1), 2) for edge in edges]
    groups = [[factor for factor, row in enumerate(rows) if row == wanted] for wanted in range(3)]
    assert agree(answer(model, ep_graph(base, dict(enumerate(edges)), groups=groups)), answer(model, graph))


@pytest.mark.parametrize(("n", "m", "width"), [(3, 3, 3), (4, 3, 4), (4, 4, 5)])
def test_the_treewidth_of_a_box(n, m, width):
    joined = oracle.structure(next(iter(build(f"boxes:{n}x{m}", pairwise_model(grid_edges(n, m))))))
    assert len(joined) == n * m
    assert oracle.has_treewidth_at_most(joined, width)
    assert not oracle.has_treewidth_at_most(joined, width - 1)
