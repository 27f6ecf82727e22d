"""The runner: it takes the steps, owns the limits, and says why it stopped."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from math import inf
from typing import Any, Literal, NamedTuple
from weakref import ref

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.dsl.loader import shipped
from rewrite.dsl.matcher import Agenda, Changes
from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.types import REGION
from rewrite.dsl.undo import Undo
from rewrite.dsl.view import Numbers
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction.steps import Step, take_step

Stopped = Literal["goal", "stuck", "step limit", "time limit", "circle"]


class Tactic(NamedTuple):
    """Proposes matches around one region. `below` is for conditions that look at ancestors."""

    visit: Callable[[Runner, int], object]
    below: bool = False


class Runner:
    """Applies rules to one graph. Tactics only propose: each step is a match of a rule file.

    `OutOfBudget` ends a run from wherever it is. The graph is whole, since a step is never left half done.
    """

    def __init__(self, graph: RegionGraph, budget: Budget | None = None, *, max_steps: float = inf) -> None:
        self.budget = budget or Budget()
        self._max_steps = max_steps
        self.graph = Workspace(graph)
        self.steps: list[Step] = []
        # In a graph that names no factors, the outer cliques are what says where factors may lie.
        self.keep_cliques = False
        self.changes = Changes(self.graph)
        # Structures that have no clique separator, which several tactics would otherwise search again.
        self.uncut: set[Hashable] = set()
        # What to do in place of a step of a derived rule, by the rule's name.
        self.expansions: Mapping[str, Callable[..., object]] = {}
        # A checkpoint that nobody holds costs nothing.
        self._undos: list[ref[Undo]] = []

    def attempt(self, name: str, **given: Any) -> bool:
        """Apply a shipped rule at the first match that agrees with `given`, if there is one."""
        rule = shipped(name)
        for found in rule.finder(*given)(self.graph, *given.values()):
            return self.take(rule, found)
        return False

    def take(self, rule: CompiledRule, found: Found) -> bool:
        """Apply a match, or its expansion, and say whether that took any step."""
        if self.expansions and rule.shipped and rule.name in self.expansions:
            taken = len(self.steps)
            self.expansions[rule.name](self, *found[0])
            return len(self.steps) > taken
        if len(self.steps) >= self._max_steps:
            raise OutOfBudget("work")
        for alive in self._undos:
            if undo := alive():
                undo.note(found[1])
        self.steps.append(take_step(self.graph, rule, found))
        self.changes.record(found[1])
        return True

    @contextmanager
    def narrowed(self, table: dict[int, Numbers], region: int, shown: Iterable[int]) -> Iterator[None]:
        """For a while, hide all but `shown` of a region's parents or factors.

        A step copies each set that it changes, so emptying a large one step by step would take quadratic
        time. Only for rules that ask no more of that set than whether it holds the member that they move.
        """
        for alive in self._undos:
            if undo := alive():
                undo.keep([region])
        hidden = table[region].difference(shown)
        table[region] -= hidden
        try:
            yield
        finally:
            table[region] |= hidden

    def made(self, name: str) -> int:
        """The region that the last step made under this name."""
        return self.graph.numbers[REGION][self.steps[-1]["new"][name]]

    def fork(self, graph: Workspace) -> Runner:
        """A runner on a copy of `graph`, with no steps taken, under the same budget."""
        twin = copy(self)
        twin.graph, twin.steps, twin._undos = graph.copy(), [], []
        twin.changes = Changes(twin.graph)
        return twin

    def checkpoint(self) -> Callable[[], None]:
        """A function that takes back every step from now until it is called, for backtracking."""
        undo, taken = Undo(self.graph), len(self.steps)
        self._undos = [*(alive for alive in self._undos if alive()), ref(undo)]

        def rewind() -> None:
            undo.rewind()
            del self.steps[taken:]

        return rewind

    def run(self, strategy: Callable[[Runner], object]) -> Stopped:
        """Follow a strategy until it has nothing left to do, or a limit is met."""
        try:
            strategy(self)
        except OutOfBudget as stop:
            return "time limit" if stop.resource == "time" else "step limit"
        return "stuck"

    def saturate(self, tactics: Sequence[Tactic]) -> None:
        """Apply `tactics`, always the earliest that has work, until none has."""
        taken = None
        # A condition may look further than the agendas do, so only a quiet full pass is final.
        while taken != len(self.steps):
            taken = len(self.steps)
            self.changes = Changes(self.graph)
            self._exhaust([(Agenda(self.changes, below=tactic.below), tactic.visit) for tactic in tactics])

    def settle(self, tactics: Sequence[Tactic], region: int) -> None:
        """The same, but only at one region and at those that the steps go on to change."""
        start = len(self.changes.log)
        self.changes.log.append(region)
        self._exhaust([(Agenda(self.changes, below=t.below, start=start), t.visit) for t in tactics])

    def _exhaust(self, agendas: list[tuple[Agenda, Callable[[Runner, int], object]]]) -> None:
        level = 0
        steps, timed = self.steps, self.budget.is_timed
        while level < len(agendas):
            agenda, visit = agendas[level]
            taken = len(steps)
            for region in agenda:
                if timed:
                    self.budget.check()
                visit(self, region)
                if level and len(steps) > taken:
                    level = 0
                    break
            else:
                level += 1
