from collections import Counter
from itertools import combinations, islice
from random import Random

import pytest

import rewrite
from rewrite import InputError, Region, RegionGraph, from_clusters
from rewrite.dsl.loader import parse_rules
from rewrite.dsl.workspace import Workspace
from rewrite.graph.factors import with_drawn_factors
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region_graph import uniform
from rewrite.reduction import tactics
from rewrite.reduction.derivation import Derivation
from rewrite.reduction.runner import Runner, Tactic
from rewrite.reduction.strategies import Strategy
from rewrite.reduction.user_rules import stays_valid
from rewrite.verify.generator import random_graph
from tests.equivalence import graphs as g

PRUNE = "rule prune\nmatch\n    P -> R\nwhere\n    parents(R) == {P}\nrewrite\n    delete R\n"
ECHO = "rule echo\nmatch\n    region R\nrewrite\n    new X = cliques(R)\n    link R -> X\n"


def follow(body, graph, goal="singletons", rules="", **options):
    """Run the lines of `body` as a strategy. The result is the rules of its steps, and how it ended."""
    text = body if "strategy " in body else "strategy mine\n    " + body.replace("\n", "\n    ")
    run = Runner(graph, max_steps=options.get("max_steps", 10**9))
    ending = Strategy(text, "my.strategy").follow(run, goal, rules=rules and parse_rules(rules), **options)
    derivation = Derivation(graph, tuple(run.steps), run.graph.graph())
    assert rules or rewrite.replay(derivation.proof).valid
    return [step["rule"] for step in run.steps], *ending


def leaves(count):
    """An outer region that Shrink applies to, above so many that Drop applies to."""
    below = [Region(f"leaf{index}", ["a"]) for index in range(count)]
    return RegionGraph([Region("top", ["ab"]), *below], [("top", leaf.id) for leaf in below])


@pytest.mark.parametrize(
    ("body", "steps"),
    [
        ("drop", ["drop"]),
        ("merge\ndrop\nshrink\ndrop", ["drop", "shrink", "drop"]),
        ("first\n  merge\n  shrink\n  drop", ["shrink"]),
        ("first\n  sequence\n    merge\n    drop\n    drop\n  shrink", ["drop", "drop"]),
        ("repeat drop", ["drop"] * 3),
        ("repeat\n  drop\n  shrink", ["drop", "shrink", "drop", "drop"]),
        ("repeat first\n  drop\n  shrink\n  split", ["drop"] * 3 + ["shrink", "split"]),
        ("repeat\n  split\n  shrink\n  repeat drop", ["shrink", "drop", "drop", "drop", "split"]),
        ("if ordinary drop\nif not ordinary shrink\nif goal drop\nif triangulate drop", ["drop"]),
        ("try shrink\nkeep if smaller\ndrop", ["drop"]),
        ("try\n  shrink\n  split\nkeep if smaller", ["shrink", "split"]),
        ("try\n  shrink\n  split\nkeep if singletons", []),
        ("try\n  shrink\n  try split\n  keep if not smaller\n  drop\nkeep if smaller", ["shrink", "drop"]),
        ("strategy a\n  b\n  b\nstrategy b\n  drop", ["drop", "drop"]),
        ("strategy a\n  drop\nstrategy drop\n  shrink", ["shrink"]),
    ],
)
def test_what_each_line_means(body, steps):
    assert follow(body, leaves(3)) == (steps, "stuck", ())


def test_a_try_that_is_undone_goes_on_to_the_next_match():
    # Of the many cliques that Grow can add, only a chord lets the loop split.
    graph = RegionGraph([Region("loop", ["ab", "bc", "cd", "da"])], [])
    assert follow("grow\nsplit", graph)[0] == ["grow", "split"]
    graph = RegionGraph([Region("loop", ["ab", "ac", "ad", "ae", "bc", "cd", "de", "eb"])], [])
    assert follow("grow\nsplit", graph)[0] == ["grow"]
    assert follow("try\n  grow\n  split\nkeep if smaller", graph)[0] == ["grow", "split"]


def test_a_users_rule_may_come_first():
    assert follow("singletons", leaves(2), rules=PRUNE)[0][:2] == ["peel-loop", "split"]
    for name in ("prune", "user:prune", "yours"):
        steps = follow(f"repeat {name}\nsingletons", leaves(2), rules=PRUNE)[0]
        assert steps[:2] == ["user:prune"] * 2 and len(steps) > 2


def test_a_users_rule_may_have_the_name_of_a_keyword_or_of_one_of_ours():
    assert follow("user:first", leaves(1), rules=PRUNE.replace("prune", "first"))[0] == ["user:first"]
    steps = follow("split\nsingletons", leaves(2), rules=PRUNE.replace("prune", "split"))[0]
    assert steps[:2] == ["user:split", "peel-loop"] and steps.count("user:split") == 1


