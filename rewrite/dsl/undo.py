"""Taking steps back, at a cost that follows what they touched and not the size of the graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rewrite.dsl import types
from rewrite.dsl.patch import Patch
from rewrite.dsl.workspace import Workspace


class Undo:
    """Brings a workspace back to how it is now, provided that it is shown each patch beforehand."""

    def __init__(self, graph: Workspace) -> None:
        self._graph = graph
        self._tables: tuple[dict[int, Any], ...]
        self._tables = graph.parents, graph.children, graph.cliques, graph.variables, graph.factors
        self._first_new = len(graph.names[types.REGION])
        self._rows: dict[int, list[Any]] = {}

    def note(self, patch: Patch) -> None:
        """Keep what `patch` is about to overwrite."""
        self.keep((*patch.parents, *patch.children, *patch.cliques, *patch.factors))

    def keep(self, regions: Iterable[int]) -> None:
        """Keep the entries of `regions` as they are now, unless earlier ones are kept."""
        for region in regions:
            if region < self._first_new and region not in self._rows:
                self._rows[region] = [table[region] for table in self._tables]

    def rewind(self) -> None:
        """Take back every patch that was noted."""
        graph = self._graph
        ids, numbers = graph.names[types.REGION], graph.numbers[types.REGION]
        for region in range(self._first_new, len(ids)):
            if region in graph.parents:
                del numbers[ids[region]]
                for table in self._tables:
                    del table[region]
        del ids[self._first_new :]
        for region, row in self._rows.items():
            for table, value in zip(self._tables, row, strict=True):
                table[region] = value
            numbers[ids[region]] = region
            graph.homes.update(dict.fromkeys(graph.factors[region], region))
        graph.counts.clear()
