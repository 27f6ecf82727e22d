"""A witness spelled out as exact tables, for a core that is small enough."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product
from math import gcd, prod
from typing import Any

from rewrite.core import limits
from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.names import ordered
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.witness.complex import Complex

State = tuple[int, ...]
Beliefs = dict[str, dict[State, Fraction]]
Signal = Sequence[str]

# An entry here is a tuple and a fraction, which take about as much memory as so many entries of an array.
_ENTRY = 32


def beliefs(core: RegionGraph, data: Mapping[str, Any], signals: Sequence[Signal]) -> Beliefs:
    """For each region, the probability of each possible state of its variables, in natural order."""
    names = {region.id: ordered(region.variables) for region in core}
    sizes = {id: [core.states.get(name, 2) for name in names[id]] for id in names}
    entries = sum(map(prod, sizes.values()))
    limits.require("table_entries", _ENTRY * entries, f"the exact beliefs need {entries:,} fractions")
    states = {id: list(product(*map(range, sizes[id]))) for id in names}
    if data["kind"] in ("interior", "curvature"):
        tables = {id: dict.fromkeys(states[id], Fraction(1, len(states[id]))) for id in names}
        for id in data["regions"]:
            places = list(map(names[id].index, data["variables"]))
            for state in states[id]:
                sign = prod({0: 1, 1: -1}.get(state[place], 0) for place in places)
                tables[id][state] *= 1 + Fraction(sign, 2)
        return tables

    common = gcd(*(core.states.get(name, 2) for signal in signals for name in signal))
    modulus = data.get("modulus", 2 if data["kind"] == "code" else common)
    if modulus < 2 or common % modulus:
        raise InputError(
            "these numbers of states do not divide into equal blocks, so the beliefs need not be rational. "
            "Check the same graph with two states to see them."
        )
    for id, first, second in _equalities(core, data, signals):
        left, right = (list(map(names[id].index, signal)) for signal in (first, second))
        states[id] = [
            x for x in states[id] if (sum(x[p] for p in left) - sum(x[p] for p in right)) % modulus == 0
        ]
    _make_consistent(core, names, states)
    return {id: dict.fromkeys(support, Fraction(1, len(support))) for id, support in states.items()}


def _equalities(
    core: RegionGraph, data: Mapping[str, Any], signals: Sequence[Signal]
) -> list[tuple[str, Signal, Signal]]:
    """Regions in which two signals are equal. All other equalities follow from these."""
    if data["kind"] == "weights":
        terms = data["signals"]
        return [
            (id, terms[k[0]], terms[other])
            for id, own in data["equal"].items()
            for k in own
            for other in k[1:]
        ]
    if data["kind"] == "code":
        return [
            (id, c[:1], c[1:]) for id in core.outer for c in data["checks"] if core[id].variables >= set(c)
        ]
    if data["kind"] == "loops":
        edges = (edge for loop in data["regions"] for edge in core.children(loop))
        return [(id, [a], [b]) for id in edges for a, b in combinations(core[id].variables, 2)]
    number = {name: index for index, name in enumerate(data["variables"])}
    traces = (sorted(number[v] for v in core[id].variables if v in number) for id in core.outer)
    left = Complex(map(tuple, traces), Budget())
    for word, first, second in data["moves"]:
        (left.join if word == "join" else left.erase)(number[first], number[second])
    signal_of = {number[name]: signal for signal in signals for name in signal}
    pairs = [(signal_of[first], signal_of[second]) for first, second in left.holders]
    return [(id, a, b) for id in core.outer for a, b in pairs if core[id].variables.issuperset([*a, *b])]


def _make_consistent(core: RegionGraph, names: dict[str, list[str]], states: dict[str, list[State]]) -> None:
    """Rule out states until both ends of each link allow the same ones on each clique of the child."""
    before = None
    while before != (before := sum(map(len, states.values()))):
        for link in core.links:
            for clique in map(ordered, core[link[1]].cliques):
                places = {id: list(map(names[id].index, clique)) for id in link}
                seen = {id: [tuple(x[p] for p in places[id]) for x in states[id]] for id in link}
                allowed = set(seen[link[0]]).intersection(seen[link[1]])
                for id in link:
                    states[id] = [x for x, part in zip(states[id], seen[id], strict=True) if part in allowed]
