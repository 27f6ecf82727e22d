import json
from collections import Counter
from random import Random

import pytest

import rewrite
from rewrite.formats.graph_json import graph_from_json, graph_to_json, parse_graph_json
from rewrite.formats.json_text import parse_json
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region import extended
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
        ('"one", "base": "base"', '"one", "base": "nowhere"', "no region's id"),
        ('"one", "base": "base"', '"one", "base": "two"', 'a "base" itself'),
        ('"one", "base": "base"', '"one", "base": "one"', 'a "base" itself'),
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


def test_a_base_is_extended_as_if_all_the_cliques_were_listed(scale):
    random, seen = Random(0), Counter()
    for _ in range(200 * scale):
        base, own = (
            [random.sample("abcdefg", random.randint(1, 3)) for _ in range(random.randint(1, 5))]
            for _ in "12"
        )
        first, whole = rewrite.Region("base", base), rewrite.Region("own", base + own)
        made = extended(first, rewrite.Region("own", own))
        assert (made, made.variables) == (whole, whole.variables)
        seen[first.cliques <= made.cliques, made.cliques <= first.cliques] += 1
    assert len(seen) == 3 and min(seen.values()) > 3, seen


CLIQUES = '"cliques": ' + json.dumps([[f"v{k}", f"v{k + 1}"] for k in range(30)])
REPEATS = f'{{"regions": [\n{{"id": "a", {CLIQUES}}},\n{{"id": "b", {CLIQUES}}},\n{{"id": "c"}}], "note": 0}}'


def test_a_repeated_list_of_cliques_is_parsed_once():
    first, second, _ = parse_graph_json(REPEATS)["regions"]
    assert first["cliques"] is second["cliques"]


@pytest.mark.parametrize(
    "text",
    [
        REPEATS,
        f"# {CLIQUES}\n{REPEATS}",
        REPEATS.replace('"note": 0', f'"note": {{{CLIQUES}}}'),
        REPEATS.replace('"note": 0', f'"note": {json.dumps(CLIQUES)}'),
        REPEATS.replace('"id": "c"', f'"x\\{CLIQUES}'),
        REPEATS.replace('"id": "c"', f"{CLIQUES}, {CLIQUES}"),
        REPEATS.replace('"id": "c"', '"id": c'),
        REPEATS.replace('"v7"', "NaN"),
        REPEATS.replace('"v7"', '"\\ud800"'),
        REPEATS.replace('"v7"', "[" * 2000 + "]" * 2000),
        REPEATS[:-30],
        f"[{REPEATS}]",
    ],
    ids=range(12),
)
def test_sharing_changes_neither_the_value_nor_the_error(text):
    def outcome(parse):
        try:
            return parse(text)
        except rewrite.InputError as error:
            return str(error)

    assert outcome(parse_graph_json) == outcome(parse_json)
