"""Deciding rules and conjectures for all graphs up to a size."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from rewrite.batch.run import run_batch
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import InputError
from rewrite.dsl.rule import CompiledRule, Rule, compiled
from rewrite.formats.files import StrPath
from rewrite.formats.graph_json import graph_from_json
from rewrite.verify.conjecture import Conjecture
from rewrite.verify.counterexample import Counterexample, counterexample, described
from rewrite.verify.proving.attempt import Attempt, run_attempt, twin_factors
from rewrite.verify.proving.bounds import LARGEST, Bound, frontier, schedule
from rewrite.verify.verify import chosen_rules

SECONDS = 30.0

Statement = Rule | Conjecture


@dataclass(frozen=True)
class BoundedProof:
    """What the prover found for one rule or conjecture.

    It holds on all valid graphs within any of the `bounds`, each a number of regions and of variables, in
    which no region has more than `twin_factors` factors of one scope. None is any number. `regions` and
    `variables` are one of the bounds, or zero, or if it is "refuted" the size of the `counterexample`.
    An "undecided" has a `reason`. Unless it is refuted, `stopped_at` is the first size that was to be taken
    and is not finished, if there is one.
    """

    rule: str
    verdict: Literal["proved", "refuted", "undecided"]
    regions: int
    variables: int
    bounds: tuple[tuple[int, int], ...]
    stopped_at: tuple[int, int] | None
    twin_factors: int | None
    reason: str | None
    counterexample: Counterexample | None


def prove_rules(
    rules: Statement | Iterable[Statement] | Mapping[str, Statement] | None = None,
    *,
    regions: int | None = None,
    variables: int | None = None,
    seconds: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: StrPath | None = None,
    progress: Callable[[str, int, int], object] | None = None,
) -> tuple[BoundedProof, ...]:
    """Decide each rule or conjecture, by default the shipped rules, for all valid graphs up to a size.

    If `regions` or `variables` is not given, it grows while the `seconds` of each last, by default 30.
    `progress` is called with the name, and the regions and variables of each size that is finished.

    >>> import rewrite
    >>> (drop,) = prove_rules(rewrite.load_rules()["drop"], regions=3, variables=2)
    >>> drop.verdict, drop.regions, drop.variables
    ('proved', 3, 2)
    """
    for option, value, most in zip(Bound._fields, (regions, variables), LARGEST, strict=True):
        if value is not None and not (isinstance(value, int) and 1 <= value <= most):
            raise InputError(f"--{option} {value}: give a whole number from 1 to {most}.")
    if seconds is not None and not seconds >= 0:
        raise InputError(f"--seconds {seconds}: give a number that is not negative.")
    if seconds is None and not (regions and variables):
        seconds = SECONDS
    sizes = schedule(Bound(regions or LARGEST.regions, variables or LARGEST.variables))
    batch: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "resume": resume}
    results = []
    for given in chosen_rules(rules, "prove_rules", (Rule, Conjecture)):
        run = _Run(compiled(given) if isinstance(given, Rule) else given, progress)
        items = run.items(sizes)
        attempts = run_batch(partial(_labelled, run.statement.text), items, budget=Budget(seconds), **batch)
        with closing(attempts), suppress(OutOfBudget):
            run.take(attempts)
        results.append(run.result(Bound(regions or 1, variables or 1), sizes))
    return tuple(results)


def _labelled(text: str, item: list[int], budget: Budget) -> tuple[list[int], Attempt]:
    return item, run_attempt(text, item, budget)


@dataclass
class _Run:
    """The attempts on one statement so far."""

    statement: CompiledRule | Conjecture
    progress: Callable[[str, int, int], object] | None
    finished: set[Bound] = field(default_factory=set)
    fired: set[Bound] = field(default_factory=set)
    too_large: dict[Bound, str] = field(default_factory=dict)
    open: dict[Bound, str] = field(default_factory=dict)
    found: Counterexample | None = None

    def _parts(self, size: Bound) -> int:
        return 1 if isinstance(self.statement, Conjecture) else size.variables

    def items(self, sizes: list[Bound]) -> Iterator[tuple[int, ...]]:
        for size in sizes:
            for part in range(1, self._parts(size) + 1):
                if not any(map(size.holds, self.too_large)):
                    yield *size, part

    def take(self, attempts: Iterable[tuple[list[int], Attempt]]) -> None:
        """Go on to the first failure, also past a size that stays open: a larger one may yet refute."""
        for (regions, variables, part), attempt in attempts:
            size = Bound(regions, variables)
            if "failure" in attempt:
                graph, statement = graph_from_json(attempt["failure"]), self.statement
                self.found = (
                    described(statement.given, graph, statement.failure)
                    if isinstance(statement, Conjecture)
                    else counterexample(statement, graph)
                )
                return
            if "lacks" in attempt:
                self.open[size] = attempt["lacks"]
                return
            if attempt.get("fires"):
                self.fired.add(size)
            if "too_large" in attempt:
                self.too_large.setdefault(size, attempt["too_large"])
            if "open" in attempt:
                self.open.setdefault(size, attempt["open"])
            if part == self._parts(size) and size not in self.open and size not in self.too_large:
                self.finished.add(size)
                if self.progress:
                    self.progress(self.statement.name, *size)

    def result(self, wanted: Bound, sizes: list[Bound]) -> BoundedProof:
        bounds = frontier(self.finished)

        def fires_in(bound: Bound) -> bool:
            return any(map(bound.holds, self.fired))

        # Three variables are the fewest for a region that is not decomposable.
        best = max(
            bounds, key=lambda b: (b.holds(wanted), fires_in(b), min(b.variables, 3), b), default=Bound(0, 0)
        )
        verdict: Literal["proved", "refuted", "undecided"] = "undecided"
        reason = None
        if self.found:
            verdict, best = "refuted", Bound(len(self.found.graph), len(self.found.graph.variables))
        elif self.open:
            reason = next(iter(self.open.values()))
        elif not best.holds(wanted):
            reason = next((why for at, why in self.too_large.items() if wanted.holds(at)), "the time ran out")
        elif not fires_in(best):
            reason = f"it never applies within {best}"
        else:
            verdict, bounds = "proved", list(filter(fires_in, bounds))
        pairs = tuple((bound.regions, bound.variables) for bound in bounds)
        left = ((size.regions, size.variables) for size in sizes if size not in self.finished)
        stop, twins = None if self.found else next(left, None), twin_factors(self.statement.program)
        return BoundedProof(self.statement.name, verdict, *best, pairs, stop, twins, reason, self.found)
