"""What a solver returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import Protocol

import numpy as np

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.core.names import braces, listed, ordered, quoted
from rewrite.graph.region import Name
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.sum_product import marginal
from rewrite.inference.problem import Floats, Problem, Term, starts

# It is called with the work done, the total if that is known, and a few words.
Progress = Callable[[float, float | None, str], None]


class Beliefs(Protocol):
    """The beliefs of all regions, in factored form."""

    @property
    def problem(self) -> Problem: ...

    def terms(self, region: str) -> Sequence[Term]:
        """Tables of logarithms whose sum has the region's belief as a marginal, up to a constant."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Beliefs on a region graph. `converged` says that `residual` is within the tolerance.

    `marginals` has every variable of the model, observed or not, and `ln_z` includes the evidence.
    `graph` is None only when no variable is left free.
    """

    marginals: Mapping[str, Floats]
    ln_z: float
    converged: bool
    residual: float
    sweeps: int
    largest_table: int
    graph: RegionGraph | None
    _beliefs: Beliefs = field(compare=False)

    def belief(self, region: Name, variables: Iterable[Name] | None = None) -> Floats:
        """The belief of a region, with an axis for each of its variables in natural order.

        `variables` asks for the marginal on some of them, in that order. Only that table is formed.

        >>> from rewrite import Model, infer
        >>> result = infer(Model([("ab", [[3, 1], [1, 3]]), ("bc", [[1, 1], [1, 1]])]), method="bethe")
        >>> result.belief("a_b").round(3).tolist()
        [[0.375, 0.125], [0.125, 0.375]]
        """
        id, problem = str(region), self._beliefs.problem
        if self.graph is None or id not in self.graph:
            raise InputError(f"the graph has no region {quoted(id)}. Its ids are in `graph.regions`.")
        own = self.graph[id].variables
        names = ordered(own) if variables is None else list(map(str, variables))
        if not own.issuperset(names) or len(set(names)) < len(names):
            raise InputError(
                f"region {quoted(id)} has the variables {braces(own)}. Ask for distinct ones among them, "
                f"not for {listed(names)}."
            )
        shape = [problem.model.states[name] for name in names]
        limits.require("table_entries", math.prod(shape), f"the belief of region {quoted(id)} as one table")
        return marginal_of(problem, self._beliefs.terms(id), names)

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "not converged"
        return (
            f"<{type(self).__name__}: {len(self.marginals):,} marginals, ln Z = {self.ln_z:z.6f}, {verdict}>"
        )


def marginal_of(
    problem: Problem, terms: Sequence[Term], names: Sequence[str], most: int | None = None
) -> Floats:
    """The marginal of `terms` on `names`, which may be fixed. A table above `most` raises `LimitError`."""
    free = tuple(problem.number[name] for name in names if name not in problem.fixed)
    table = np.zeros([problem.model.states[name] for name in names])
    with limits.limits(table_entries=most or limits.current().table_entries):
        table[tuple(problem.fixed.get(name, slice(None)) for name in names)] = marginal(problem, terms, free)
    return table


def all_marginals(problem: Problem, found: Mapping[int, Floats]) -> tuple[dict[str, Floats], float]:
    """Marginals for every variable of the model, and what ln Z gains from the parts in no region.

    A variable that is in no region is in no factor, so it has only its soft evidence.
    """
    marginals, extra = {}, problem.constant
    fields = cache(lambda: np.split(problem.fields(), starts(problem.states)[1:-1]))
    for name, number in problem.number.items():
        table = found.get(number)
        if table is None:
            if number < 0:
                table = np.zeros(problem.model.states[name])
                table[problem.fixed[name]] = 1.0
            else:
                if (top := float(fields()[number].max())) == -math.inf:
                    raise problem.contradiction([number])
                table = np.exp(fields()[number] - top)
                extra += top + math.log(table.sum())
                table /= table.sum()
        marginals[name] = table
    return marginals, extra


def named_marginals(problem: Problem, beliefs: Floats) -> tuple[dict[str, Floats], float]:
    """`all_marginals`, from those of all free variables one after another."""
    sizes = problem.states
    if problem.fixed:
        sizes, places, certain = problem.with_fixed
        beliefs, free = certain.copy(), beliefs
        beliefs[places] = free
    if sizes.min() == sizes.max():
        tables = list(beliefs.reshape(len(sizes), -1))
    else:
        tables = [beliefs[start:end] for start, end in pairwise(starts(sizes).tolist())]
    return dict(zip(problem.number, tables, strict=True)), problem.constant
