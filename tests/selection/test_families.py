import json
from collections import Counter
from itertools import combinations

import networkx as nx
import pytest

from rewrite import InputError, LimitError, Model, RegionGraph, build, check, infer, read_graph, read_model
from rewrite.graph.families.loops import cycles, loop_graph, neighbours_of
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.model import conditioned
from tests.inference.models import assert_exact, complete, gap, grid, ising
from tests.selection.models import assert_proved, awkward, outer_sets, rectangle, shuffled, sparse, torus

NEVER_SINGULAR = [
    "bethe",
    "star:1",
    "star:3",
    "cycle-basis",
    "faces",
    "ep:factorized",
    "ep:tree",
    "junction-tree",
]


def assert_fits(graph, model):
    """The graph is valid, and has just the model's free variables, states and factors."""
    states, potentials = conditioned(model)
    assert RegionGraph(list(graph), graph.links, graph.states) == graph
    assert set(graph.variables) == set(states)
    assert graph.states == {variable: count for variable, count in states.items() if count != 2}
    assert graph.factors == {name: frozenset(p.scope) for name, p in potentials.items()}


def test_every_method_takes_awkward_models(scale):
    seen = Counter()
    for seed in range(70 * scale):
        model = awkward(seed)
        states, potentials = conditioned(model)
        scopes = [frozenset(p.scope) for p in potentials.values()]
        seen["empty"] += frozenset() in scopes
        seen["large"] += max(map(len, scopes)) > 2
        seen["idle"] += not set().union(*scopes).issuperset(states)
        seen["repeated"] += any(count > 1 and len(s) > 1 for s, count in Counter(scopes).items())
        for method in [*NEVER_SINGULAR, "loops:3", "loops:5"]:
            try:
                graph = build(method, model)
            except InputError as error:
                assert (method, "not planar" in str(error)) == ("faces", True)
                continue
            assert_fits(graph, model)
            if method in NEVER_SINGULAR:
                assert_proved(graph)
        assert_exact(model, infer(model, method="junction-tree"))
    assert min(seen.values()) >= 5, seen


def test_stars_and_factorised_ep_keep_their_meaning_with_larger_factors():
    for seed in range(15):
        model = awkward(seed)
        assert gap(infer(model, method="ep:factorized"), infer(model, method="bethe")) < 1e-6
        assert_exact(model, infer(model, method="star:20"))


@pytest.mark.parametrize(("rows", "columns"), [(1, 5), (2, 2), (2, 6), (5, 2), (3, 3), (4, 7), (6, 5)])
def test_a_grid_is_found_whatever_its_numbering(rows, columns):
    plain = rectangle(rows, columns)
    squares = outer_sets(build("loops:4", plain))
    for seed in range(6):
        model, name = shuffled(plain, seed)
        expected = {frozenset(map(name.get, square)) for square in squares}
        for method in ("boxes:2x2", "faces", "loops:4"):
            assert outer_sets(build(method, model)) == expected
        for method in ("boxes:3x4", "ep:comb"):
            for observed in ({}, {"0": 1, "3": 0}):
                graph = build(method, model.with_evidence(observed))
                assert_fits(graph, model.with_evidence(observed))
                assert_proved(graph)


def test_boxes_have_a_clique_on_each_side():
    graph = build("boxes:3x4", rectangle(5, 7))
    assert len(graph.outer) == 4
    sides = [{0, 1, 2, 3}, {14, 15, 16, 17}, {0, 7, 14}, {3, 10, 17}]
    assert graph[graph.outer[0]].cliques == {frozenset(map(str, side)) for side in sides}


def test_the_comb_and_the_loop_families_give_the_squares():
    model = grid(4)
    squares = infer(model, method="loops:4")
    assert len(build("ep:comb", model).outer) == 3
    for method in ("ep:comb", "faces", "cycle-basis", "boxes:2x2"):
        assert gap(infer(model, method=method), squares) < 1e-7


@pytest.mark.parametrize(
    "model",
    [
        torus(4),
        complete(4),
        ising(6, [(i, (i + 1) % 6) for i in range(6)]),
        Model([("abc", [[[1] * 2] * 2] * 2)]),
    ],
)
def test_what_is_not_a_grid_is_refused(model):
    with pytest.raises(InputError, match="not a rectangular grid"):
        build("boxes:2x2", model)


def test_a_grid_with_an_edge_moved_is_refused():
    edges = [p.scope for p in grid(5).potentials if len(p.scope) == 2]
    edges[edges.index(("11", "12"))] = ("11", "13")
    with pytest.raises(InputError, match="not a rectangular grid"):
        build("ep:comb", ising(25, edges))


