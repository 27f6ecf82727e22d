"""Reducing a graph with the rule files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused
from rewrite.dsl.rule import Rule, compiled
from rewrite.graph.region_graph import RegionGraph, uniform
from rewrite.reduction import obstacles, strategies
from rewrite.reduction.derivation import Derivation, Goal
from rewrite.reduction.runner import Runner
from rewrite.reduction.user_rules import anywhere

Rules = Iterable[Rule] | Mapping[str, Rule]

# The shipped strategies terminate. A user's rules need not, so by default only so many matches are tried.
USER_MATCHES = 2000


def reduce(
    graph: RegionGraph,
    to: Goal = "rg",
    *,
    rules: Rules = (),
    triangulate: bool = False,
    max_steps: int | None = None,
    seconds: float | None = None,
) -> Derivation:
    """Reduce to an ordinary region graph ("rg"), or without the factors to single variables ("singletons").

    `rules` are tried only where the shipped ones stop short of the goal. `triangulate` goes on to split
    outer regions across new chords.

    >>> import rewrite
    >>> derivation = reduce(rewrite.from_clusters(["ab", "bc"]), "singletons")
    >>> derivation.reached, sorted(derivation.result.regions)
    (True, ['a', 'b', 'c'])
    """
    if to not in ("rg", "singletons"):
        raise InputError(f'cannot reduce to "{to}". The goals are "rg" and "singletons".')
    if triangulate and to != "rg":
        raise InputError('triangulating applies only to the goal "rg".')
    theirs = [compiled(rule) for rule in (rules.values() if isinstance(rules, Mapping) else rules)]
    theirs = [rule for rule in theirs if not rule.shipped]
    met = strategies.is_ordinary if to == "rg" else strategies.is_singletons
    extra = [anywhere(theirs, USER_MATCHES if max_steps is None else max_steps, until=met)] if theirs else []
    with collector_paused():
        most = math.inf if max_steps is None else max_steps
        runner = Runner(graph if to == "rg" else uniform(graph), Budget(seconds), max_steps=most)
        if to == "rg":
            runner.keep_cliques = not runner.graph.scopes
            stopped = runner.run(lambda run: strategies.to_region_graph(run, extra, triangulate=triangulate))
        else:
            stopped = runner.run(lambda run: strategies.to_singletons(run, extra))
        blocked: tuple[str, ...] = ()
        if stopped == "stuck" and met(runner.graph):
            stopped = "goal"
        elif stopped == "stuck":
            explain = obstacles.before_region_graph if to == "rg" else obstacles.before_singletons
            blocked = explain(runner.graph)
        return Derivation(graph, tuple(runner.steps), runner.graph.graph(), to != "rg", to, stopped, blocked)
