from collections import Counter, defaultdict
from itertools import count, filterfalse, islice
from random import Random

import networkx as nx
import pytest

from rewrite import InputError, Region, RegionGraph, from_clusters
from rewrite.algorithms.catalogue import Catalogue
from rewrite.checker.replay import replay
from rewrite.dsl.loader import load_rules
from rewrite.equivalence.equiv import equiv
from rewrite.explore.explorer import Explorer, table_size
from rewrite.explore.moves import OPERATORS
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region_graph import uniform
from rewrite.verify.generator import random_graph
from tests.equivalence import graphs as g

GOALS = {
    "rg": lambda graph: graph.is_ordinary,
    "singletons": lambda graph: not graph.links and len(graph) == len(graph.variables),
}


def every_step(graph):
    """The graph after each match of each rule file."""
    rules = load_rules()
    return [rules[name].apply(graph, match) for name in OPERATORS for match in rules[name].matches(graph)]


def breadth_first(graph, most):
    """Each reachable graph with its distance, by the rule files and NetworkX alone. None after `most`."""
    queue, buckets = [(graph, 0)], defaultdict(list)

    def is_new(graph):
        rivals = buckets[frozenset(Counter((r.cliques, r.factors) for r in graph).items()), len(graph.links)]
        rivals.append(graph)
        return not any(g.isomorphic(graph, rival) for rival in rivals[:-1]) or not rivals.pop()

    is_new(graph)
    yield queue[0]
    for graph, depth in queue:
        for after in filter(is_new, every_step(graph)):
            queue.append((after, depth + 1))
            yield queue[-1] if len(queue) <= most else None


def small_graph(seed, variables=3):
    return random_graph(Random(seed), max_regions=4, max_variables=variables, factors=seed % 2 == 0)


def two_parents(base):
    regions = [*(Region(id, ["abcd"], {id: "abcd"}) for id in "PQ"), Region("base", base)]
    return RegionGraph(regions, [("P", "base"), ("Q", "base")])


@pytest.mark.parametrize("goal", GOALS)
def test_shortest_agrees_with_plain_breadth_first_search(goal, scale):
    lengths = Counter()
    graphs = (small_graph(seed, 5 if goal == "rg" else 3) for seed in count())
    bases = [["a", "b", "c", "d"], ["ab", "bc", "cd"], ["ab", "c", "d"]] if goal == "rg" else []
    for graph in [*map(two_parents, bases), *islice(filterfalse(GOALS[goal], graphs), 12 * scale)]:
        for visit in breadth_first(graph if goal == "rg" else uniform(graph), 300 if goal == "rg" else 100):
            if visit is None or GOALS[goal](visit[0]):
                break
        if visit is not None:
            for wanted in (goal, GOALS[goal]):
                search = Explorer(graph, uniform=goal != "rg").shortest(wanted)
                assert search.exhaustive
                assert [len(way.steps) for way in search.found] == [visit[1]] * GOALS[goal](visit[0])
                assert all(replay(way.proof).valid and GOALS[goal](way.result) for way in search.found)
            lengths[visit[1]] += 1
    assert len(lengths) >= 3 and lengths.total() >= 7 * scale


def test_reachable_graphs_and_their_distances_agree_with_plain_search(scale):
    compared = []
    for seed in range(12 * scale):
        visits = []
        for visit in breadth_first(small_graph(seed), 60):
            visits.append(visit)
            if visit is None:
                break
        else:
            search = Explorer(small_graph(seed)).reachable()
            space = search.to_networkx()
            assert search.exhaustive and search.graphs == len(space)
            assert sorted(depth for _, depth in space.nodes("depth")) == [depth for _, depth in visits]
            assert nx.shortest_path_length(space, 0) == dict(space.nodes("depth"))
            compared.append(len(visits))
    assert len(compared) >= 4 * scale and max(compared) >= 20


def test_each_edge_of_the_space_leads_to_its_graph():
    space = Explorer(ep_graph(["ab"], {"f": "ab", "g": "bc"})).reachable(moves="reductions").to_networkx()
    assert space.number_of_edges() > len(space) > 4
    for source, target, steps in space.edges.data("steps"):
        explorer = Explorer(space.nodes[source]["graph"])
        for step in steps:
            explorer.apply(step["rule"], step["match"] | step.get("new", {}))
        assert outline(explorer.graph) == outline(space.nodes[target]["graph"])


