import json
from random import Random

import pytest

import rewrite
from rewrite.formats.json_text import require_shallow
from tests.formats.reading import read, refusal
from tests.formats.samples import GRAPH


def test_the_sample_graph_is_read_whole(tmp_path):
    graph = read(tmp_path, GRAPH).value
    assert graph.variables == ("7", "a", "b", "café")
    assert graph.factors == {"f": {"a", "café"}, "g": {"b", "7"}}
    assert graph.links == (("left", "base"), ("right", "base"))
    assert graph.states == {"café": 3}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"srg/1"', '"srg/3", "layers": 3', "newer"),
        ('"srg/1"', '"srg/1.1"', "newer"),
        ('"srg/1"', "1", '"format" is 1'),
        ('"format": "srg/1",', "", '"format" is missing'),
        ('"format"', '"Format"', 'Write "format"'),
        ('"links"', '"link"', 'unknown key "link". Write "links"'),
        ('"states"', '"sates"', 'Write "states"'),
        ('"base", "cliques"', '"base", "clique"', 'region "base": in a region, unknown key "clique"'),
        ('"factors": ["f"]', '"factor": ["f"]', 'Write "factors"'),
        (', "factors": ["f"]', "", '"factors" has f, which no region holds'),
        ('["f"]', '["h"]', 'region "left": unknown factor "h"'),
        ('["f"]', '"f"', 'region "left": "factors" is "f"'),
        ('"id": "left", ', "", 'entry 1 of "regions": it needs an "id"'),
        ('"id": "left"', '"id": true', 'needs an "id"'),
        ('"id": "right"', '"id": "left"', 'two regions have the id "left"'),
        ('"id": "left"', '"id": "left", "id": "top"', 'line 2, column 29: the key "id" occurs twice'),
        ('"g": ["b", 7]', '"f": ["b", 7]', 'line 6, column 34: the key "f" occurs twice'),
        ('[["a", "b"], ["b", "café"]]}]', '["ab", "bc"]}]', 'region "base": a clique is "ab"'),
        ('["b", 7]]', '["b", 7.0]]', "a clique is"),
        ('["b", 7]]', '["b", null]]', "a clique is"),
        ('"g": ["b", 7]', '"g": "b7"', 'the scope of factor "g"'),
        ('["left", "base"]', '["left", "bass"]', 'unknown region "bass"'),
        ('["left", "base"]', '["left", "base", "right"]', 'entry 1 of "links"'),
        ('["left", "base"]', '"lb"', 'entry 1 of "links"'),
        ('["left", "base"]', '["left", "base"], ["base", "left"]', "cycle"),
        (": 3}", ": 0}", "has 0 states"),
        (": 3}", ': "3"}', "whole number"),
        (": 3}", ": NaN}", 'line 7, column 21: "NaN"'),
        (": 3}", ": " + "9" * 5000 + "}", "not a usable number"),
        ('{"café": 3}', "[3]", '"states" is [3]'),
        ('{"café": 3}', '{"tea": 3}', "states are given for tea"),
        (": 3}", ": 3,}", "no comma before"),
        (": 3}}", ": 3}} {}", "more text follows"),
        ('"links"', "'links'", "line 5, column 2"),
        ('"links"', '// the links\n"links"', "no such comments"),
        ('"base"', '"\\ud800"', "surrogate"),
    ],
)
def test_a_broken_graph_is_refused_with_its_place(tmp_path, old, new, message):
    assert old in GRAPH
    assert message in refusal(tmp_path, GRAPH.replace(old, new))


@pytest.mark.parametrize("name", ["graph.json", "graph"])
def test_no_truncation_of_a_graph_is_read(tmp_path, name):
    for length in range(len(GRAPH.rstrip())):
        refusal(tmp_path, GRAPH[:length], name)


def test_a_key_that_is_no_slip_is_named_once(tmp_path):
    result = read(
        tmp_path, GRAPH.replace('{"id"', '{"colour": "red", "id"').replace("{", '{"author": 1, ', 1)
    )
    assert result.value == read(tmp_path, GRAPH).value
    assert result.warnings.count('"colour" is ignored') == result.warnings.count('"author" is ignored') == 1
    assert not read(tmp_path, GRAPH.replace("{", '{"note": [1], ', 1)).warnings


def test_factors_that_no_region_names_go_to_the_first_that_holds_them(tmp_path):
    text = GRAPH.replace(', "factors": ["f"]', "").replace(', "factors": ["g"]', "")
    assert read(tmp_path, text).value == read(tmp_path, GRAPH).value


def test_escaped_accents_in_two_spellings_are_one_name(tmp_path):
    result = read(tmp_path, GRAPH.replace("é", "e\\u0301", 2))
    assert result.value == read(tmp_path, GRAPH).value
    assert "different escapes" in result.warnings


def test_a_padded_name_is_pointed_out(tmp_path):
    assert '"a" and "a "' in read(tmp_path, GRAPH.replace("7", '"a "')).warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": "srg-proof/2", "graph": [], "steps": []}', "newer"),
        ('{"format": "srg-proof/1", "steps": []}', 'no "graph"'),
        ('{"format": "srg-proof/1", "graph": [[1]]}', 'no "steps"'),
        ('{"format": "srg-proof/1", "graph": [[1]], "steps": {}}', '"steps" must be a list'),
        ('{"format": "srg-proof/1", "graph": "k4.txt", "steps": []}', '"graph" must be'),
        ("1e400", "not a proof"),
        ('""', "not a proof"),
        ('{"graph": [[1]], "steps": []}', '"format" is missing'),
        ('{"format": "srg-proof/1", "verdict": "singular", "verdict": "non-singular"}', "occurs twice"),
        ('{"format": "srg-proof/1", "graph": [[1]], "steps": [', "cut short"),
    ],
)
def test_a_broken_proof_is_refused(tmp_path, text, message):
    assert message in refusal(tmp_path, text, "proof.json", rewrite.read_proof)


def test_the_depth_of_json_is_measured_exactly(scale):
    random = Random(2)

    def nested(depth):
        if not depth:
            return random.choice([1, "", "[[[", "}", '"[', "\\", '\\"{'])
        items = [nested(depth - 1), *(nested(random.randrange(depth)) for _ in range(random.randrange(2)))]
        random.shuffle(items)
        return items if random.random() < 0.5 else {"[" * at: item for at, item in enumerate(items)}

    for _ in range(200 * scale):
        depth = random.randint(2, 7)
        text = json.dumps(nested(depth))
        with rewrite.limits(nesting=depth):
            require_shallow(text)
        with rewrite.limits(nesting=depth - 1), pytest.raises(rewrite.LimitError):
            require_shallow(text)
