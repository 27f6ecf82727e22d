"""Taking Splits backwards.

Two triangulations of one loop, or two junction trees, come from a common graph but reduce to none.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

from rewrite.algorithms.sets import reachable
from rewrite.checker.equivalence import join
from rewrite.checker.fields import Names
from rewrite.checker.graph import PlainGraph
from rewrite.checker.ties import Groups
from rewrite.equivalence.align_models import Holders
from rewrite.equivalence.match_outer_regions import Pairs, Tick, outer_sets


def join_to_match(first: PlainGraph, second: PlainGraph, tick: Tick) -> tuple[Pairs, Pairs]:
    """Join outer regions, in place, where one graph has a split that the other lacks."""
    joins: tuple[Pairs, Pairs] = [], []
    sides = (first, second, joins[0]), (second, first, joins[1])
    while any(
        _join_some(*side, wanted, tick) for wanted in (_nested, _not_shared, _inside) for side in sides
    ):
        pass
    return joins


class _Other:
    """What a join needs to know about the other graph."""

    def __init__(self, graph: PlainGraph) -> None:
        self.ties = Groups(graph)
        self.holders = outer_sets(graph)
        self.sets = set(self.holders.sets.values())


def _nested(ours: Names, theirs: Names, other: _Other) -> bool:
    """One region adds nothing to the other."""
    return ours <= theirs or theirs <= ours


def _not_shared(ours: Names, theirs: Names, other: _Other) -> bool:
    """No two outer regions of the other graph agree on the separator."""
    shared = ours & theirs
    ids = other.holders(shared)
    is_tied = len({other.ties.group(id, shared) for id in ids}) < len(ids)
    return bool(shared) and not is_tied and other.sets.isdisjoint([ours, theirs])


def _inside(ours: Names, theirs: Names, other: _Other) -> bool:
    """An outer region of the other graph holds both."""
    return other.sets.isdisjoint([ours, theirs]) and bool(other.holders(ours | theirs))


def _join_some(
    graph: PlainGraph,
    other: PlainGraph,
    joins: Pairs,
    wanted: Callable[[Names, Names, _Other], bool],
    tick: Tick,
) -> bool:
    """Take the `wanted` joins that have no region in common, across the largest separators first."""
    known, used = _Other(other), set[str]()
    for kept, joined in _neighbours(graph, known, tick):
        if (
            used.isdisjoint((kept, joined))
            and wanted(graph.variables[kept], graph.variables[joined], known)
            and _is_separator(graph, kept, joined)
        ):
            join(graph, kept, joined)
            joins.append((kept, joined))
            used.update((kept, joined))
    return bool(used)


def _neighbours(graph: PlainGraph, other: _Other, tick: Tick) -> list[tuple[str, str]]:
    """The pairs of outer regions that may need a join: those that meet, or lie in one of the other's."""
    holders = outer_sets(graph)
    pairs = set(_unmatched_pairs(holders, other, tick))
    for id, variables in holders.sets.items():
        pairs.update((larger, id) for larger in holders(variables) if larger != id)
    return sorted(pairs, key=lambda pair: (-len(holders.sets[pair[0]] & holders.sets[pair[1]]), pair))


def _unmatched_pairs(holders: Holders, other: _Other, tick: Tick) -> Iterator[tuple[str, str]]:
    near: dict[tuple[bool, str], list[str]] = defaultdict(list)
    for id, variables in holders.sets.items():
        if variables not in other.sets:
            for variable in variables:
                near[True, variable].append(id)
            for around in other.holders(variables):
                near[False, around].append(id)
    for ids in near.values():
        tick()
        yield from combinations(ids, 2)


def _is_separator(graph: PlainGraph, kept: str, joined: str) -> bool:
    """Whether the two agree on what they share, and no chain of regions between them shares more."""
    shared = graph.variables[kept] & graph.variables[joined]
    if not shared:
        return True
    group = Groups(graph).group(kept, shared)
    if joined not in group or shared in (graph.variables[kept], graph.variables[joined]):
        return joined in group

    def closer(id: str) -> list[str]:
        linked = (graph.parents[id] | graph.children[id]) & group
        return [other for other in linked if graph.variables[other] != shared]

    return joined not in reachable([kept], closer)
