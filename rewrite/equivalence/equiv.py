"""Deciding whether two graphs have the same fixed points."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from rewrite.checker.replay import replay
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import LimitError
from rewrite.core.memory import collector_paused
from rewrite.core.names import braces, listed
from rewrite.energy.compare import differences, same_form
from rewrite.energy.form import Form
from rewrite.equivalence.align_models import (
    agrees_in_every_place,
    align,
    other_variable,
    with_shared_states,
    with_twins_paired,
)
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import FORMAT, Proof
from rewrite.graph.region_graph import RegionGraph, require_graph

if TYPE_CHECKING:
    from rewrite.reduction.steps import Step

    Steps = Sequence[Sequence[Step]]

SECONDS = 60.0

# Rounds of random probes: before the graphs are cut small, and after that has failed.
_GLANCE, _THOROUGH = 3, 150
# Up to so many regions and variables in each graph, a proof has steps that can be watched.
_SHOWN_REGIONS, _SHOWN_VARIABLES = 150, 36
_NO_STEPS = (), ()


@dataclass(frozen=True, repr=False)
class Equivalence:
    """A `verdict` with its `reason` in words, what was `assumed` about the model, and the `proof`.

    Only "unknown" has no proof.
    """

    verdict: Literal["equivalent", "different", "unknown"]
    reason: str
    assumed: tuple[str, ...] = ()
    proof: Proof | None = None

    def __str__(self) -> str:
        return "\n  ".join([self.verdict, self.reason, *(f"Assumed: {line}" for line in self.assumed)])

    def __repr__(self) -> str:
        return f"<Equivalence: {self.verdict}>"

    def _repr_html_(self) -> str | None:
        return self.proof._repr_html_() if self.proof else None


def equiv(first: RegionGraph, second: RegionGraph, *, seconds: float | None = SECONDS) -> Equivalence:
    """Decide whether two graphs have the same fixed points, whatever the tables of their factors.

    A graph that names no factors has room for one on each clique of an outer region. If the other graph
    names factors, the question is about those. If neither does, it is about all that there is room for.

    >>> import rewrite
    >>> chain = {"f": "ab", "g": "bc"}
    >>> whole = rewrite.from_clusters(["abc"], factors=chain)
    >>> equiv(whole, rewrite.from_clusters(["ab", "bc"])).verdict
    'equivalent'
    >>> equiv(rewrite.from_clusters(["abc"]), rewrite.from_clusters(["ab", "bc", "ac"])).verdict
    'different'
    """
    require_graph(first, "equiv")
    require_graph(second, "equiv")
    with collector_paused():
        return _Comparison(first, second, Budget(seconds)).decide()


class _Comparison:
    def __init__(self, first: RegionGraph, second: RegionGraph, budget: Budget) -> None:
        self.budget = budget
        self.given = self.model = with_shared_states(first, second)
        self.refusal: str | None = None
        self.agree_otherwise = False

    @property
    def graphs(self) -> tuple[RegionGraph, RegionGraph]:
        return self.model.first, self.model.second

    def decide(self) -> Equivalence:
        try:
            result = next(filter(None, self.attempts()), None)
            why = self.obstacle()
        except OutOfBudget:
            result, why = None, "The time ran out before a proof was found either way."
        if result is None and (reason := self.model.homeless):
            self.model = replace(self.given, assumed=self.model.assumed)
            result = self.different(reason)
            if result and self.agree_otherwise:
                more = "For the factors that both have a place for, they have the same free energy."
                result = replace(result, reason=f"{result.reason} {more}")
        if self.refusal:
            why = f"The checker did not accept the proof that was found: {self.refusal}"
        return result or Equivalence("unknown", why, self.model.assumed)

    def attempts(self) -> Iterator[Equivalence | None]:
        """Each way to a verdict, the cheapest first."""
        if reason := other_variable(*self.graphs):
            yield self.different(reason)
            return
        self.model = model = align(self.given, self.budget)
        forms = Form(model.first, self.budget), Form(model.second, self.budget)
        paired = model if same_form(*forms) else with_twins_paired(model, self.budget)
        if paired is None:
            yield from self.ways_to_differ(forms)
        elif model.homeless:
            self.agree_otherwise = not model.guessed
        elif not model.guessed or agrees_in_every_place(model, self.budget):
            self.model = paired
            yield from map(self.equivalent, self.ways_to_meet())

    def ways_to_meet(self) -> Iterator[Steps]:
        """The forms are equal, so no step is needed. But those that make one graph of both show why."""
        if all(len(g) <= _SHOWN_REGIONS and len(g.variables) <= _SHOWN_VARIABLES for g in self.graphs):
            from rewrite.equivalence.common_reduction import meeting_steps

            if steps := meeting_steps(*self.graphs, self.budget.part(0.5)):
                yield steps
        yield _NO_STEPS

    def ways_to_differ(self, forms: tuple[Form, Form]) -> Iterator[Equivalence | None]:
        from rewrite.equivalence.weak_factor_probes import Prober

        suspects, doubtful = differences(*forms), self.model.guessed | self.model.twins
        prober = Prober(self.graphs, suspects, doubtful, self.budget)
        yield self.different(prober.search(_GLANCE, most=5) or prober.around_loops())
        if self.model.homeless:
            return  # The verdict is known. A reason in terms of common factors would only have said more.

        from rewrite.equivalence.common_reduction import triangulated
        from rewrite.equivalence.uniform_factors import isolation_reason, singularity_reason

        # A response costs up to 2^n in a region of n variables.
        steps, graphs = zip(*(triangulated(graph, self.budget) for graph in self.graphs), strict=True)
        prober = Prober(graphs, suspects, doubtful, self.budget)
        yield self.different(prober.search(_GLANCE), steps)
        yield self.different(singularity_reason(*self.graphs, self.budget))
        yield self.different(isolation_reason(*self.graphs, self.budget))
        yield self.different(prober.search(_THOROUGH // 10, dependent=True), steps)
        yield self.different(prober.search(_THOROUGH), steps)
        yield self.different(prober.search(_THOROUGH, dependent=True), steps)

    def obstacle(self) -> str:
        if guessed := self.model.guessed:
            return (
                f"One graph does not say which region holds {listed(guessed, 6)}, and the other factors do "
                "not tell the graphs apart. Name the factors in both graphs, since their places may matter."
            )
        return "The graphs reached no common form, and no probe told them apart."

    def equivalent(self, steps: Steps) -> Equivalence | None:
        reason = "Both have the same free energy and constraints."
        if any(steps):
            reason += f" They have the same regions after {len(steps[0]):,} and {len(steps[1]):,} steps."
        if guessed := self.model.guessed:
            reason += f" That is so in each of the regions that could hold {listed(guessed, 6)}."
        if room := self.model.room:
            reason += f" This holds for the named factors only, and says nothing of one on {braces(room)}."
        return self.proved("equivalent", reason, steps, {})

    def different(self, reason: Mapping[str, Any] | None, steps: Steps = _NO_STEPS) -> Equivalence | None:
        from rewrite.equivalence.describe_difference import describe_reason

        return (
            self.proved("different", describe_reason(reason), steps, {"reason": reason}) if reason else None
        )

    def proved(
        self,
        verdict: Literal["equivalent", "different"],
        reason: str,
        steps: Steps,
        evidence: Mapping[str, Any],
    ) -> Equivalence | None:
        """No verdict is given that the checker has not accepted."""
        proof = Proof(
            {
                "format": FORMAT,
                "claim": "equivalence",
                "verdict": verdict,
                "graph": graph_to_json(self.model.first),
                "steps": list(steps[0]),
                "length": len(steps[0]),
                "other": graph_to_json(self.model.second),
                "other_steps": list(steps[1]),
                "other_length": len(steps[1]),
                **evidence,
            }
        )
        # The proof shows one placement. Given the graphs, the checker tries the others too.
        is_one_of_many = verdict == "equivalent" and self.model.guessed
        try:
            given = (self.given.first, self.given.second) if is_one_of_many else ()
            self.refusal = replay(proof, graphs=given).reason
        except LimitError as error:
            self.refusal = str(error)
        return None if self.refusal else Equivalence(verdict, reason, self.model.assumed, proof)
