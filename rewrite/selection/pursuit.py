"""Region pursuit (section 10): growing a loop-graph from Bethe's, by the loops that matter most."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, pairwise

import numpy as np

from rewrite.algorithms.peeling import Peeling
from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.names import ordered
from rewrite.graph.families.loops import Loop, cycles, edges_of, loop_graph, skeleton
from rewrite.graph.model import Model
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.problem import Floats, problem_of
from rewrite.inference.solution import Solution
from rewrite.inference.solver import solve


@dataclass(frozen=True)
class PursuitStep:
    """A loop-graph with its beliefs. `tried` counts the candidates taken so far, refused ones too."""

    loops: tuple[tuple[str, ...], ...]
    tried: int
    graph: RegionGraph
    solution: Solution


def pursue(
    model: Model,
    *,
    length: int = 3,
    non_singular: bool = True,
    growth: float = 0.0,
    max_states: int | None = None,
    seconds: float | None = None,
    tol: float = 1e-9,
) -> Iterator[PursuitStep]:
    """Yield Bethe's graph, then one more loop at a time: the one that changes the free energy most.

    The candidates are the loops of up to `length` variables that have no chord. With `non_singular`,
    one that would make the graph singular is passed over. `growth` takes longer steps: each adds that
    share of the number of loops so far. It ends when the candidates or the `seconds` run out.

    >>> model = Model([(pair, [[3, 2], [2, 4]]) for pair in combinations("abcd", 2)])
    >>> [len(step.loops) for step in pursue(model)]
    [0, 1, 2, 3]
    >>> [len(step.loops) for step in pursue(model, non_singular=False)]
    [0, 1, 2, 3, 4]
    """
    if length < 3 or not growth >= 0:
        raise InputError("pursuit needs a length of at least 3, and a growth of at least 0.")
    return Pursuit(model, non_singular, max_states, Budget(seconds), tol).steps(length, growth)


class Pursuit:
    """The loops chosen so far. Each solve starts from the messages of the one before."""

    def __init__(
        self,
        model: Model,
        non_singular: bool,
        max_states: int | None = None,
        budget: Budget | None = None,
        tol: float = 1e-9,
    ) -> None:
        self.model, self.max_states, self.budget, self.tol = model, max_states, budget or Budget(), tol
        problem = problem_of(model)
        if not problem.names:
            raise InputError("every variable of the model is observed or has one state, so no loop is left.")
        self.states = dict(zip(problem.names, problem.sizes, strict=True))
        self.scopes = dict(list(problem.factors))
        watch = Budget()
        self.neighbours = skeleton(self.scopes, self.states)
        self._seconds_per_edge = watch.elapsed / (len(self.states) + sum(map(len, self.neighbours.values())))
        self.peeling = Peeling() if non_singular else None
        self.loops: list[tuple[str, ...]] = []
        self.tried = 0

    def candidates(self, length: int) -> list[Loop]:
        """The loops of up to `length` that have no chord, and fit the cap on tables."""
        return [
            loop
            for loop in cycles(self.neighbours, length)
            if sum(b in self.neighbours[a] for a, b in combinations(loop, 2)) == len(loop) and self.fits(loop)
        ]

    def affordable_length(self, seconds: float) -> int:
        """The length, up to 4, of the loops that can be listed in about `seconds`. It is 2 if none can."""
        degrees = list(map(len, self.neighbours.values()))
        # The paths number about the sum of a power of the degrees, and each costs what a few edges did.
        return 2 + sum(
            sum(d**power for d in degrees) * 3 * self._seconds_per_edge < seconds for power in (2, 3)
        )

    def fits(self, loop: Loop) -> bool:
        """Whether any triangulation of `loop` keeps within the cap on tables."""
        return math.prod(sorted(map(self.states.__getitem__, loop))[-3:]) <= (self.max_states or math.inf)

    def steps(self, length: int, growth: float = 0.0, *, worst: bool = False) -> Iterator[PursuitStep]:
        """The steps of `pursue`. `worst` takes the loops that change the free energy least."""
        waiting = self.candidates(length)
        step = self.solved(None)
        while True:
            yield step
            if self.budget.is_spent:
                return
            waiting = ranked(waiting, step.graph, step.solution)[:: 1 if worst else -1]
            wanted = len(step.loops) + 1 + int(growth * len(step.loops))
            while waiting and len(self.loops) < wanted:
                self.offer(waiting.pop())
            if len(self.loops) == len(step.loops):
                return
            step = self.solved(step.solution)

    def offer(self, loop: Loop) -> None:
        """Add `loop`, unless the graph must stay non-singular and would not."""
        self.tried += 1
        if self.peeling is None or self.peeling.add(edges_of(loop)):
            self.loops.append(tuple(loop))

    def graph(self) -> RegionGraph:
        """The loop-graph of the loops so far."""
        return loop_graph(self.loops, factors=self.scopes, states=self.states)

    def solved(self, start: Solution | None) -> PursuitStep:
        """The present graph with its beliefs."""
        # One graph that does not converge must leave time for the next.
        graph, budget = self.graph(), self.budget.part(1 / 3)
        solution = solve(self.model, graph, budget, tol=self.tol, max_states=self.max_states, start=start)
        return PursuitStep(tuple(self.loops), self.tried, graph, solution)


def ranked(loops: Sequence[Loop], graph: RegionGraph, solution: Solution) -> list[Loop]:
    """`loops` by how much each would change the free energy of a loop-graph, the most first.

    As in Welling (2004) the change is estimated with all else held fixed. The new region's belief is
    then the product of its edges' beliefs over its nodes', and the change is the logarithm of its total.
    """
    edge_regions = {region.variables: region.id for region in graph if len(region.variables) == 2}
    beliefs: dict[Clique, Floats] = {}
    moves: dict[tuple[str, str], Floats] = {}

    def move(source: str, target: str) -> Floats:
        if (source, target) not in moves:
            edge = frozenset((source, target))
            if edge not in beliefs:
                beliefs[edge] = solution.belief(edge_regions[edge])
            joint = beliefs[edge] if ordered(edge)[0] == source else beliefs[edge].T
            moves[source, target] = joint / (joint.sum(axis=1, keepdims=True) + 1e-300)
        return moves[source, target]

    def change(loop: Loop) -> float:
        total = reduce(np.matmul, (move(*pair) for pair in pairwise([*loop, loop[0]]))).trace()
        return abs(math.log(max(total, 1e-300)))

    return sorted(loops, key=lambda loop: -change(loop))
