import json
import os
import subprocess
import sys
from collections import Counter
from itertools import combinations, pairwise
from random import Random

import pytest

from rewrite import InputError, Region, RegionGraph, from_clusters
from rewrite.checker.replay import replay
from rewrite.equivalence.equiv import equiv
from rewrite.explore.explorer import Explorer
from rewrite.formats.io import read_graph, write_graph
from rewrite.graph.balance import balanced
from rewrite.graph.factors import with_factors
from rewrite.graph.families.loops import loop_graph
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region_graph import uniform
from rewrite.reduction.reduce import reduce
from tests import oracle
from tests.equivalence import graphs as g
from tests.equivalence.numerics import gap, graphs_of


def decided(first, second):
    """The result, which must not depend on the order of the graphs, and whose proof replays from JSON."""
    result = equiv(first, second)
    assert equiv(second, first).verdict == result.verdict
    assert (result.proof is None) == (result.verdict == "unknown")
    if result.proof:
        assert replay(json.loads(json.dumps(result.proof.data)), graphs=[second, first]).valid
    return result


def kind(result):
    assert result.verdict == "different"
    return result.proof.data["reason"]["kind"]


def ends(proof):
    """The two graphs after their steps, by the rule engine."""
    for graph, key in zip(graphs_of(proof), ("steps", "other_steps"), strict=True):
        explorer = Explorer(graph)
        for step in proof.data[key]:
            explorer.apply(step["rule"], step["match"] | step.get("new", {}))
        yield explorer.graph


@pytest.mark.parametrize(
    "names",
    [
        ("fig1-left-ep", "fig1-left-bp"),
        ("fig1-right-ep", "fig1-right-gbp"),
        *combinations(["fig5-b-ep", "fig5-c", "fig5-d"], 2),
    ],
)
def test_the_figures_of_the_paper(cases, names):
    assert decided(*(read_graph(cases / "graphs" / f"{name}.json") for name in names)).verdict == "equivalent"


@pytest.mark.parametrize(
    "pair",
    [
        *combinations([g.figure_5b(), g.figure_5c(), g.figure_5d()], 2),
        (g.tree_ep(4, 4), from_clusters(g.squares(4, 4), factors=g.grid_scopes(4, 4))),
        (ep_graph([], g.grid_scopes(2, 4)), g.grid_bethe(2, 4)),
    ],
)
def test_the_steps_end_in_one_graph(pair):
    result = decided(*pair)
    assert result.verdict == "equivalent" and not result.assumed
    assert g.isomorphic(*ends(result.proof))
    assert gap(result.proof) < 1e-9


@pytest.mark.parametrize("factors", [None, g.grid_scopes(10, 10)])
def test_tree_ep_is_squares_on_ten_by_ten(factors):
    result = equiv(g.tree_ep(10, 10), from_clusters(g.squares(10, 10), factors=factors))
    assert result.verdict == "equivalent" and bool(result.assumed) == (factors is None)


@pytest.mark.parametrize("factors", [None, g.grid_scopes(4, 4)])
def test_bethe_and_any_missing_square_differ_from_squares(factors):
    squares, edges = g.squares(4, 4), list(g.grid_scopes(4, 4).values())
    whole = from_clusters(squares, factors=factors)
    others = [edges] + [[*squares[:gone], *squares[gone + 1 :], *edges] for gone in range(9)]
    for clusters in others:
        result = decided(whole, from_clusters(clusters, factors=factors))
        assert kind(result) == "response"
    assert oracle.gap(result.proof.data["graph"], result.proof.data["other"]) > 1e-8


def test_a_missing_square_that_takes_an_edge_or_a_variable_with_it():
    squares = g.squares(4, 4)
    without = [from_clusters(squares[:gone] + squares[gone + 1 :]) for gone in (0, 1, 4)]
    assert [kind(decided(from_clusters(squares), other)) for other in without] == [
        "states",
        "scope",
        "response",
    ]
    assert kind(decided(g.tree_ep(4, 4), without[1])) == "scope"


def test_being_non_singular_does_not_make_cluster_lists_equivalent():
    squares = from_clusters(g.squares(3, 3))
    assert kind(decided(squares, reduce(squares, "singletons").result)) == "scope"
    assert kind(decided(from_clusters(["ab", "bc"]), from_clusters(["ac", "bc"]))) == "scope"
    assert decided(squares, reduce(squares, "rg").result).verdict == "equivalent"


