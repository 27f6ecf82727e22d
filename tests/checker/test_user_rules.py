"""A step of a user's rule is judged by its effect: valid if true, refused if false, or else undecided."""

import json
from collections import Counter
from itertools import islice
from pathlib import Path
from random import Random

import pytest

import rewrite
from rewrite.checker import fields
from rewrite.checker.replay import check_steps
from rewrite.checker.steps import apply_step
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region_graph import uniform
from tests import oracle
from tests.checker.effects import changed, effect_step, valid, validly_changed
from tests.checker.test_steps import exposed_ep_graph, plain
from tests.equivalence.graphs import ep_pair, mixed_graph
from tests.singularity.graphs import bad_merge, from_table, saved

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
    assert seen.keys() >= {True, "cycle", "hierarchy", "sum to", "holds a factor", "loses"}, seen


def test_an_effect_must_keep_the_holders_of_a_variable_connected():
    """The ring of regions on x counts zero, so x stays balanced."""
    put = [{"id": id, "cliques": [["x"]]} for id in "PQRS"]
    effect = {"put": put, "link": [[top, low] for top in "PQ" for low in "RS"]}
    step = {"rule": "user:ring", "match": {}, "new": {id: id for id in "PQRS"}, "effect": effect}
    graph = graph_to_json(from_table({"top": "x"}, ""))
    assert "from elsewhere" in check_steps(graph, [step]).reason
    effect["put"].append({"id": "top", "cliques": [["x"]]})
    assert "not connected" in check_steps(graph, [step]).reason


def test_a_region_may_take_a_variable_of_its_parent():
    before, after = (from_table({"top": "xy", "low": low}, "top>low") for low in ("x", "xy"))
    assert check_steps(graph_to_json(before), [effect_step(before, after)]).valid


def test_each_step_of_a_sound_rule_is_valid(scale):
    rules = rewrite.load_rules() | rewrite.load_rules(Path(__file__).with_name("sound.rule"))
    seen = Counter()
    for seed in range(24 * scale):
        random = Random(seed)
        graph = exposed_ep_graph(random) if seed % 3 == 0 else mixed_graph(random)
        graph = graph if seed else rewrite.from_clusters(["abc", "bcd", "ef"])
        for name in random.sample(sorted(rules), len(rules)):
            if matches := list(islice(rules[name].matches(graph), 4)):
                after = rules[name].apply(graph, random.choice(matches))
                assert check_steps(graph_to_json(graph), [effect_step(graph, after)]).valid, (seed, name)
                seen[name] += 1
                graph = after if random.random() < 0.3 else graph
    assert seen.keys() == rules.keys()


def test_a_step_is_judged_as_the_oracle_judges_it(scale):
    """The oracle looks near uniform beliefs only, so a step that it passes may lose another fixed point."""
    seen = Counter()
    for seed in range(100 * scale):
        random = Random(seed)
        graph = mixed_graph(random, 4) if seed % 3 else ep_pair(seed)[0]
        after = validly_changed(graph, random)
        result = check_steps(graph_to_json(graph), [effect_step(graph, after)])
        same = oracle.same_fixed_points(graph_to_json(graph), graph_to_json(after))
        if result.valid:
            assert same is not False, seed
        elif same and not result.undecided:
            assert "singular" in result.reason, seed
            assert any(oracle.is_singular(graph_to_json(uniform(side))) for side in (graph, after)), seed
        seen["undecided" if result.undecided else (result.valid, same)] += 1
    assert min(seen[True, True], seen[False, False]) >= 4 * scale and seen["undecided"] <= scale, seen


def test_an_effect_cannot_lose_a_variable():
    step = {"rule": "user:vanish", "match": {}, "effect": {"delete": list(bad_merge().regions)}}
    with pytest.raises(fields.Refused, match="sum to 0"):
        apply_step(plain(bad_merge()), step)
