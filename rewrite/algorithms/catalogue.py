"""Recognising a graph that was seen before under other region ids.

Colour refinement tells most regions apart, and then the colours spell out the graph exactly. Where
duplicates keep one colour, a backtracking search for an isomorphism decides. No hash is trusted.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Set

from rewrite.algorithms.isomorphism import Coloured, isomorphism, refined


class Catalogue:
    """Numbers the distinct graphs from 0, in the order in which they are first shown."""

    def __init__(self, tick: Callable[[], None] = lambda: None) -> None:
        self._tick = tick
        self._colours: dict[Hashable, int] = {}
        self._known: dict[tuple[int, ...], list[tuple[int, Coloured | None]]] = {}
        self._size = 0

    def number(
        self,
        labels: Mapping[int, Hashable],
        parents: Mapping[int, Set[int]],
        children: Mapping[int, Set[int]],
    ) -> int:
        """The number of the graph whose regions have these labels and links."""
        palette = self._colours
        start = {region: palette.setdefault((label,), len(palette)) for region, label in labels.items()}
        shape = refined(Coloured(start, parents, children), palette)
        key = tuple(sorted(shape.colours.values()))
        is_exact = len(set(key)) == len(key)
        rivals = self._known.setdefault(key, [])
        for number, rival in rivals:
            if rival is None or isomorphism(shape, rival, self._tick) is not None:
                return number
        rivals.append(
            (self._size, None if is_exact else Coloured(shape.colours, dict(parents), dict(children)))
        )
        self._size += 1
        return self._size - 1
