"""What `auto` tries on a model that is too wide or too large for structured separators."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

from rewrite.core.errors import InputError, LimitError
from rewrite.graph.families import grids as families_grid, standard as families
from rewrite.graph.families.loops import edges_of
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.selection.auto.contest import SETTLED, Contest, distance
from rewrite.selection.build import grid_of
from rewrite.selection.pursuit import Pursuit

# Graphs of one family, each finer than the last, with their descriptions.
Ladder = Iterator[tuple[RegionGraph, str]]


def try_families(contest: Contest) -> None:
    """Climb the ladder of each family that suits the model, and keep the best in `contest.best`.

    Within a family the finer graph wins. Between families it is the one whose marginals are furthest
    from Bethe's, since each corrects Bethe for some of the loops, and those corrections add up.
    """
    bethe = contest.best.solution.marginals
    # Building and laying out a finer graph takes a few times as long as it did for the last one.
    if contest.budget.left <= 8 * contest.set_up:
        return
    ladders = _ladders(contest)
    for turn, ladder in enumerate(ladders):
        budget = contest.budget.part(1 / (len(ladders) - turn))
        rival = contest.best.solution
        to_beat = distance(rival.marginals, bethe) if rival.residual <= SETTLED else 0.0
        while budget.left > 4 * contest.set_up:
            try:
                graph, description = next(ladder)
            except (StopIteration, LimitError):
                break
            choice = contest.run(graph, description, budget.part(0.7), fewest_sweeps=15)
            if choice is None:
                break
            if contest.may_replace(choice) and distance(choice.solution.marginals, bethe) >= to_beat:
                contest.best = choice


def _ladders(contest: Contest) -> list[Ladder]:
    try:
        return [_boxes(contest, grid_of(contest.model, contest.scopes, contest.states))]
    except InputError:
        strengths = _strengths(contest)
    # In a dense model a root lies on short loops with every pair, which no other family can match.
    if len(strengths) >= len(contest.states) ** 2 / 10:
        return [_stars(contest, strengths)]
    return [_tree(contest, strengths), _loops(contest, strengths), _stars(contest, strengths)]


def _strengths(contest: Contest) -> dict[Clique, float]:
    """The conductance of each pair that shares a factor."""
    problem, network = contest.problem, contest.network()
    strengths: dict[Clique, float] = {}
    for scope, conductances in zip(problem.scopes, network.conductances, strict=True):
        for (i, first), (j, second) in combinations(enumerate(scope), 2):
            pair = frozenset((problem.names[first], problem.names[second]))
            worth = conductances[i, j] * network.spreads[first] * network.spreads[second]
            strengths[pair] = strengths.get(pair, 0.0) + float(worth)
    return strengths


def _boxes(contest: Contest, grid: families_grid.Grid) -> Ladder:
    for side in (3, 5, 7, 9, 11):
        graph = families_grid.boxes(contest.scopes, contest.states, grid, side, side)
        yield graph, f"boxes of {side}x{side} variables"


def _tree(contest: Contest, strengths: dict[Clique, float]) -> Ladder:
    tree = families.spanning_forest(strengths)
    yield families.ep_graph(tree, contest.scopes, states=contest.states), "tree EP on the strongest pairs"


def _loops(contest: Contest, strengths: dict[Clique, float]) -> Ladder:
    """Short loops by the product of their edges' correlations, as far as Theorem 8 allows."""
    pursuit = Pursuit(contest.model, True, contest.max_states)
    loops = pursuit.candidates(pursuit.affordable_length(contest.budget.left / 8))
    budget = contest.budget.part(1 / 6)
    shared = {pair: value / (1 + value) for pair, value in strengths.items()}
    for loop in sorted(loops, key=lambda loop: -math.prod(map(shared.__getitem__, edges_of(loop)))):
        if budget.is_spent:
            break
        pursuit.offer(loop)
    if pursuit.loops:
        yield pursuit.graph(), f"a loop-graph of the {len(pursuit.loops):,} strongest independent short loops"


def _stars(contest: Contest, strengths: dict[Clique, float]) -> Ladder:
    """Stars whose roots have the most ties. Fixing them tells the modes of a dense model apart."""
    totals = dict.fromkeys(contest.states, 0.0)
    for pair, value in strengths.items():
        for variable in pair:
            totals[variable] += value
    roots = sorted(totals, key=lambda variable: -totals[variable])
    for width in (1, 2, 4, 6, 8, 10, 12, 14):
        graph = families.star(contest.scopes, contest.states, roots[:width])
        yield graph, f"a star of width {width}, rooted at the variables with the strongest ties"
