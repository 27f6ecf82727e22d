"""Choosing and laying out a graph once, for many cases of evidence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from itertools import count
from typing import Any

from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused
from rewrite.core.names import quoted
from rewrite.graph.model import Model, ZeroProbabilityError, impossible, observations
from rewrite.graph.observations import Case, Observation
from rewrite.graph.region import Name
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.solution import Progress, Solution
from rewrite.selection.infer import RANGE_SECONDS, first_run
from rewrite.selection.options import Options
from rewrite.selection.queries import Queries
from rewrite.selection.ranges.assessment import assess
from rewrite.selection.result import Inference, described, impossible_row

Joints = Iterable[Iterable[Name]]


def prepare(
    model: Model,
    graph: RegionGraph | None = None,
    *,
    method: str | None = None,
    max_states: int | None = None,
    seconds: float | None = None,
    tol: float = 1e-9,
    solver: str = "auto",
    damping: float | None = None,
    progress: Progress | None = None,
    joints: Joints = (),
    map: bool = False,
    ranges: bool = False,
) -> Prepared:
    """`model` with its graph chosen, laid out and solved, for evidence that comes later.

    The options are those of `infer`, and `seconds` holds for preparing and for each row. A range for an
    approximate ln Z may take far longer than the row itself, so it is given only with `ranges`.

    >>> prepared = prepare(Model([("ab", [[3, 1], [1, 3]]), ("bc", [[1, 0], [1, 1]])]))
    >>> prepared.infer({"c": 1}).marginals["a"].tolist()
    [0.25, 0.75]
    >>> [round(row.ln_z, 3) for row in prepared.infer_many([{"a": 0}, {"b": 0, "c": 1}, {"a": [0.5, 1]}])]
    [1.609, -inf, 2.251]
    """
    options = Options(model, graph, method, max_states, seconds, tol, solver, damping, progress)
    return Prepared(options, Queries.of(model, joints, map), ranges)


class Prepared:
    """The result of `prepare`. A row adds to the `model`'s own evidence, and no row affects another."""

    def __init__(self, options: Options, queries: Queries, ranges: bool) -> None:
        self._options, self._queries, self._ranges = options, queries, ranges
        self._base, self._cases = first_run(options, Budget(options.seconds), is_final=False)
        self._cases.make_ready(Budget(options.seconds))

    @property
    def model(self) -> Model:
        """The model, without the evidence of any row."""
        return self._options.model

    @property
    def graph(self) -> RegionGraph | None:
        """The graph that rows run on. Under auto, a row that leaves a narrow model gets a junction tree."""
        return self._cases.graph

    def infer(
        self,
        evidence: Mapping[Any, Any] | None = None,
        *,
        joints: Joints | None = None,
        map: bool | None = None,
    ) -> Inference:
        """The result for one row. One that is impossible raises `ZeroProbabilityError`."""
        case = observations(self.model, {} if evidence is None else evidence)
        (result,) = self._results([case], self._asked(joints, map))
        if result.error:
            raise ZeroProbabilityError(result.error)
        return result

    def infer_many(
        self, rows: Iterable[Mapping[Any, Any]], *, joints: Joints | None = None, map: bool | None = None
    ) -> list[Inference]:
        """A result for each dict of evidence, or each row of a DataFrame. An impossible one has an `error`.

        `joints` and `map` take the place of those given to `prepare`.
        """
        queries, progress, results = self._asked(joints, map), self._options.progress, list[Inference]()
        with collector_paused():
            cases = list(_cases(self.model, rows))
        # Results hold no cycles, and collecting among thousands of them would take as long as the sums.
        with collector_paused() if self._cases.is_exact and not queries else nullcontext():
            for result in self._results(cases, queries):
                results.append(result)
                if progress:
                    progress(len(results), len(cases), "rows")
        return results

    def __repr__(self) -> str:
        return f"<Prepared: {len(self.model.states):,} variables, {self._base.method}>"

    def _asked(self, joints: Joints | None, map: bool | None) -> Queries:
        own = self._queries
        return Queries.of(
            self.model, own.joints if joints is None else joints, own.map if map is None else map
        )

    def _results(self, cases: list[Case], queries: Queries) -> Iterator[Inference]:
        budgets = (Budget(self._options.seconds).part(0.6 if queries else 1.0) for _ in count())
        for case, found in zip(cases, self._cases.solve(cases, budgets), strict=True):
            try:
                if not isinstance(found, Solution):
                    raise self._explained(case, found)
                result = self._described(found)
                if queries:
                    budget = Budget(self._options.seconds).part(0.4)
                    result = queries.answered(result, self._cases, case, budget, self._options)
            except ZeroProbabilityError as error:
                result = impossible_row(self._cases.problem, self._base.method, queries.joints, error)
            yield result

    def _described(self, solution: Solution) -> Inference:
        base = self._base
        if isinstance(solution._beliefs, ExactBeliefs):
            return described(solution, _TREE if self._options.family == "auto" else base.method)
        budget = Budget(min(RANGE_SECONDS, 0.15 * self._options.default_seconds) if self._ranges else 0)
        assessment = assess(solution._beliefs.problem.model, solution, budget)
        return described(solution, base.method, assessment, base.warnings)

    def _explained(self, case: Case, error: ZeroProbabilityError) -> ZeroProbabilityError:
        for name, state in self.model.evidence.items():
            if isinstance(seen := case.get(name), int) and seen != state:
                return impossible(None, f"the model's own evidence has another state for {quoted(name)}")
        return error


_TREE = "auto: a junction tree, which is exact"


def _cases(model: Model, rows: Any) -> Iterator[Case]:
    """The observations of each row. Rows repeat their values, so each is looked up once."""
    if hasattr(rows, "columns") and hasattr(rows, "to_dicts"):
        rows = rows.to_dicts()
    elif hasattr(rows, "columns") and hasattr(rows, "notna"):
        rows = rows.astype(object).where(rows.notna(), None).to_dict("records")
    if isinstance(rows, Mapping | str) or not isinstance(rows, Iterable):
        raise InputError(f"infer_many takes a list of dicts of evidence, not a {type(rows).__name__}.")
    known: dict[object, dict[str, Observation]] = {}
    for place, row in enumerate(rows):
        case: dict[str, Observation] = {}
        try:
            for name, value in row.items() if hasattr(row, "items") else observations(model, row).items():
                if type(value).__hash__ is None or isinstance(value, tuple):
                    case |= observations(model, {name: value})
                    continue
                if (seen := known.get(key := (name, value, type(value)))) is None:
                    seen = known[key] = observations(model, {name: value})
                case |= seen
        except InputError as error:
            raise InputError(f"rows[{place}]: {error}") from None
        yield case
