"""Reducing a graph with the rule files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused
from rewrite.dsl.rule import Rule, compiled
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region_graph import RegionGraph, uniform
from rewrite.reduction import obstacles
from rewrite.reduction.derivation import Derivation, Goal
from rewrite.reduction.expansions import EXPANSIONS
from rewrite.reduction.goals import GOALS
from rewrite.reduction.runner import Runner
from rewrite.reduction.strategies import Strategy, shipped_strategy

Rules = Iterable[Rule] | Mapping[str, Rule]


def reduce(
    graph: RegionGraph,
    to: Goal = "rg",
    *,
    rules: Rules = (),
    strategy: Strategy | None = None,
    triangulate: bool = False,
    expand: bool = False,
    max_steps: int | None = None,
    seconds: float | None = None,
) -> Derivation:
    """Reduce to an ordinary region graph ("rg"), or without the factors to single variables ("singletons").

    `rules` are tried only where the shipped ones stop short of the goal, unless a `strategy` of your own
    says otherwise. `triangulate` goes on to split outer regions across new chords. With `expand`, the
    paper's operators take the place of each derived rule.

    >>> import rewrite
    >>> derivation = reduce(rewrite.from_clusters(["ab", "bc"]), "singletons")
    >>> derivation.reached, sorted(derivation.result.regions)
    (True, ['a', 'b', 'c'])
    """
    if to not in ("rg", "singletons"):
        raise InputError(f'cannot reduce to "{to}". The goals are "rg" and "singletons".')
    if triangulate and to != "rg":
        raise InputError('triangulating applies only to the goal "rg".')
    budget = Budget(seconds)
    derivation = derive(
        graph,
        to,
        budget,
        rules=rules,
        strategy=strategy,
        triangulate=triangulate,
        expand=expand,
        max_steps=max_steps,
    )
    if derivation.stopped != "stuck":
        return derivation
    return replace(derivation, obstacles=_obstacles(derivation.result, to, budget, strategy))


def derive(
    graph: RegionGraph,
    to: Goal,
    budget: Budget,
    *,
    rules: Rules = (),
    strategy: Strategy | None = None,
    triangulate: bool = False,
    expand: bool = False,
    max_steps: int | None = None,
) -> Derivation:
    """`reduce`, for callers that have no use for the obstacles of a graph that is stuck."""
    theirs = [compiled(rule) for rule in (rules.values() if isinstance(rules, Mapping) else rules)]
    theirs = [rule for rule in theirs if not rule.shipped]
    with collector_paused():
        most = math.inf if max_steps is None else max_steps
        runner = Runner(graph if to == "rg" else uniform(graph), budget, max_steps=most)
        runner.keep_cliques = to == "rg" and not runner.graph.scopes
        runner.expansions = EXPANSIONS if expand else {}
        stopped, where = (strategy or shipped_strategy(to)).follow(
            runner, to, rules=theirs, triangulate=triangulate, max_steps=max_steps
        )
        if stopped == "stuck" and GOALS[to](runner.graph):
            stopped = "goal"
        steps, result = tuple(runner.steps), runner.graph.graph()
        return Derivation(graph, steps, result, to != "rg", to, stopped, where, expand)


def _obstacles(graph: RegionGraph, to: Goal, budget: Budget, strategy: Strategy | None) -> tuple[str, ...]:
    """They are true only where our strategy is stuck, and a user's may end sooner."""
    if strategy is not None:
        ours = derive(graph, to, budget)
        if ours.steps:
            outcome = "reaches the goal" if ours.reached else "goes further"
            return (f'your strategy has ended, but the shipped one {outcome}. Add a last line "{to}".',)
        if ours.stopped != "stuck":
            return ()
    find = obstacles.before_region_graph if to == "rg" else obstacles.before_singletons
    return find(Workspace(graph))