def test_a_difference_that_only_a_long_loop_shows():
    ring = [f"x{index}" for index in range(40)]
    scopes = {str(index): pair for index, pair in enumerate(pairwise([*ring, ring[0]]))}
    result = decided(with_factors(loop_graph([ring]), scopes), from_clusters(scopes.values(), factors=scopes))
    assert len(result.proof.data["reason"]["terms"]) == 39


@pytest.mark.parametrize("span", [6, 14])
def test_tree_ep_on_a_long_chain_differs_from_bethe(span):
    """A short loop is probed as it is, past the many regions that copy the base. A long one is cut first."""
    chain = [f"x{index}" for index in range(60)]
    scopes = {
        str(n): pair for n, pair in enumerate([*pairwise(chain), *zip(chain, chain[span:], strict=False)])
    }
    data = equiv(ep_graph(pairwise(chain), scopes), from_clusters(scopes.values(), factors=scopes)).proof.data
    assert data["verdict"] == "different" and bool(data["steps"]) == (span > 8)


def test_two_triangulations_of_a_loop_need_no_steps():
    scopes = {"0": "ab", "1": "bc", "2": "cd", "3": "da"}
    result = decided(
        from_clusters(["abc", "acd"], factors=scopes), from_clusters(["abd", "bcd"], factors=scopes)
    )
    assert result.verdict == "equivalent" and not result.proof.data["steps"]


def test_a_hidden_second_fixed_point_is_a_difference():
    # No factor sees the triangles, so only their singularity tells the graphs apart.
    scopes = {name: name for name in "abcd"}
    result = decided(*(from_clusters(c, factors=scopes) for c in (combinations("abcd", 3), ["abcd"])))
    assert kind(result) == "singularity" and "singular" in result.reason


def test_an_ep_graph_with_a_cycle_in_its_base_equals_a_renamed_copy():
    scopes = {"0": "ac", "1": "bd", "2": "ac", "3": "ab"}
    base = ["ab", "bc", "cd", "da"]
    graph = ep_graph(base, scopes, groups=["03", "1", "2"])
    assert (
        decided(graph, g.renamed(ep_graph(base, scopes, groups=["0", "13", "2"]), Random(1))).verdict
        == "equivalent"
    )
    assert kind(decided(graph, ep_graph(base, scopes, groups=["02", "1"]))) == "response"
    assert decided(uniform(graph), g.renamed(uniform(graph), Random(2))).verdict == "equivalent"


