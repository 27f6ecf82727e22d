"""A user's rule is taken on trust, but never in silence, and never to an invalid graph."""

import json
from collections import Counter
from random import Random

import pytest

import rewrite
from rewrite.checker import fields
from rewrite.checker.steps import apply_step
from rewrite.graph.region_graph import unchecked
from rewrite.graph.validity import validate
from rewrite.verify.generator import random_graph
from tests.checker.test_steps import plain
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


@pytest.fixture
def no_witness(monkeypatch):
    monkeypatch.setattr("rewrite.singularity.witness.find.find_witness", lambda core, **_: None)


def test_a_witness_comes_before_a_users_rule(rule_file):
    result = rewrite.check(bad_merge(), rules=rewrite.load_rules(rule_file))
    assert (result.verdict, result.user_rules) == ("singular", ())


def test_every_output_says_that_a_proof_rests_on_a_users_rule(srg, tmp_path, rule_file, no_witness):
    graph, proof = tmp_path / "graph.json", tmp_path / "proof.json"
    rewrite.write_graph(bad_merge(), graph)
    assert srg("check", graph).status == 3
    for words in (["check", graph, "--rules", rule_file, "--proof", proof], ["replay", proof]):
        text, data = srg(*words), srg(*words, "--json")
        assert text.status == data.status == 0
        assert "WARNING" in text.out
        assert "careless-merge" in text.out
        assert json.loads(data.out)["user_rules"] == ["user:careless-merge"]
        assert "careless-merge" in data.err


@pytest.mark.parametrize("name", ["merge", "Merge", "prune", "careless-merge"])
def test_a_users_step_cannot_pose_as_a_shipped_one(rule_file, name):
    data = saved(rewrite.reduce(bad_merge(), "singletons", rules=rewrite.load_rules(rule_file)).proof)
    assert rewrite.replay(data).user_rules == ("user:careless-merge",)
    step = next(step for step in data["steps"] if "effect" in step)
    step["rule"] = name
    assert not rewrite.replay(data).valid
    del step["effect"]
    assert not rewrite.replay(data).valid


def test_an_effect_is_accepted_exactly_when_it_leaves_a_valid_graph(scale):
    seen = Counter()
    for seed in range(250 * scale):
        random = Random(seed)
        graph = random_graph(random, max_regions=8, factors=seed % 3 == 0)
        gone = [id for id in graph.regions if random.random() < 0.08]
        regions = {region.id: region for region in graph if region.id not in gone}
        links = [link for link in graph.links if set(link).isdisjoint(gone)]
        cut = [link for link in links if random.random() < 0.05]
        effect, new = {"delete": gone, "unlink": list(map(list, cut)), "put": [], "link": []}, {}
        if regions and seed % 2:
            id, clique = (
                random.choice([*regions, "new"]),
                random.sample(graph.variables, random.choice([1, 2])),
            )
            regions[id] = rewrite.Region(id, [clique])
            effect["put"], new = [{"id": id, "cliques": [clique]}], {"Z": id} if id == "new" else {}
            effect["link"] = [[random.choice(list(regions)), id]]
        after = unchecked(regions.values(), [*(set(links) - set(cut)), *effect["link"]])
        try:
            validate(after)
            valid = (after.variables, after.factors) == (graph.variables, graph.factors)
        except rewrite.InvalidGraphError:
            valid = False
        ours, step = plain(graph), {"rule": "user:any", "match": {}, "new": new, "effect": effect}
        if valid:
            apply_step(ours, step)
            assert ours.counts == {id: after.counting_number(id) for id in regions}
        else:
            with pytest.raises(fields.Refused):
                apply_step(ours, step)
        seen[valid, after == graph] += 1
    assert min(seen[True, False], seen[False, False]) > 15


def test_an_effect_cannot_lose_a_variable():
    step = {"rule": "user:vanish", "match": {}, "effect": {"delete": list(bad_merge().regions)}}
    with pytest.raises(fields.Refused, match="sum to 0"):
        apply_step(plain(bad_merge()), step)
