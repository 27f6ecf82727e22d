"""Giving two graphs the same factors and states, so that their fixed points can be compared."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rewrite.algorithms.sets import reachable
from rewrite.core.names import fresh_id, listed, ordered, ordered_sets
from rewrite.graph.region import Clique, Factor, trusted_region
from rewrite.graph.region_graph import RegionGraph, unchecked

Placed = dict[str, list[Factor]]
_SIDES = ("first", "second")


@dataclass(frozen=True)
class Alignment:
    """Two graphs with the same factors and states, and what was `assumed` to get them.

    `doubtful` are the factors that could as well have gone to a region that need not agree with their
    own. No difference may rest on those.
    """

    first: RegionGraph
    second: RegionGraph
    assumed: tuple[str, ...] = ()
    doubtful: frozenset[str] = field(default_factory=frozenset)


class Holders:
    """Finds the sets that hold a scope, among sets given by name."""

    def __init__(self, sets: Mapping[str, Clique]) -> None:
        self.sets = sets
        self.of: dict[str, list[str]] = defaultdict(list)
        for name, members in sets.items():
            for variable in members:
                self.of[variable].append(name)

    def __call__(self, scope: Clique) -> list[str]:
        """The names of those that hold `scope`, in their given order."""
        names = min(map(self.of.__getitem__, scope), key=len, default=self.sets)
        return [name for name in names if scope <= self.sets[name]]


def outer_holders(graph: RegionGraph) -> Holders:
    """Finds the outer regions that hold a scope."""
    return Holders({id: graph[id].variables for id in graph.outer})


def placing(graph: RegionGraph, placed: Placed, states: Mapping[str, int] | None = None) -> RegionGraph:
    """The graph with just these factors, by region."""
    regions = (
        trusted_region(region.id, region.cliques, frozenset(placed.get(region.id, ())), region.variables)
        for region in graph
    )
    return unchecked(regions, graph.links, graph.states if states is None else states)


def with_drawn_factors(graph: RegionGraph) -> RegionGraph:
    """A graph that names no factors, with one on each clique of each outer region."""
    taken: set[str] = set()
    return placing(
        graph,
        {id: [_new(frozenset(c), taken) for c in ordered_sets(graph[id].cliques)] for id in graph.outer},
    )


def with_shared_states(first: RegionGraph, second: RegionGraph) -> Alignment:
    """A graph that names neither factors nor states takes the states of a graph that names factors."""
    graphs = [first, second]
    for side, (ours, theirs) in enumerate((graphs, graphs[::-1])):
        if theirs.states and not ours.states and theirs.factors and not ours.factors:
            graphs[side] = placing(ours, {}, {v: theirs.states.get(v, 2) for v in ours.variables})
            sentence = f"The {_SIDES[side]} graph gives no states, so it takes those of the other."
            return Alignment(graphs[0], graphs[1], (sentence,))
    return Alignment(first, second)


def other_variable(first: RegionGraph, second: RegionGraph) -> dict[str, Any] | None:
    """The reason of a proof, if a variable is in one graph alone or has other states in the other."""
    states = [{v: graph.states.get(v, 2) for v in graph.variables} for graph in (first, second)]
    for variable in ordered({variable for variable, _ in states[0].items() ^ states[1].items()}):
        return {"kind": "states", "variable": variable, "states": [own.get(variable, 0) for own in states]}
    return None


def homeless_scope(first: RegionGraph, second: RegionGraph) -> dict[str, Any] | None:
    """The reason of a proof, if one graph has a factor for which the other has no place.

    A graph that names no factors may have one on any clique of an outer region. Those do not count
    against a graph that names its own.
    """
    constant = {variable for variable, count in first.states.items() if count == 1}
    for only, ours, theirs in (("graph", first, second), ("other", second, first)):
        named, room = ours.factors, theirs.factors
        if named or not room:
            holders = Holders(room) if room else outer_holders(theirs)
            scopes = named.values() or [clique for id in ours.outer for clique in ours[id].cliques]
            lost = [part for scope in scopes if (part := scope - constant) and not holders(part)]
            if lost:
                return {"kind": "scope", "scope": ordered_sets(lost)[0], "only": only}
    return None


def align(first: RegionGraph, second: RegionGraph, tick: Callable[[], None]) -> Alignment | None:
    """The graphs, of the same variables, with the same factors. None if some factor has no place."""
    ours, theirs = first.factors, second.factors
    if ours and ours == theirs:
        return Alignment(first, second)
    if ours and theirs:
        return _match_by_scope(first, second)
    if not ours and not theirs:
        return _common_factors(first, second, tick)
    bare = second if ours else first
    holders = outer_holders(bare)
    placed: Placed = defaultdict(list)
    doubtful = set()
    for name, scope in (ours or theirs).items():
        if not (ids := holders(scope)):
            return None
        placed[ids[0]].append(Factor(name, scope))
        if not _agree(bare, ids, scope):
            doubtful.add(name)
    sentence = f"The {_SIDES[bool(ours)]} graph names no factors, so it takes those of the other."
    graphs = (first, placing(second, placed)) if ours else (placing(first, placed), second)
    return Alignment(*graphs, (sentence, *_first_holder(doubtful)), frozenset(doubtful))


def _common_factors(first: RegionGraph, second: RegionGraph, tick: Callable[[], None]) -> Alignment:
    """One factor for each intersection of an outer region of each. These stand for all that fit both."""
    graphs = first, second
    holders = [outer_holders(graph) for graph in graphs]
    scopes: set[Clique] = set()
    for variables in holders[0].sets.values():
        tick()
        near = {id for variable in variables for id in holders[1].of[variable]}
        scopes.update(variables & holders[1].sets[id] for id in near)
    larger = Holders({str(index): scope for index, scope in enumerate(scopes)})
    placed: list[Placed] = [defaultdict(list), defaultdict(list)]
    taken: set[str] = set()
    doubtful = set()
    for scope in map(frozenset, ordered_sets(scopes)):
        tick()
        ids = [find(scope) for find in holders]
        is_sure = all(_agree(graph, own, scope) for graph, own in zip(graphs, ids, strict=True))
        if not is_sure or len(larger(scope)) == 1:
            factor = _new(scope, taken)
            for side, own in enumerate(ids):
                placed[side][own[0]].append(factor)
            if not is_sure:
                doubtful.add(factor.name)
    sentence = "Neither graph names factors, so the model may have any that fit an outer region of both."
    assumed = (sentence, *_first_holder(doubtful))
    return Alignment(placing(first, placed[0]), placing(second, placed[1]), assumed, frozenset(doubtful))


def in_corresponding_regions(
    first: RegionGraph, second: RegionGraph, pairs: Iterable[tuple[str, str]]
) -> Alignment:
    """Two graphs that name no factors, with one on all the variables of each pair of outer regions."""
    taken: set[str] = set()
    factors = {pair: [_new(first[pair[0]].variables, taken)] for pair in pairs}
    return Alignment(
        placing(first, {id: own for (id, _), own in factors.items()}),
        placing(second, {id: own for (_, id), own in factors.items()}),
        ("Neither graph names factors, so corresponding outer regions may hold any, the same in both.",),
    )


def _match_by_scope(first: RegionGraph, second: RegionGraph) -> Alignment | None:
    """Pair the factors by scope. One that is left over joins a factor of the other graph that holds it."""
    graphs, scopes = (first, second), (first.factors, second.factors)
    homes = [{name: region.id for region in graph for name, _ in region.factors} for graph in graphs]
    waiting: dict[Clique, list[str]] = defaultdict(list)
    for name, scope in reversed(list(scopes[1].items())):
        if scopes[0].get(name) != scope:
            waiting[scope].append(name)
    pairs: list[tuple[str | None, str | None]] = [
        (name, name if scopes[1].get(name) == scope else waiting[scope].pop() if waiting[scope] else None)
        for name, scope in scopes[0].items()
    ]
    pairs += [(None, name) for names in waiting.values() for name in reversed(names)]

    holders = [Holders(own) for own in scopes]
    repeats = Counter(scopes[0].values()) | Counter(scopes[1].values())
    placed: list[Placed] = [defaultdict(list), defaultdict(list)]
    taken, doubtful = set(scopes[0]), set()
    for pair in pairs:
        factor = (
            _new(scopes[1][str(pair[1])], taken) if pair[0] is None else Factor(pair[0], scopes[0][pair[0]])
        )
        is_guess = None in pair or (pair[0] != pair[1] and repeats[factor.scope] > 1)
        for side, own in enumerate(pair):
            ids = [homes[side][name] for name in holders[side](factor.scope)] if is_guess else []
            if own is None and not ids:
                return None
            placed[side][ids[0] if own is None else homes[side][own]].append(factor)
            if ids and not _agree(graphs[side], ids, factor.scope):
                doubtful.add(factor.name)
    assumed = ["The graphs do not name the same factors, so these are matched by scope."]
    if left := sum(None in pair for pair in pairs):
        assumed.append(
            f"{left:,} have no partner: each is part of a factor of the other graph that holds it."
        )
    if doubtful:
        assumed.append(f"Where the choice matters, the first is taken: for {listed(doubtful, 6)}.")
    return Alignment(
        placing(first, placed[0]), placing(second, placed[1]), tuple(assumed), frozenset(doubtful)
    )


def _first_holder(doubtful: set[str]) -> list[str]:
    sentence = "Each factor goes to the first outer region that holds its variables, which matters for"
    return [f"{sentence} {listed(doubtful, 6)}."] if doubtful else []


def _agree(graph: RegionGraph, ids: list[str], scope: Clique) -> bool:
    """Whether the constraints give these outer regions one marginal on `scope`."""

    def tied(id: str) -> list[str]:
        return [*graph.parents(id), *(child for child in graph.children(id) if graph[child].covers(scope))]

    return len(ids) == 1 or len(scope) < 2 or reachable(ids[:1], tied).issuperset(ids)


def _new(scope: Clique, taken: set[str]) -> Factor:
    name = "f_" + fresh_id(scope, (), len(taken))
    while name in taken:
        name += f".{len(taken)}"
    taken.add(name)
    return Factor(name, scope)
