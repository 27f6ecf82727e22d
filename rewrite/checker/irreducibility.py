"""Whether a graph without factors is irreducible: no Drop, Merge, Link-Death or Split applies to it."""

from __future__ import annotations

from contextlib import suppress
from itertools import product

from rewrite.algorithms.sets import components
from rewrite.checker import rules
from rewrite.checker.fields import Names, Refused
from rewrite.checker.graph import PlainGraph


def is_irreducible(graph: PlainGraph) -> bool:
    """Shrink each outer region as far as it goes, then try every move. The graph is left changed."""
    for R in [R for R, parents in graph.parents.items() if not parents]:
        needed = [K for D in graph.children[R] for K in graph.cliques[D]]
        graph.put(R, [*needed, *(frozenset([x]) for x in graph.variables[R])])
    links = [(P, R) for R, parents in graph.parents.items() for P in sorted(parents)]
    # Link-Death's second form includes its first.
    for (P, R), move in product(links, (rules.drop, rules.merge, rules.link_death)):
        with suppress(Refused):
            move(graph, P, R)
            return False
    return not any(_can_split(graph, R) for R in graph.cliques)


def _can_split(graph: PlainGraph, R: str) -> bool:
    """A separator lies inside a clique K, so one side of it is a connected group of what lies outside K."""
    ties: list[Names] = [*graph.cliques[R], *(graph.variables[D] for D in graph.children[R])]
    for K in graph.cliques[R]:
        graph.work.spend(sum(map(len, ties)) // 4)
        sides = components(tie - K for tie in ties)
        if len(sides) > 1:
            return True
        if sides and set().union(*(tie for tie in ties if not tie <= K)) != graph.variables[R]:
            return True
    return False
