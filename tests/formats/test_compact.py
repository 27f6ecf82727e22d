import json
from random import Random

import pytest

import rewrite
from rewrite.formats.graph_json import graph_from_json, graph_to_json
from rewrite.graph.families.standard import ep_graph
from rewrite.verify.generator import random_graph

COMPACT = """{"format": "srg/2",
 "regions": [{"id": "one", "base": "base", "factors": ["f"]},
             {"id": "two", "base": "base", "cliques": [["a", "d"]]},
             {"id": "base", "cliques": [["a", "b"], ["b", "c"], ["c", "d"]]}],
 "links": [["one", "base"], ["two", "base"]],
 "factors": {"f": ["a", "c"]}}"""


def test_a_region_has_the_cliques_of_its_base_and_its_own():
    graph = graph_from_json(json.loads(COMPACT))
    assert graph["one"].cliques is graph["base"].cliques
    assert graph["two"].cliques == graph["base"].cliques | {frozenset("ad")}
    assert graph_to_json(graph, "srg/2") == json.loads(COMPACT)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"srg/2"', '"srg/1"', 'Write "format": "srg/2"'),
        ('"srg/2"', '"srg/3"', "Upgrade"),
        ('"one", "base": "base"', '"one", "base": "nowhere"', "Give the id of a region"),
        ('"one", "base": "base"', '"one", "base": "two"', 'no "base" itself'),
        ('"one", "base": "base"', '"one", "base": "one"', 'no "base" itself'),
        ('"one", "base": "base"', '"one", "base": ["base"]', "Give the id of a region"),
        ('"one", "base": "base"', '"one", "bases": "base"', 'Write "base"'),
    ],
)
def test_a_bad_base_is_refused(old, new, words):
    with pytest.raises(rewrite.InputError, match=words):
        graph_from_json(json.loads(COMPACT.replace(old, new)))


def test_both_formats_give_the_graph_back(scale):
    random, shortened = Random(0), 0
    for _ in range(150 * scale):
        graph = random_graph(random, factors=random.random() < 0.5)
        full, compact = (graph_to_json(graph, format) for format in ("srg/1", "srg/2"))
        assert graph_from_json(full) == graph == graph_from_json(compact)
        shortened += full["regions"] != compact["regions"]
    assert shortened > 5


@pytest.mark.parametrize(("size", "format"), [(20, "srg/1"), (200, "srg/2")])
def test_only_a_large_ep_graph_is_saved_compactly(tmp_path, size, format):
    graph = ep_graph([[k, k + 1] for k in range(size)], {f"f{k}": [k, k + 2] for k in range(size - 1)})
    rewrite.write_graph(graph, tmp_path / "ep.json")
    assert json.loads((tmp_path / "ep.json").read_text())["format"] == format
    rewrite.write_graph(graph, tmp_path / "full.json", format="srg/1")
    for name in "ep.json", "full.json":
        again = rewrite.read_graph(tmp_path / name)
        assert again == graph and again["outer3"].cliques is again["outer4"].cliques
