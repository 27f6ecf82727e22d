"""Each limit refuses an input, and the option that it names lets the same input through."""

import gzip
import json
import re
from dataclasses import asdict
from itertools import combinations
from pathlib import Path

import pytest

import rewrite
from rewrite.core.limits import Limits, current
from tests.formats.reading import refusal
from tests.formats.samples import BIF, FG, GRAPH, UAI

CHAIN = "".join(f"{at} {at + 1}\n" for at in range(100))
DENSE = "".join(" ".join(map(str, row)) + "\n" for row in combinations(range(10), 9))
PROOF = (Path(__file__).parent / "version1" / "reduction.proof.json").read_text()
RULE = (
    "rule costly\nmatch\n    region R\nwhere\n    not not not not not not not not R == R\n"
    "    any(S != S for S in subsets(variables(R)))\nrewrite\n    delete R\n"
)
DRAW = "draw input -o out.dot"
BUILD = "build bethe input -o out.json"
WITH_RULE = "reduce wide --to singletons --rules input"


@pytest.mark.parametrize(
    ("limit", "value", "content", "command"),
    [
        ("file_bytes", 500, CHAIN, "check input"),
        ("file_bytes", 500, gzip.compress(CHAIN.encode()), "check input"),
        ("file_items", 150, CHAIN, "check input"),
        ("file_items", 150, gzip.compress(CHAIN.encode()), "check input"),
        ("file_items", 150, "[[1 .. 200]]", "check input"),
        ("nesting", 4, GRAPH, "check input"),
        ("nesting", 2, "[[(0, 0), (0, 1)]]", "check input"),
        ("nesting", 3, PROOF, "replay input"),
        ("nesting", 6, RULE, WITH_RULE),
        ("states", 2, GRAPH, "check input"),
        ("states", 3, UAI, BUILD),
        ("states", 2, FG, BUILD),
        ("table_entries", 20, UAI, BUILD),
        ("table_entries", 8, FG, BUILD),
        ("regions", 99, CHAIN, "check input"),
        ("regions", 2, "[(1, 2), (2, 3), (3, 4)]", "check input"),
        ("regions", 2, GRAPH, "check input"),
        ("closure_growth", 100, DENSE, DRAW),
        ("graph_work", 100, DENSE, DRAW),
        ("rule_work", 8000, RULE, WITH_RULE),
        ("proof_work", 10, PROOF, "replay input"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_limit_refuses_and_its_option_lifts_it(srg, tmp_path, monkeypatch, limit, value, content, command):
    monkeypatch.chdir(tmp_path)
    Path("input").write_bytes(content.encode() if isinstance(content, str) else content)
    # Stuck, so that the rule is tried.
    Path("wide").write_text(json.dumps([[at for at in range(16) if at % 4 != k] for k in range(4)]))
    refused = srg(*command.split(), "--limit", f"{limit}={value}")
    assert refused.status == 2
    assert f"--limit {limit}=N" in refused.err
    assert srg(*command.split(), "--limit", f"{limit}=1e9").status == (3 if command == WITH_RULE else 0)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("nesting", '{"a":' * 10**5),
        ("nesting", "[" * 10**5 + "]" * 10**5),
        ("nesting", "(" * 10**5),
        ("file_items", "[[1 .. 999999999999]]"),
        ("states", f"MARKOV 1 {10**12} 0"),
        ("states", GRAPH.replace(": 3", f": {10**12}")),
        ("table_entries", "MARKOV 2 100000 100000 1 2 0 1"),
        ("table_entries", "MARKOV 1000 " + "1000000 " * 1000 + "0"),
        ("table_entries", "1\n\n2\n0 1\n100000 100000\n1\n0 1\n"),
    ],
    ids=lambda value: str(value)[:14],
)
def test_a_small_file_cannot_demand_much_by_default(tmp_path, limit, content):
    assert f"--limit {limit}=N" in refusal(tmp_path, content)


def test_a_bif_table_is_measured_before_it_is_built(tmp_path):
    with rewrite.limits(table_entries=7):
        assert "--limit table_entries=N" in refusal(tmp_path, BIF)


def test_nesting_beyond_the_interpreter_is_still_a_message(tmp_path):
    with rewrite.limits(nesting=10**6):
        assert "nested too deeply" in refusal(tmp_path, '{"a":' * 20_000)


@pytest.mark.parametrize(
    "values", [{"nestin": 3}, {"nesting": 0}, {"nesting": "3"}, {"nesting": float("nan")}]
)
def test_a_bad_limit_is_refused(values):
    with pytest.raises(rewrite.InputError, match="limit"), rewrite.limits(**values):
        pass


def test_limits_nest_and_are_restored():
    with rewrite.limits(regions=2e7), rewrite.limits(nesting=5):
        assert (current().regions, current().nesting) == (20_000_000, 5)
    assert current() == Limits()


def test_the_manual_states_each_default():
    page = (Path(__file__).parents[2] / "docs" / "commands.md").read_text()
    stated = re.findall(r"(?m)^\| `(\w+)` \| ([\d,]+) ", page)
    assert {name: int(value.replace(",", "")) for name, value in stated} == asdict(Limits())
