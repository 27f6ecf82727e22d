"""Proving that two small graphs have the same free energy under the same constraints.

The entropy is written as a sum of parts that no complete separator splits, each a function of a
family of moments. Two graphs agree if some renaming of the moments makes the sums equal. A moment that
no factor reads, and that occurs in one maximum-entropy belief alone, has one stationary value for any
values of the others. It may be maximised out first: that is what Shrink does, and Grow undoes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice, permutations, product

from rewrite.algorithms.sets import maximal
from rewrite.energy.entropy import expand
from rewrite.verify.judging.moments import Moments, bits, subsets

_MOST_RENAMINGS = 500


class Entropy:
    """The sum of c(R) H(R): `terms` gives the coefficient of each family, over the moments in `live`."""

    def __init__(self, moments: Moments) -> None:
        self.moments = moments
        self.live = moments.live
        self.terms: dict[int, int] = {}
        for id, needed in moments.needed.items():
            if count := moments.graph.counting_number(id):
                self._add(needed, count)

    def _expanded(self, family: int) -> dict[int, int]:
        return {self.moments.within(family, part): times for part, times in _parts(self.moments.sets(family))}

    def _add(self, family: int, count: int) -> None:
        for part, times in self._expanded(family).items():
            self.terms[part] = self.terms.get(part, 0) + count * times
            if not self.terms[part]:
                del self.terms[part]

    def eliminate(self, moment: int) -> bool:
        """Maximise a moment out, if all the terms that hold it are parts of one belief's entropy."""
        bit, variables = 1 << moment, moment % self.moments.width
        holders = {family: times for family, times in self.terms.items() if family & bit}
        whole = 0
        for family in holders:
            whole |= family
        sets = self.moments.sets(whole)
        if (
            variables.bit_count() == 1
            or sets.bit_count() != whole.bit_count()
            or variables not in _maximal(sets)
            or any(read & bit for read in self.moments.of_factor.values())
            or holders != {part: times for part, times in self._expanded(whole).items() if part & bit}
        ):
            return False
        self._add(whole, -1)
        self._add(whole ^ bit, 1)
        self.live ^= bit
        return True

    def census(self) -> Counter[int]:
        """How many live moments each set of variables has."""
        return Counter(moment % self.moments.width for moment in bits(self.live))

    def kinds(self) -> dict[object, list[int]]:
        """The live moments, grouped by all that a renaming must keep."""
        shapes = sorted((self.moments.sets(family), times, family) for family, times in self.terms.items())
        kinds: dict[object, list[int]] = {}
        for moment in bits(self.live):
            places = tuple((sets, times) for sets, times, family in shapes if family >> moment & 1)
            factors = frozenset(name for name, read in self.moments.of_factor.items() if read >> moment & 1)
            kinds.setdefault((moment % self.moments.width, factors, places), []).append(moment)
        return kinds


def same_free_energy(before: Moments, after: Moments) -> bool:
    """True is a proof, and False says only that none was found. The variables and factors must agree."""
    first, second = Entropy(before), Entropy(after)
    while not _equal(first, second):
        ours, theirs = first.census(), second.census()
        # For a single operator it is enough to remove the moments that the other side lacks.
        if not (
            _eliminate(first, ours - theirs) + _eliminate(second, theirs - ours)
            or _eliminate(first, ours, glue=False) + _eliminate(second, theirs, glue=False)
            or _eliminate(first, ours) + _eliminate(second, theirs)
        ):
            return False
    return True


def _eliminate(entropy: Entropy, wanted: Counter[int], *, glue: bool = True) -> int:
    """Eliminate up to the `wanted` number of moments of each set, larger sets first, and count them.

    Without `glue`, only those that occur in a single term.
    """
    width, left = entropy.moments.width, wanted.copy()
    for moment in sorted(bits(entropy.live), key=lambda moment: -(moment % width)):
        if left[moment % width] and (glue or sum(family >> moment & 1 for family in entropy.terms) == 1):
            left[moment % width] -= entropy.eliminate(moment)
    return wanted.total() - left.total()


def _equal(first: Entropy, second: Entropy) -> bool:
    if first.live.bit_count() != second.live.bit_count() or len(first.terms) != len(second.terms):
        return False
    if (first.live, first.terms, first.moments.of_factor) == (
        second.live,
        second.terms,
        second.moments.of_factor,
    ):
        return True
    return any(
        second.terms
        == {sum(1 << name[m] for m in bits(family)): times for family, times in first.terms.items()}
        for name in islice(_renamings(first, second), _MOST_RENAMINGS)
    )


def _renamings(first: Entropy, second: Entropy) -> Iterator[dict[int, int]]:
    ours, theirs = first.kinds(), second.kinds()
    if all(len(moments) == len(theirs.get(kind, ())) for kind, moments in ours.items()):
        sources = list(chain(*ours.values()))
        for choice in product(*(islice(permutations(theirs[kind]), _MOST_RENAMINGS) for kind in ours)):
            yield dict(zip(sources, chain(*choice), strict=True))


@lru_cache(maxsize=1 << 16)
def _maximal(sets: int) -> frozenset[int]:
    cliques = maximal(frozenset(bits(variables)) for variables in bits(sets))
    return frozenset(sum(1 << position for position in clique) for clique in cliques)


@lru_cache(maxsize=1 << 16)
def _parts(sets: int) -> list[tuple[int, int]]:
    """`expand`, for a family of sets of variables."""
    parts = []
    for structure, times in expand(frozenset(bits(variables)) for variables in _maximal(sets)).items():
        family = 0
        for clique in structure:
            family |= subsets(sum(1 << position for position in clique))
        parts.append((family, times))
    return parts
