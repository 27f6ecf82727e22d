"""Witnesses from Theorem 8: a set of loops in which every edge lies at least twice."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from random import Random
from typing import Any

from rewrite.algorithms.peeling import is_loop, peel
from rewrite.algorithms.sets import components
from rewrite.core.budget import Budget
from rewrite.core.names import ordered
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.witness.nearby import Neighbourhoods
from rewrite.singularity.witness.states import coverage

_ORDERS = 24
# Making a set of loops smaller is worth peeling this many edges.
_POLISH = 200_000
_NEIGHBOURHOOD = 512


def loop_edges(graph: RegionGraph) -> dict[str, list[str]]:
    """The edges of each outer region whose children are nodes, and edges that form one cycle."""
    edges = {id: graph[id].variables for id in graph.inner if len(graph[id].variables) > 1}
    plain = {
        id
        for id, ends in edges.items()
        if len(ends) == 2 and ends in graph[id].cliques and edges.keys().isdisjoint(graph.children(id))
    }
    loops = {}
    for id in graph.outer:
        own = [child for child in graph.children(id) if child in edges]
        if own and plain.issuperset(own) and is_loop([edges[edge] for edge in own]):
            loops[id] = own
    return loops


def loop_witness(core: RegionGraph, budget: Budget) -> dict[str, Any] | None:
    """The witness of kind "loops". The core may have other parts, if they do not hold its edges."""
    edges_of = loop_edges(core)
    for loops in _candidates(core, edges_of, budget):
        variables = ordered(set().union(*(core[edge].variables for loop in loops for edge in edges_of[loop])))
        surplus = _surplus(core, edges_of, loops)
        if surplus is not None:
            sizes = {name: core.states.get(name, 2) for name in variables}
            if covers := coverage(sizes, len(variables) + surplus):
                return {"kind": "loops", "regions": loops, "variables": variables, "weight": "1/2", **covers}
    return None


def _candidates(core: RegionGraph, edges_of: dict[str, list[str]], budget: Budget) -> Iterator[list[str]]:
    """Connected sets of loops that share all their edges: small ones first, then by other orders."""
    spans = {
        loop: frozenset().union(*(core[edge].variables for edge in edges)) for loop, edges in edges_of.items()
    }
    fixed = {name for name, size in core.states.items() if size == 1}
    stuck = _peeled([loop for loop in edges_of if fixed.isdisjoint(spans[loop])], edges_of)
    if not stuck:
        return
    names = ordered(set().union(*map(spans.__getitem__, stuck)))
    number = {name: index for index, name in enumerate(names)}
    near = Neighbourhoods([sorted(map(number.__getitem__, spans[loop])) for loop in stuck])

    def polished(loops: list[str], order: list[str]) -> Iterator[list[str]]:
        budget.check()
        size = sum(len(edges_of[loop]) for loop in loops)
        if size and 8 * size < _POLISH:
            work = _POLISH
            through = ({stuck[index] for index in near.holders[number[name]]} for name in order)
            for doomed in chain(through, [{loop} for loop in loops]):
                rest = [loop for loop in loops if loop not in doomed]
                if len(rest) < len(loops):
                    loops = _peeled(rest, edges_of) or loops
                    size = sum(len(edges_of[loop]) for loop in loops)
                if (work := work - size) < 0:
                    break
        parts = components(edges_of[loop] for loop in loops)
        part_of = {edge: index for index, part in enumerate(parts) for edge in part}
        grouped: dict[int, list[str]] = {}
        for loop in loops:
            grouped.setdefault(part_of[edges_of[loop][0]], []).append(loop)
        yield from sorted(grouped.values(), key=len)

    for variables in near.growing(_NEIGHBOURHOOD):
        inside = set(variables)
        loops = [stuck[index] for index in near.meeting(inside) if inside.issuperset(near.sets[index])]
        yield from polished(_peeled(loops, edges_of), [names[variable] for variable in variables[::-1]])
    yield from polished(stuck, names[::-1])
    for seed in range(_ORDERS if len(stuck) < _POLISH // 8 else 0):
        yield from polished(stuck, Random(seed).sample(names, len(names)))
    if len(components(map(spans.__getitem__, stuck))) == 1:
        yield stuck


def _peeled(loops: list[str], edges_of: dict[str, list[str]]) -> list[str]:
    """The largest subset of `loops` in which every edge lies at least twice."""
    gone = peel({loop: edges_of[loop] for loop in loops})
    return [loop for loop in loops if loop not in gone]


def _surplus(core: RegionGraph, edges_of: dict[str, list[str]], loops: Iterable[str]) -> int | None:
    """Loops less edges, of those that `loops` force to be equal. None if that reaches what is no loop."""
    equal = {edge for loop in loops for edge in edges_of[loop]}
    pending = list(equal)
    unequal: dict[str, int] = {}
    while pending:
        for loop in core.parents(pending.pop()):
            if loop not in edges_of:
                return None
            unequal[loop] = unequal.get(loop, len(edges_of[loop])) - 1
            if unequal[loop] == 1:
                forced = [edge for edge in edges_of[loop] if edge not in equal]
                equal.update(forced)
                pending += forced
    return sum(count == 0 for count in unequal.values()) - len(equal)
