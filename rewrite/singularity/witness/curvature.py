"""Witnesses from the Hessian at uniform beliefs, which is diagonal in the Walsh basis."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rewrite.algorithms.sets import reachable
from rewrite.core.budget import Budget
from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.region_graph import RegionGraph


def curvature_witness(core: RegionGraph, budget: Budget) -> dict[str, Any] | None:
    """A set of variables whose entry is negative or zero, of kind "curvature" or "interior"."""
    found = None
    for variables, group in _entries(core, budget):
        curvature = sum(map(core.counting_number, group))
        if curvature <= 0 and (found is None or curvature < 0):
            found = {
                "kind": "curvature" if curvature else "interior",
                "variables": ordered(variables),
                "regions": ordered(group),
                "curvature": curvature,
            }
            if curvature:
                break
    return found


def group_of(core: RegionGraph, start: str, variables: frozenset[str]) -> set[str]:
    """The regions that the constraints force to share `start`'s marginal on `variables`."""
    return reachable(
        [start], lambda id: [*core.parents(id), *(c for c in core.children(id) if core[c].covers(variables))]
    )


def _entries(core: RegionGraph, budget: Budget) -> Iterator[tuple[frozenset[str], set[str]]]:
    """Every group, for a set that has it.

    The group of a set grows only where the set fits into a clique of one more child. So it is enough to
    start from the cliques, and to intersect with the cliques just outside each group.
    """
    fixed = {name for name, size in core.states.items() if size == 1}
    pending = [
        (frozenset(clique) - fixed, id) for id in core.inner for clique in ordered_sets(core[id].cliques)
    ]
    seen: set[tuple[frozenset[str], str]] = set()
    for variables, start in pending:
        # A single variable's entry is 1, by balancedness.
        if len(variables) < 2 or (variables, start) in seen:
            continue
        budget.check()
        group = group_of(core, start, variables)
        seen.update((variables, id) for id in group)
        yield variables, group
        if len(variables) > 2:
            outside = {child for id in group for child in core.children(id)} - group
            smaller = {variables & clique for child in outside for clique in core[child].cliques}
            pending += [(frozenset(part), start) for part in ordered_sets(smaller)]