class TestWhatIsAssumed:
    def test_factors_are_matched_by_scope(self):
        first = from_clusters(["abc"], factors={"0": "ab", "1": "bc"})
        result = decided(first, from_clusters(["ab", "bc"], factors={"0": "bc", "x": "ab", "1": "a"}))
        assert result.verdict == "equivalent"
        assert "matched by scope" in result.assumed[0] and "no partner" in result.assumed[1]

    def test_graphs_of_different_models_differ(self):
        first, second = (from_clusters(["abc"], factors={"0": "ab", "1": scope}) for scope in ("bc", "ac"))
        assert kind(decided(first, second)) == "scope"

    def test_states_are_lent_only_to_a_graph_without_factors(self):
        scopes = {"0": "ab", "1": "bc"}
        ternary = from_clusters(["abc"], factors=scopes, states={"b": 3})
        result = decided(ternary, from_clusters(["ab", "bc"]))
        assert result.verdict == "equivalent" and "states" in result.assumed[0]
        assert kind(decided(ternary, from_clusters(["ab", "bc"], factors=scopes))) == "states"
        assert kind(decided(ternary, from_clusters(["ab", "bc"], states={"b": 4}))) == "states"

    def test_a_variable_with_one_state_makes_no_difference(self):
        scopes, states = {"0": "ab", "1": "bc", "2": "ac"}, {"a": 1}
        for factors in (scopes, None):
            pair = [from_clusters(c, factors=factors, states=states) for c in (["abc"], scopes.values())]
            assert decided(*pair).verdict == "equivalent"

    def test_no_difference_rests_on_a_guess_at_where_a_factor_goes(self):
        scopes = {"0": "ab", "1": "bc", "2": "ac"}
        graph = ep_graph([], scopes)
        result = decided(graph, uniform(graph))
        assert result.verdict == "unknown" and "Name the factors" in result.reason
        assert "which region holds 0, 1, 2" in result.reason

    def test_a_factor_with_two_places_decides_nothing(self):
        def twins(**factors):
            regions = [Region(id, ["ab"], factors.get(id, {})) for id in "PQ"]
            return balanced(regions, [])

        together, apart = twins(P={"f": "ab", "g": "ab"}), twins(P={"f": "ab"}, Q={"g": "ab"})
        assert kind(decided(together, apart)) == "response"
        assert {decided(named, twins()).verdict for named in (together, apart)} == {"unknown"}
        assert kind(decided(twins(), from_clusters(["ab"]))) == "response"

    @pytest.mark.parametrize("states", [{}, {"c": 1}])
    def test_a_factor_with_two_places_decides_if_both_serve(self, states):
        bare = balanced([Region("P", ["abc"]), Region("Q", ["ab"])], [])
        named = from_clusters(["abc"], factors={"f": "abc" if states else "ab"}, states=states)
        result = decided(named, bare)
        assert result.verdict == "equivalent" and "each of the regions that could hold f" in result.reason

    def test_the_first_place_serving_is_not_enough(self):
        scopes = {"f": "ab", "g": "bc", "h": "ac"}
        for order in ("PQ", "QP"):
            bare = balanced([Region(id, [{"P": "abc", "Q": "ab"}[id]]) for id in order], [])
            named = with_factors(bare, scopes)
            assert decided(named, bare).verdict == "unknown"
            assert "may matter" in replay(equiv(named, named).proof, graphs=[named, bare]).reason

    def test_too_many_placements_are_not_tried(self):
        pairs = [[f"a{n}", f"b{n}"] for n in range(40)]
        bare = balanced([Region(f"{id}{n}", [pair]) for n, pair in enumerate(pairs) for id in "PQ"], [])
        named = from_clusters(pairs, factors={str(n): pair for n, pair in enumerate(pairs)})
        assert "Name the factors" in equiv(named, bare, seconds=None).reason
        proof = equiv(named, with_factors(bare, named.factors)).proof
        assert "may matter" in replay(proof, graphs=[named, bare]).reason

    def test_twins_are_paired_so_as_to_fit(self):
        def graph(order):
            """Of the two regions on a and b, only P has them on a loop."""
            regions = {"P": ["ab", "ac", "bc"], "Q": ["ab"]}
            return balanced([Region(id, regions[id]) for id in order], [])

        result = decided(graph("PQ"), graph("QP"))
        assert result.verdict == "equivalent" and "paired so as to fit" in result.assumed[1]

    def test_the_cliques_of_an_ep_graph_say_where_its_factors_lie(self):
        ep = g.drawn_ep([], ["ab", "bc", "ac"])
        assert kind(decided(ep, from_clusters(["abc"]))) == "response"
        assert decided(ep, from_clusters(["ab", "bc", "ac"])).verdict == "equivalent"
        triangle = {"f": "ab", "g": "bc", "h": "ac"}
        assert kind(decided(ep, from_clusters(["abc"], factors=triangle))) == "response"
        assert decided(with_factors(ep, triangle), ep_graph([], triangle)).verdict == "equivalent"

    def test_a_chain_in_one_region_is_a_chain(self):
        chain, exact = from_clusters(["ab", "bc"]), from_clusters(["abc"])
        whole = RegionGraph([Region("R", ["ab", "bc"])])
        assert decided(chain, whole).verdict == "equivalent"
        assert kind(decided(whole, exact)) == kind(decided(chain, exact)) == "scope"

    def test_an_ep_graph_without_factors_equals_its_reduction(self):
        ep = g.drawn_ep(["ab", "bc", "ad", "de", "ef"], ["be", "cf"])
        assert decided(ep, reduce(ep, "rg").result).verdict == "equivalent"

    def test_a_chord_is_room_for_a_factor_unless_factors_are_named(self):
        result = decided(uniform(g.figure_5c()), uniform(g.figure_5d()))
        assert kind(result) == "scope" and "they have the same free energy" in result.reason
        assert decided(g.figure_5c(), uniform(g.figure_5d())).verdict == "equivalent"

    def test_a_verdict_on_lent_factors_says_what_it_leaves_out(self):
        named = from_clusters(["ab", "bc"], factors={"f": "ab", "g": "bc"})
        assert "says nothing of one on {a, b, c}" in decided(named, from_clusters(["abc"])).reason
        assert "says nothing" not in decided(named, from_clusters(["ab", "bc"])).reason

    def test_a_factor_without_variables(self):
        first = RegionGraph([Region("top", ["abc"], {"0": "ab", "1": "bc", "2": ""})])
        assert decided(first, from_clusters(["ab", "bc"])).verdict == "equivalent"


