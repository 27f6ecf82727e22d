"""Loop-graphs, known by their loops alone, and the peeling of Theorem 8."""

from __future__ import annotations

from collections import Counter
from itertools import chain

from rewrite.algorithms.sets import components
from rewrite.checker.fields import Names, Refused, require, shown
from rewrite.checker.graph import PlainGraph


class Loops:
    """`edges` holds each loop's edges, by the id of its region, and `uses` the number of loops of each edge.

    The graph's inner regions must be nodes, or distinct edges directly below outer regions. An edge
    below n outer regions then counts 1 - n, and validity fixes what the nodes of each variable count
    together, however they are linked. An outer region whose edges form a forest shrinks and splits
    into them, so only those whose edges form one cycle are kept.
    """

    def __init__(self, graph: PlainGraph) -> None:
        self.states = graph.states
        self.edges: dict[str, frozenset[Names]] = {}
        pairs = set()
        for id, parents in graph.parents.items():
            variables = graph.variables[id]
            if parents and len(variables) > 1:
                require(len(variables) == 2 and graph.is_complete(id), "an inner region is no edge or node")
                require(not any(map(graph.parents.get, parents)), "an edge has an inner region as a parent")
                require(variables not in pairs, "two inner regions are the same edge")
                pairs.add(variables)
            elif not parents:
                below = map(graph.variables.__getitem__, graph.children[id])
                edges = frozenset(edge for edge in below if len(edge) == 2)
                degrees = Counter(chain(*edges))
                pieces = len(components(edges))
                if len(edges) != len(degrees) - pieces:
                    require(
                        pieces == 1 and set(degrees.values()) == {2},
                        "the edges of an outer region form neither one loop nor a forest",
                    )
                    self.edges[id] = edges
        require(len(set(self.edges.values())) == len(self.edges), "two regions are the same loop")
        self.uses = Counter(chain.from_iterable(self.edges.values()))

    def peel(self, loop: str, edge: Names) -> None:
        """Remove a loop that has an edge to itself. With that edge dropped, it is a path."""
        if edge not in self.edges.get(loop, ()):
            raise Refused(f"there is no loop {shown(loop)} with the edge {shown(edge)}")
        require(self.uses[edge] == 1, "the edge lies in another loop too")
        for each in self.edges.pop(loop):
            self.uses[each] -= 1

    def core(self) -> set[Names]:
        """The edges of the loops that are left."""
        return set().union(*self.edges.values())

    def is_irreducible(self) -> bool:
        """Whether every edge of a loop lies in another."""
        return 1 not in self.uses.values()
