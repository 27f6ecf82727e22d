"""Turning a compact proof into steps of the rule files."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from rewrite.checker.fields import Work
from rewrite.checker.reading import read_graph
from rewrite.checker.steps import apply_step
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused
from rewrite.core.names import fresh_id
from rewrite.dsl.loader import DERIVED
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import Proof
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.singularity import cores
from rewrite.singularity.check import VerdictSearch
from rewrite.singularity.closedness import clusters_of
from rewrite.singularity.cores import Reduced
from rewrite.singularity.peeling import Step
from rewrite.singularity.subject import subject

if TYPE_CHECKING:
    from rewrite.reduction.reduce import Rules
    from rewrite.singularity.witness.witness import Witness

_COMPACT = {"clusters", "dissolve", "erase", "loops", "peel", "prune"}


def expand(proof: Proof) -> Proof:
    """A proof of the same verdict on the same graph, without compact or derived steps. `proof` must be valid.

    The rule engine derives the steps, so the core and the witness may differ from the compact proof's.
    Only the step "fix", which leaves out variables of one state, has no counterpart among the rules.

    >>> import rewrite
    >>> proof = expand(rewrite.check(rewrite.from_clusters(["AB", "BC"])).proof)
    >>> "split" in [step["rule"] for step in proof.data["steps"]], rewrite.replay(proof).valid
    (True, True)
    """
    data = proof.data
    if data["claim"] != "verdict":
        return proof
    used = {step["rule"] for step in data["steps"]}
    theirs = any("effect" in step for step in data["steps"])
    if isinstance(data["graph"], dict) and used.isdisjoint(_COMPACT) and (theirs or used.isdisjoint(DERIVED)):
        return proof
    if theirs:
        raise InputError(
            "a proof that mixes compact steps with a user's rules cannot be expanded. Keep it as it is."
        )
    with collector_paused():
        result = _ByRules(subject(proof), None, strict=data["evidence"] != "irreducible").on_regions()
    if data["verdict"] not in (result.verdict, "unknown"):
        raise InputError(
            f"the rule engine alone leaves this graph {result.verdict}, so the proof cannot be expanded. "
            "Keep the compact proof, which srg replay checks as it is."
        )
    return result.proof


class _ByRules(VerdictSearch):
    """The search for a verdict, with every step taken by the rule files."""

    def reduce(self, graph: RegionGraph, rules: Rules) -> Reduced:
        """A core that is an irreducible loop-graph or set of clusters is marked so, and stays as it is."""
        reduced = cores.by_rules(graph, rules, None, expand=True)
        while reduced.core is not None and (fast := cores.by_fast_path(reduced.core)):
            if fast.core is not None and len(fast.steps) == 1:
                return replace(reduced, standard=True)
            assert reduced.whole is not None
            steps, split = _split_as_erased(reduced.whole, fast.steps)
            if not steps:
                break
            reduced = cores.by_rules(split, rules, None, expand=True).after([*reduced.steps, *steps])
        return reduced

    def witness(self, core: RegionGraph) -> Witness | None:
        """The search on bare clusters is much the quickest, where the core stands for some."""
        clusters = clusters_of(core)
        found = None if clusters is None else super().witness(ClusterGraph(clusters, (), core.states))
        return found or super().witness(core)


def _split_as_erased(graph: RegionGraph, compact: list[Step]) -> tuple[list[Step], RegionGraph]:
    """Take as Shrink, Grow and Split each erasure that needs no Merge first.

    Pair erasure also cuts a region across a new chord, which the engine's strategy never does.
    """
    plain = read_graph(graph_to_json(graph), Work())
    holders = {variable: set[str]() for variable in graph.variables}
    for id in graph.outer:
        for variable in graph[id].variables:
            holders[variable].add(id)
    steps: list[Step] = []

    def take(rule: str, match: dict[str, Any], **more: Any) -> None:
        steps.append({"rule": rule, "match": match, **more})
        apply_step(plain, steps[-1])

    for erasure in compact:
        A, B = frozenset(erasure.get("A", ())), frozenset(erasure.get("B", ()))
        found = set.intersection(*map(holders.__getitem__, A | B)) if A else set()
        if len(found) != 1:
            continue
        (R,) = found
        if any(A & plain.variables[D] and B & plain.variables[D] for D in plain.children[R]):
            continue
        S = plain.variables[R] - A - B
        for clique in sorted(sorted(C) for C in plain.cliques[R] if A & C and B & C):
            take("shrink", {"R": R, "C": clique})
        if S and not plain.covers(R, S):
            take("grow", {"R": R, "C": sorted(S)})
        new: dict[str, str] = {}
        for key, variables in {"RA": A | S, "RB": B | S, **({"RS": S} if S else {})}.items():
            new[key] = fresh_id(variables, plain.cliques, 3 * len(steps) + len(new))
            while list(new.values()).count(new[key]) > 1 or new[key] in plain.cliques:
                new[key] += "'"
        take("split", {"R": R, "S": sorted(S), "A": sorted(A)}, new=new)
        for id in (new["RA"], new["RB"]):
            for variable in plain.variables[id]:
                holders[variable].discard(R)
                holders[variable].add(id)
    regions = (Region(id, cliques) for id, cliques in plain.cliques.items())
    links = ((id, child) for id, children in plain.children.items() for child in sorted(children))
    return steps, unchecked(regions, links, graph.states)
