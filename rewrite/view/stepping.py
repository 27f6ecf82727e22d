"""The graphs between the steps of a proof, as the checker sees them, and what each step changed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from rewrite.algorithms.sets import reachable
from rewrite.checker.compact import Reduction
from rewrite.checker.fields import Work
from rewrite.checker.reading import read_graph
from rewrite.graph.region import Factor, Region, trusted_region
from rewrite.graph.region_graph import RegionGraph, unchecked


class Entry(NamedTuple):
    """A region with its counting number and its links."""

    region: Region
    number: int
    parents: frozenset[str]
    children: frozenset[str]


State = Mapping[str, Entry]

_LOCAL = {"drop", "factor-move", "grow", "link-death", "link-death-shortcut", "merge", "shrink", "split"}
_LOCAL |= {"erase-pair", "peel-loop"}


@dataclass(frozen=True)
class Change:
    """The graphs before and after some steps, and the regions whose content or counting number differs."""

    before: State
    after: State
    ids: frozenset[str]
    unlinked: frozenset[tuple[str, str]]
    linked: frozenset[tuple[str, str]]


class Stepper:
    """Takes steps on the checker's graph. It raises what the checker raises."""

    def __init__(self, graph: Any, steps: int, uniform: bool) -> None:
        work = Work()
        work.allow(steps)
        self._graph = read_graph(graph, work)
        if uniform:
            self._graph.remove_factors()
        self._reduction = Reduction(self._graph)

    def state(self) -> State:
        """A snapshot of the whole graph."""
        return {id: self._entry(id) for id in sorted(self._graph.cliques)}

    def _entry(self, id: str) -> Entry:
        graph = self._graph
        factors = frozenset(Factor(name, graph.scopes[name]) for name in graph.factors[id])
        region = trusted_region(id, graph.cliques[id], factors, graph.variables[id])
        return Entry(region, graph.counts[id], frozenset(graph.parents[id]), frozenset(graph.children[id]))

    def _is_still(self, id: str, entry: Entry | None) -> bool:
        graph = self._graph
        if entry is None or id not in graph.cliques:
            return entry is None and id not in graph.cliques
        region = entry.region
        return (
            entry[1:] == (graph.counts[id], frozenset(graph.parents[id]), frozenset(graph.children[id]))
            and (region.cliques is graph.cliques[id] or region.cliques == graph.cliques[id])
            and {factor.name for factor in region.factors} == set(graph.factors[id])
        )

    def skip(self, step: Mapping[str, Any]) -> None:
        """Take a step without looking."""
        self._reduction.take(step)

    def take(self, step: Mapping[str, Any], before: State) -> Change:
        """Take a step from the snapshot `before`. The tests compare its `after` with `state()`."""
        self.skip(step)
        present = self._graph.cliques
        reach = _within_reach(step, before) or before.keys() | present.keys()
        touched = {id for id in reach if not self._is_still(id, before.get(id))}
        entries = {id: self._entry(id) for id in sorted(touched) if id in present}
        after = {**before, **entries}
        for id in touched.difference(entries):
            del after[id]
        return change_between(before, after, touched)


def change_between(before: State, after: State, touched: Collection[str] | None = None) -> Change:
    """What differs. Only the regions `touched` can, if they are given."""
    if touched is None:
        touched = {id for id in before.keys() | after.keys() if before.get(id) != after.get(id)}
    old, new = _links(before, touched), _links(after, touched)
    ids = (id for id in touched if id not in before or id not in after or before[id][:2] != after[id][:2])
    return Change(before, after, frozenset(ids), old - new, new - old)


def _within_reach(step: Mapping[str, Any], state: State) -> set[str] | None:
    """The regions that a step can change, if it keeps to what it matches and the regions below that."""
    if "effect" in step or step["rule"] not in _LOCAL:
        return None
    named = [str(id) for id in step["match"].values() if str(id) in state]
    below = reachable(named, lambda id: state[id].children)
    return below.union(map(str, step.get("new", {}).values()), *(state[id].parents for id in named))


def _links(state: State, parents: Iterable[str]) -> frozenset[tuple[str, str]]:
    return frozenset((id, child) for id in parents if id in state for child in state[id].children)


def as_graph(state: State) -> RegionGraph:
    """The snapshot as a region graph."""
    ids = sorted(state)
    return unchecked((state[id].region for id in ids), sorted(_links(state, ids)))
