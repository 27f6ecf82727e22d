"""Recognising a graph that was seen before under other region ids.

Colour refinement tells most regions apart, and then the colours spell out the graph exactly. Where
duplicates keep one colour, a backtracking search for an isomorphism decides. No hash is trusted.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from rewrite.dsl.view import Ints

Colours = dict[int, int]


class _Shape(NamedTuple):
    colours: Colours
    parents: Mapping[int, Ints]
    children: Mapping[int, Ints]


class Catalogue:
    """Numbers the distinct graphs from 0, in the order in which they are first shown."""

    def __init__(self, tick: Callable[[], None] = lambda: None) -> None:
        self._tick = tick
        self._colours: dict[Hashable, int] = {}
        self._known: dict[tuple[int, ...], list[tuple[int, _Shape | None]]] = {}
        self._size = 0

    def number(
        self, labels: Mapping[int, Hashable], parents: Mapping[int, Ints], children: Mapping[int, Ints]
    ) -> int:
        """The number of the graph whose regions have these labels and links."""
        palette = self._colours
        start = {region: palette.setdefault((label,), len(palette)) for region, label in labels.items()}
        shape = _refined(_Shape(start, parents, children), palette)
        key = tuple(sorted(shape.colours.values()))
        is_exact = len(set(key)) == len(key)
        rivals = self._known.setdefault(key, [])
        for number, rival in rivals:
            if rival is None or self._isomorphic(shape, rival):
                return number
        rivals.append(
            (self._size, None if is_exact else _Shape(shape.colours, dict(parents), dict(children)))
        )
        self._size += 1
        return self._size - 1

    def _isomorphic(self, first: _Shape, second: _Shape) -> bool:
        pending = [(first, second, False)]
        while pending:
            self._tick()
            ours, theirs, is_new = pending.pop()
            if is_new:
                palette: dict[Hashable, int] = {}
                ours, theirs = _refined(ours, palette), _refined(theirs, palette)
            sizes = Counter(ours.colours.values())
            if sizes != Counter(theirs.colours.values()):
                continue
            if _fits_in_order(ours, theirs):
                return True
            # With no colour repeated, the order above was the only choice.
            for region in [r for r, colour in ours.colours.items() if sizes[colour] > 1][:1]:
                chosen = ours._replace(colours=ours.colours | {region: -1})
                pending += [
                    (chosen, theirs._replace(colours=theirs.colours | {image: -1}), True)
                    for image, colour in theirs.colours.items()
                    if colour == ours.colours[region]
                ]
        return False


def _fits_in_order(first: _Shape, second: _Shape) -> bool:
    """Whether pairing the regions in the order of their colours keeps all links."""
    ours, theirs = (sorted(shape.colours, key=shape.colours.__getitem__) for shape in (first, second))
    image = dict(zip(ours, theirs, strict=True))
    return all({image[child] for child in first.children[r]} == second.children[image[r]] for r in ours)


def _refined(shape: _Shape, palette: dict[Hashable, int]) -> _Shape:
    """Recolour each region by its neighbours' colours, until a round divides no class."""
    colours, parents, children = shape
    classes = len(set(colours.values()))
    while True:
        of = colours.__getitem__
        colours = {
            region: palette.setdefault(
                (colour, tuple(sorted(map(of, parents[region]))), tuple(sorted(map(of, children[region])))),
                len(palette),
            )
            for region, colour in colours.items()
        }
        if classes == (classes := len(set(colours.values()))):
            return _Shape(colours, parents, children)
