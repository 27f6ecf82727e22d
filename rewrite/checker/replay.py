"""Replaying a proof. This package trusts nothing that the search says, and shares no code with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rewrite.checker import fields
from rewrite.checker.fields import Refused, Work, require
from rewrite.checker.reading import read_graph
from rewrite.checker.steps import apply_steps
from rewrite.checker.verdict import check_verdict
from rewrite.core.memory import collector_paused
from rewrite.formats.proof import Proof


@dataclass(frozen=True)
class Replay:
    """Whether a proof is `valid`, and the `reason` if it is not. It is true just when it is valid.

    A valid proof with `user_rules` holds only if those rules are sound, which the checker cannot know.
    """

    valid: bool
    reason: str | None = None
    user_rules: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.valid


def replay(proof: Proof | Mapping[str, Any]) -> Replay:
    """Check a proof, or its JSON object. A wrong one is not valid, and a malformed one raises `InputError`.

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
    try:
        with collector_paused():
            assumed = _CLAIMS[claim](data, Work())
        require(length == steps, f"the proof has {steps} steps, but says that it has {length}")
    except Refused as refusal:
        return Replay(False, str(refusal))
    return Replay(True, None, tuple(sorted(assumed)))


def _check_reduction(data: Mapping[str, Any], work: Work) -> set[str]:
    keys = ("format", "claim", "graph", "uniform", "goal", "steps", "result")
    fields.record(data, "the proof", keys, ("length",))
    goal = data["goal"]
    if goal not in ("rg", "singletons", None):
        raise fields.malformed('"goal"', '"rg", "singletons" or null', goal)
    require(not isinstance(data["graph"], list), "rule steps need a graph whose regions have ids")
    graph = read_graph(data["graph"], work)
    if fields.boolean(data["uniform"], '"uniform"'):
        graph.remove_factors()
    apply_steps(graph, data["steps"])
    require(graph.same_as(read_graph(data["result"], work, '"result"')), "the steps do not give the result")
    if goal == "rg":
        inner = [id for id, parents in graph.parents.items() if parents]
        require(all(map(graph.is_complete, inner)), "an inner region of the result is not complete")
    elif goal == "singletons":
        graph.remove_single_variables()
        require(not graph.cliques, "the result is not a graph of single variables")
    return graph.assumed


def _check_equivalence(data: Mapping[str, Any], work: Work) -> set[str]:
    from rewrite.checker.equivalence import check_equivalence

    return check_equivalence(data, work)


_CLAIMS: dict[str, Callable[[Mapping[str, Any], Work], set[str]]] = {
    "verdict": check_verdict,
    "reduction": _check_reduction,
    "equivalence": _check_equivalence,
}
