import sys
from random import Random

import networkx as nx
import numpy as np
import pytest

import rewrite
from rewrite import from_networkx, from_pgmpy, to_networkx, to_pgmpy
from rewrite.formats.evidence.read import parse_evidence
from rewrite.verify.generator import random_graph
from tests.formats.reading import read
from tests.formats.samples import BAYES, BIF, GRAPH, UAI

LAWN = rewrite.Model(
    [(["rain"], [0.8, 0.2]), (["rain", "grass"], [[0.7, 0.2, 0.1], [0.1, 0.3, 0.6]])],
    state_names={"rain": ["no", "yes"], "grass": ["dry", "damp", "wet"]},
)


def joint(model):
    """The product of the tables, with the variables in sorted order."""
    axis = {name: position for position, name in enumerate(sorted(model.states))}
    operands = [part for name, at in axis.items() for part in (np.ones(model.states[name]), [at])]
    operands += [part for scope, table in model.potentials for part in (table, [axis[v] for v in scope])]
    return np.einsum(*operands, list(axis.values()))


def test_a_region_graph_survives_networkx(scale):
    random = Random(6)
    for _ in range(50 * scale):
        plain = random_graph(random, factors=True)
        graph = rewrite.RegionGraph(plain, plain.links, {plain.variables[0]: 3})
        exchanged = to_networkx(graph)
        assert from_networkx(exchanged) == graph
        for id, count in exchanged.nodes(data="counting_number"):
            assert count == 1 - sum(
                exchanged.nodes[up]["counting_number"] for up in nx.ancestors(exchanged, id)
            )


def test_regions_can_be_given_by_their_variables():
    graph = nx.DiGraph([(1, 3), (2, 3)])
    nx.set_node_attributes(graph, {1: {0, 1}, 2: {1, 2}, 3: {1}}, "variables")
    assert from_networkx(graph).counting_number("3") == -1
    graph.add_edge(3, 1)
    with pytest.raises(rewrite.InvalidGraphError, match="cycle"):
        from_networkx(graph)


def test_the_structure_joins_the_variables_of_factors_and_cliques(tmp_path):
    structure = to_networkx(read(tmp_path, UAI).value)
    assert dict(structure.nodes(data="states")) == {"0": 2, "1": 3, "2": 2, "3": 1, "4": 4}
    assert list(structure.edges) == [("0", "1"), ("2", "3")]
    structure = to_networkx(read(tmp_path, GRAPH).value, structure=True)
    assert list(structure.edges) == [("7", "b"), ("a", "b"), ("a", "café"), ("b", "café")]


@pytest.mark.parametrize(("periodic", "verdict"), [(False, "non-singular"), (True, "singular")])
def test_an_undirected_graph_is_a_graph_of_variables(periodic, verdict):
    grid = nx.grid_2d_graph(5, 5, periodic=periodic)
    assert rewrite.check(from_networkx(grid, method="loops:4")).verdict == verdict
    assert nx.utils.edges_equal(
        to_networkx(from_networkx(grid), structure=True).edges, nx.relabel_nodes(grid, str).edges
    )


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.DiGraph([(1, 2)]), {}, "neither"),
        (nx.DiGraph([(1, 2)]), {"method": "bethe"}, "moral_graph"),
        (nx.Graph([(1, "1")]), {}, "one name"),
        (nx.Graph(), {}, "no nodes"),
    ],
)
def test_a_networkx_graph_that_means_nothing_is_refused(graph, options, message):
    with pytest.raises(rewrite.InputError, match=message):
        from_networkx(graph, **options)


def test_bif_needs_no_extra_and_a_network_says_what_to_install(tmp_path, monkeypatch):
    for module in ("readwrite", "models"):
        monkeypatch.setitem(sys.modules, f"pgmpy.{module}", None)
    assert read(tmp_path, BIF).value == LAWN
    with pytest.raises(rewrite.InputError, match=r'pip install "srg-rewrite\[pgmpy\]"'):
        to_pgmpy(LAWN)


@pytest.fixture(scope="module")
def pgmpy():
    for module in ("models", "factors.discrete", "inference"):
        pytest.importorskip(f"pgmpy.{module}")
    return sys.modules["pgmpy"]


