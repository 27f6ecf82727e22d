"""What `infer` and a prepared model return."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rewrite.core.budget import Budget
from rewrite.graph.model import ZeroProbabilityError
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.problem import Floats, Problem
from rewrite.inference.solution import Solution
from rewrite.selection.ranges.assessment import EXACT, Assessment, assess, unknown

_UNASKED = unknown("none was asked for (add --ranges)")


class Deferred:
    """The assessment of a solution, made when it is first read: it may take far longer than the solution.

    It gets `seconds`. With None, only exactness is looked at.
    """

    def __init__(self, solution: Solution, seconds: float | None) -> None:
        self._solution, self._seconds = solution, seconds
        self.refusal: ZeroProbabilityError | None = None

    def _within(self, seconds: float) -> Assessment:
        return assess(self._solution._beliefs.problem.model, self._solution, Budget(seconds))

    @cached_property
    def exact(self) -> bool:
        """Whether the solution is exact, which takes no sampling."""
        return self._within(0).exact

    @cached_property
    def made(self) -> Assessment:
        """The assessment. If making it shows that Z is zero, that is a warning, and kept as `refusal`."""
        if self.exact or self._seconds is None:
            return EXACT if self.exact else _UNASKED
        try:
            return self._within(self._seconds)
        except ZeroProbabilityError as error:
            self.refusal = error.with_traceback(None)
            return Assessment(False, warnings=(f"these beliefs mean nothing, since {error}",))


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Solution):
    """The result of `infer`. `method` says how the graph was chosen, and `warnings` what to doubt.

    `joints` has a table for each tuple of names that was asked for. `map` is the most probable state, with
    the logarithm of its weight, and may not be the best unless `map_exact`. A row of `infer_many` that is
    impossible has an `error`, an ln Z of minus infinity, and NaN for every probability.
    """

    method: str
    _warnings: tuple[str, ...]
    _assessment: Assessment | Deferred
    joints: Mapping[tuple[str, ...], Floats] = field(default_factory=dict)
    map: Mapping[str, int] | None = None
    map_ln_weight: float | None = None
    map_exact: bool | None = None
    error: str | None = None

    @property
    def _assessed(self) -> Assessment:
        return self._assessment.made if isinstance(self._assessment, Deferred) else self._assessment

    @property
    def exact(self) -> bool:
        """Whether ln Z, the marginals and the joint marginals are right but for rounding."""
        return self._assessment.exact

    @property
    def ln_z_range(self) -> tuple[float, float] | None:
        """Where an approximate ln Z lies, if that is known. The first reading may take a second."""
        return self._assessed.ln_z_range

    @property
    def range_source(self) -> str | None:
        """The kind of evidence for `ln_z_range`."""
        return self._assessed.range_source

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to doubt. They include a wide or missing `ln_z_range`, so reading them finds that too."""
        return self._warnings + self._assessed.warnings

    def __repr__(self) -> str:
        return f"<Inference: {self.error}>" if self.error else super().__repr__()


def described(
    solution: Solution,
    method: str,
    assessment: Assessment | Deferred | None = None,
    warnings: tuple[str, ...] = (),
) -> Inference:
    """`solution` as a result. With no `assessment`, an approximate one has no range."""
    if assessment is None:
        assessment = EXACT if isinstance(solution._beliefs, ExactBeliefs) else Deferred(solution, None)
    return Inference(**vars(solution), method=method, _warnings=warnings, _assessment=assessment)


def settled(result: Inference) -> Inference:
    """`result` with its range found, or an impossible row if the search for one showed that Z is zero."""
    held = result._assessment
    if isinstance(held, Deferred) and not held.made.exact and held.refusal:
        return impossible_row(result._beliefs.problem, result.method, result.joints, held.refusal)
    return result


def impossible_row(
    problem: Problem, method: str, joints: Iterable[tuple[str, ...]], error: Exception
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
        (),
        Assessment(False),
        joints={names: np.full([states[name] for name in names], np.nan) for names in joints},
        error=str(error),
    )
