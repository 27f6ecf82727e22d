"""Why a graph is singular, as maps of the user's own clusters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import combinations

from rewrite.formats.report import counted
from rewrite.graph.region import Clique, Region
from rewrite.view.ink import Mark
from rewrite.view.overlay import Overlay, period_of, unrolled
from rewrite.view.positions import MOST_BY_STRESS, grid_positions, positions

_WIDEST_TO_INSPECT = 12
_WRAPPING = "The purple regions wrap round: each pale variable is a copy of one on the opposite side."


def cause(
    regions: Collection[Region], outer: Collection[Region], at_fault: Collection[Region], lit: frozenset[str]
) -> tuple[tuple[Overlay, ...], list[str]]:
    """Maps of the regions `at_fault` among the `outer` ones, and what to notice in them."""
    shapes: dict[Clique, Mark] = {shape: "" for region in outer for shape in _shapes(region)}
    shapes |= {shape: "core" for region in at_fault for shape in _shapes(region)}
    involved = frozenset().union(*(region.variables for region in at_fault))
    variables = frozenset().union(*(region.variables for region in outer))
    overlays, notes = [], []
    places = positions(list(regions)) if len(variables) <= MOST_BY_STRESS else grid_positions(list(regions))
    if not places and len(involved) <= MOST_BY_STRESS:
        places = positions(list(at_fault))
        shapes = {shape: mark for shape, mark in shapes.items() if mark}
    if places:
        wrapped = _wrapped([shape for shape, mark in shapes.items() if mark], places)
        title = f"At fault: {len(at_fault):,} of {counted(len(outer), 'outer region')}"
        overlays.append(Overlay(title, shapes | wrapped, places, lit))
        notes += [_WRAPPING] * bool(wrapped)
    seen = {trace for region in at_fault if len(trace := region.variables & (lit or involved)) > 1}
    if seen and lit < involved and len(lit) <= MOST_BY_STRESS and lit == frozenset().union(*seen):
        alone = positions([Region("witness", seen)])
        overlays.append(
            Overlay("The same, on the witness's variables alone", dict.fromkeys(seen, "core"), alone, lit)
        )
    if is_closed(seen):
        notes.append(
            "Each region at fault shares a ring of sides with the others: they close up, without a rim."
        )
    return tuple(overlays), notes


def wrapping(regions: Collection[Region], outer: Iterable[Region]) -> tuple[tuple[Overlay, ...], list[str]]:
    """A map of the `outer` regions if some wrap round a grid. Cards alone make a torus look flat."""
    shapes: dict[Clique, Mark] = {shape: "" for region in outer for shape in _shapes(region)}
    places = grid_positions(list(regions))
    if not places or not (wrapped := _wrapped(shapes, places)):
        return (), []
    return (Overlay("The outer regions", shapes | wrapped, places, focus=frozenset(places)),), [_WRAPPING]


def _wrapped(shapes: Iterable[Clique], places: Mapping[str, complex]) -> dict[Clique, Mark]:
    period = period_of(places)
    return {shape: "matched" for shape in shapes if unrolled(shape, places, period)}


def _shapes(region: Region) -> Iterable[Clique]:
    """A loop shows as its area, like a cluster. A larger structure shows as its cliques and factors."""
    if len(region.variables) <= _WIDEST_TO_INSPECT:
        return [region.variables]
    return [*region.cliques, *(factor.scope for factor in region.factors if factor.scope)]


def is_closed(shapes: Collection[Clique]) -> bool:
    """Whether, in each of the shapes, the pairs that it shares with others surely hold a cycle.

    >>> triangles = list(map(frozenset, ["abc", "abd", "acd", "bcd"]))
    >>> is_closed(triangles), is_closed(triangles[1:])
    (True, False)
    """
    if not shapes or max(map(len, shapes)) > _WIDEST_TO_INSPECT:
        return False
    uses = Counter(pair for shape in shapes for pair in combinations(sorted(shape), 2))
    shared = ([pair for pair in combinations(sorted(shape), 2) if uses[pair] > 1] for shape in shapes)
    return all(len(pairs) >= len(set().union(*pairs)) > 0 for pairs in shared)
