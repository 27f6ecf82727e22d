"""Showing only the part of a wide region that a change concerns."""

from __future__ import annotations

from rewrite.graph.region import Region, trusted_region
from rewrite.view.stepping import Change

_WIDE = 60


def focus_of(change: Change) -> frozenset[str]:
    """The variables of the narrow regions that change, and of the cliques and factors that go or come."""
    focus: set[str] = set()
    for id in change.ids:
        sides = [state[id].region for state in (change.before, change.after) if id in state]
        focus.update(*(region.variables for region in sides if not is_wide(region)))
        if len(sides) == 2:
            old, new = sides
            focus.update(*(factor.scope for factor in old.factors ^ new.factors))
            if old.variables == new.variables:
                focus.update(*old.cliques ^ new.cliques)
    return frozenset(focus)


def is_wide(region: Region) -> bool:
    """Whether a picture of the whole region would hide a small change in it."""
    return len(region.variables) > _WIDE


def cropped(region: Region, focus: frozenset[str]) -> Region:
    """For a wide region, its cliques and factors among the variables `focus`."""
    if not is_wide(region) or not (seen := region.variables & focus):
        return region
    joined = {part for clique in region.cliques if len(part := clique & seen) > 1}
    cliques = frozenset([*joined, *(frozenset([name]) for name in seen.difference(*joined))])
    return trusted_region(region.id, cliques, frozenset(f for f in region.factors if f.scope <= seen), seen)
