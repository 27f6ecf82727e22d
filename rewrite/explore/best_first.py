"""The graphs that moves reach from one graph, visited best first."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from rewrite.algorithms.catalogue import Catalogue
from rewrite.core.budget import OutOfBudget
from rewrite.core.memory import collector_paused
from rewrite.dsl.workspace import Workspace
from rewrite.explore.moves import Moves
from rewrite.reduction.steps import Step

if TYPE_CHECKING:
    import networkx as nx

Ended = Literal["finished", "graph limit", "time limit"]
End = tuple[list[Step], Workspace]

# The rank of a graph that is so many steps from the start. The least is visited first.
Rank = Callable[[Workspace, int], float]


@dataclass(slots=True)
class Node:
    """A graph, as the `steps` from its `parent`. Its tables are kept only once it has been visited."""

    parent: int
    steps: list[Step]
    depth: int
    rank: float
    graph: Workspace | None = None
    moves: dict[int, list[Step]] = field(default_factory=dict)
    is_expanded: bool = False


class Space:
    """The graphs found so far, each once, numbered from 0."""

    def __init__(self, moves: Moves, max_graphs: float) -> None:
        self.moves = moves
        self.nodes: list[Node] = []
        self.ended: Ended = "finished"
        self._max_graphs = max_graphs
        self._catalogue = Catalogue(moves.run.budget.check)

    def walk(self, rank: Rank) -> None:
        """Visit the graphs in the order of `rank`, and of equal ones the deepest, within the limits."""
        try:
            with collector_paused():
                start = self.moves.tidied(self.moves.run.fork(self.moves.run.graph))
                self.moves.number(start.graph, self._catalogue)
                depth = len(start.steps)
                queue = [(rank(start.graph, depth), -depth, 0)]
                self.add(Node(-1, start.steps, depth, queue[0][0], start.graph))
                while queue:
                    number = heapq.heappop(queue)[2]
                    node = self.nodes[number]
                    if not node.is_expanded:
                        node.graph = self.graph(number)
                        for new in self._expand(number, node.graph, rank):
                            heapq.heappush(queue, (self.nodes[new].rank, -self.nodes[new].depth, new))
                        node.is_expanded = True
        except OutOfBudget as stop:
            self.stop(stop)

    def stop(self, cause: OutOfBudget) -> None:
        """Note which limit was met."""
        self.ended = "time limit" if cause.resource == "time" else "graph limit"

    def add(self, node: Node) -> int:
        """Give a graph the next number, unless there are too many."""
        if len(self.nodes) >= self._max_graphs and self.nodes:
            raise OutOfBudget("work")
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _expand(self, number: int, graph: Workspace, rank: Rank) -> Iterator[int]:
        node = self.nodes[number]
        for branch in self.moves.successors(graph):
            depth = node.depth + len(branch.steps)
            value = rank(branch.graph, depth)
            target = self.moves.number(branch.graph, self._catalogue)
            if target == len(self.nodes):
                yield self.add(Node(number, branch.steps, depth, value))
            elif self.nodes[target].graph is None and depth < self.nodes[target].depth:
                self.nodes[target] = Node(number, branch.steps, depth, value)
                yield target
            node.moves.setdefault(target, branch.steps)

    def graph(self, number: int) -> Workspace:
        """One of the graphs."""
        node = self.nodes[number]
        return node.graph or self.moves.follow(self.graph(node.parent), node.steps)

    def end(self, number: int) -> End:
        """The steps from the start to one of the graphs, and that graph."""
        graph, parts = self.graph(number), []
        while number >= 0:
            parts.append(self.nodes[number].steps)
            number = self.nodes[number].parent
        return [step for part in reversed(parts) for step in part], graph

    def links(self) -> nx.DiGraph[int]:
        """The graphs by number, with an edge for each move."""
        import networkx as nx

        space: nx.DiGraph[int] = nx.DiGraph()
        space.add_nodes_from(range(len(self.nodes)))
        for number, node in enumerate(self.nodes):
            space.add_edges_from((number, target, {"steps": steps}) for target, steps in node.moves.items())
        return space

    def normal_forms(self) -> list[int]:
        """One graph of each set that no move leaves, and whose members all reach each other."""
        import networkx as nx

        return sorted(
            min(members, key=lambda number: (self.nodes[number].depth, number))
            for members in nx.attracting_components(self.links())
            if all(self.nodes[number].is_expanded for number in members)
        )
