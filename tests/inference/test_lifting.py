"""Reduced EP-graphs, which are solved as the EP-graphs that they came from."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from rewrite import Region, RegionGraph, build, ep_graph, infer, prepare, read_model, reduce
from rewrite.core.budget import Budget
from rewrite.inference.general.plan import plan
from rewrite.inference.general.solver import solve
from rewrite.inference.lifting import as_solved, lifting_of
from tests.inference.models import gap, grid, random_model, residual
from tests.selection.generated import diagnosis, magnet


def reduced(graph):
    return reduce(graph, to="rg").result


@pytest.mark.parametrize(("family", "size"), [(magnet, 12), (diagnosis, 24)])
def test_tree_ep_and_its_reduction_end_at_one_fixed_point(family, size):
    model = family(np.random.default_rng(3), size)
    graph = reduced(tree := build("ep:tree", model))
    direct, result = infer(model, tree), infer(model, graph)
    assert (direct.converged, result.converged, result.graph) == (True, True, graph)
    assert gap(result, direct) < 1e-7
    assert result.ln_z == pytest.approx(direct.ln_z, abs=1e-7)
    assert not solve(plan(model, graph), max_sweeps=3 * result.sweeps).converged


def test_the_beliefs_are_a_fixed_point_of_the_graph_that_was_given(scale):
    names, lifted = [str(i) for i in range(8)], Counter()
    for seed in range(9 * scale):
        random = np.random.default_rng(seed)
        base = [list(pairwise(names)), list(pairwise(names[:6])), [names[i : i + 3] for i in range(6)]][
            seed % 3
        ]
        scopes = [tuple(random.choice(names, random.integers(2, 4), replace=False)) for _ in range(9)]
        model = random_model(random, dict.fromkeys(names, 2), [*scopes, *base], zeros=0.1 * (seed % 2))
        graph = reduced(ep_graph(base, dict(enumerate([*scopes, *base])), states=model.states))
        result = infer(model.with_evidence({"3": 0}) if seed % 4 == 3 else model, graph)
        if result.converged:
            assert residual(result._beliefs.problem.model, result) < 1e-6, seed
            lifted[seed % 3] += as_solved(result) is not result
    assert sum(lifted.values()) >= 5 * scale, lifted


def test_a_graph_that_only_looks_reduced_is_solved_as_it_is():
    path = list(pairwise("abcdef"))
    scopes = dict(enumerate([*path, "af", "ae", "bf", "be"]))
    graph = reduced(ep_graph(path, scopes))
    assert lifting_of(graph, Budget())
    # A further region joins two variables of the base, and knows nothing of the path between them.
    shortcut = Region("shortcut", ["ce"], {"9": "ce"})
    ends = [("shortcut", id) for id in graph.inner if graph[id].variables in ({"c"}, {"e"})]
    assert len(ends) == 2
    assert lifting_of(RegionGraph([*graph, shortcut], [*graph.links, *ends]), Budget()) is None


@pytest.mark.parametrize("method", ["bethe", "loops:4", "star:1", "junction-tree", "ep:tree"])
def test_other_graphs_are_left_alone(method):
    assert lifting_of(build(method, grid(5)), Budget()) is None


def test_more_evidence_runs_on_the_lifted_graph():
    model = grid(5)
    graph = reduced(tree := build("ep:tree", model))
    ours, theirs = (prepare(model, one).infer({"7": 1}) for one in (graph, tree))
    assert as_solved(ours) is not ours
    assert ours.graph is graph
    assert gap(ours, theirs) < 1e-7


@pytest.mark.long
@pytest.mark.parametrize("name", ["Segmentation_11", "Promedus_11"])
def test_competition_models(cases, name):
    model = read_model(cases / "models" / f"{name}.uai")
    direct, result = infer(model, tree := build("ep:tree", model)), infer(model, reduced(tree))
    assert (direct.converged, result.converged) == (True, True)
    assert result.ln_z == pytest.approx(direct.ln_z, abs=1e-7)
