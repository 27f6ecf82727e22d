"""Deciding whether two graphs have the same fixed points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from rewrite.checker.replay import replay
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import LimitError
from rewrite.core.memory import collector_paused
from rewrite.equivalence import align_models as alignment, common_reduction as meeting
from rewrite.equivalence.align_models import Alignment
from rewrite.equivalence.describe_difference import describe_reason
from rewrite.equivalence.match_outer_regions import Pairs, plain, same_free_energy
from rewrite.equivalence.undo_splits import join_to_match
from rewrite.equivalence.weak_factor_probes import Prober
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import FORMAT, Proof
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.reduction import tactics
from rewrite.reduction.runner import Runner, Tactic
from rewrite.reduction.steps import Step
from rewrite.singularity.check import check

SECONDS = 60.0

# Rounds of random probes: before the graphs are brought together, and after that has failed.
_GLANCE, _THOROUGH = 3, 150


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

    A graph that names no factors takes those of the other. If neither does, any that fit may occur.

    >>> import rewrite
    >>> chain = {"f": "ab", "g": "bc"}
    >>> whole = rewrite.from_clusters(["abc"], factors=chain)
    >>> equiv(whole, rewrite.from_clusters(["ab", "bc"])).verdict
    'equivalent'
    >>> equiv(rewrite.from_clusters(["abc"]), rewrite.from_clusters(["ab", "bc", "ac"])).verdict
    'different'
    """
    with collector_paused():
        return _Comparison(first, second, Budget(seconds)).decide()