def test_faces_and_cycle_bases_are_maximal(scale):
    planar = 0
    for seed in range(40 * scale):
        model = sparse(10, 0.35, seed=seed)
        network = nx.Graph([p.scope for p in model.potentials if len(p.scope) == 2])
        network.add_nodes_from(model.states)
        methods = ["cycle-basis", "faces"] if nx.is_planar(network) else ["cycle-basis"]
        planar += len(methods) == 2
        for method in methods:
            graph = build(method, model)
            assert graph.counting_sum == nx.number_connected_components(network)
            assert_proved(graph)
            assert method != "faces" or all(
                len(graph.parents(r.id)) <= 2 for r in graph if len(r.variables) == 2
            )
    assert 10 < planar < 40 * scale


def test_cycles_are_those_that_networkx_finds():
    for seed in range(10):
        network = nx.relabel_nodes(nx.gnp_random_graph(8, 0.5, seed), str)
        ours = cycles(neighbours_of(network, network.edges), 5)
        assert Counter(map(frozenset, ours)) == Counter(map(frozenset, nx.simple_cycles(network, 5)))


def test_short_loops_on_a_torus_are_singular_and_on_a_dense_model_refused():
    assert check(build("loops:4", torus(5))).verdict == "singular"
    with pytest.raises(LimitError, match="--limit"):
        build("loops:4", complete(60))


def test_tree_ep_takes_the_strongest_pairs():
    tables = {"ab": 5.0, "bc": 1.1, "ca": 0.2}
    graph = build("ep:tree", Model([(pair, [[w, 1], [1, w]]) for pair, w in tables.items()]))
    assert graph["base"].cliques == {frozenset("ab"), frozenset("ca")}


def test_loop_graphs_and_ep_graphs_from_their_parts():
    assert check(loop_graph(combinations("ABCD", 3))).verdict == "singular"
    assert loop_graph(["ABC", "CBA"]) == loop_graph(["ABC"])
    factors = {"f": "ab", "g": "ac", "h": "bd"}
    graph = ep_graph(["ab", "bc", "cd", "da"], factors, groups=[["g"], ["h"]])
    assert RegionGraph(list(graph), graph.links).factors.keys() == factors.keys()
    for groups, message in ((["g"], "Put each"), (["gh", "h"], "twice"), (["ghz"], "no such factor")):
        with pytest.raises(InputError, match=message):
            ep_graph(["ab"], factors, groups=groups)
    with pytest.raises(InputError, match="three or more"):
        loop_graph(["ABA"])


@pytest.mark.parametrize("method", ["star", "star:0", "star:-1", "loops:2", "boxes:1x3", "boxes:3", "ep", ""])
def test_bad_methods_are_refused(method):
    with pytest.raises(InputError, match="method"):
        build(method, grid(2))


def test_a_junction_tree_over_the_cap_and_a_model_with_nothing_free_are_refused():
    with pytest.raises(LimitError, match="--max-states"):
        build("junction-tree", complete(6), max_states=32)
    with pytest.raises(InputError, match="observed"):
        build("bethe", Model([("a", [1, 2])], evidence={"a": 0}))


def test_the_command_saves_the_graph_and_its_proof(srg, tmp_path):
    out, proof = tmp_path / "graph.json", tmp_path / "proof.json"
    model = ["examples/grid.uai", "--evidence", "examples/grid.uai.evid"]
    done = srg("build", "boxes:3x3", *model, "-o", out, "--proof", proof, "--json")
    assert (done.status, json.loads(done.out)["verdict"]) == (0, "non-singular")
    assert read_graph(out) == build("boxes:3x3", read_model(model[0], evidence=model[2]))
    assert srg("replay", proof).status == 0
    assert json.loads(srg("build", "bethe", *model).out)["format"] == "srg/1"
    assert srg("build", "bethe", *model, "--json").status == 2
    assert srg("build", "squares", *model, "-o", out).status == 2


def test_the_families_are_those_of_the_reference_cases(cases):
    for width in (1, 2, 3):
        star = build(f"star:{width}", read_model(cases / "reference" / "k6.uai"))
        assert outer_sets(star) == outer_sets(read_graph(cases / "graphs" / f"k6-star{width}.txt"))
    assert outer_sets(build("boxes:3x3", grid(7))) == outer_sets(
        read_graph(cases / "graphs" / "boxes-3x3.txt")
    )
    comb = build("ep:comb", read_model(cases / "reference" / "grid4.uai"))
    assert comb == read_graph(cases / "graphs" / "fig1-right-ep.json")
    for name, verdict in (("Grids_11", "singular"), ("Grids_12", "non-singular")):
        assert check(build("loops:4", read_model(cases / "models" / f"{name}.uai"))).verdict == verdict
