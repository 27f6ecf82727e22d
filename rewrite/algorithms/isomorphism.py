"""Isomorphism of directed graphs with coloured nodes.

Colour refinement tells most nodes apart. Where some keep one colour, a backtracking search decides.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Set
from itertools import count
from typing import NamedTuple


class Coloured(NamedTuple):
    """A directed graph, and a colour of 0 or more for each node."""

    colours: dict[int, int]
    parents: Mapping[int, Set[int]]
    children: Mapping[int, Set[int]]


def refined(graph: Coloured, palette: dict[Hashable, int]) -> Coloured:
    """Recolour each node by its neighbours' colours, until a round divides no class.

    The colours of graphs that were refined with one `palette` can be compared.
    """
    colours, parents, children = graph
    classes = len(set(colours.values()))
    # The round is part of the key, for the first colours are numbers of another palette.
    for round in count():
        of = colours.__getitem__
        colours = {
            n: palette.setdefault(
                (round, colour, tuple(sorted(map(of, parents[n]))), tuple(sorted(map(of, children[n])))),
                len(palette),
            )
            for n, colour in colours.items()
        }
        if classes == (classes := len(set(colours.values()))):
            break
    return Coloured(colours, parents, children)


def isomorphism(first: Coloured, second: Coloured, tick: Callable[[], None]) -> dict[int, int] | None:
    """The image of each node under a map that keeps colours and links, if there is one.

    It is quickest on graphs that are `refined`. `tick` is called at each choice.
    """
    pending = [(first, second, False)]
    while pending:
        tick()
        ours, theirs, is_new = pending.pop()
        if is_new:
            palette: dict[Hashable, int] = {}
            ours, theirs = refined(ours, palette), refined(theirs, palette)
        sizes = Counter(ours.colours.values())
        if sizes != Counter(theirs.colours.values()):
            continue
        image = dict(
            zip(*(sorted(g.colours, key=g.colours.__getitem__) for g in (ours, theirs)), strict=True)
        )
        if all({image[child] for child in ours.children[n]} == theirs.children[image[n]] for n in image):
            return image
        # With no colour repeated, that order was the only choice.
        for node in [n for n, colour in ours.colours.items() if sizes[colour] > 1][:1]:
            chosen = ours._replace(colours=ours.colours | {node: -1})
            pending += [
                (chosen, theirs._replace(colours=theirs.colours | {other: -1}), True)
                for other, colour in theirs.colours.items()
                if colour == ours.colours[node]
            ]
    return None
