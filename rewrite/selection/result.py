"""What `infer` and a prepared model return."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.problem import Floats, Problem
from rewrite.inference.solution import Solution
from rewrite.selection.ranges.assessment import Assessment


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Solution):
    """The result of `infer`. `method` says how the graph was chosen, and `warnings` what to doubt.

    Unless it is `exact`, `ln_z_range` says where ln Z lies, if that is known, and `range_source` how.
    `joints` has a table for each tuple of names that was asked for. `map` is the most probable state, with
    the logarithm of its weight, and may not be the best unless `map_exact`. A row of `infer_many` that is
    impossible has an `error`, an ln Z of minus infinity, and NaN for every probability.
    """

    method: str
    warnings: tuple[str, ...]
    exact: bool
    ln_z_range: tuple[float, float] | None = None
    range_source: str | None = None
    joints: Mapping[tuple[str, ...], Floats] = field(default_factory=dict)
    map: Mapping[str, int] | None = None
    map_ln_weight: float | None = None
    map_exact: bool | None = None
    error: str | None = None

    def __repr__(self) -> str:
        return f"<Inference: {self.error}>" if self.error else super().__repr__()


def described(
    solution: Solution, method: str, assessment: Assessment | None = None, warnings: tuple[str, ...] = ()
) -> Inference:
    """`solution` as a result. With no `assessment`, it is exact only if it comes from a junction tree."""
    if assessment is None:
        exact = isinstance(solution._beliefs, ExactBeliefs)
        return Inference(**vars(solution), method=method, warnings=warnings, exact=exact)
    return Inference(
        **vars(solution),
        method=method,
        warnings=warnings + assessment.warnings,
        exact=assessment.exact,
        ln_z_range=assessment.ln_z_range,
        range_source=assessment.range_source,
    )


def impossible_row(
    problem: Problem, method: str, joints: tuple[tuple[str, ...], ...], error: Exception
) -> Inference:
    """The result for evidence of probability zero."""
    states = problem.model.states
    return Inference(
        {name: np.full(count, np.nan) for name, count in states.items()},
        -math.inf,
        False,
        math.nan,
        0,
        0,
        None,
        ExactBeliefs(problem),
        method,
        warnings=(),
        exact=False,
        joints={names: np.full([states[name] for name in names], np.nan) for names in joints},
        error=str(error),
    )
