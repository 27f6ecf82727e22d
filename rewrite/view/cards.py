"""A region as a card: its id, its structure and its counting number."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy

from rewrite.core.names import braces, listed, ordered_sets
from rewrite.formats.report import counted
from rewrite.graph.region import Region
from rewrite.view import ink
from rewrite.view.geometry import extent, within
from rewrite.view.ink import PAINT, Colour
from rewrite.view.positions import positions
from rewrite.view.scene import Box
from rewrite.view.structure import Map, labels_for, short_labels
from rewrite.view.text import fit, markup, signed, width

_MOST_ON_ONE_MAP = 400
_MOST_ON_A_MAP_OF_LARGE_REGIONS = 2500
_MOST_ON_ITS_OWN_MAP = 150
_OWN_ROOM = 96
_FINEST = 7
_FEW_ENOUGH_FOR_ONE_VIEW = 25
_BAND = 19


class Cards:
    """Draws the cards of a picture, all of one size.

    They share one map of the variables of `regions`. If that would be too fine to read, `map` is
    None, and each card places its own.
    """

    def __init__(self, regions: Sequence[Region]) -> None:
        variables = frozenset().union(*(region.variables for region in regions))
        large = any(len(region.variables) > _MOST_ON_ITS_OWN_MAP for region in regions)
        self.map: Map | None = None
        self.places: dict[str, complex] = {}
        inside = (_OWN_ROOM + 40) * (1 + 1j)
        if len(variables) <= (_MOST_ON_A_MAP_OF_LARGE_REGIONS if large else _MOST_ON_ONE_MAP):
            places = positions(regions)
            shared = Map(places, labels_for(variables), max(156, 10 * len(variables) ** 0.5))
            if shared.pitch < _FINEST and large:
                shared = Map(places, shared.labels, 400)
            if shared.pitch >= _FINEST or large:
                self.map, self.places, inside = shared, places, shared.size
        self.labels = self.map.labels if self.map else short_labels(variables)
        self._fit(inside, regions)

    def _fit(self, inside: complex, regions: Sequence[Region]) -> None:
        longest_id = max(width(region.id[:40], 10) for region in regions)
        self.size = complex(max(inside.real + 6, min(longest_id + 12, 112), 76), inside.imag + 2 * _BAND - 4)
        self._drawn: dict[Box, str] = {}

    def zoomed(self, regions: Sequence[Region]) -> Cards:
        """Cards that show only the part of a large map that `regions` take up."""
        variables = frozenset().union(*(region.variables for region in regions))
        if self.map is None or len(self.places) <= _FEW_ENOUGH_FOR_ONE_VIEW or not variables:
            return self
        near = within(self.places, *extent(map(self.places.__getitem__, variables)))
        if 2 * len(near) > len(self.places):
            return self
        closer = copy(self)
        closer.map, closer.places = Map(near, self.labels, 156), near
        closer._fit(closer.map.size, regions)
        return closer

    def widened(self, least: float) -> Cards:
        """The same cards with room for longer captions."""
        wider = copy(self)
        wider.size, wider._drawn = complex(max(self.size.real, least), self.size.imag), {}
        return wider

    def draw(self, box: Box) -> str:
        """The card, with its top left corner at 0."""
        if box not in self._drawn:
            self._drawn[box] = self._card(box)
        return self._drawn[box]

    def _card(self, box: Box) -> str:
        fill, border = PAINT[box.mark]
        room, middle = self.size.real - 10, self.size.real / 2
        foot = (self.size.imag - _BAND / 2 - 1) * 1j
        count = f"c = {signed(box.count)}"
        if box.highest not in (None, box.count):
            count += f" to {signed(box.highest or 0)}"
        parts = [
            f"<title>{'&#10;'.join(map(markup, description(box)))}</title>",
            ink.card(self.size, fill, border, 2 if box.mark else 1),
            ink.text(fit(_heading(box), room, 10), middle + _BAND / 2 * 1j + 1j, 10, Colour.QUIET, "middle"),
            self._structure(box, border if box.mark else Colour.CORE),
        ]
        if box.role:
            parts.append(ink.text(fit(box.role, room * 0.36, 11), 7 + foot, 11, border, bold=True))
            parts.append(ink.text(fit(count, room * 0.64, 10), room + 4 + foot, 10, Colour.TEXT, "end"))
        else:
            parts.append(ink.text(fit(count, room, 11), middle + foot, 11, Colour.TEXT, "middle"))
        return f'<g class="{f"region {box.mark}".strip()}">{"".join(parts)}</g>'

    def _structure(self, box: Box, light: Colour) -> str:
        region, shared = box.region, self.map
        if shared is None and len(region.variables) > _MOST_ON_ITS_OWN_MAP:
            return ink.text(
                counted(len(region.variables), "variable"), self.size / 2, 11, Colour.TEXT, "middle"
            )
        if shared is not None:
            return ink.moved(shared.draw(region, box.lit, light, box.alike), (self.size - shared.size) / 2)
        own = Map(positions([region]), self.labels, _OWN_ROOM)
        return ink.moved(own.draw(region, box.lit, light), (self.size - own.size) / 2)


def _heading(box: Box) -> str:
    if len(box.alike) < 2:
        return box.region.id
    sizes = [len(region.variables) for region in box.alike]
    span = f"{min(sizes)} to " * (min(sizes) < max(sizes))
    return f"{len(box.alike):,} regions of {span}{counted(max(sizes), 'variable')}"


def description(box: Box, most: int = 12) -> list[str]:
    """The region in words, a line for each of its id, cliques, factors and counting number."""
    region = box.region
    cliques = [braces(clique, most) for clique in ordered_sets(region.cliques)]
    if len(cliques) > most:
        cliques[most:] = [f"and {len(cliques) - most:,} more"]
    lines = [region.id, " ".join(cliques)]
    if region.factors:
        lines.append(f"factors: {listed((factor.name for factor in region.factors), most)}")
    if len(box.alike) > 1:
        return [f"{_heading(box)}, such as", *lines]
    return [*lines, f"c = {signed(box.count)}"]