@pytest.mark.parametrize("rule", ["shrink", "erase-pair", "peel-loop"])
def test_a_graph_without_factors_keeps_its_room_for_them(rule, tmp_path):
    (tmp_path / "my.strategy").write_text(
        f"strategy mine\n  repeat first\n    {rule}\n    split\n    merge\n"
    )
    strategy = rewrite.load_strategy(tmp_path / "my.strategy")
    regions = [Region("P", ["abc", "cd"]), Region("Q", ["cd", "de"]), Region("cd", ["cd"])]
    graph = RegionGraph([*regions, Region("apart", ["xy"])], [("P", "cd"), ("Q", "cd")])
    kept, bare = (rewrite.reduce(graph, to, strategy=strategy) for to in ("rg", "singletons"))
    assert kept.steps and rewrite.equiv(with_drawn_factors(graph), kept.result).verdict == "equivalent"
    assert rule in {step["rule"] for step in bare.steps}


def test_a_rule_is_matched_where_a_proposer_points():
    graph = g.tree_ep(4, 4)
    assert follow("repeat split at inner-separator", graph, "rg")[0] == ["split"] * 14


def test_a_repeat_ends_where_the_plain_loop_over_tactics_does(scale):
    order = [Tactic(tactics.drop_or_merge), Tactic(tactics.split_outer), Tactic(tactics.split_inner)]
    lengths = set()
    for seed in range(30 * scale):
        graph = uniform(random_graph(Random(seed)))
        run = Runner(graph)
        run.saturate(order)
        steps = follow("repeat first\n  drop-or-merge\n  split-outer\n  split at inner-separator", graph)[0]
        assert steps == [step["rule"] for step in run.steps]
        lengths.add(len(steps))
    assert len(lengths) > 8


def test_the_work_of_a_step_does_not_grow_with_the_graph(monkeypatch):
    visits = Counter()

    def counted(run, region):
        visits[size] += 1
        return tactics.split_outer(run, region)

    monkeypatch.setitem(tactics.TACTICS, "split-outer", Tactic(counted))
    for size in (50, 200):
        chain = from_clusters([index, index + 1] for index in range(size))
        assert len(follow("repeat\n  split-outer\n  repeat first\n    drop\n    merge", chain)[0]) > 3 * size
    assert visits[200] < 5 * visits[50]


@pytest.mark.parametrize("size", [1, 60])
def test_a_circle_is_stopped_and_shown(size):
    graph = from_clusters([f"a{index}", f"b{index}"] for index in range(size))
    steps, stopped, (where,) = follow("merge\nrepeat first\n  grow\n  shrink", graph)
    assert stopped == "circle" and len(steps) < 10 + 3 * size
    assert where.startswith("my.strategy:3:5: this repeat goes round in a circle, by grow, shrink")


def test_a_circle_is_seen_though_the_ids_change_and_steps_are_allowed():
    assert follow("repeat\n  echo\n  drop", leaves(0), rules=ECHO, max_steps=10**6)[1] == "circle"


def test_a_graph_that_only_grows_is_stopped_unless_steps_are_allowed():
    steps, stopped, (where,) = follow("repeat echo", leaves(1), rules=ECHO)
    assert stopped == "step limit" and "may never end" in where and "user:echo" in where
    more, stopped, notes = follow("repeat echo", leaves(1), rules=ECHO, max_steps=len(steps) + 20)
    assert (len(more), stopped, notes) == (len(steps) + 20, "step limit", ())


def test_nested_tries_are_given_up():
    body = "drop"
    for _ in range(8):
        body = "try\n  drop\n  " + body.replace("\n", "\n  ") + "\nkeep if goal"
    _, stopped, (where,) = follow(body, leaves(9))
    assert stopped == "step limit" and "this try is given up" in where


