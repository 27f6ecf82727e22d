"""A user's rules and strategies give a verdict only by steps that the checker verifies."""

import json

import pytest

import rewrite
from rewrite.reduction.strategies import Strategy
from tests.singularity.families import ladder
from tests.singularity.graphs import K4, checked
from tests.singularity.witness.graphs import unsettled

FORGET = """rule forget
match
    P -> R
where
    size(variables(R)) > 1
    any(size(C) > 1 for C in cliques(R))
rewrite
    for X in regions()
        cliques(X) = {{x} for x in variables(X)}
"""
MY_DROP = """rule my-drop
match
    P -> R
where
    parents(R) == {P}
rewrite
    link P -> children(R)
    delete R
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "forget.rule": FORGET,
        "my-drop.rule": MY_DROP,
        "forget.strategy": "strategy mine\n    forget\n",
        "drop.strategy": "strategy mine\n    repeat my-drop\n",
        "circle.strategy": "strategy mine\n    repeat first\n        shrink\n        grow\n",
        "typo.strategy": "strategy mine\n    dorp\n",
        "k4.txt": "\n".join(map(" ".join, K4)),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    rewrite.write_graph(unsettled(), "unsettled.json")
    k4 = rewrite.from_clusters(K4)
    leaf = rewrite.Region("leaf", ["ABC"])
    rewrite.write_graph(rewrite.RegionGraph([*k4, leaf], [*k4.links, ("A_B_C", "leaf")]), "padded.json")
    return tmp_path


def test_an_unverified_rule_leaves_the_verdict_unknown(files, srg):
    assert rewrite.reduce(unsettled(), "singletons", rules=rewrite.load_rules("forget.rule")).reached
    done = srg("check", "unsettled.json", "--rules", "forget.rule", "--json", "--proof", "proof.json")
    assert done.status == 3 and json.loads(done.out)["user_rules"] == []
    assert "not verified" in done.err and "user:forget" in done.err
    assert "user:" not in (files / "proof.json").read_text()


def test_a_strategy_of_false_steps_does_not_change_the_verdict(files, srg):
    done = srg("check", "k4.txt", "--rules", "forget.rule", "--strategy", "forget.strategy")
    assert done.status == 1 and "A = B = C = D" in done.out and "not verified" in done.err


def test_true_steps_are_kept_and_named(files, srg):
    words = ["--rules", "my-drop.rule", "--strategy", "drop.strategy"]
    done = srg("check", "padded.json", *words, "--proof", "proof.json")
    assert done.status == 1 and "not verified" not in done.err and "your rules: user:my-drop" in done.out
    assert json.loads((files / "proof.json").read_text())["steps"][0]["rule"] == "user:my-drop"
    assert srg("replay", "proof.json").status == 0
    batch = srg("check", "padded.json", "k4.txt", *words, "--json")
    assert [json.loads(line)["user_rules"] for line in batch.out.splitlines()] == [["user:my-drop"], []]


@pytest.mark.parametrize(
    "graph",
    [
        rewrite.from_clusters(K4),
        rewrite.from_clusters(K4, states={"A": 1}),
        rewrite.from_clusters([*K4, "ABxy"]),
        rewrite.from_clusters(["abc", "bcd"]),
        ladder(["xy"], [2, 2, 2]),
    ],
)
@pytest.mark.parametrize("line", ["repeat drop", "singletons", "split-outer"])
def test_the_ordinary_search_finishes_what_a_strategy_leaves(graph, line):
    ours, theirs = checked(graph), checked(graph, strategy=Strategy(f"strategy mine\n    {line}\n"))
    assert (theirs.verdict, theirs.evidence) == (ours.verdict, ours.evidence)
    assert theirs.counting_sum == ours.counting_sum and theirs.describe()


def test_a_faulty_strategy_is_reported_with_its_place(files, srg):
    done = srg("check", "k4.txt", "--strategy", "typo.strategy")
    assert done.status == 2 and "typo.strategy:2" in done.err
    done = srg("check", "unsettled.json", "--strategy", "circle.strategy")
    assert done.status == 3 and "circle.strategy:2" in done.err
    assert srg("check", "k4.txt", "padded.json", "--strategy", "absent.strategy").err.count("absent") == 1


def test_an_expanded_proof_is_as_strict_as_the_verdict(files, srg, monkeypatch):
    monkeypatch.setattr("rewrite.singularity.witness.find.find_witness", lambda *_, **__: None)
    assert srg("check", "k4.txt", "--strict", "--expand", "--proof", "proof.json").status == 3
    assert json.loads((files / "proof.json").read_text())["verdict"] == "unknown"
