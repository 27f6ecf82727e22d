import itertools
import pickle
from random import Random

import networkx as nx
import pytest

import rewrite
from rewrite import InvalidGraphError, Region, RegionGraph
from rewrite.algorithms.sets import components, maximal
from rewrite.core.names import fresh_id, ordered
from rewrite.graph.region_graph import uniform
from rewrite.graph.validity import validate
from rewrite.verify.generator import random_graph


def graph_of(links="", **cliques):
    regions = [Region(id, text.split()) for id, text in cliques.items()]
    return RegionGraph(regions, [tuple(link.split(">")) for link in links.split()])


def test_three_edges_are_not_a_complete_triangle():
    edges, whole = Region("e", ["ab", "bc", "ac"]), Region("w", ["abc"])
    assert (edges.is_complete, whole.is_complete) == (False, True)
    assert whole.subsumes(edges)
    assert not edges.subsumes(whole)


def test_a_factor_gives_variables_but_no_clique():
    region = Region("r", ["a"], {"f": "ab"})
    assert region.variables == {"a", "b"}
    assert not region.subsumes(Region("b", ["b"]))
    assert uniform(RegionGraph([region]))["r"] == Region("r", ["a", "b"])


@pytest.mark.parametrize(
    ("links", "cliques", "words"),
    [
        ("top>ab", {"top": "ac bc", "ab": "ab"}, ['"ab" is not subsumed by its parent "top"', "{a, b}"]),
        ("", {"p": "ab", "q": "bc"}, ["connectedness", '"b"', '"p"', '"q"']),
        ("p>r q>r p>s q>s", {"p": "ab", "q": "bc", "r": "b", "s": "b"}, ["balancedness", '"b"', "sum to 0"]),
        ("o>p p>q q>p", {"o": "a", "p": "a", "q": "a"}, ['cycle: "p" -> "q" -> "p"']),
        ("p>p", {"p": "a"}, ["cycle"]),
        ("p>z", {"p": "a"}, ['unknown region "z"']),
        ("", {"p": ""}, ['"p" has no variables']),
        ("", {}, ["no regions"]),
    ],
)
def test_an_invalid_graph_is_refused_with_the_condition_and_the_place(links, cliques, words):
    with pytest.raises(InvalidGraphError) as refusal:
        graph_of(links, **cliques)
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_factors_ids_and_states_are_validated():
    top, held = Region("top", ["a"]), Region("low", ["a"], {"f": "a"})
    with pytest.raises(InvalidGraphError, match='inner region "low" holds factor "f"'):
        RegionGraph([top, held], [("top", "low")])
    with pytest.raises(InvalidGraphError, match='factor "f" is in both'):
        RegionGraph([held, Region("other", ["b"], {"f": "b"})])
    with pytest.raises(InvalidGraphError, match='two regions have the id "top"'):
        RegionGraph([top, top])
    with pytest.raises(InvalidGraphError, match="states are given for z"):
        RegionGraph([top], states={"z": 3})
    with pytest.raises(InvalidGraphError, match="has 0 states"):
        RegionGraph([top], states={"a": 0})


def test_counting_numbers_follow_equation_3(scale):
    random, seen = Random(0), set()
    for _ in range(200 * scale):
        graph = random_graph(random)
        dag = nx.DiGraph(graph.links)
        dag.add_nodes_from(graph.regions)
        for id in graph.regions:
            assert graph.counting_number(id) == 1 - sum(map(graph.counting_number, nx.ancestors(dag, id)))
            seen.add(graph.counting_number(id))
    assert seen >= {-2, -1, 0, 1, 2}


def plain_closure(clusters):
    sets = {cluster for cluster in clusters if not any(cluster < other for other in clusters)}
    rounds = 0
    while more := {a & b for a, b in itertools.combinations(sets, 2) if a & b} - sets:
        sets |= more
        rounds += 1
    return sets, rounds


def test_clusters_are_closed_fully_and_linked_by_covering(scale):
    random, deep = Random(1), 0
    for _ in range(150 * scale):
        clusters = [
            frozenset(random.sample("abcdefg", random.randint(1, 5))) for _ in range(random.randint(1, 7))
        ]
        graph = rewrite.from_clusters(clusters)
        sets, rounds = plain_closure(clusters)
        deep += rounds > 1
        validate(graph)
        assert sorted(map(sorted, sets)) == sorted(sorted(region.variables) for region in graph)
        covering = {(a, b) for a in sets for b in sets if b < a and not any(b < c < a for c in sets)}
        assert {(graph[p].variables, graph[c].variables) for p, c in graph.links} == covering
    assert deep > 10


def test_names_are_arbitrary_and_not_capped_by_a_word():
    names = [f'"v {index}_é</' for index in range(300)]
    graph = rewrite.from_clusters([names[:200], names[100:], ["a_b"], ["a", "b"]])
    assert len(graph) == 5
    assert graph.counting_sum == 3
    assert pickle.loads(pickle.dumps(graph)) == graph


def test_an_exploding_closure_is_refused():
    with rewrite.limits(closure_growth=100), pytest.raises(rewrite.LimitError, match="closure_growth"):
        len(rewrite.from_clusters(itertools.combinations(range(14), 13)))


def test_a_factor_without_a_home_is_refused():
    with pytest.raises(rewrite.InputError, match=r'factor "f" has no home.*\{a, c\}'):
        rewrite.from_clusters(["ab", "bc"], factors={"f": "ac"})


def test_set_helpers_agree_with_their_definitions(scale):
    random = Random(2)
    for _ in range(100 * scale):
        sets = [
            frozenset(random.sample(range(30), random.randint(0, 3))) for _ in range(random.randint(0, 30))
        ]
        assert set(maximal(sets)) == {s for s in sets if s and not any(s < other for other in sets)}
        joined = nx.Graph([(a, b) for members in sets for a in members for b in members])
        assert sorted(map(sorted, components(sets))) == sorted(map(sorted, nx.connected_components(joined)))


def test_names_sort_naturally_and_new_ids_are_unused():
    assert ordered(["10", "9", "x10y", "x9z", "09"]) == ["9", "09", "10", "x9z", "x10y"]
    assert fresh_id("ba", {"a_b", "a_b.7"}, 7) == "a_b.7'"
