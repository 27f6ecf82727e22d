"""Incremental matching: after a step, look again only near what changed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rewrite.dsl.patch import Patch
from rewrite.dsl.view import View


class Changes:
    """The regions that steps have touched, in order. At first that is every region."""

    def __init__(self, graph: View) -> None:
        self.graph = graph
        self.log = list(reversed(graph.parents))

    def record(self, patch: Patch) -> None:
        """Note the regions whose links, cliques or factors a step changed."""
        touched: dict[int, object] = {**patch.children, **patch.parents, **patch.cliques, **patch.factors}
        for region in patch.deleted:
            del touched[region]
        self.log += touched


class Agenda:
    """The regions at which one kind of match has not been tried since they changed, latest first.

    With `below`, a change also brings back the region's descendants, whose ancestors it may alter.
    The first `start` changes are passed over.
    """

    def __init__(self, changes: Changes, *, below: bool = False, start: int = 0) -> None:
        self._changes = changes
        self._below = below
        self._read = start
        self._waiting: dict[int, None] = {}

    def __iter__(self) -> Iterator[int]:
        """The regions to try. Steps may be taken, and the loop may be left, at any point."""
        graph, log, waiting = self._changes.graph, self._changes.log, self._waiting
        alive = graph.parents
        while True:
            if self._read < len(log):
                touched: Iterable[int] = log[self._read :]
                self._read = len(log)
                if self._below:
                    touched = graph.beyond(graph.children, frozenset(filter(alive.__contains__, touched)))
                for region in touched:
                    waiting[region] = None
            if not waiting:
                return
            region = waiting.popitem()[0]
            if region in alive:
                yield region