def outline(graph):
    """What Grow, Shrink and Factor-Move leave alone."""
    return sorted((sorted(r.variables), graph.counting_number(r.id), len(graph.parents(r.id))) for r in graph)


def test_the_listed_moves_are_all_that_the_rule_files_allow(scale):
    used = set()
    for seed in range(25 * scale):
        random = Random(seed)
        graph = g.walk(random_graph(random, max_regions=7, max_variables=4, factors=True), random, seed % 4)
        explorer, listed = Explorer(graph), []
        for move in explorer.moves():
            explorer.apply(move)
            listed.append(explorer.graph)
            explorer.undo()
            used.add(move.rule)
        for after in every_step(graph):
            assert any(after == other for other in listed) or any(
                g.isomorphic(after, other) for other in listed
            )
    assert used == set(OPERATORS)


def test_reductions_have_the_normal_forms_of_single_steps(scale):
    compared = 0
    for seed in range(14 * scale):
        explorer = Explorer(small_graph(seed))
        steps, reductions = (
            explorer.normal_forms(moves=kind, max_graphs=400) for kind in ("steps", "reductions")
        )
        if steps.exhaustive:
            assert sorted(outline(f.result) for f in steps.found) == sorted(
                outline(f.result) for f in reductions.found
            )
            compared += steps.graphs > reductions.graphs
    assert compared >= 6 * scale


def test_figure_5c_has_a_normal_form_for_each_choice_of_chords():
    search = Explorer(g.figure_5c()).normal_forms()
    assert search.exhaustive and len(search.found) == 4
    assert all(replay(form.proof).valid and len(form.result.outer) == 4 for form in search.found)


def test_a_stopped_search_still_gives_a_normal_form():
    search = Explorer(g.tree_ep(4, 4)).normal_forms(max_graphs=5)
    assert (search.stopped, search.exhaustive, search.graphs) == ("graph limit", False, 5)
    assert [max(len(region.variables) for region in form.result) for form in search.found] == [3]


def test_the_cheapest_graph_depends_on_the_states():
    loop = {"0": "ab", "1": "bc", "2": "cd", "3": "da"}

    def cheapest(states):
        search = Explorer(from_clusters(["abcd"], factors=loop, states=states)).cheapest()
        assert search.exhaustive and replay(search.found[0].proof).valid
        return sorted("".join(sorted(region.variables)) for region in search.found[0].result)

    assert cheapest({}) == ["abcd"]
    assert cheapest({"a": 9, "c": 9}) == ["abd", "bcd", "bd"]
    assert cheapest({"b": 9, "d": 9}) == ["abc", "ac", "acd"]


def test_the_cheapest_graph_is_the_least_of_all_reachable():
    explorer = Explorer(g.figure_5c())
    graphs = [graph for _, graph in explorer.reachable(moves="splits").to_networkx().nodes("graph")]
    for cost in (table_size, lambda graph: -len(graph), lambda graph: max(len(r.variables) for r in graph)):
        assert cost(explorer.cheapest(cost).found[0].result) == min(map(cost, [explorer.graph, *graphs]))
    with pytest.raises(InputError, match="must give a number"):
        explorer.cheapest(lambda graph: None)


def test_the_cheapest_graph_keeps_room_for_factors_that_are_not_named():
    graph = uniform(g.figure_5c())
    search = Explorer(graph).cheapest()
    assert "no Shrink" in search.moves and table_size(search.found[0].result) < table_size(graph)
    assert equiv(graph, search.found[0].result).verdict == "equivalent"
    assert table_size(Explorer(from_clusters(["abc"]), uniform=True).cheapest().found[0].result) == 6


def test_large_regions_get_likely_moves_and_no_claim_of_exhaustiveness():
    assert {"split", "factor-move", "grow"} <= {move.rule for move in Explorer(g.tree_ep(6, 6)).moves()}
    ring = {str(index): (index, (index + 1) % 9) for index in range(9)}
    search = Explorer(from_clusters([range(9)], factors=ring)).shortest(lambda graph: len(graph) > 1)
    assert (search.stopped, search.exhaustive, len(search.found[0].steps)) == ("finished", False, 3)
    assert "more than 7 variables" in search.moves


