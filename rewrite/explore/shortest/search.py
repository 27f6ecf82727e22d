"""A* for the fewest steps, which lists a graph's moves only as they come to matter."""

from __future__ import annotations

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from math import inf

from rewrite.algorithms.catalogue import Catalogue
from rewrite.core.budget import OutOfBudget
from rewrite.core.memory import collector_paused
from rewrite.dsl.workspace import Workspace
from rewrite.explore.best_first import End, Node, Space
from rewrite.explore.shortest.orderly_moves import Batch, Branch, EveryMove, OrderlyMoves, Waiting


class ShortestWay:
    """Fills a `space`. At any time `best` is the shortest way known, and none is shorter than `least`."""

    def __init__(
        self, space: Space, moves: OrderlyMoves | EveryMove, met: Callable[[Workspace], object]
    ) -> None:
        self._space, self._moves, self._met = space, moves, met
        self.best: End | None = None
        # The rank in hand, and the least rank at which moves were left out.
        self._rank: float = 0
        self._unlisted = inf
        # A rank is a bound on the ways that lead through an entry. Of equal ones the deepest comes first.
        self._queue: list[tuple[float, int, int, int, Waiting | Batch]] = []
        self._order = count()
        self._catalogue = Catalogue(space.moves.run.budget.check)
        self._nearest: dict[int, int] = {}

    @property
    def most(self) -> float:
        """The steps of the best way, which are infinite if none is known."""
        return len(self.best[0]) if self.best else inf

    @property
    def least(self) -> float:
        """What has been proved, which is infinite if there is no way."""
        return min(self._rank, self._unlisted, self.most)

    def run(self, known: End | None) -> None:
        """Try to beat a `known` way, until nothing shorter is left to try or a limit is met."""
        space, self.best = self._space, known
        try:
            with collector_paused():
                self._reach(-1, Branch(space.moves.run.fork(space.moves.run.graph)))
                while self._queue and self._queue[0][0] < self.most:
                    self._rank, _, _, number, entry = heappop(self._queue)
                    space.moves.run.budget.check()
                    if isinstance(entry, Batch):
                        self._list(number, entry)
                    else:
                        self._open(number, entry)
            self._rank = inf
        except OutOfBudget as stop:
            space.stop(stop)
        space.moves.narrowed = self._unlisted < self.most

    def _push(self, number: int, steps: float, entry: Waiting | Batch) -> None:
        depth = self._space.nodes[number].depth
        if (rank := max(self._rank, depth + steps)) < self.most:
            heappush(self._queue, (rank, -depth, next(self._order), number, entry))

    def _open(self, number: int, waiting: Waiting) -> None:
        node = self._space.nodes[number]
        node.graph, node.is_expanded = self._space.graph(number), True
        for batch in self._moves.batches(node.graph, waiting):
            self._push(number, batch.steps, batch)

    def _list(self, number: int, batch: Batch) -> None:
        moves = self._space.moves
        moves.narrowed = False
        for move in batch.moves():
            if isinstance(move, Batch):
                self._push(number, move.steps, move)
            else:
                self._reach(number, move)
            if self._rank >= self.most:
                break
        if moves.narrowed:
            self._unlisted = min(self._unlisted, self._rank)

    def _reach(self, parent: int, branch: Branch) -> None:
        """Note a graph, unless it is too far from the goal or was reached as soon before."""
        nodes, graph, steps = self._space.nodes, branch.run.graph, branch.run.steps
        depth = len(steps) + (nodes[parent].depth if nodes else 0)
        is_goal = self._met(graph)
        left = 0 if is_goal else self._moves.bound(graph).total
        if nodes and depth + left >= self.most:
            return
        key = self._catalogue.number(branch.waiting.labels(graph), graph.parents, graph.children)
        number = self._nearest.get(key)
        if number is None or depth < nodes[number].depth:
            node = Node(parent, steps, depth, depth + left, None if nodes else graph)
            number = self._nearest[key] = self._space.add(node)
            if is_goal:
                self.best = self._space.end(number)
            else:
                self._push(number, left, branch.waiting)
        if parent < 0:
            self._rank = left
        else:
            nodes[parent].moves.setdefault(number, steps)