class _Comparison:
    def __init__(self, first: RegionGraph, second: RegionGraph, budget: Budget) -> None:
        self.budget, self.tick = budget, budget.check
        self.given = self.model = alignment.with_shared_states(first, second)

    def decide(self) -> Equivalence:
        first, second = self.given.first, self.given.second
        if reason := alignment.other_variable(first, second):
            return self.different(reason)
        homeless = alignment.homeless_scope(first, second)
        try:
            result = self.compare(only_apart=homeless is not None)
        except OutOfBudget:
            result = self.unknown("The time ran out before a proof was found either way.")
        if homeless and result.verdict != "different":
            self.model = self.given
            if not first.factors and not second.factors:
                self.assume("Neither graph names factors, so any clique of an outer region may have one.")
            return self.different(homeless)
        return result

    def assume(self, sentence: str) -> None:
        self.model = replace(self.model, assumed=(*self.model.assumed, sentence))

    def adopt(self, model: Alignment) -> None:
        self.model = replace(model, assumed=self.given.assumed + model.assumed)

    def compare(self, *, only_apart: bool) -> Equivalence:
        """With `only_apart` the verdict is known, and a reason in terms of shared factors is preferred."""
        first, second = self.given.first, self.given.second
        if not first.factors and not second.factors and (pairs := self.pairs(first, second)):
            self.adopt(alignment.in_corresponding_regions(first, second, pairs))
            return self.equivalent(pairs)
        if (model := alignment.align(first, second, self.tick)) is None:
            return self.unknown("A factor of one graph has no place in the other.")
        self.adopt(model)
        given = plain(model.first, self.tick), plain(model.second, self.tick)
        if not only_apart and (pairs := same_free_energy(*given)):
            return self.equivalent(pairs)
        if reason := Prober(*given, model.doubtful).search(_GLANCE, self.tick, most=5):
            return self.different(reason)
        if only_apart:
            return self.unknown("")
        runs = Runner(model.first, self.budget), Runner(model.second, self.budget)
        return self.meet(*runs) or self.tell_apart(runs)

    def pairs(self, first: RegionGraph, second: RegionGraph) -> Pairs | None:
        return same_free_energy(plain(first, self.tick), plain(second, self.tick))

    def meet(self, ours: Runner, theirs: Runner) -> Equivalence | None:
        ours.saturate(meeting.SPLITTING)
        theirs.saturate(meeting.SPLITTING)
        while not (pairs := self.pairs(ours.graph.graph(), theirs.graph.graph())):
            taken = len(ours.steps) + len(theirs.steps)
            meeting.split_like(ours, theirs.graph)
            meeting.split_like(theirs, ours.graph)
            if len(ours.steps) + len(theirs.steps) == taken:
                ends = plain(ours.graph.graph(), self.tick), plain(theirs.graph.graph(), self.tick)
                joins = join_to_match(*ends, self.tick)
                pairs = same_free_energy(*ends)
                return self.equivalent(pairs, (ours.steps, theirs.steps), joins) if pairs else None
        meeting.move_factors_like(ours, theirs.graph, pairs)
        meeting.grow_like(ours, theirs.graph, pairs)
        meeting.grow_like(theirs, ours.graph, [(second, first) for first, second in pairs])
        return self.equivalent(pairs, (ours.steps, theirs.steps))

    def tell_apart(self, runs: Sequence[Runner]) -> Equivalence:
        for run in runs:
            # A response costs up to 2^n in a region of n variables.
            run.saturate([*meeting.SPLITTING, Tactic(tactics.triangulate_outer)])
        first, second = (plain(run.graph.graph(), self.tick) for run in runs)
        prober = Prober(first, second, self.model.doubtful)
        if reason := prober.search(_GLANCE, self.tick):
            return self.different(reason, [run.steps for run in runs])
        if reason := self.singularity():
            return self.different(reason)
        if reason := prober.search(_THOROUGH, self.tick):
            return self.different(reason, [run.steps for run in runs])
        advice = " Name the factors in both graphs, since their places matter." if self.model.doubtful else ""
        return self.unknown(f"The graphs reached no common form, and no probe told them apart.{advice}")

    def singularity(self) -> dict[str, Any] | None:
        """The reason of a proof, if one graph reduces to single variables and the other has a witness."""
        # As plain graphs, cluster lists get proofs about the regions that this proof spells out.
        graphs = [
            unchecked(graph, graph.links, graph.states) for graph in (self.model.first, self.model.second)
        ]
        checks = [check(graph, seconds=self.budget.part(0.25, seconds=10).left) for graph in graphs]
        if {result.evidence for result in checks} != {"reduction", "witness"}:
            return None
        first, second = ({k: v for k, v in result.proof.data.items() if k != "graph"} for result in checks)
        return {"kind": "singularity", "graph": first, "other": second}

    def equivalent(
        self, pairs: Pairs, steps: Sequence[list[Step]] = ([], []), joins: Sequence[Pairs] = ([], [])
    ) -> Equivalence:
        listed = [[list(pair) for pair in each] for each in (*joins, pairs)]
        evidence = dict(zip(("joins", "other_joins", "pairs"), listed, strict=True))
        way = f"after {len(steps[0]):,} and {len(steps[1]):,} steps" if any(steps) else "as they stand"
        if any(joins):
            way += f", with {len(joins[0]):,} and {len(joins[1]):,} Splits undone"
        reason = f"Both have the same free energy and constraints {way}."
        return self.proved("equivalent", reason, steps, evidence)

    def different(self, reason: Mapping[str, Any], steps: Sequence[list[Step]] = ([], [])) -> Equivalence:
        return self.proved("different", describe_reason(reason), steps, {"reason": reason})

    def proved(
        self,
        verdict: Literal["equivalent", "different"],
        reason: str,
        steps: Sequence[list[Step]],
        evidence: Mapping[str, Any],
    ) -> Equivalence:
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
        try:
            refusal = replay(proof).reason
        except LimitError as error:
            refusal = str(error)
        if refusal:
            return self.unknown(f"The checker did not accept the proof that was found: {refusal}")
        return Equivalence(verdict, reason, self.model.assumed, proof)

    def unknown(self, reason: str) -> Equivalence:
        return Equivalence("unknown", reason, self.model.assumed)