def test_a_partial_match_is_settled_in_a_large_region():
    explorer = Explorer(g.tree_ep(6, 6))
    assert "Give S to try another" in explorer.why_not("split", {"R": "outer0"})
    assert "separated(R, A, B)" in explorer.why_not("split", {"R": "base", "S": 5})
    assert "covers(R, S)" in explorer.why_not("split", {"R": "base", "A": 1})
    assert explorer.why_not("split", {"S": [1, 2]}) is None
    explorer.apply("split", {"A": [0, 1, 2, 3, 4, 5]})
    assert explorer.derivation.steps[0]["match"]["S"] == ["6"]


def test_a_goal_that_cannot_be_reached():
    search = Explorer(from_clusters(["abc", "abd", "acd", "bcd"])).shortest("singletons")
    assert search.exhaustive and not search.found


def test_a_limit_leaves_the_best_way_known():
    explorer = Explorer(g.tree_ep(4, 4))
    search = explorer.shortest("rg", max_graphs=10)
    assert not search.exhaustive and replay(search.found[0].proof).valid
    for ask in (explorer.reachable, explorer.shortest, explorer.normal_forms, explorer.cheapest):
        assert ask(seconds=0).stopped == "time limit"


def test_searches_continue_the_steps_taken():
    explorer = Explorer(g.figure_5b())
    explorer.apply("split", {"R": "base", "S": "m"})
    way = explorer.shortest().found[0]
    assert (
        way.graph == g.figure_5b() and way.steps[:1] == explorer.derivation.steps and replay(way.proof).valid
    )
    with pytest.raises(InputError, match="without the factors"):
        explorer.finish("singletons")
    assert replay(explorer.finish().proof).valid
    explorer.undo()
    explorer.undo()
    assert explorer.finish("singletons").uniform and replay(explorer.derivation.proof).valid


def test_a_users_rule_is_a_move(tmp_path):
    path = tmp_path / "mine.rule"
    path.write_text(
        "rule drop-two\nmatch\n    P -> R\n    P -> Q\nwhere\n    parents(R) == {P} and parents(Q) == {P}\n"
        "    children(R) == {} and children(Q) == {}\nrewrite\n    delete {R, Q}\n"
    )
    regions = [Region("top", ["abc"], {"f": "abc"}), Region("x", ["ab", "bc"]), Region("y", ["ac", "bc"])]
    graph = RegionGraph(regions, [("top", "x"), ("top", "y")])
    explorer = Explorer(graph, rules=load_rules(path))
    assert "user:drop-two" in {move.rule for move in explorer.moves()}
    assert len(Explorer(graph).shortest().found[0].steps) == 2
    (way,) = explorer.shortest().found
    assert len(way.steps) == 1 and replay(way.proof).user_rules == ("user:drop-two",)
    assert "drop-two" in explorer.normal_forms().moves


def test_a_users_rule_that_breaks_the_graph_is_bad_input(tmp_path):
    path = tmp_path / "bad.rule"
    path.write_text("rule cut\nmatch\n    P -> R\nrewrite\n    unlink P -> R\n")
    with pytest.raises(InputError, match="invalid graph"):
        Explorer(from_clusters(["ab", "bc"]), rules=load_rules(path)).reachable()


def test_the_catalogue_agrees_with_networkx_where_colours_cannot_decide(scale):
    # Each upper node has two children and each lower two parents, so all of a layer keep one colour.
    random, catalogue, first_of = Random(0), Catalogue(), {}
    for _ in range(150 * scale):
        ids = random.sample(range(100), 16)
        lower = random.sample(ids[8:], 8)
        digraph = nx.DiGraph([*zip(ids[:8], ids[8:], strict=True), *zip(ids[:8], lower, strict=True)])
        links = ({node: frozenset(side[node]) for node in ids} for side in (digraph.pred, digraph.succ))
        number = catalogue.number(dict.fromkeys(ids, "same"), *links)
        cycles = tuple(sorted(map(len, nx.weakly_connected_components(digraph))))
        assert first_of.setdefault(cycles, number) == number
    assert len(set(first_of.values())) == len(first_of) > 12