DOUBLING = "".join(f"strategy s{n}\n  s{n + 1}\n  s{n + 1}\n" for n in range(40)) + "strategy s40\n  drop\n"
CHAIN = "".join(f"strategy s{n}\n  s{n + 1}\n" for n in range(1000)) + "strategy s1000\n  drop\n"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("drop\ndorp", ':3:5: there is no rule, tactic or strategy "dorp". Is it "drop"?'),
        ("drop merge", ':2:10: expected "at" or the end of the line, not "merge"'),
        ("drop()", ":2:9: unexpected character"),
        ("first\ndrop", ":3:5: expected an indented line"),
        ("try drop", 'expected "keep"'),
        ("if done drop", ':2:8: there is no test "done"'),
        ("if smaller drop", ':2:8: "smaller" compares'),
        ("split at nowhere", ':2:14: there is no proposer "nowhere"'),
        ("drop at inner-separator", ":2:13: inner-separator proposes S, a set of variable"),
        ("rg at shortcut", ':2:5: only a rule can stand before "at"'),
        ("strategy a\n  drop\nstrategy unused\n  dorp", ":4:3: there is no rule"),
        ("strategy a\n  drop\nstrategy a\n  drop", ':3:10: strategy "a" is defined twice'),
        ("strategy a\n  b\nstrategy b\n  repeat a", ":4:10: a strategy may not call itself (a -> b -> a)"),
        ("# strategy none", "there is no strategy here"),
        pytest.param("repeat " * 5000 + "drop", ":2:460: lines and definitions are nested", id="deep"),
        pytest.param("repeat " * 62 + "rg", ":2:439: lines and definitions are nested", id="deep in ours"),
        pytest.param(CHAIN, "nested more than 64 deep", id="chain"),
        pytest.param(DOUBLING, "over 10,000 lines", id="doubling"),
        pytest.param("drop\n" * 20_000, "over the limit", id="long"),
    ],
)
def test_a_bad_file_is_named_with_its_place(body, message):
    with pytest.raises(InputError) as error:
        follow(body, leaves(1))
    assert str(error.value).startswith("my.strategy:") and message in str(error.value)


def test_a_users_step_that_breaks_the_graph_is_refused():
    cut = "rule cut\nmatch\n    P -> R\nrewrite\n    unlink P -> R\n"
    with pytest.raises(InputError, match=r'rule "cut" at .* leaves an invalid graph'):
        follow("repeat cut", from_clusters(combinations("abcd", 3)), rules=cut)


RASH = [
    "P -> R\nrewrite\n    unlink P -> R",
    "region P, R\nrewrite\n    link P -> R",
    "P -> R\nrewrite\n    link R -> P",
    "region R\nrewrite\n    delete R",
    "P -> R\nrewrite\n    link P -> children(R)\n    delete R",
    "region P, R\nrewrite\n    cliques(P) = cliques(R)",
    "region P, R\nrewrite\n    move factors(P) to R",
    "region P, R\nrewrite\n    new X = induced(P, variables(R))\n    link {P, R} -> X",
]


def test_the_local_test_of_validity_agrees_with_the_full_one(scale):
    rules, seen = [parse_rules(f"rule rash\nmatch\n    {text}\n")[0] for text in RASH], Counter()
    for seed in range(25 * scale):
        graph = random_graph(Random(seed), max_regions=7, factors=True)
        before = Workspace(graph)
        for rule in rules:
            for values, patch in islice(rule.find(before, {}), 8):
                is_sure, after = stays_valid(before, patch), before.copy()
                after.apply(patch)
                try:
                    rule.valid_result(graph, after, values)
                    seen[is_sure, "valid"] += 1
                except InputError:
                    seen[is_sure, "invalid"] += 1
    assert not seen[True, "invalid"] and seen[False, "invalid"] > 200
    assert seen[True, "valid"] > 200 + 10 * seen[False, "valid"]


@pytest.mark.parametrize("goal", ["rg", "singletons"])
def test_a_strategy_that_ends_early_is_not_told_that_no_rule_applies(goal):
    graph = ep_graph(["ab", "bc", "cd"], {"f": "ac", "g": "bd"})
    early = rewrite.reduce(graph, goal, strategy=Strategy("strategy s\n    drop\n"))
    (obstacle,) = early.obstacles
    assert early.stopped == "stuck" and "reaches the goal" in obstacle and f'last line "{goal}"' in obstacle
    assert rewrite.reduce(graph, goal, strategy=Strategy(f"strategy s\n    drop\n    {goal}\n")).reached


def test_a_strategy_that_ends_where_ours_does_gets_the_same_obstacles():
    k4 = from_clusters(combinations("ABCD", 3))
    theirs = rewrite.reduce(k4, "singletons", strategy=Strategy("strategy s\n    drop\n"))
    assert theirs.obstacles == rewrite.reduce(k4, "singletons").obstacles != ()


@pytest.mark.parametrize("body", ["rg", "repeat split-outer", "singletons"])
def test_a_graph_that_names_no_factors_neither_gains_nor_loses_a_place_for_one(body):
    """The hollow triangle separates, but only a Grow would let a Split use it."""
    hollow = RegionGraph([Region("top", ["ab", "bc", "ca", "ax", "bx", "cx", "ay", "by", "cy"])])
    for graph in hollow, g.ladder({}):
        result = rewrite.reduce(graph, strategy=Strategy(f"strategy s\n    {body}\n")).result
        assert rewrite.equiv(graph, result).verdict == "equivalent"


def test_yours_also_applies_at_the_goal_but_our_strategy_does_not_ask_there():
    assert follow("repeat yours", leaves(2), "rg", rules=PRUNE)[0] == ["user:prune"] * 2
    assert "user:echo" not in follow("rg", from_clusters(["ab"]), "rg", rules=ECHO)[0]
