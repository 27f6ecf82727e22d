"""An index of sets by their members."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Set
from typing import Generic, TypeVar

K = TypeVar("K", bound=Hashable)
T = TypeVar("T", bound=Hashable)


class Holders(Generic[K, T]):
    """Finds the sets that hold another, among `sets` given by key. `of` has the keys for each member.

    >>> Holders({1: frozenset("ab"), 2: frozenset("bc"), 3: frozenset("abc")})(frozenset("ab"))
    [1, 3]
    """

    def __init__(self, sets: Mapping[K, frozenset[T]]) -> None:
        self.sets = sets
        self.of: dict[T, list[K]] = {}
        for key, members in sets.items():
            for member in members:
                self.of.setdefault(member, []).append(key)

    def __call__(self, members: Set[T]) -> list[K]:
        """The keys of the sets that hold all of `members`, in their given order."""
        keys = min([self.of.get(member, ()) for member in members], key=len, default=self.sets)
        return [key for key in keys if members <= self.sets[key]]