def test_graphs_that_steps_connect_are_never_different(scale):
    seen = Counter()
    for seed in range(20 * scale):
        result = equiv(*g.walked_pair(seed))
        seen[result.verdict] += 1
        seen["with steps"] += bool(result.proof and result.proof.data["steps"])
    assert not seen["different"]
    assert seen["unknown"] <= scale // 10 and seen["with steps"] >= 5 * scale


def test_junction_trees_are_equivalent(scale):
    results = [equiv(*g.junction_tree_pair(seed)) for seed in range(25 * scale)]
    assert {result.verdict for result in results} == {"equivalent"}
    assert sum(not result.proof.data["steps"] for result in results) >= 10 * scale


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        ("ep-factorized.json", "exact.txt", 1),
        ("ep-factorized.json", "bethe.txt", 0),
        ("chain.txt", "chain-in-one-region.json", 0),
        ("chain-in-one-region.json", "exact.txt", 1),
        ("chain.txt", "exact.txt", 1),
    ],
)
def test_reference_graphs_without_factors(srg, cases, first, second, status):
    assert srg("equiv", cases / "wrong" / first, cases / "wrong" / second).status == status


def test_what_is_no_graph_is_refused():
    graph = from_clusters(["ab"])
    for pair in (("chain.txt", graph), (graph, [["a", "b"]])):
        with pytest.raises(InputError, match="equiv takes a RegionGraph"):
            equiv(*pair)


def test_running_out_of_time_is_unknown():
    result = equiv(g.tree_ep(6, 6), from_clusters(g.squares(6, 6)), seconds=0)
    assert result.verdict == "unknown" and "time" in result.reason


class TestCommand:
    @pytest.fixture
    def files(self, tmp_path):
        graphs = {
            "ep": g.tree_ep(3, 3),
            "squares": from_clusters(g.squares(3, 3)),
            "bethe": g.grid_bethe(3, 3),
        }
        for name, graph in graphs.items():
            write_graph(graph, tmp_path / f"{name}.json")
        return {name: tmp_path / f"{name}.json" for name in (*graphs, "proof")}

    @pytest.mark.parametrize(
        ("other", "status", "verdict"), [("squares", 0, "equivalent"), ("bethe", 1, "different")]
    )
    def test_a_verdict_has_a_proof(self, srg, files, other, status, verdict):
        run = srg("equiv", files["ep"], files[other], "--json", "--proof", files["proof"])
        assert (run.status, json.loads(run.out)["verdict"]) == (status, verdict)
        assert verdict in srg("replay", files["proof"]).out

    def test_unknown_writes_no_proof(self, srg, files):
        run = srg("equiv", files["ep"], files["squares"], "--seconds", 0, "--proof", files["proof"])
        assert run.status == 3 and run.out.startswith("unknown") and not files["proof"].exists()

    def test_the_assumptions_are_printed_and_a_piped_proof_stays_alone(self, srg, files):
        run = srg("equiv", files["ep"], files["squares"], "--proof", "-")
        assert replay(json.loads(run.out)).valid and "Assumed: The second graph names no factors" in run.err

    def test_bad_input(self, srg, files):
        assert srg("equiv", "-", "-").status == srg("equiv", files["ep"], files["proof"]).status == 2


def test_results_do_not_depend_on_the_hash_seed():
    code = (
        "import json; from tests.equivalence import graphs as g\n"
        "from rewrite import Explorer, equiv, find_ep_graph\n"
        "pairs = [draw(n) for n in range(6) for draw in (g.cluster_pair, g.junction_tree_pair)]\n"
        "results = [equiv(*pair) for pair in pairs] + [find_ep_graph(g.from_clusters(g.squares(5, 5)))]\n"
        "results += Explorer(g.figure_5c()).normal_forms().found\n"
        "print(json.dumps([result.proof and result.proof.data for result in results]))"
    )
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}, cwd=root
        )
        for seed in "12"
    }
    assert len(outputs) == 1
