"""Graphs in which the solver sees a fault, for the engine to judge."""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.proving.circuit import Wire
from rewrite.verify.proving.solver import Solve
from rewrite.verify.proving.unknown_graph import UnknownGraph

_MOST_SUSPECTS = 12


def suspects(solve: Solve, graph: UnknownGraph, fault: Wire, is_certain: Wire) -> Iterator[RegionGraph]:
    """A few graphs that have the fault, if any do. Each has other links or cliques than the last."""
    if (true := solve([fault])) is None:
        return
    wanted = [fault]
    if surer := solve([fault, is_certain]):
        true, wanted = surer, [fault, is_certain]
    for turn in range(_MOST_SUSPECTS):
        shape = [wire if wire in true else -wire for wire in graph.shape]
        yield graph.known(_with_factors(solve, _factors(graph, turn), [*wanted, *shape], true))
        # Turning each wire in its turn moves further than ruling out one graph would.
        start = turn * len(shape) // _MOST_SUSPECTS
        others = (solve([*wanted, -wire]) for wire in shape[start:] + shape[:start])
        if (true := next(filter(None, others), None)) is None:
            return


def _factors(graph: UnknownGraph, turn: int) -> list[Wire]:
    """The wires of the factors: the widest first, or at every other turn the pairs first, in any order.

    A rule's conditions may let one factor keep another out, and some faults show only along a chain of pairs.
    """
    factors = [(scope.bit_count(), max(home)) for scope, home in zip(graph.scopes, graph.homes, strict=True)]
    if turn % 2:
        Random(turn).shuffle(factors)
    factors.sort(key=lambda factor: factor[0] != 2 if turn % 2 else -factor[0])
    return [wire for _, wire in factors]


def _with_factors(solve: Solve, factors: list[Wire], wanted: list[Wire], true: set[Wire]) -> set[Wire]:
    """The setting with a factor wherever one can be. They show the engine what a step does to a cell."""
    for wire in factors:
        if fuller := true if wire in true else solve([*wanted, wire]):
            true, wanted = fuller, [*wanted, wire]
    return true
