from collections import Counter
from itertools import combinations, islice
from random import Random

import pytest

import rewrite
from rewrite import Region, RegionGraph
from rewrite.dsl.loader import DERIVED, shipped, shipped_names
from rewrite.dsl.workspace import Workspace
from rewrite.graph.validity import validate
from rewrite.reduction.derivation import Derivation
from rewrite.reduction.steps import take_step
from rewrite.verify.generator import random_graph


def test_every_step_is_valid_keeps_theorem_3_and_replays(scale):
    """Random walks, so that the counting numbers that the workspace remembers are tested too."""
    random, fired, sum_changed = Random(0), Counter(), 0
    for _ in range(120 * scale):
        start = before = random_graph(random, max_variables=4, factors=random.random() < 0.5)
        workspace, steps = Workspace(start), []
        for name in random.choices(shipped_names(), k=25):
            matches = list(islice(shipped(name).find(workspace, {}), 30))
            if not matches:
                continue
            steps.append(take_step(workspace, shipped(name), random.choice(matches)))
            after, match = workspace.graph(), steps[-1]["match"]
            validate(after)
            gain = before.counting_number(match["R"]) if name == "split" and not match["S"] else 0
            # The derived rules are held to their expansions, which may split several times.
            assert name in DERIVED or after.counting_sum == before.counting_sum + gain
            assert (after.variables, after.factors) == (before.variables, before.factors)
            for region in random.sample(list(workspace.parents), min(3, len(after))):
                assert workspace.count(region) == after.counting_number(workspace.id(region))
            fired[name] += 1
            sum_changed += gain != 0
            before = after
        assert rewrite.replay(Derivation(start, tuple(steps), before).proof).valid
    assert all(fired[name] > 10 for name in shipped_names()), fired
    assert sum_changed > 10


def test_matching_from_any_given_names_finds_the_same_matches(scale):
    random, compared = Random(1), 0
    for _ in range(6 * scale):
        workspace = Workspace(random_graph(random, max_variables=4, factors=True))
        for rule in map(shipped, shipped_names()):
            every = [
                dict(zip(rule.parameters, values, strict=True)) for values, _ in rule.find(workspace, {})
            ]
            for match in random.sample(every, min(2, len(every))):
                for names in [*combinations(match, 1), *combinations(match, 2)]:
                    given = {name: match[name] for name in names}
                    expected = Counter(tuple(m.values()) for m in every if given.items() <= m.items())
                    assert Counter(values for values, _ in rule.find(workspace, given)) == expected
                    compared += 1
    assert compared > 100


@pytest.mark.parametrize("name", ["link-death", "merge"])
def test_the_unsound_steps_of_the_paper_are_not_allowed(cases, name):
    graph = rewrite.read_graph(cases / "unsound" / f"{name}.json")
    rules = rewrite.load_rules()
    assert "after(count(X))" in rules[name].why_not(graph, {"R": "R", "D": "D"})
    assert rules["link-death-shortcut"].why_not(graph, {"R": "R", "D": "D"})
    assert rewrite.reduce(graph, "singletons").reached == (name == "link-death")


@pytest.mark.parametrize(
    ("name", "links"), [("link-death", "BE BR AC AR RD CD DE"), ("merge", "AC AE AR BC BE BR ED EG RD RF FG")]
)
def test_a_step_that_changes_a_count_further_down_is_not_allowed(name, links):
    graph = RegionGraph([Region(id, ["x"]) for id in sorted(set(links) - {" "})], links.split())
    (printed,) = rewrite.load_rules(f"examples/rules/{name}-as-printed.rule").values()
    assert printed.why_not(graph, {"R": "R", "D": "D"}) is None
    assert "after(count(X))" in rewrite.load_rules()[name].why_not(graph, {"R": "R", "D": "D"})


def test_split_links_the_separator_to_a_descendant_below_another_child():
    regions = [Region("R", ["ab", "bc"]), Region("ab", ["ab"]), Region("b", ["b"]), Region("bd", ["bd"])]
    graph = RegionGraph(regions, [("R", "ab"), ("ab", "b"), ("bd", "b")])
    after = rewrite.load_rules()["split"].apply(graph, {"R": "R", "S": ["b"], "A": ["a"]})
    assert after.counting_number("b") == -1
    assert any(after[parent].variables == {"b"} for parent in after.parents("b"))
