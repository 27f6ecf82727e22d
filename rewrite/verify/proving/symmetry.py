"""Conditions that leave out most renamings of a graph, and never all of them."""

from __future__ import annotations

from collections.abc import Iterator

from rewrite.verify.proving.circuit import TRUE, Circuit, Wire
from rewrite.verify.proving.unknown_graph import UnknownGraph


def _in_order(circuit: Circuit, first: list[Wire], second: list[Wire]) -> Wire:
    """Whether the first word comes no later than the second in a dictionary."""
    result = TRUE
    for ours, theirs in zip(reversed(first), reversed(second), strict=True):
        result = circuit.choose(circuit.differ(ours, theirs), theirs, result)
    return result


def sorted_regions(graph: UnknownGraph) -> Iterator[Wire]:
    """No swap of two neighbours makes the table of ancestors smaller.

    Write the table region by region, each with its ancestors from the last to the first. Of all orders with
    parents first, the one with the smallest table passes.
    """
    circuit, above, size = graph.circuit, graph.above, len(graph.regions)
    for first in range(size - 1):
        ours, theirs = (
            [*(above[earlier][region] for earlier in reversed(range(first))), *above[other][first + 2 :]]
            for region, other in ((first, first + 1), (first + 1, first))
        )
        yield circuit.either(above[first][first + 1], _in_order(circuit, ours, theirs))


def sorted_variables(graph: UnknownGraph, apart: int) -> Iterator[Wire]:
    """The first variables, up to `apart`, are sorted by the regions that hold them, and so are the others.

    Renaming variables leaves the ancestors alone, so this goes together with `sorted_regions`.
    """
    for x in range(graph.width - 1):
        if x + 1 != apart:
            yield _in_order(graph.circuit, graph.shares(1 << x + 1)[::-1], graph.shares(1 << x)[::-1])
