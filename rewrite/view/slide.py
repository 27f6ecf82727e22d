"""One slide of a page, with the counting sum and the free energy that stand beside it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

from rewrite.core.names import ordered
from rewrite.energy.symbolic import free_energy_text, term_text
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.view.scene import Scene
from rewrite.view.stepping import Change, State, as_graph
from rewrite.view.text import fit, signed

# The free energy is written out for a graph of up to this many cliques.
_MOST_CLIQUES = 120
_MOST_TERMS = 12
# The terms of a region with more cliques and factors are too many to read, and slow to find.
_MOST_IN_A_TERM = 120

Term = tuple[str, str]


class Slide(NamedTuple):
    """What the page shows at one time, all as plain text. A term is a region's id and its share.

    The slides after it of greater `depth` are those that it unfolds into.
    """

    label: str
    paragraphs: Sequence[str]
    scenes: Sequence[Scene] = ()
    counting_sum: str = ""
    energy: str = ""
    old_terms: Sequence[Term] = ()
    new_terms: Sequence[Term] = ()
    depth: int = 0


def still(label: str, scene: Scene, *more: Scene, lead: str = "") -> Slide:
    """A slide without a step. The sums are those of `scene`."""
    regions = [box.region for box in scene.boxes]
    links = [(regions[parent].id, regions[child].id) for parent, child in scene.links]
    counts = {box.region.id: box.count for box in scene.boxes}
    energy = _energy(
        regions,
        lambda: unchecked(regions, links),
        (_term(box.region, box.count) for box in scene.boxes if box.count),
    )
    paragraphs = [*([f"{lead}."] if lead else []), *scene.notes]
    shown = [replace(scene, title="", notes=()), *more]
    return Slide(label, paragraphs, shown, signed(sum(counts.values())), energy)


def _energy(regions: Iterable[Region], graph: Callable[[], RegionGraph], terms: Iterable[str]) -> str:
    """The whole free energy of a small graph, and the first terms of a large one's."""
    if all(total <= _MOST_CLIQUES for total in accumulate(map(_weight, regions))):
        return f"F = {free_energy_text(graph())}"
    text = ""
    for term in terms:
        text += f" {term}"
        if len(text) > 200:
            return f"F = {_cut(text.strip().removeprefix('+ '), 200)}"
    return f"F = {text.strip().removeprefix('+ ') or 0}"


def _is_unwieldy(region: Region) -> bool:
    return len(region.cliques) + len(region.factors) > _MOST_IN_A_TERM


def _weight(region: Region) -> int:
    return len(region.cliques) + _MOST_CLIQUES * _is_unwieldy(region)


@lru_cache(maxsize=4096)
def _term(region: Region, count: int) -> str:
    if _is_unwieldy(region):
        return f"{'-' if count < 0 else '+'} {abs(count)} × (the terms of {fit(region.id, 150, 10)})"
    return term_text(region, count)


def _cut(formula: str, most: int) -> str:
    if len(formula) <= most:
        return formula
    end = formula.rfind(") ", 0, most)
    return f"{formula[: end + 1 if end > 0 else most]} …"


def of_change(label: str, paragraphs: Sequence[str], scenes: Sequence[Scene], change: Change) -> Slide:
    """A slide with the terms that a change takes away and brings."""
    before, after = change.before, change.after
    ids = ordered(change.ids)
    new = sum(map(attrgetter("number"), after.values()))
    old = new - sum(after[id].number for id in ids if id in after)
    old += sum(before[id].number for id in ids if id in before)
    old_terms, new_terms = _terms(before, ids), _terms(after, ids)
    energy = _energy(
        (entry.region for entry in after.values()),
        lambda: as_graph(after),
        (_term(entry.region, entry.number) for entry in after.values() if entry.number),
    )
    return Slide(
        label,
        paragraphs,
        scenes,
        signed(new) if old == new else f"{signed(old)} → {signed(new)}",
        energy,
        _first_few([term for term in old_terms if term not in new_terms]),
        _first_few([term for term in new_terms if term not in old_terms]),
    )


def _terms(state: State, ids: Iterable[str]) -> dict[Term, None]:
    entries = (state[id] for id in ids if id in state and state[id].number)
    return dict.fromkeys((entry.region.id, _term(entry.region, entry.number)) for entry in entries)


def _first_few(terms: Sequence[Term]) -> list[Term]:
    more = [("", f"and {len(terms) - _MOST_TERMS:,} more")] * (len(terms) > _MOST_TERMS)
    return [(fit(id, 150, 10), _cut(term, 240)) for id, term in terms[:_MOST_TERMS]] + more
