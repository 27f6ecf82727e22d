"""The lower bounds and the order of steps leave out no shortest way."""

from collections import Counter
from itertools import pairwise
from math import inf
from pathlib import Path
from random import Random

import pytest

from rewrite import Region, RegionGraph, read_graph, replay
from rewrite.explore.best_first import Space
from rewrite.explore.explorer import Explorer
from rewrite.explore.moves import Moves
from rewrite.explore.shortest import orderly_moves
from rewrite.explore.shortest.bounds import BOUNDS, Bound
from rewrite.explore.shortest.orderly_moves import EveryMove, OrderlyMoves
from rewrite.explore.shortest.search import ShortestWay
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region_graph import uniform
from rewrite.reduction.goals import GOALS
from rewrite.reduction.runner import Runner
from rewrite.verify.generator import random_graph
from tests.equivalence import graphs as g

EXAMPLES = Path(__file__).parents[2] / "examples"
PREPARING = {"grow", "shrink", "factor-move"}


def random_ep_graph(random, size):
    """With so few factors that to remove a part of the base may beat splitting it."""
    names = "abcdefg"[:size]
    base = [[name, random.choice(names[:index])] for index, name in enumerate(names) if index]
    base = [clique for clique in base if random.random() < 0.8]
    base += [random.sample(names, random.randint(2, 3)) for _ in range(random.choice([0, 0, 1, 2]))]
    scopes = {str(index): random.sample(names, 2) for index in range(random.choice([2, 2, 3]))}
    return ep_graph([*base, *names], scopes, groups=[[name] for name in scopes])


def drawn(seed, goal, size):
    random = Random(seed)
    if seed % 3:
        graph = random_ep_graph(random, random.randint(max(size - 2, 3), size))
    else:
        graph = random_graph(random, max_regions=size + 2, max_variables=min(size, 4), factors=True)
    return graph if goal == "rg" else uniform(graph)


def steps_along_a_walk(graph, random, length):
    """Graphs with a few steps of each rule from them. The walk draws a rule first, or Grow would swamp it."""
    run = Runner(graph)
    moves, at = Moves(run, "steps"), run.graph
    for _ in range(length):
        by_rule = {}
        for rule, found in moves.steps(at):
            by_rule.setdefault(rule, []).append(found)
        branches = []
        for rule, matches in by_rule.items():
            for found in random.sample(matches, min(len(matches), 6 if rule.name == "split" else 2)):
                branches.append(run.fork(at))
                branches[-1].take(rule, found)
                yield at, rule.name, branches[-1].graph
        if not branches:
            return
        at = random.choice(branches).graph


def bound(goal, graph):
    return BOUNDS[goal](graph, lambda: None)


@pytest.mark.parametrize("goal", GOALS)
def test_only_a_reduction_lowers_the_bound_on_reductions_and_by_one_at_most(goal, scale):
    """A goal has the bound zero, so by induction no way has fewer."""
    lowered = Counter()
    for seed in range(24 * scale):
        for before, rule, after in steps_along_a_walk(drawn(seed, goal, 6), Random(seed), 12):
            old, new = bound(goal, before), bound(goal, after)
            if rule in PREPARING:
                assert old.reductions == new.reductions, seed
            assert old.reductions <= new.reductions + 1, seed
            assert (new.total == 0) == GOALS[goal](after), seed
            lowered[rule] += new.reductions < old.reductions
    assert min(lowered[rule] for rule in ("split", "merge", "drop")) >= 4 * scale, lowered


def fewest(graph, met, moves, most):
    """The rules of a shortest way, ["none"] if there is none, and None if `most` graphs do not tell."""
    space = Space(Moves(Runner(graph), "steps"), most)
    search = ShortestWay(space, moves(space.moves), met)
    search.run(None)
    if space.ended == "finished":
        return [step["rule"] for step in search.best[0]] if search.best else ["none"]
    return None


def in_order(least_reductions):
    def weak(graph, tick):
        return Bound(least := least_reductions(graph), 0, least)

    return lambda moves: OrderlyMoves(moves, weak)


def outline(graph):
    """Like the named goals, it ignores outer cliques and the places of factors."""
    return Counter((graph.variables[region], len(parents)) for region, parents in graph.parents.items())


def test_the_order_of_steps_loses_no_shortest_way(scale):
    used = Counter()
    for seed in range(40 * scale):
        random = Random(seed)
        graph = g.walk(drawn(seed, "rg", 3 + (seed % 4 == 0)), random, seed % 5)
        if seed % 5 == 0:
            graph = RegionGraph(
                [Region("top", random.sample(["a", "b", "ab", "bc"], 2), {"f": "ab", "g": "ac"})], []
            )
        run = Runner(graph)
        moves, target = Moves(run, "reductions"), run.graph
        for _ in range(random.randint(1, 3)):
            branches = list(moves.successors(target))
            weights = [len(branch.steps) ** 3 for branch in branches]
            target = random.choices(branches, weights)[0].graph if branches else target

        def met(graph, wanted=outline(target)):  # noqa: B008
            return outline(graph) == wanted

        if (plain := fewest(graph, met, EveryMove, 200)) is not None:
            assert len(fewest(graph, met, in_order(lambda _: 1), inf)) == len(plain), seed
            used.update(set(plain))
    assert min(used[rule] for rule in (*PREPARING, "split", "merge", "drop")) >= scale, used


