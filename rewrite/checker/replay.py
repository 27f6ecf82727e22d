"""Replaying a proof. This package trusts nothing that the search says, and shares no code with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from rewrite.checker import fields
from rewrite.checker.fields import Refused, Undecided, Work, require
from rewrite.checker.graph import PlainGraph
from rewrite.checker.reading import read_graph, read_unchecked
from rewrite.checker.steps import apply_steps
from rewrite.checker.verdict import check_verdict
from rewrite.core.memory import collector_paused
from rewrite.formats.proof import Proof

if TYPE_CHECKING:
    from rewrite.graph.region_graph import RegionGraph

_IRREDUCIBLE = (
    "no second fixed point is shown. The verdict trusts the paper's Theorem 8 for loops, and for clusters "
    "its Theorem 6, which is false for general graphs and has no proof for clusters"
)


@dataclass(frozen=True)
class Replay:
    """Whether a proof is `valid`, and the `reason` if it is not. It is true just when it is valid.

    One that is `undecided` is not valid, but was not found to be wrong. `step` is the number of the step
    at fault, from 1. A valid proof lists the `user_rules` whose steps were verified, and says what it
    leaves `unproved`, if anything.
    """

    valid: bool
    reason: str | None = None
    user_rules: tuple[str, ...] = ()
    undecided: bool = False
    step: int | None = None
    unproved: str | None = None

    def __bool__(self) -> bool:
        return self.valid


def replay(
    proof: Proof | Mapping[str, Any], *, graphs: Sequence[RegionGraph] = (), strict: bool = False
) -> Replay:
    """Check a proof, or its JSON object. A wrong one is not valid, and a malformed one raises `InputError`.

    It must be about the one or two `graphs`. With `strict`, one that leaves anything unproved is undecided.

    >>> import rewrite
    >>> proof = rewrite.check(rewrite.from_clusters(["ABC", "BCD"])).proof
    >>> replay(proof).valid
    True
    >>> replay({**proof.data, "counting_sum": 2}).reason
    'the counting numbers sum to 1, not 2'
    """
    data = fields.mapping(proof.data if isinstance(proof, Proof) else proof, "a proof")
    if data.get("format") != "srg-proof/1":
        raise fields.malformed('the "format" of a proof', '"srg-proof/1"', data.get("format"))
    claim = data.get("claim")
    if type(claim) is not str or claim not in _CLAIMS:
        raise fields.malformed('the "claim" of a proof', '"verdict", "reduction" or "equivalence"', claim)
    steps = len(fields.items(data.get("steps"), '"steps"'))
    length = fields.integer(data.get("length", steps), '"length"')
    with collector_paused():
        result = _judged(lambda: _CLAIMS[claim](data, Work()))
        if not result.valid:
            return result
        if length != steps:
            return Replay(False, f"the proof has {steps} steps, but says that it has {length}")
        if graphs:
            from rewrite.checker.subject import other_subject

            if reason := other_subject(data, graphs):
                return Replay(False, reason)
    if data.get("evidence") == "irreducible":
        if strict:
            return Replay(False, _IRREDUCIBLE, undecided=True)
        return replace(result, unproved=_IRREDUCIBLE)
    return result


def check_steps(
    graph: Mapping[str, Any], steps: Sequence[Mapping[str, Any]], uniform: bool = False
) -> Replay:
    """Check a run of rule steps from a graph in JSON, with its factors or, if `uniform`, without."""
    return _judged(lambda: _after(graph, list(steps), uniform, Work()).user_rules)


def _judged(check: Callable[[], set[str]]) -> Replay:
    try:
        return Replay(True, None, tuple(sorted(check())))
    except Refused as refusal:
        return Replay(False, str(refusal), undecided=isinstance(refusal, Undecided), step=refusal.step)


def _after(start: Any, steps: Any, uniform: bool, work: Work) -> PlainGraph:
    graph = read_graph(start, work)
    if uniform:
        graph.remove_factors()
    apply_steps(graph, steps)
    return graph


def _check_reduction(data: Mapping[str, Any], work: Work) -> set[str]:
    keys = ("format", "claim", "graph", "uniform", "goal", "steps", "result")
    fields.record(data, "the proof", keys, ("length",))
    goal = data["goal"]
    if goal not in ("rg", "singletons", None):
        raise fields.malformed('"goal"', '"rg", "singletons" or null', goal)
    require(not isinstance(data["graph"], list), "rule steps need a graph whose regions have ids")
    graph = _after(data["graph"], data["steps"], fields.boolean(data["uniform"], '"uniform"'), work)
    require(
        graph.same_as(read_unchecked(data["result"], work, '"result"')), "the steps do not give the result"
    )
    if goal == "rg":
        inner = [id for id, parents in graph.parents.items() if parents]
        require(all(map(graph.is_complete, inner)), "an inner region of the result is not complete")
    elif goal == "singletons":
        graph.remove_single_variables()
        require(not graph.cliques, "the result is not a graph of single variables")
    return graph.user_rules


def _check_equivalence(data: Mapping[str, Any], work: Work) -> set[str]:
    from rewrite.checker.equivalence import check_equivalence

    return check_equivalence(data, work)


_CLAIMS: dict[str, Callable[[Mapping[str, Any], Work], set[str]]] = {
    "verdict": check_verdict,
    "reduction": _check_reduction,
    "equivalence": _check_equivalence,
}
