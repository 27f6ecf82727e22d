"""A step of a user's rule is judged by its effect: valid if true, refused if false, or else undecided."""

import json
from collections import Counter
from random import Random

import pytest

import rewrite
from rewrite.checker import fields
from rewrite.checker.replay import check_steps
from rewrite.checker.steps import apply_step
from rewrite.formats.graph_json import graph_to_json
from tests.checker.effects import changed, effect_step, valid
from tests.checker.test_steps import plain
from tests.equivalence.graphs import mixed_graph
from tests.singularity.graphs import bad_merge, saved

CARELESS = """
rule careless-merge
match
    R -> D
where
    factors(R) == {}
    subsumes(D, R)
    D not in descendants(children(R))
rewrite
    link parents(R) -> D
    link D -> children(R) - {D}
    delete R
"""


@pytest.fixture
def rule_file(tmp_path):
    (tmp_path / "careless.rule").write_text(CARELESS)
    return tmp_path / "careless.rule"


def test_a_false_step_is_refused_under_any_name(srg, tmp_path, rule_file):
    data = saved(rewrite.reduce(bad_merge(), "singletons", rules=rewrite.load_rules(rule_file)).proof)
    rewrite.Proof(data).save(tmp_path / "proof.json")
    done = srg("replay", tmp_path / "proof.json", "--json")
    assert (done.status, json.loads(done.out)["undecided"]) == (1, False)
    number, step = next((n, step) for n, step in enumerate(data["steps"], 1) if "effect" in step)
    for name in ("user:careless-merge", "merge", "Merge", "prune"):
        for kept in (step, {key: step[key] for key in ("rule", "match")}):
            data["steps"][number - 1] = {**kept, "rule": name}
            if "effect" in kept or not name.startswith("user:"):
                result = rewrite.replay(data)
                assert (result.valid, result.undecided, result.step) == (False, False, number)


@pytest.mark.parametrize("few", [0, 32], ids=["counted from above", "counted afresh"])
def test_an_effect_must_leave_a_valid_graph(scale, monkeypatch, few):
    monkeypatch.setattr("rewrite.checker.effects._FEW", few)
    seen = Counter()
    for seed in range(300 * scale):
        random = Random(seed)
        graph = mixed_graph(random)
        edited = changed(graph, random)
        after, step = valid(edited, graph), effect_step(graph, edited)
        result = check_steps(graph_to_json(graph), [step])
        is_judged = result.valid or result.undecided or "is false" in result.reason
        assert is_judged == (after is not None), seed
        if result.valid:
            apply_step(ours := plain(graph), step)
            assert ours.same_as(plain(after))
            assert ours.counts == {id: after.counting_number(id) for id in after.regions}
        kinds = ("cycle", "hierarchy", "connected", "sum to", "holds a factor", "loses")
        seen[next((kind for kind in kinds if kind in (result.reason or "")), is_judged)] += 1
    assert len(seen) >= 7, seen


def test_an_effect_cannot_lose_a_variable():
    step = {"rule": "user:vanish", "match": {}, "effect": {"delete": list(bad_merge().regions)}}
    with pytest.raises(fields.Refused, match="sum to 0"):
        apply_step(plain(bad_merge()), step)
