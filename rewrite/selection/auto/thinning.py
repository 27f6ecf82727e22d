"""Choosing which pairs one outer region and the separators below it keep, under a cap on tables.

A graph on at most `MOST_VARIABLES` variables is an array of bit masks, one for each variable's
neighbours. A table's size is counted in bits, the sum of log2(states) over its variables.
This is the hot loop of `auto`.
"""

from __future__ import annotations

import numpy as np

from rewrite.inference.compiled.bits import WORD, lowest, weight
from rewrite.inference.compiled.jit import entry, helper
from rewrite.inference.problem import Floats, Ints

MOST_VARIABLES = WORD
# After this many pairs have fitted no triangulation, the one in hand is kept and only extended.
_MOST_FAILURES = 24


def thin(present: np.ndarray, worth: Floats, bits: Floats, room: float) -> tuple[np.ndarray, np.ndarray]:
    """A chordal graph with no clique over `room`, and a chordal part of each source inside it.

    `present` stacks the adjacency matrices of the sources. All are chordal but the last, which only
    holds wishes. Pairs are taken in order of `worth`, as in Kruskal's algorithm, and those worth
    nothing are left out.

    >>> triangle = ~np.eye(3, dtype=bool)
    >>> worth = np.array([[0, 3, 2], [3, 0, 1], [2, 1, 0]], float)
    >>> thin(np.array([triangle, triangle]), worth, np.ones(3), 2)[0].astype(int).tolist()
    [[0, 1, 1], [1, 0, 0], [1, 0, 0]]
    """
    shifts = np.arange(len(bits))
    graphs = (present << shifts).sum(axis=2)
    source, first, second = np.nonzero(present & (shifts[:, None] < shifts))
    levels = worth[first, second]
    order = np.lexsort((levels, source))
    pairs, levels = np.stack([source, first, second], axis=1)[order], levels[order]
    _erasure_levels(graphs, pairs, levels)
    # Erasing left every source empty, so `graphs` can now collect what is kept.
    order = np.argsort(-levels)[: np.count_nonzero(levels)]
    work = np.zeros((4, len(bits)), np.int64)
    _keep(pairs[order], graphs, bits, room, work[0], work[1], work[2], work[3])
    return (work[0][:, None] >> shifts & 1).astype(bool), (graphs[:, :, None] >> shifts & 1).astype(bool)


@entry
def _erasure_levels(graphs: Ints, pairs: Ints, levels: Floats) -> None:
    """Erase each source's pairs, the least first among those in one clique, so that it stays chordal.

    A chord cannot go before the loop that needs it, so a pair's level rises to that of the pairs
    erased before it. `pairs` come sorted by source and worth, and end in the order of erasure.
    """
    level = 0.0
    for place in range(len(pairs)):
        source = pairs[place, 0]
        graph = graphs[source]
        if place and pairs[place - 1, 0] != source:
            level = 0.0
        free = place
        while source + 1 < len(graphs) and not _is_clique(
            graph, graph[pairs[free, 1]] & graph[pairs[free, 2]]
        ):
            free += 1
        i, j, level = pairs[free, 1], pairs[free, 2], max(level * (1 + 1e-12), levels[free])
        while free > place:
            pairs[free, 1], pairs[free, 2], levels[free] = (
                pairs[free - 1, 1],
                pairs[free - 1, 2],
                levels[free - 1],
            )
            free -= 1
        pairs[place, 1], pairs[place, 2], levels[place] = i, j, level
        _toggle(graph, i, j)


@entry
def _keep(
    pairs: Ints, kept: Ints, bits: Floats, room: float, filled: Ints, union: Ints, spare: Ints, refused: Ints
) -> None:
    """Add to `kept` each of `pairs` that fits. `filled` ends as a triangulation of their `union`."""
    failures = 0
    # A pair that would have left a loop without its chord may fit once the chord is there.
    for turn in range(2 * len(pairs)):
        source, i, j = pairs[turn % len(pairs), 0], pairs[turn % len(pairs), 1], pairs[turn % len(pairs), 2]
        if kept[source, i] >> j & 1 or (source + 1 < len(kept) and not _stays_chordal(kept[source], i, j)):
            continue
        if not union[i] >> j & 1:
            _toggle(union, i, j)
        if not filled[i] >> j & 1:
            size = weight(filled[i] & filled[j], bits, 0) + bits[i] + bits[j]
            may_search = failures < _MOST_FAILURES and not refused[i] >> j & 1
            if size <= room and _stays_chordal(filled, i, j):
                _toggle(filled, i, j)
            elif may_search and _triangulate(union, bits, room, spare):
                for k in range(len(filled)):
                    filled[k] = spare[k]
            else:
                failures += may_search
                refused[i] |= 1 << j
                _toggle(union, i, j)
                continue
        _toggle(kept[source], i, j)


@helper
def _triangulate(graph: Ints, bits: Floats, room: float, filled: Ints) -> bool:
    """Put a min-fill triangulation of `graph` in `filled`. False if one of its cliques passes `room`."""
    for i in range(len(graph)):
        filled[i] = graph[i]
    left = (1 << len(graph)) - 1
    while left:
        best, least = -1, 1 << 30
        rest = left
        while rest and least:
            i = lowest(rest)
            rest &= rest - 1
            around = filled[i] & left
            if weight(around, bits, 0) + bits[i] > room:
                continue
            fill = 0
            while around and fill < least:
                missing = around & (around - 1) & ~filled[lowest(around)]
                around &= around - 1
                while missing:
                    missing &= missing - 1
                    fill += 1
            if fill < least:
                best, least = i, fill
        if best < 0:
            return False
        left ^= 1 << best
        rest = around = filled[best] & left
        while rest:
            filled[lowest(rest)] |= around ^ (rest & -rest)
            rest &= rest - 1
    return True


@helper
def _stays_chordal(graph: Ints, i: int, j: int) -> bool:
    """Whether a chordal graph stays so with the edge i-j: their common neighbours must separate them."""
    seen = (graph[i] & graph[j]) | 1 << i
    front = 1 << i
    while front:
        fresh = graph[lowest(front)] & ~seen
        if fresh >> j & 1:
            return False
        seen |= fresh
        front = (front & (front - 1)) | fresh
    return True


@helper
def _is_clique(graph: Ints, members: int) -> bool:
    while members:
        if members & (members - 1) & ~graph[lowest(members)]:
            return False
        members &= members - 1
    return True


@helper
def _toggle(graph: Ints, i: int, j: int) -> None:
    graph[i] ^= 1 << j
    graph[j] ^= 1 << i