def test_a_shrink_may_have_to_come_before_its_region_loses_a_child():
    top = Region("top", ["abcd"], {"f": "abc", "g": "bcd"})
    graph = RegionGraph([top, Region("low", ["abc", "bcd"])], [("top", "low")])
    for moves in EveryMove, in_order(lambda _: 1):
        way = fewest(graph, lambda at: sorted(map(len, at.variables.values())) == [2, 3, 3], moves, inf)
        assert way == ["shrink", "drop", "split"]


def test_one_grow_may_save_two_shrinks():
    explorer = Explorer(RegionGraph([Region("loop", ["ab", "bc", "ca"])], []), uniform=True)
    (way,) = explorer.shortest("singletons").found
    assert [step["rule"] for step in way.steps] == ["grow", "shrink", "split", "split"]
    assert len(fewest(explorer.graph, GOALS["singletons"], EveryMove, inf)) == 4


def test_the_bound_allows_for_removing_each_half_of_a_base():
    scopes = {str(left): (left, left + 2) for left in (0, 1, 3, 4, 6, 7, 9, 10)}
    graph = ep_graph(pairwise(range(13)), scopes, groups=[[0, 1, 3, 4], [6, 7, 9, 10]])
    explorer = Explorer(graph)
    for region in "base", "outer0", "outer1":
        explorer.apply("split", {"R": region, "S": 6, "A": range(6)})
    (way,) = explorer.shortest(seconds=None).found
    assert bound("rg", Runner(graph).graph).total < len(way.steps) == 7


def with_a_loop_in_its_base(random):
    """No Split divides the loop, so all but one of its parents must be cut down to it and merged."""
    base = ["ab", "bc", "ca", *random.choice([["d"], ["ad"], ["abd"], ["ad", "bd"]])]
    scopes = {"0": random.choice(["ab", "ad", "cd", "abc"]), "1": "abc", "2": random.sample("abcd", 2)}
    explorer = Explorer(ep_graph(base, scopes, groups=[["0"], ["1", "2"]]))
    if grows := [move for move in explorer.moves() if move.rule == "grow" and move.match["R"] == "outer0"]:
        explorer.apply(random.choice(grows))
    return g.walk(explorer.graph, random, random.randrange(3))


@pytest.mark.parametrize("goal", GOALS)
def test_the_whole_bound_loses_no_shortest_way(goal, scale):
    """For a region graph the rival has no bound, and for single variables none on Shrink and Grow."""
    rival = in_order(lambda graph: 1 if goal == "rg" else bound(goal, graph).reductions)
    used = Counter()
    for seed in range(14 * scale):
        random = Random(seed)
        graph = with_a_loop_in_its_base(random) if goal == "rg" else g.walk(drawn(seed, goal, 3), random, 3)
        if (way := fewest(graph, GOALS[goal], rival, 250)) is not None:
            search = Explorer(graph, uniform=goal != "rg").shortest(goal, seconds=None)
            assert search.exhaustive, seed
            assert search.step_range == (None if way == ["none"] else (len(way), len(way))), seed
            assert way == ["none"] or way.count("shrink") >= bound(goal, Runner(graph).graph).shrinks, seed
            used.update(set(way))
    assert min(used[rule] for rule in ("split", "merge", "drop", "shrink")) >= scale, used


@pytest.mark.parametrize(
    ("file", "goal", "steps"), [("tree-ep.json", "rg", 7), ("squares.txt", "singletons", 60)]
)
def test_the_examples_are_settled_among_few_graphs(file, goal, steps):
    search = Explorer(read_graph(EXAMPLES / file)).shortest(goal, max_graphs=500, seconds=None)
    assert search.exhaustive and search.step_range == (steps, steps)
    assert len(search.found[0].steps) == steps and replay(search.found[0].proof).valid


def test_a_search_that_is_cut_short_has_a_range_that_holds_the_answer():
    explorer = Explorer(read_graph(EXAMPLES / "tree-ep.json"))
    explorer.apply("factor-move", {"f": "ab"})
    ranges = [explorer.shortest(max_graphs=most, seconds=None).step_range for most in (1, 100)]
    assert ranges == [(6, 8), (7, 8)]
    assert explorer.shortest(seconds=0).step_range == (1, None)


def test_moves_that_are_left_out_cap_what_is_proved(monkeypatch):
    explorer = Explorer(read_graph(EXAMPLES / "tree-ep.json"))
    monkeypatch.setattr(orderly_moves, "MOST", 4)
    search = explorer.shortest(seconds=None)
    assert (search.stopped, search.exhaustive, search.step_range) == ("finished", False, (6, 7))
    assert "only some subsets" in search.moves
