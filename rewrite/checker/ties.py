"""Which regions the constraints (equation 4) force to agree."""

from __future__ import annotations

from rewrite.checker.fields import Names
from rewrite.checker.graph import PlainGraph


def outer(graph: PlainGraph) -> list[str]:
    """The regions without parents, in order."""
    return sorted(id for id, parents in graph.parents.items() if not parents)


def outer_cliques(graph: PlainGraph) -> list[tuple[str, Names]]:
    """Each outer region with each of its cliques. Those of an only child are left to its first parent."""
    found: list[tuple[str, Names]] = []
    seen: set[str] = set()
    for id in outer(graph):
        cliques = graph.cliques[id]
        for child in graph.children[id] if len(graph.children[id]) == 1 else ():
            if child in seen:
                cliques = frozenset() if cliques is graph.cliques[child] else cliques - graph.cliques[child]
            seen.add(child)
        found += [(id, clique) for clique in cliques]
    return found


def homes(graph: PlainGraph) -> dict[str, str]:
    """The region that holds each factor."""
    return {factor: id for id, factors in graph.factors.items() for factor in factors}


class Groups:
    """The groups of regions that share a marginal. It remembers them, so the graph must not change."""

    def __init__(self, graph: PlainGraph) -> None:
        self.graph = graph
        self._groups: dict[Names, dict[str, Names]] = {}

    def is_free(self, id: str, variables: Names) -> bool:
        """Whether the region's marginal on `variables` is a parameter of the free energy."""
        graph = self.graph
        return variables <= graph.variables[id] and (not graph.parents[id] or graph.covers(id, variables))

    def group(self, id: str, variables: Names) -> Names:
        """The regions whose marginal on `variables` must equal that of `id`, in which it must be free."""
        known = self._groups.setdefault(variables, {})
        if id not in known:
            graph, reached, seen = self.graph, [id], {id}
            for member in reached:
                graph.work.spend(1 + (len(graph.parents[member]) + len(graph.children[member])) // 4)
                below = {child for child in graph.children[member] if self.is_free(child, variables)}
                more = (below | graph.parents[member]) - seen
                seen |= more
                reached += more
            known.update(dict.fromkeys(reached, frozenset(reached)))
        return known[id]

    def weight(self, group: Names) -> int:
        """The sum of a group's counting numbers."""
        self.graph.work.spend(len(group) // 8)
        return sum(map(self.graph.counts.__getitem__, group))
