"""Many cases of evidence on one junction tree, in the same two passes."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from rewrite.graph.observations import Case
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.junction import Tree, tree_with_terms
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.exact.sum_product import CASE, SumProduct
from rewrite.inference.problem import Floats, Ints, Problem, Term
from rewrite.inference.solution import Solution

# As many cases run together as keep all tables within this many entries. NumPy is slow on a short last
# axis, so fewer than the least run one by one.
_ENTRIES, _LEAST_CASES, _MOST_CASES = 2**22, 12, 2048


class ExactCases:
    """A junction tree, which may leave out variables in no factor, and those that all cases observe."""

    def __init__(self, problem: Problem, graph: RegionGraph | None, observed: Collection[int] = ()) -> None:
        self.problem, self.graph = problem, graph
        cliques = [problem.scope(graph[id].variables) for id in graph.outer] if graph else []
        loose = set(range(len(problem.names))).difference(observed, *cliques)
        cliques += [(variable,) for variable in loose]
        self.tree, self.terms = tree_with_terms(cliques or [()], problem.terms(), observed)
        sizes = list(map(problem.size, self.tree.scopes))
        self.largest = max(sizes)
        largest_first = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)
        self.smallest = {variable: node for node in largest_first for variable in self.tree.scopes[node]}

    def solve(self, cases: Sequence[Case]) -> Iterator[Solution | None]:
        """The solution of each case, and None for one that is impossible."""
        problem, always = self.problem, self._observed(cases)
        entries = sum(problem.size(v for v in scope if v not in always) for scope in self.tree.scopes)
        step = min(_ENTRIES // entries, _MOST_CASES) if _ENTRIES // entries >= _LEAST_CASES else 1
        for first in range(0, len(cases), step):
            group = cases[first : first + step]
            with np.errstate(divide="ignore", invalid="ignore"):
                ln_zs, columns = self._together(group)
            for case, ln_z, *marginals in zip(group, ln_zs.tolist(), *columns, strict=True):
                named, beliefs = (
                    dict(zip(problem.number, marginals, strict=True)),
                    ExactBeliefs(problem, case),
                )
                solution = Solution(named, ln_z, True, 0.0, 1, self.largest, self.graph, beliefs)
                yield solution if ln_z > -np.inf else None

    def _observed(self, cases: Sequence[Case]) -> dict[int, Ints]:
        """The states of each free variable that every case observes."""
        number = self.problem.number
        shared = (name for name in (cases[0] if cases else ()) if number[name] >= 0)
        return {
            number[name]: np.array([case[name] for case in cases])
            for name in shared
            if all(isinstance(case.get(name), int) for case in cases)
        }

    def _together(self, cases: Sequence[Case]) -> tuple[Floats, list[Floats]]:
        """Each case's ln Z, and for each variable of the model a row of marginals for each case."""
        problem, observed = self.problem, self._observed(cases)
        # What all cases observe leaves the tables, which makes them smaller. The rest enters as factors.
        scopes = [tuple(v for v in scope if v not in observed) for scope in self.tree.scopes]
        terms = [[_at_states(term, observed) for term in held] for held in self.terms]
        ln_zs = np.full(len(cases), problem.constant)
        for name, logs in self._likelihoods(cases, observed).items():
            if (variable := problem.number[name]) < 0:
                ln_zs += logs[problem.fixed[name]]
            else:
                terms[self.smallest[variable]].append(((variable, CASE), logs))
        sums = SumProduct(problem, Tree(scopes, self.tree.parents), terms, cases=len(cases))
        sums.collect()
        found, columns = sums.marginals(), []
        for name, variable in problem.number.items():
            if variable in found:
                columns.append(found[variable].T.copy())
            else:
                columns.append(np.zeros((len(cases), problem.model.states[name])))
                columns[-1][np.arange(len(cases)), observed.get(variable, problem.fixed.get(name))] = 1.0
        return ln_zs + sums.ln_zs, columns

    def _likelihoods(self, cases: Sequence[Case], observed: Mapping[int, Ints]) -> dict[str, Floats]:
        """The logarithms of the evidence on each variable that is not `observed`, a column a case."""
        problem, tables = self.problem, dict[str, Floats]()
        for name in dict.fromkeys(chain.from_iterable(cases)):
            if problem.number[name] not in observed:
                seen = [case.get(name, -1) for case in cases]
                states = np.array([one if isinstance(one, int) else -2 for one in seen])
                table = 1.0 * ((np.arange(problem.model.states[name])[:, None] == states) | (states == -1))
                for place in (states == -2).nonzero()[0].tolist():
                    table[:, place] = seen[place]
                tables[name] = np.log(table)
        return tables


def _at_states(term: Term, observed: Mapping[int, Ints]) -> Term:
    """A term with one axis for the cases in place of those of its `observed` variables."""
    scope, table = term
    if observed.keys().isdisjoint(scope):
        return term
    axes = sorted(range(len(scope)), key=lambda axis: scope[axis] in observed)
    rest = tuple(variable for variable in scope if variable not in observed)
    states = (observed[variable] for variable in scope if variable in observed)
    return (*rest, CASE), np.ascontiguousarray(table.transpose(axes)[(..., *states)])
