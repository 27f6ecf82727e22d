"""The public strategies give valid graphs of their kind, and shrink to the smallest."""

from random import Random

import networkx as nx
import pytest
from hypothesis import Phase, find, given, settings, strategies as st

from proofs.common import for_all
from rewrite.core.errors import InputError
from rewrite.graph.clusters import from_clusters
from rewrite.graph.validity import validate
from rewrite.singularity.check import check
from rewrite.verify import strategies
from rewrite.verify.motifs import hollow
from rewrite.verify.strategies import (
    acyclic_graphs,
    cluster_graphs,
    ep_graphs,
    loop_graphs,
    models,
    region_graphs,
)


def smallest(strategy, condition):
    quick = settings(max_examples=2000, database=None, phases=[Phase.generate, Phase.shrink])
    return find(strategy, condition, settings=quick, random=Random(0))


def has_positive_inner_region(graph):
    return any(graph.counting_number(id) > 0 for id in graph.inner)


def is_singular(graph):
    return check(graph, seconds=0).verdict == "singular"


@pytest.mark.parametrize("name", [name for name in strategies.__all__ if name != "models"])
def test_graphs_are_valid_and_their_models_fit(name):
    options = {} if name == "ep_graphs" else {"factors": True}

    @given(getattr(strategies, name)(max_variables=4, **options), st.data())
    def holds(graph, data):
        validate(graph)
        assert len(graph.variables) <= 4
        model = data.draw(models(graph, strength=0.5, max_states=3))
        assert {str(i): frozenset(scope) for i, (scope, _) in enumerate(model.potentials)} == graph.factors
        assert all(0.6 < table.min() <= table.max() < 1.7 for _, table in model.potentials)

    holds()


@given(st.integers(1, 8).flatmap(lambda most: st.tuples(st.just(most), region_graphs(max_regions=most))))
def test_a_general_graph_keeps_to_its_size(drawn):
    most, graph = drawn
    assert len(graph) <= most
    assert not graph.factors


@given(ep_graphs(decomposable=True))
def test_a_decomposable_base_is_triangulated(graph):
    joined = nx.Graph((a, b) for clique in graph["base"].cliques for a in clique for b in clique if a < b)
    assert nx.is_chordal(joined)


@pytest.mark.parametrize(
    ("strategy", "condition", "regions", "variables"),
    [
        (acyclic_graphs(), lambda g: any(g.counting_number(id) == -2 for id in g.regions), 4, 1),
        (ep_graphs(), lambda g: len(g.outer) > 1 and not g.is_ordinary, 3, 2),
        pytest.param(loop_graphs(), is_singular, 14, 4, marks=pytest.mark.long),
        (cluster_graphs(), lambda g: len(g.inner) > 0, 3, 3),
        (region_graphs(), lambda g: not g.is_ordinary, 3, 2),
        pytest.param(cluster_graphs(), is_singular, 14, 4, marks=pytest.mark.long),
        pytest.param(region_graphs(), has_positive_inner_region, 6, 1, marks=pytest.mark.long),
    ],
    ids=["acyclic", "ep", "loops", "clusters", "structured", "singular-clusters", "layers"],
)
def test_a_counterexample_shrinks(strategy, condition, regions, variables):
    graph = smallest(strategy, condition)
    assert len(graph) <= regions
    assert len(graph.variables) <= variables


def test_general_graphs_have_the_shapes_on_which_rules_go_wrong():
    def shapes(graph):
        for region in graph:
            id, above = region.id, graph.ancestors(region.id)
            if len(region.variables) > 3 and region.cliques == set(hollow(region.variables)):
                yield "hollow simplex"
            if any(len(scope) > 3 and not region.covers(scope) for _, scope in region.factors):
                yield "wide factor"
            if len(above) == 4 and not sum(map(graph.counting_number, above)):
                yield "ladder that sums to zero"
            for _ in range(4):
                id = graph.parents(id)[0] if id and len(graph.parents(id)) == 1 else None
            if id:
                yield "run"

    wanted = dict.fromkeys(["hollow simplex", "wide factor", "ladder that sums to zero", "run"], 3)
    for_all(region_graphs(factors=True), lambda graph: set(shapes(graph)), at_least=wanted)


def test_a_model_shrinks_to_one_uniform_factor():
    model = smallest(models(from_clusters(["ab", "bc"], states={"a": 3})), lambda model: True)
    assert [table.tolist() for _, table in model.potentials] == [[1, 1, 1]]


def test_impossible_options_are_refused():
    with pytest.raises(InputError, match="max_variables must be at least 3"):
        loop_graphs(max_variables=2)
    with pytest.raises(InputError, match="names its factors"):
        models(from_clusters(["ab"], factors={"f": "ab"}))
    with pytest.raises(InputError, match="strength"):
        models(from_clusters(["ab"]), strength=-1)
