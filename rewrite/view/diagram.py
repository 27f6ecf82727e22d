"""A scene as SVG: cards in layers, joined by arrows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import accumulate, pairwise

from rewrite.view import ink
from rewrite.view.geometry import xy
from rewrite.view.ink import PAINT, Block, Colour, Mark
from rewrite.view.layers import Link, arrange
from rewrite.view.scene import Box, Scene

_HEAD = 6


def diagram(scene: Scene, size: complex, card: Callable[[Box], str]) -> Block:
    """Lay the scene out. `card` draws a box within `size`."""
    links = tuple(scene.links)
    plan = arrange(len(scene.boxes), links, size.real)
    routes = {
        link: [plan.x[link[0]], *lane, plan.x[link[1]]] for link, lane in zip(links, plan.lanes, strict=True)
    }
    _spread_ends(routes, size.real)

    # Links that run far sideways need more height, or they could not be told apart.
    gaps = [14.0] * (max(plan.row) + 1)
    for (parent, _), route in routes.items():
        for row, (upper, lower) in enumerate(pairwise(route), plan.row[parent]):
            gaps[row] = max(gaps[row], min(34 + abs(upper - lower) / 9, 170))
    tops = [0.0, *accumulate(size.imag + gap for gap in gaps)]

    lines: dict[Mark, list[str]] = {mark: [] for mark in PAINT}
    heads: dict[Mark, list[str]] = {mark: [] for mark in PAINT}
    for link, route in routes.items():
        first = plan.row[link[0]]
        path = f"M{xy(complex(route[0], tops[first] + size.imag))}"
        for row, (upper, lower) in enumerate(pairwise(route), first):
            start, end = complex(upper, tops[row] + size.imag), complex(lower, tops[row + 1] - _HEAD)
            pull = 0.3j * gaps[row]
            path += f"V{start.imag:.0f}" * (row > first) + f"C{xy(start + pull)} {xy(end - pull)} {xy(end)}"
        lines[scene.links[link]].append(path)
        heads[scene.links[link]].append(f"M{xy(end - 3)}h6l-3 {_HEAD}z")
    parts = []
    for mark in (mark for mark in PAINT if lines[mark]):
        colour = PAINT[mark][1] if mark else Colour.LINK
        parts.append(ink.stroke("".join(lines[mark]), colour, 1.6 if mark else 1.1, ' class="links"'))
        parts.append(f'<path d="{"".join(heads[mark])}" fill="{colour}"/>')
    for box, x, row in zip(scene.boxes, plan.x, plan.row, strict=True):
        parts.append(ink.moved(card(box), complex(x - size.real / 2, tops[row])))
    return Block("".join(parts), complex(plan.width, tops[-2] + size.imag))


def _spread_ends(routes: dict[Link, list[float]], width: float) -> None:
    """Give each link its own place on a card's edge, in the order in which the links head off."""
    headings = {link: (route[1], route[-2]) for link, route in routes.items()}
    for end in (0, -1):
        total = Counter(link[end] for link in routes)
        seen: Counter[int] = Counter()
        for link in sorted(routes, key={link: way[end] for link, way in headings.items()}.__getitem__):
            box = link[end]
            routes[link][end] += (seen[box] - (total[box] - 1) / 2) * min(14, (width - 14) / total[box])
            seen[box] += 1