@pytest.fixture
def lawn(pgmpy):
    table = pgmpy.factors.discrete.TabularCPD
    network = pgmpy.models.DiscreteBayesianNetwork([("rain", "grass"), ("hose", "grass")])
    names = {"rain": ["no", "yes"], "hose": [2, 1, 0], "grass": ["dry", "wet"]}
    wet = np.array([0.05, 0.5, 0.7, 0.8, 0.9, 0.99])
    network.add_cpds(
        table("grass", 2, [1 - wet, wet], ["rain", "hose"], [2, 3], names),
        table("rain", 2, [[0.8], [0.2]], state_names={"rain": names["rain"]}),
        table("hose", 3, [[0.5], [0.3], [0.2]], state_names={"hose": names["hose"]}),
    )
    return network


def test_a_bayesian_network_gives_pgmpys_posterior(pgmpy, lawn):
    evidence = {"grass": "wet", "hose": 2}
    model = from_pgmpy(lawn, evidence=evidence)
    assert model.state_names == {"rain": ("no", "yes"), "hose": ("2", "1", "0"), "grass": ("dry", "wet")}
    assert model.evidence == {"grass": 1, "hose": 0}
    theirs = pgmpy.inference.VariableElimination(lawn).query(["rain"], evidence, show_progress=False)
    assert rewrite.infer(model, method="junction-tree").marginals["rain"] == pytest.approx(theirs.values)


def test_factors_that_order_the_states_differently_are_aligned(pgmpy):
    factor = pgmpy.factors.discrete.DiscreteFactor
    network = pgmpy.models.DiscreteMarkovNetwork([("a", "b")])
    network.add_factors(
        factor(["a", "b"], [3, 2], [1, 2, 3, 4, 5, 6]),
        factor(["a"], [3], [1, 10, 100], {"a": ["x", "y", "z"]}),
        factor(["a"], [3], [7, 2, 3], {"a": ["z", "x", "y"]}),
    )
    model = from_pgmpy(network)
    assert model.state_names == {"a": ("x", "y", "z")}
    assert joint(model).tolist() == [[2, 4], [90, 120], [3500, 4200]]
    network.add_factors(factor(["a"], [3], [1, 1, 1], {"a": ["x", "y", "w"]}))
    with pytest.raises(rewrite.InputError, match="different states"):
        from_pgmpy(network)


def test_a_factor_graph_of_pgmpy(pgmpy):
    factor = pgmpy.factors.discrete.DiscreteFactor(["a", "b"], [2, 2], [1, 2, 3, 4])
    network = pgmpy.models.FactorGraph([("a", factor), ("b", factor)])
    network.add_factors(factor)
    assert from_pgmpy(network) == rewrite.Model([("ab", [[1, 2], [3, 4]])])


def test_a_model_survives_pgmpy(pgmpy, tmp_path):
    model = read(tmp_path, UAI).value
    network = to_pgmpy(model)
    assert network.check_model()
    assert joint(from_pgmpy(network)) == pytest.approx(joint(model))
    assert network.get_partition_function() == pytest.approx(joint(model).sum())
    with pytest.raises(rewrite.InputError, match="not a Bayesian network"):
        to_pgmpy(model, bayesian=True)
    for model in (read(tmp_path, BAYES).value, LAWN):
        assert from_pgmpy(to_pgmpy(model, bayesian=True)) == model


def test_a_network_with_a_missing_table_is_refused(lawn):
    lawn.remove_cpds("hose")
    with pytest.raises(rewrite.InputError, match="no table for hose"):
        from_pgmpy(lawn)
    with pytest.raises(rewrite.InputError, match="not a discrete network"):
        from_pgmpy(nx.Graph())


def test_bif_keeps_its_names_and_its_last_block(tmp_path):
    assert read(tmp_path, "// a lawn\n" + BIF.rstrip().replace("\n", " \r\n")).value == LAWN


@pytest.mark.parametrize("evidence", ['{"grass": "wet"}', "1 1 2"])
def test_evidence_for_named_variables_is_by_name_or_by_position(evidence):
    assert LAWN.with_evidence(parse_evidence(evidence, LAWN)).evidence == {"grass": 2}
