"""Small operations on families of sets."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from operator import indexOf
from typing import TypeVar

from rewrite.core import limits

T = TypeVar("T", bound=Hashable)


def maximal(sets: Iterable[frozenset[T]]) -> list[frozenset[T]]:
    """The distinct, non-empty sets that lie inside no other, in their given order."""
    distinct = [members for members in dict.fromkeys(sets) if members]
    if len(distinct) <= 12:
        return [small for small in distinct if not any(map(small.__lt__, distinct))]
    sizes = set(map(len, distinct))
    if len(sizes) == 1:
        return distinct
    smallest, largest = min(sizes), max(sizes)
    holders: dict[T, list[frozenset[T]]] = {}
    for members in distinct:
        if len(members) > smallest:
            for member in members:
                holders.setdefault(member, []).append(members)
    kept = []
    budget = limits.current().graph_work // 3 + 40 * len(distinct)
    for small in distinct:
        rivals = min([holders.get(member, ()) for member in small], key=len) if len(small) < largest else ()
        try:
            budget -= indexOf(map(small.__lt__, rivals), True)
        except ValueError:
            budget -= len(rivals)
            kept.append(small)
        if budget < 0:
            raise limits.exceeded("graph_work", "the work of finding the sets that lie inside others")
    return kept


def reachable(start: Iterable[T], neighbours: Callable[[T], Iterable[T]]) -> set[T]:
    """`start` and everything that repeated steps to `neighbours` reach from it."""
    seen = set(start)
    stack = list(seen)
    while stack:
        for item in neighbours(stack.pop()):
            if item not in seen:
                seen.add(item)
                stack.append(item)
    return seen


def components(sets: Iterable[Iterable[T]]) -> list[set[T]]:
    """The connected groups of members, where members of one set are joined."""
    group_of: dict[T, set[T]] = {}
    for members in sets:
        group: set[T] | None = None
        for member in members:
            other = group_of.get(member)
            if other is None:
                other = group_of[member] = {member}
            if group is None:
                group = other
            elif other is not group:
                if len(other) > len(group):
                    group, other = other, group
                group |= other
                for moved in other:
                    group_of[moved] = group
    return list({id(group): group for group in group_of.values()}.values())
