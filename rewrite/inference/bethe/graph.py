"""Bethe's graph of a model, whose regions are made only if someone looks at them."""

from __future__ import annotations

from dataclasses import asdict
from functools import cached_property

from rewrite.core import limits
from rewrite.graph.families.standard import bethe
from rewrite.graph.region_graph import RegionGraph, Wiring, declared_states
from rewrite.inference.problem import Problem


class BetheGraph(RegionGraph):
    """Belief propagation needs only the `problem`, and takes a tenth of the time that making regions does.

    >>> from rewrite import Model
    >>> BetheGraph(Problem(Model([("ab", [[2, 1], [1, 2]]), ("b", [1, 3])]))).outer
    ('a_b',)
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._limits = problem, limits.current()
        if len(problem.arities) + len(problem.names) > self._limits.regions:
            # There may be too many regions, and only making them tells.
            len(self)

    @cached_property
    def _states(self) -> dict[str, int]:  # type: ignore[override]
        return declared_states(self._sizes)

    @property
    def _sizes(self) -> dict[str, int]:
        return dict(zip(self.problem.names, self.problem.sizes, strict=True))

    @cached_property
    def _wiring(self) -> Wiring:  # type: ignore[override]
        with limits.limits(**asdict(self._limits)):
            return bethe(self.problem.model._free_scopes, self._sizes)._wiring
