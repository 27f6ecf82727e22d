"""Forests. Connected groups are in `sets.components`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def rooted(roots: Iterable[T], neighbours: Callable[[T], Iterable[T]]) -> dict[T, T] | None:
    """The parent of each node that `roots` reach, in depth-first order, or None if there is a cycle.

    Each tree hangs from the first of `roots` in it, which is its own parent.

    >>> rooted("ba", {"a": "b", "b": "ac", "c": "b"}.__getitem__)
    {'b': 'b', 'c': 'b', 'a': 'b'}
    """
    parents: dict[T, T] = {}
    for root in roots:
        pending = [] if root in parents else [(root, root)]
        while pending:
            node, parent = pending.pop()
            if node in parents:
                return None
            parents[node] = parent
            pending += [(other, node) for other in neighbours(node) if other != parent]
    return parents
