"""More evidence on a graph that has been solved."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import chain
from typing import Any

from rewrite.algorithms.elimination import eliminate_within
from rewrite.core import limits
from rewrite.core.budget import Budget
from rewrite.graph.families.standard import junction_tree
from rewrite.graph.model import ZeroProbabilityError, impossible, observed
from rewrite.graph.observations import Case
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.cases import ExactCases
from rewrite.inference.exact.solver import ExactBeliefs, as_tree
from rewrite.inference.problem import Problem, problem_of
from rewrite.inference.solution import Solution
from rewrite.inference.solver import Solver

# A junction tree for a case has no larger table, and this many entries in all for each second allowed.
_LARGEST, _ENTRIES_A_SECOND = 2**24, 1e7
# So many trees are kept, one for each set of observed variables.
_TREES = 64

Answer = Solution | ZeroProbabilityError


class Cases:
    """The graph of `solver`, for more evidence. Each case starts from `base`, so their order does not matter.

    With `tree_seconds`, a case that leaves a junction tree which takes about that long is solved exactly.
    `options` are those of `Solver.solve`.
    """

    def __init__(
        self, solver: Solver | None, base: Solution, /, *, tree_seconds: float | None = None, **options: Any
    ) -> None:
        self.solver, self.tree_seconds, self.options = solver, tree_seconds, options
        self.problem = problem_of(solver.model) if solver else base._beliefs.problem
        self._base, self._is_resumable = base, False

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_tree_without"}

    @cached_property
    def _tree_without(self) -> Callable[[frozenset[int]], ExactCases | None]:
        return lru_cache(_TREES)(self._search)

    @property
    def graph(self) -> RegionGraph | None:
        """The graph for a case that observes nothing."""
        holder = self._whole or self.solver
        return holder.graph if holder else None

    @property
    def is_exact(self) -> bool:
        """Whether one junction tree serves every case."""
        return self._whole is not None

    def make_ready(self, budget: Budget) -> Solution:
        """Do now what the first case would have to. Return the solution that cases start from."""
        if self.solver and not self._whole and not self._is_resumable:
            self._base = self.solver.resumable(self._base, budget, **self.options)
            self._is_resumable = True
        return self._base

    def stays_exact(self, solution: Solution) -> bool:
        """Whether `solution` is exact if `base` is. A chosen graph may owe that to the model's numbers."""
        return self.tree_seconds is None or isinstance(solution._beliefs, ExactBeliefs)

    def problem_with(self, case: Case, solution: Solution) -> Problem:
        """The problem of which `solution` is that of `case`, with the observed variables fixed."""
        if not case:
            return self.problem
        held = solution._beliefs
        return (
            held.problem if isinstance(held, ExactBeliefs) else problem_of(observed(self.problem.model, case))
        )

    def solve(self, cases: Sequence[Case], budgets: Iterator[Budget]) -> Iterator[Answer]:
        """The solution of each case, or why it is impossible. `budgets` has one for each case."""
        if self._whole:
            yield from map(_answer, self._whole.solve(cases))
            return
        groups: dict[frozenset[int], list[Case]] = {}
        keys = list(map(self._observed, cases)) if self.tree_seconds else [frozenset()] * len(cases)
        for key, case in zip(keys, cases, strict=True):
            groups.setdefault(key, []).append(case)
        answers = {key: self._alike(key, group, budgets) for key, group in groups.items()}
        last = {key: place for place, key in enumerate(keys)}
        for place, key in enumerate(keys):
            yield next(answers.pop(key) if last[key] == place else answers[key])

    def _observed(self, case: Case) -> frozenset[int]:
        return frozenset(self.problem.number[name] for name in case if isinstance(case[name], int)) - {-1}

    def _alike(
        self, key: frozenset[int], cases: Sequence[Case], budgets: Iterator[Budget]
    ) -> Iterator[Answer]:
        """The answers for cases that observe the same variables."""
        # The search for a tree is charged to the first case.
        budgets = chain([next(budgets)], budgets)
        if tree := self._tree_without(key):
            yield from map(_answer, tree.solve(cases))
            return
        assert self.solver is not None
        for case in cases:
            budget = next(budgets)
            start = self.make_ready(budget.part(0.5))
            try:
                yield self.solver.given(case, start).solve(budget, start=start, **self.options)
            except ZeroProbabilityError as error:
                yield error

    @cached_property
    def _whole(self) -> ExactCases | None:
        """A junction tree that serves every case."""
        solver, base, problem = self.solver, self._base, self.problem
        if solver is None:
            return ExactCases(problem, None)
        graph, held = solver.graph, base._beliefs
        if isinstance(held, ExactBeliefs) and held.problem is problem and as_tree(graph):
            return ExactCases(problem, graph)
        return self._tree_without(frozenset())

    def _search(self, fixed: frozenset[int]) -> ExactCases | None:
        if not self.tree_seconds or self.solver is None:
            return None
        problem, gone = self.problem, {self.problem.names[variable] for variable in fixed}
        states = {
            name: size for name, size in zip(problem.names, problem.sizes, strict=True) if name not in gone
        }
        if not states:
            return ExactCases(problem, None, fixed)
        scopes = {name: scope - gone for name, scope in problem.factors}
        most = min(self.solver.max_states or _LARGEST, limits.current().table_entries)
        # The whole model gets a proper search, and a single case one pass.
        budget, effort = Budget(self.tree_seconds / 4), 0.0 if fixed else 1.0
        found = eliminate_within(scopes.values(), states, most, budget, effort=effort)
        if found is None or found.total > _ENTRIES_A_SECOND * self.tree_seconds:
            return None
        return ExactCases(problem, junction_tree(scopes, states, found), fixed)


def _answer(solution: Solution | None) -> Answer:
    return solution or impossible(None, "no state of the model agrees with it")
