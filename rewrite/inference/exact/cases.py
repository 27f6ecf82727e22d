"""Many cases of evidence on one junction tree, in the same two passes."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from rewrite.graph.observations import Case
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.junction import Tree, tree_with_terms
from rewrite.inference.exact.plain_sums import PlainSums
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.exact.sum_product import CASE, SumProduct
from rewrite.inference.problem import Floats, Ints, Problem, Term
from rewrite.inference.solution import Solution

# As many cases run together as keep all tables within this many entries. NumPy is slow on a short last
# axis, so fewer than the least run one by one.
_ENTRIES, _LEAST_CASES, _MOST_CASES = 2**22, 12, 2048
# Planning a node takes as long as summing this many entries.
_TRIFLE = 2**14


class ExactCases:
    """A junction tree, which may leave out variables in no factor, and those that all cases observe."""

    def __init__(self, problem: Problem, graph: RegionGraph | None, observed: Collection[int] = ()) -> None:
        self.problem, self.graph = problem, graph
        cliques = [problem.scope(graph[id].variables) for id in graph.outer] if graph else []
        loose = set(range(len(problem.names))).difference(observed, *cliques)
        cliques += [(variable,) for variable in loose]
        self.tree, self.terms = tree_with_terms(cliques or [()], problem.terms(), observed)
        sizes = list(map(problem.size, self.tree.scopes))
        self.largest, self.entries, self.absent = max(sizes), sum(sizes), frozenset(observed)
        self._kept: tuple[frozenset[int], PlainSums] | None = None
        largest_first = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)
        self.smallest = {variable: node for node in largest_first for variable in self.tree.scopes[node]}

    def solve(self, cases: Sequence[Case]) -> Iterator[Solution | None]:
        """The solution of each case, and None for one that is impossible."""
        problem, always = self.problem, self._always(cases)
        entries = sum(map(problem.size, self._tree_without(always).scopes)) if always else self.entries
        if len(cases) > 1 and entries * _LEAST_CASES > _ENTRIES:
            yield from chain.from_iterable(self.solve([case]) for case in cases)
            return
        step = min(max(_ENTRIES // entries, 1), _MOST_CASES)
        for first in range(0, len(cases), step):
            group = cases[first : first + step]
            with np.errstate(divide="ignore", invalid="ignore"):
                ln_zs, columns = self._together(group, always, is_small=entries <= _ENTRIES)
            for case, ln_z, *marginals in zip(group, ln_zs.tolist(), *columns, strict=True):
                named, beliefs = (
                    dict(zip(problem.number, marginals, strict=True)),
                    ExactBeliefs(problem, case),
                )
                solution = Solution(named, ln_z, True, 0.0, 1, self.largest, self.graph, beliefs)
                yield solution if ln_z > -np.inf else None

    def _always(self, cases: Sequence[Case]) -> frozenset[int]:
        """The variables to take out of the tables: those that all cases observe, if worth a new plan."""
        if len(cases) * self.entries <= _TRIFLE * len(self.terms):
            return self.absent
        shared = (name for name in cases[0] if all(isinstance(case.get(name), int) for case in cases))
        return frozenset(map(self.problem.number.__getitem__, shared)) - {-1}

    def _tree_without(self, observed: Collection[int]) -> Tree:
        return Tree([tuple(v for v in s if v not in observed) for s in self.tree.scopes], self.tree.parents)

    def _plain(self, observed: frozenset[int]) -> PlainSums:
        kept = self._kept
        if kept is None or kept[0] != observed:
            tree = self._tree_without(observed)
            self._kept = kept = observed, PlainSums(self.problem, tree, self.terms, observed)
        return kept[1]

    def _in_logarithms(
        self, cases: int, states: Mapping[int, Ints], likelihoods: Mapping[int, Floats]
    ) -> tuple[Floats, dict[int, Floats]]:
        terms = [[_at_states(term, states) for term in held] for held in self.terms]
        for variable, weights in likelihoods.items():
            terms[self.smallest[variable]].append(((variable, CASE), np.log(weights)))
        sums = SumProduct(self.problem, self._tree_without(states), terms, cases=cases)
        sums.collect()
        return sums.ln_zs, sums.marginals()

    def _together(
        self, cases: Sequence[Case], always: frozenset[int], *, is_small: bool
    ) -> tuple[Floats, list[Floats]]:
        """Each case's ln Z, and for each variable of the model a row of marginals for each case."""
        problem = self.problem
        observed = {v: np.array([case[problem.names[v]] for case in cases]) for v in always}
        ln_zs, likelihoods = np.full(len(cases), problem.constant), {}
        for name, weights in self._likelihoods(cases, always).items():
            if (variable := problem.number[name]) < 0:
                ln_zs += np.log(weights[problem.fixed[name]])
            else:
                likelihoods[variable] = weights
        answer = None
        if is_small:
            with suppress(FloatingPointError):
                answer = self._plain(always).run(len(cases), observed, likelihoods)
        gains, found = answer or self._in_logarithms(len(cases), observed, likelihoods)
        columns = []
        for name, variable in problem.number.items():
            if variable in found:
                columns.append(found[variable].T.copy())
            else:
                columns.append(np.zeros((len(cases), problem.model.states[name])))
                columns[-1][np.arange(len(cases)), observed.get(variable, problem.fixed.get(name))] = 1.0
        return ln_zs + gains, columns

    def _likelihoods(self, cases: Sequence[Case], observed: Collection[int]) -> dict[str, Floats]:
        """The evidence on each variable that is not `observed`, with a column for each case."""
        number, counts = self.problem.number, self.problem.model.states
        names = [name for name in dict.fromkeys(chain.from_iterable(cases)) if number[name] not in observed]
        states, soft = {name: [-1] * len(cases) for name in names}, []
        for place, case in enumerate(cases if names else ()):
            for name, seen in case.items():
                if not isinstance(seen, int):
                    soft.append((name, place, seen))
                elif name in states:
                    states[name][place] = seen
        tables = {}
        for name, column in zip(names, np.array(list(states.values())), strict=True):
            tables[name] = 1.0 * ((np.arange(counts[name])[:, None] == column) | (column < 0))
        for name, place, weights in soft:
            tables[name][:, place] = weights
        return tables


def _at_states(term: Term, observed: Mapping[int, Ints]) -> Term:
    """A term with one axis for the cases in place of those of its `observed` variables."""
    scope, table = term
    if observed.keys().isdisjoint(scope):
        return term
    axes = sorted(range(len(scope)), key=lambda axis: scope[axis] in observed)
    rest = tuple(variable for variable in scope if variable not in observed)
    place: tuple[Any, ...] = (..., *(observed[variable] for variable in scope if variable in observed))
    return (*rest, CASE), np.ascontiguousarray(table.transpose(axes)[place])
