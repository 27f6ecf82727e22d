"""Sizes of graphs: the order in which the prover takes them, and what the finished ones add up to."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

from rewrite.verify.draft import VARIABLES


class Bound(NamedTuple):
    """A number of regions and of variables."""

    regions: int
    variables: int

    def holds(self, other: Bound) -> bool:
        """Whether `other` is no larger, in either respect."""
        return other.regions <= self.regions and other.variables <= self.variables

    def __str__(self) -> str:
        words = zip(self, ("region", "variable"), strict=True)
        return " and ".join(f"{number} {word}{'s' * (number != 1)}" for number, word in words)


LARGEST = Bound(16, len(VARIABLES))


def _within(bound: Bound) -> Iterator[Bound]:
    return map(Bound._make, product(range(1, bound.regions + 1), range(1, bound.variables + 1)))


def _cost(size: Bound) -> float:
    """A rough fit to the solver's times on the shipped rules. It grows with both numbers."""
    return float(size.regions**3 * 1.07 ** (size.regions**2) * 6**size.variables * min(size.variables, 3))


def schedule(bound: Bound) -> list[Bound]:
    """The sizes within a bound, the cheapest first. Each comes after all that it holds."""
    return sorted(_within(bound), key=_cost)


def frontier(finished: Collection[Bound]) -> list[Bound]:
    """The largest bounds within which every size is finished, by their number of variables.

    >>> frontier({Bound(1, 1), Bound(2, 1), Bound(1, 2), Bound(3, 2)})
    [Bound(regions=2, variables=1), Bound(regions=1, variables=2)]
    """
    whole = [bound for bound in finished if all(size in finished for size in _within(bound))]
    return sorted(
        (b for b in whole if not any(b != other and other.holds(b) for other in whole)), reverse=True
    )
