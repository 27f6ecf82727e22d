"""Giving two graphs the same factors and states, so that their fixed points can be compared."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product, zip_longest
from math import prod
from typing import Any

from rewrite.core.budget import Budget
from rewrite.core.names import listed, ordered, ordered_sets
from rewrite.energy.compare import correspondence, same_form
from rewrite.energy.form import Form
from rewrite.equivalence.places import Places, Slot
from rewrite.graph.factors import fresh_name, placing
from rewrite.graph.region import Clique, Factor
from rewrite.graph.region_graph import RegionGraph

_SIDES = ("first", "second")
_KEYS = ("graph", "other")
# The most regions, over all placements of the factors, that are compared one placement at a time.
_MOST_PLACED = 20_000


@dataclass(frozen=True)
class Alignment:
    """Two graphs with the same factors and states, and what was `assumed` to get them.

    No verdict may rest on the `guessed` factors, whose region in one graph is a guess. `twins` are factors
    of which both graphs have several on one scope, so any pairing of them is as good as this one. With a
    `homeless` reason, a factor of one graph has no place in the other, and was left out. A graph that took
    the other's factors may have `room` for one more, on which the two could differ. `places` has all the
    regions in which a guessed factor could lie in that graph, which is the one at the index `taker`.
    """

    first: RegionGraph
    second: RegionGraph
    assumed: tuple[str, ...] = ()
    guessed: frozenset[str] = field(default_factory=frozenset)
    twins: frozenset[str] = field(default_factory=frozenset)
    homeless: dict[str, Any] | None = None
    room: Clique | None = None
    places: Mapping[str, Sequence[str]] = field(default_factory=dict)
    taker: int = 0


def with_shared_states(first: RegionGraph, second: RegionGraph) -> Alignment:
    """A graph that names neither factors nor states takes the states of a graph that names factors."""
    graphs = [first, second]
    for side, (ours, theirs) in enumerate((graphs, graphs[::-1])):
        if theirs.states and not ours.states and not ours.factors and theirs.factors:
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


def align(given: Alignment, budget: Budget) -> Alignment:
    """Graphs of the same variables and states, with the same factors too."""
    graphs = given.first, given.second
    ours, theirs = ({factor for region in graph for factor in region.factors} for graph in graphs)
    if ours and ours == theirs:
        return given
    places = [Places(graph, budget) for graph in graphs]
    model, room = _Model(places), None
    if bool(ours) != bool(theirs):
        model.lend(side := int(bool(theirs)))
        room = places[1 - side].room_beyond(places[side])
        said = [f"The {_SIDES[1 - side]} graph names no factors, so it takes those of the other."]
    else:
        unmatched = model.match()
        said = ["Neither graph names factors, so each clique of an outer region may have one."]
        if ours:
            said = ["The graphs do not name the same factors, so these are matched by scope."]
            if unmatched:
                said.append(f"{unmatched:,} have no partner: each is part of a factor of the other graph.")
    first, second = map(placing, graphs, model.placed)
    doubts = frozenset(model.guessed), frozenset(model.twins)
    assumed = (*given.assumed, *said)
    return Alignment(first, second, assumed, *doubts, model.homeless(), room, model.places, int(bool(ours)))


def agrees_in_every_place(model: Alignment, budget: Budget) -> bool:
    """Whether the graphs have one form wherever the guessed factors go. False if there are too many ways."""
    graphs = model.first, model.second
    taker, ways = graphs[model.taker], prod(map(len, model.places.values()))
    if model.places.keys() != model.guessed or ways * len(taker) > _MOST_PLACED:
        return False
    # Another region may lack a factor's constants, so both graphs do without those.
    constants = {variable for variable, count in taker.states.items() if count == 1}

    def moved(graph: RegionGraph, homes: Mapping[str, str]) -> RegionGraph:
        placed = defaultdict(list)
        for region in graph:
            for name, scope in region.factors:
                placed[homes.get(name, region.id)].append(Factor(name, scope - constants))
        return placing(graph, placed)

    lender = Form(moved(graphs[1 - model.taker], {}), budget)
    placements = (dict(zip(model.places, ids, strict=True)) for ids in product(*model.places.values()))
    return all(same_form(lender, moved(taker, homes), budget) for homes in placements)


def with_twins_paired(model: Alignment, budget: Budget) -> Alignment | None:
    """The model with its twins paired so that the two graphs have one form, if that can be done."""
    if not model.twins:
        return None
    scopes = model.first.factors
    ours, theirs = Form(model.first, budget), Form(model.second, budget)
    ours.erase_all()
    theirs.erase_all()
    found = correspondence(ours, theirs, role=lambda name: "" if name in model.twins else name)
    if found is None:
        return None
    names = {found.cells[ours.reads[name]]: name for name in model.twins}
    renamed = {name: names[theirs.reads[name]] for name in model.twins}
    placed = {
        region.id: [Factor(renamed.get(name, name), scopes[renamed.get(name, name)]) for name, _ in held]
        for region in model.second
        if (held := region.factors)
    }
    said = f"Where several factors have one scope, they are paired so as to fit: {listed(model.twins, 6)}."
    return replace(model, second=placing(model.second, placed), assumed=(*model.assumed, said))


class _Model:
    """The common factors, `placed` by region in each graph."""

    def __init__(self, sides: Sequence[Places]) -> None:
        self.placed: list[dict[str, list[Factor]]] = [defaultdict(list), defaultdict(list)]
        self.guessed: set[str] = set()
        self.twins: set[str] = set()
        self.places: dict[str, list[str]] = {}
        self._sides = sides
        self._constants = sides[0].cells.constants
        self._lost: list[set[Clique]] = [set(), set()]
        self._reserved = {slot.name for side in sides for slot in side.slots if slot.name is not None}
        self._used: set[str] = set()

    def homeless(self) -> dict[str, Any] | None:
        """The reason of a proof, if a factor had no place."""
        for key, scopes in zip(_KEYS, self._lost, strict=True):
            if scopes:
                return {"kind": "scope", "scope": ordered_sets(scopes)[0], "only": key}
        return None

    def lend(self, side: int) -> None:
        """Give the factors of one graph to the other, which names none."""
        for slot in self._sides[side].slots:
            self._carry(side, slot, is_lent=True)

    def match(self) -> int:
        """Pair slots by name, and then by scope. The others, whose number is returned, are carried over."""
        slots = [side.own() for side in self._sides]
        theirs = {slot[:2]: slot for slot in slots[1] if slot.name is not None}
        namesakes = {slot[:2] for slot in slots[0] if slot[:2] in theirs}
        waiting: dict[Clique, tuple[list[Slot], list[Slot]]] = defaultdict(lambda: ([], []))
        for side, own in enumerate(slots):
            for slot in own:
                if slot[:2] not in namesakes:
                    waiting[slot.scope][side].append(slot)
                elif not side:
                    self._add(slot, [slot.region, theirs[slot[:2]].region])
        unmatched = 0
        for both in waiting.values():
            cells = [
                {side.cell(slot): slot for slot in own} for side, own in zip(self._sides, both, strict=True)
            ]
            if len(cells[0]) != len(cells[1]):
                unmatched += sum(map(len, both))
                for side, own in enumerate(both):
                    for slot in own:
                        self._carry(side, slot)
            elif len(cells[0]) == 1:
                for one, other in zip_longest(*both):
                    self._add(one or other, [(one or both[0][0]).region, (other or both[1][0]).region])
            else:
                for one, other in zip(cells[0].values(), cells[1].values(), strict=True):
                    self.twins.add(self._add(one, [one.region, other.region]))
        return unmatched

    def _carry(self, side: int, slot: Slot, *, is_lent: bool = False) -> None:
        """Put a slot's factor into the other graph too."""
        other, scope = self._sides[1 - side], slot.scope - self._constants
        regions = other.of(scope)
        fitting = len(regions)
        if is_lent and not regions:
            # Inference would take it, so this is no difference. But nothing says that it belongs there.
            regions = other.spanning(scope)
        if not regions:
            self._lost[side].add(scope)
            return
        name = self._add(slot, [regions[0], slot.region] if side else [slot.region, regions[0]])
        if fitting != 1:
            self.guessed.add(name)
        if fitting > 1 and is_lent:
            self.places[name] = regions

    def _add(self, slot: Slot, regions: Iterable[str]) -> str:
        name, scope, regions = slot.name, slot.scope, list(regions)
        if name is None or name in self._used:
            name = fresh_name(scope, self._reserved)
        self._used.add(name)
        for side, region in zip(self._sides, regions, strict=True):
            scope &= side.graph[region].variables  # This drops no more than constants.
        for placed, region in zip(self.placed, regions, strict=True):
            placed[region].append(Factor(name, scope))
        return name
