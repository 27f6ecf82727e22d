"""Clauses that hold for most steps, from the simplest up.

A solver that meets two copies of a graph is slow to see what they have in common. Shown these one at a time
it proves each in a moment, and the rest is short. None is used unless it is proved, so they may be wrong.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product

from rewrite.verify.proving.circuit import Wire
from rewrite.verify.proving.soundness import Soundness
from rewrite.verify.proving.unknown_graph import Table, UnknownGraph, parts

Clauses = Iterator[list[Wire]]


def same_counts(before: UnknownGraph, after: UnknownGraph) -> Clauses:
    """The regions that last keep their ancestors and their counting numbers."""
    for top, low in combinations(before.regions, 2):
        was, stays = before.above[top][low], after.above[top][low]
        yield from ([-was, -after.alive[top], -after.alive[low], stays], [was, -stays])
    for region in before.regions:
        for old, new in zip(before.counts[region].bits, after.counts[region].bits, strict=False):
            yield from ([-after.alive[region], -old, new], [-after.alive[region], old, -new])


def same_cells(step: Soundness, whole: int) -> Clauses:
    """The regions that last keep their cells on a set and its parts, and each is paired with itself."""
    lasting = step.before.regions
    for mask in sorted((part for part in parts(whole) if part.bit_count() > 1), key=int.bit_count):
        old, new, paired = step.before.same_cell(mask), step.after.same_cell(mask), step.paired(mask)
        yield from _transitive(old)
        yield from _transitive(new)
        for a, b in combinations(lasting, 2):
            yield [-old[a][b], -new[a][a], -new[b][b], new[a][b]]
            yield [-new[a][b], -old[a][a], -old[b][b], old[a][b]]
        for table, a, b in product((step.touching(mask), paired), lasting, step.after.regions):
            yield from ([-table[a][b], old[a][a]], [-table[a][b], new[b][b]])
            if b in lasting:
                yield from ([-table[a][b], -old[b][b], old[a][b]], [-table[a][b], -new[a][a], new[a][b]])
        for a in lasting:
            for b in lasting:
                yield [-old[a][b], -paired[a][a], -new[b][b], paired[a][b]]
                yield [-old[a][b], -paired[a][a], -new[b][b], paired[b][b]]
            for side, other in ((step.old, new), (step.new, old)):
                yield [-side.kept(mask)[a], -other[a][a], paired[a][a]]
                yield [-side.needs(mask)[a], side.kept(mask)[a]]


def _transitive(table: Table) -> Clauses:
    for (a, b), via in product(combinations(range(len(table)), 2), range(len(table))):
        yield [-table[a][via], -table[via][b], table[a][b]]
