"""Choosing and laying out a graph once, for many cases of evidence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any

from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused
from rewrite.core.names import quoted
from rewrite.graph.model import Model, ZeroProbabilityError, impossible, observations
from rewrite.graph.observations import Case, Observation
from rewrite.graph.region import Name
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.compiled.jit import compiling
from rewrite.inference.exact.solver import ExactBeliefs
from rewrite.inference.solution import Progress, Solution
from rewrite.selection.infer import MARGINALS, RANGE, RANGE_SECONDS, first_run
from rewrite.selection.options import Options
from rewrite.selection.queries import Queries
from rewrite.selection.result import Deferred, Inference, described, impossible_row

Joints = Iterable[Iterable[Name]]

_TREE = "auto: a junction tree, which is exact"
# The share of the time in which auto chooses. The rest is for laying out what rows start from.
_CHOOSING = 0.7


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
    ranges: bool = True,
) -> Prepared:
    """`model` with its graph chosen, laid out and solved, for evidence that comes later.

    The options are those of `infer`, and `seconds` holds for preparing and for each row. The range of an
    approximate ln Z may take far longer than the row itself. It is found when it or the row's warnings are
    first read, and without `ranges` never.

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
        budget = Budget(options.seconds)
        share = _CHOOSING if options.family == "auto" else 1.0
        with compiling(budget):
            self._base, self._cases = first_run(options, budget.part(share), is_final=False)
        self._cases.make_ready(budget)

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
        queries = self._asked(joints, map)
        results = self.infer_each(rows, joints=queries.joints, map=queries.map)
        # Results hold no cycles, and collecting among thousands of them would take as long as the sums.
        with collector_paused() if self._cases.is_exact and not queries else nullcontext():
            return list(results)

    def infer_each(
        self, rows: Iterable[Mapping[Any, Any]], *, joints: Joints | None = None, map: bool | None = None
    ) -> Iterator[Inference]:
        """As `infer_many`, but each result comes when it is ready. All rows are read and checked at once."""
        queries = self._asked(joints, map)
        with collector_paused():
            cases = list(_cases(self.model, rows))
        return self._results(cases, queries, self._options.progress)

    def __repr__(self) -> str:
        return f"<Prepared: {len(self.model.states):,} variables, {self._base.method}>"

    def _asked(self, joints: Joints | None, map: bool | None) -> Queries:
        own = self._queries
        return Queries.of(
            self.model, own.joints if joints is None else joints, own.map if map is None else map
        )

    def _results(
        self, cases: list[Case], queries: Queries, progress: Progress | None = None
    ) -> Iterator[Inference]:
        seconds = self._options.seconds
        if seconds is not None and self._ranges and not self._cases.is_exact:
            seconds -= self._range_seconds
        budgets = (Budget(seconds).part(MARGINALS if queries else 1.0) for _ in cases)
        for done, (case, found) in enumerate(zip(cases, self._cases.solve(cases, budgets), strict=True), 1):
            try:
                if not isinstance(found, Solution):
                    raise self._explained(case, found)
                result = self._described(found)
                if queries:
                    budget = Budget(seconds).part(1 - MARGINALS)
                    result = queries.answered(result, self._cases, case, budget, self._options)
            except ZeroProbabilityError as error:
                result = impossible_row(self._cases.problem, self._base.method, queries.joints, error)
            if progress:
                progress(done, len(cases), "rows")
            yield result

    @property
    def _range_seconds(self) -> float:
        return min(RANGE_SECONDS, RANGE * self._options.default_seconds)

    def _described(self, solution: Solution) -> Inference:
        base = self._base
        if isinstance(solution._beliefs, ExactBeliefs):
            return described(solution, _TREE if self._options.family == "auto" else base.method)
        deferred = Deferred(solution, self._range_seconds if self._ranges else None)
        return described(solution, base.method, deferred, base._warnings)

    def _explained(self, case: Case, error: ZeroProbabilityError) -> ZeroProbabilityError:
        for name, state in self.model.evidence.items():
            if isinstance(seen := case.get(name), int) and seen != state:
                return impossible(None, f"the model's own evidence has another state for {quoted(name)}")
        return error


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
