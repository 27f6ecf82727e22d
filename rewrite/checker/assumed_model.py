"""Whether an equivalence proof is about given graphs, with the model that those graphs ask for.

A graph's slots are its factors, or if it names none, the cliques of its outer regions. Against a graph that
names factors it has no slots of its own, and only takes those. A proof of "equivalent" needs a factor for
every slot, and a response may use only factors whose regions in both graphs follow from the slots. Where a
factor that is taken has several places, the graphs must be equivalent with it in each.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any, NamedTuple

from rewrite.checker.fields import Names, Refused, Work, require, shown
from rewrite.checker.form.atoms import by_variable, covering
from rewrite.checker.form.compare import same_meaning
from rewrite.checker.graph import PlainGraph
from rewrite.checker.reading import read_graph
from rewrite.checker.ties import Groups, homes, outer, outer_cliques

_ORDERS = ("graph", "other"), ("other", "graph")


def require_about(data: Mapping[str, Any], graphs: Sequence[Any]) -> None:
    """Refuse a replayed proof unless it compares `graphs`, given as JSON: both in either order, or one."""
    reasons = []
    for keys in _ORDERS:
        work = Work()
        sides = [
            _Side(read_graph(graph, work), read_graph(data[key], work))
            for graph, key in zip(graphs, keys, strict=False)
        ]
        if all(side.is_same_graph for side in sides):
            try:
                return _require_model(data, sides)
            except Refused as refusal:
                reasons.append(f"it is about another model: {refusal}")
    given = "other graphs than those given" if len(graphs) > 1 else "another graph than the one given"
    raise Refused(reasons[0] if reasons else f"it is about {given}")


class _Slot(NamedTuple):
    name: str | None
    scope: Names
    region: str


class _Side:
    """A graph as it was given, and as the proof has it."""

    def __init__(self, given: PlainGraph, used: PlainGraph) -> None:
        self.states, self.used_states, self.constant = given.states, used.states, used.constant
        self.named = {name: _Slot(name, given.scopes[name], id) for name, id in homes(given).items()}
        self.factors = {name: _Slot(name, used.scopes[name], id) for name, id in homes(used).items()}
        self.slots = list(self.named.values()) or [_Slot(None, c, id) for id, c in outer_cliques(given)]
        given.remove_factors()
        used.remove_factors()
        self.is_same_graph = given.children == used.children and given.cliques == used.cliques
        self.graph, self._ties = used, Groups(used)
        self._slots, self._factors = _Index(self.slots, used.work), _Index(self.factors.values(), used.work)

    def agree(self, one: str, other: str, scope: Names) -> bool:
        """Whether a factor on `scope` means the same in two outer regions."""
        return one == other or len(scope) < 2 or other in self._ties.group(one, scope)

    def slots_over(self, scope: Names, region: str) -> list[_Slot]:
        """The slots that a factor on `scope` in `region` is part of."""
        return [slot for slot in self._slots.holding(scope) if self.agree(region, slot.region, scope)]

    def factors_over(self, scope: Names, region: str) -> list[_Slot]:
        """The same among the factors of the proof."""
        return [slot for slot in self._factors.holding(scope) if self.agree(region, slot.region, scope)]

    def places(self, scope: Names) -> list[str]:
        """The regions to which a factor on `scope` could go, with one for all that agree on it."""
        regions = [slot.region for slot in self._slots.holding(scope)]
        if not regions and not self.named:
            regions = [id for id in outer(self.graph) if scope <= self.graph.variables[id]]
        if len(regions) < 2 or len(scope) < 2:
            return regions[:1]
        return sorted({self._ties.group(id, scope): id for id in sorted(regions)}.values())

    def is_only_place(self, scope: Names, region: str) -> bool:
        """Whether a factor on `scope` could go to `region`, and to none that disagrees with it."""
        places = self.places(scope)
        return len(places) == 1 and self.agree(region, places[0], scope)

    def holding(self, scopes: Sequence[Names], regions: Iterable[str]) -> PlainGraph:
        """The graph with a factor on each of `scopes`, in the region at the same position."""
        graph = self.graph.copy()
        graph.scopes = {str(position): scope for position, scope in enumerate(scopes)}
        for name, id in zip(graph.scopes, regions, strict=True):
            graph.factors[id].add(name)
        return graph

    def namesake(self, slot: _Slot) -> _Slot | None:
        """The factor with the name and the scope of one of the other graph."""
        own = self.named.get(slot.name) if slot.name is not None else None
        return own if own and own.scope == slot.scope else None

    def only_match(self, scope: Names, other: _Side) -> str | None:
        """The region of the slots on just `scope` that no name or larger clique settles, if they agree."""
        regions = [
            slot.region
            for slot in self._slots.holding(scope)
            if slot.scope - self.constant == scope
            and not other.namesake(slot)
            and (
                self.named
                or all(s.scope - self.constant == scope for s in self.slots_over(scope, slot.region))
            )
        ]
        return regions[0] if regions and all(self.agree(regions[0], id, scope) for id in regions) else None


class _Index:
    def __init__(self, slots: Iterable[_Slot], work: Work) -> None:
        self._on: dict[Names, list[_Slot]] = {}
        for slot in slots:
            self._on.setdefault(slot.scope, []).append(slot)
        self._holders, self._work = by_variable(self._on), work

    def holding(self, scope: Names) -> list[_Slot]:
        return [slot for whole in covering(self._holders, scope, self._work) for slot in self._on[whole]]


def _require_model(data: Mapping[str, Any], sides: Sequence[_Side]) -> None:
    for side, other in zip(sides, sides[::-1], strict=True):
        states = side.states
        if not side.named and not states and (other.named or other is side):
            variables = side.graph.all_variables()
            lent = side.used_states if other is side else other.states
            states = {variable: count for variable, count in lent.items() if variable in variables}
        require(states == side.used_states, "its variables have other numbers of states")
    if all(side.named == side.factors for side in sides):
        return  # The graphs are as given, and replaying has shown what the proof says of them.
    reason = data.get("reason", {})
    if len(sides) == 1:
        for scope, slot in _scopes(sides[0], sides[0].named.values()):
            require(sides[0].factors_over(scope, slot.region), f"it has no factor on {shown(scope)} there")
    elif data["verdict"] == "equivalent":
        for side, other in _with_slots(sides):
            for scope, slot in _scopes(side, side.slots):
                _require_carried(scope, slot, side, other)
            if side.named and not other.named:
                _require_every_placement(side, other)
    elif reason["kind"] == "response":
        for name in sorted({str(term["factor"]) for term in (*reason["terms"], reason["observed"])}):
            is_settled = any(_is_settled(name, side, other) for side, other in _with_slots(sides))
            require(is_settled, f"the graphs given do not say that the factor {shown(name)} lies there")
    else:
        require(reason["kind"] != "scope", "it names other factors than the graphs given")


def _with_slots(sides: Sequence[_Side]) -> list[tuple[_Side, _Side]]:
    """Each side whose slots count, with the other."""
    return [
        (side, other) for side, other in zip(sides, sides[::-1], strict=True) if side.named or not other.named
    ]


def _scopes(side: _Side, slots: Iterable[_Slot]) -> Iterator[tuple[Names, _Slot]]:
    """The slots that are more than a constant, in order, each with the variables that matter."""
    for slot in sorted(slots, key=lambda slot: (-len(slot.scope), sorted(slot.scope), slot.region)):
        if scope := slot.scope - side.constant:
            yield scope, slot


def _require_carried(scope: Names, slot: _Slot, side: _Side, other: _Side) -> None:
    """A factor of the proof must stand for the slot, and lie where that belongs in the other graph."""
    regions = [other.factors[str(factor.name)].region for factor in side.factors_over(scope, slot.region)]
    require(regions, f"it has no factor on {shown(scope)} in the region {shown(slot.region)}")
    if namesake := other.namesake(slot):
        fits = any(other.agree(region, namesake.region, scope) for region in regions)
    elif side.named and not other.named:
        fits = any(other.agree(region, place, scope) for place in other.places(scope) for region in regions)
    else:
        fits = any(other.slots_over(scope, region) for region in regions)
    require(fits, f"it puts the factor on {shown(scope)} where the graphs given do not say that it lies")


def _require_every_placement(side: _Side, other: _Side) -> None:
    """The proof puts each named factor in one of its places. If there is a choice, all must serve."""
    slots = list(_scopes(side, side.slots))
    scopes = [scope for scope, _ in slots]
    places = list(map(other.places, scopes))
    if doubtful := [scope for scope, regions in zip(scopes, places, strict=True) if len(regions) > 1]:
        named = side.holding(scopes, (slot.region for _, slot in slots))
        are_few = prod(map(len, places)) * len(other.graph.cliques) <= named.work.left
        require(
            are_few and all(same_meaning(named, other.holding(scopes, ids)) for ids in product(*places)),
            f"the graphs given do not say where the factor on {shown(doubtful[0])} lies, and that may matter",
        )


def _is_settled(name: str, side: _Side, other: _Side) -> bool:
    """Whether a factor of the proof is part of a slot here, which leaves no choice in the other graph."""
    scope, there = side.factors[name].scope - side.constant, other.factors[name].region
    for slot in side.slots_over(scope, side.factors[name].region):
        if namesake := other.namesake(slot):
            if other.agree(there, namesake.region, scope):
                return True
        elif other.is_only_place(scope, there):
            return True
        elif bool(side.named) == bool(other.named):
            whole = slot.scope - side.constant
            ours, theirs = side.only_match(whole, other), other.only_match(whole, side)
            if ours is None or theirs is None:
                continue
            if side.agree(ours, slot.region, whole) and other.agree(theirs, there, scope):
                return True
    return False
