"""Many regions on one large map of the variables, cropped to those that are marked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations, pairwise

from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.region import Clique
from rewrite.view import ink
from rewrite.view.geometry import extent, hull, within, xy
from rewrite.view.ink import PAINT, Block, Colour, Mark
from rewrite.view.structure import Map
from rewrite.view.text import width

_SURROUNDINGS = 1.2 + 1.2j
_MOST_UNCROPPED = 100
_HEADING = 24
_MOST_IN_A_WIREFRAME = 8


@dataclass(frozen=True)
class Overlay:
    """Sets of variables with their marks. Those without a mark are the faint background.

    `lit` are variables to point out, and `focus` further ones to keep in view.
    """

    title: str
    shapes: Mapping[Clique, Mark]
    places: Mapping[str, complex]
    lit: frozenset[str] = frozenset()
    focus: frozenset[str] = frozenset()


def overlay_card(overlay: Overlay, labels: Mapping[str, str], room: float = 820) -> Block:
    """The map on a card, under its title. Variables are dots if their names do not fit in `room` pixels."""
    places = dict(overlay.places)
    original: dict[str, str] = {}
    shapes = {}
    period = period_of(places)
    for shape, mark in overlay.shapes.items():
        moved = unrolled(shape, overlay.places, period)
        copies = {f"{name}\0{at}": name for name, at in moved.items()}
        places |= {copy: moved[name] for copy, name in copies.items()}
        original |= copies
        shapes[shape.difference(moved).union(copies)] = mark
    marked = (overlay.lit | overlay.focus).union(*(shape for shape, mark in shapes.items() if mark))
    corner, span = extent(
        map(places.__getitem__, marked if marked and len(places) > _MOST_UNCROPPED else places)
    )
    near = within(places, corner - _SURROUNDINGS, span + 2 * _SURROUNDINGS)
    drawn = Map(near, {name: labels[original.get(name, name)] for name in near}, room, original, roomy=True)
    parts = []
    for mark in PAINT:
        chosen = [shape for shape in shapes if shapes[shape] == mark and all(map(near.__contains__, shape))]
        parts.append(_shapes(drawn, chosen, mark))
    lit = {name for name in near if original.get(name, name) in overlay.lit}
    parts.append(drawn.variables(ordered(near), lit, Colour.CORE))
    size = complex(max(drawn.size.real, width(overlay.title, 12)) + 24, drawn.size.imag + _HEADING + 10)
    heading = ink.text(overlay.title, size.real / 2 + 14j, 12, Colour.TEXT, "middle")
    body = ink.moved("".join(parts), complex((size - drawn.size).real / 2, _HEADING))
    return Block(f'<g class="overlay">{ink.card(size, border=Colour.GHOST)}{heading}{body}</g>', size)


def period_of(places: Mapping[str, complex]) -> complex:
    """The numbers of columns and rows, if the places lie on a grid, and else 0."""
    on_a_grid = all(at.real % 1 == at.imag % 1 == 0 for at in places.values())
    return extent(places.values())[1] + 1 + 1j if on_a_grid else 0


def unrolled(shape: Clique, places: Mapping[str, complex], period: complex) -> dict[str, complex]:
    """For a set that wraps round the grid, places beyond the last row or column that make it compact.

    >>> unrolled(frozenset("ad"), {"a": 0j, "d": 3 + 0j}, 4 + 1j)
    {'a': (4+0j)}
    """
    moved: dict[str, complex] = {}
    for axis in (1, 1j) if period else ():
        line = {name: (places[name] / axis).real for name in shape}
        lines, length = sorted(set(line.values())), (period / axis).real
        gaps = [low for low, high in pairwise(lines) if high - low > 1]
        if len(gaps) == 1 and length > 2 and lines[-1] - lines[0] == length - 1:
            for name in shape:
                if line[name] <= gaps[0]:
                    moved[name] = moved.get(name, places[name]) + axis * length
    return moved


def _shapes(drawn: Map, shapes: Iterable[Clique], mark: Mark) -> str:
    colour = PAINT[mark][1] if mark else Colour.GHOST
    corners = [[drawn.at[name] for name in names] for names in ordered_sets(shapes)]
    sides = dict.fromkeys(
        f"M{'L'.join(sorted(map(xy, side)))}" for points in corners for side in _outline(points)
    )
    lines = ink.stroke("".join(sides), colour, min(2 if mark else 1.2, drawn.pitch / 8))
    if not mark:
        return lines
    areas = "".join(f"M{'L'.join(map(xy, hull(points)))}Z" for points in corners if len(points) > 2)
    filled = areas and f'<path class="{mark}" d="{areas}" fill="{colour}" opacity=".16"/>'
    alone = [points[0] for points in corners if len(points) == 1]
    return filled + lines + ink.dots(alone, colour, 2 * drawn.radius + drawn.pitch / 6)


def _outline(points: Collection[complex]) -> list[tuple[complex, complex]]:
    """The edges of a box, which come in parallel sets; for any other shape, the sides of its hull."""
    if 4 <= len(points) <= _MOST_IN_A_WIREFRAME:
        pairs = combinations(sorted(points, key=lambda at: (round(at.real, 1), at.imag)), 2)
        offsets = {pair: xy(pair[1] - pair[0]) for pair in pairs}
        times = Counter(offsets.values())
        edges = [pair for pair, offset in offsets.items() if 2 * times[offset] == len(points)]
        if len(edges) >= len(points):
            return edges
    ring = hull(points)
    return list(pairwise([*ring, *ring[:1]]))
