"""The claim "verdict": that a graph is non-singular or singular, or only that it reduces to a core."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rewrite.algorithms.sets import components
from rewrite.checker import fields, irreducibility
from rewrite.checker.clusters import Clusters, as_clusters
from rewrite.checker.compact import Reduction, State
from rewrite.checker.fields import Names, Refused, Work, require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.checker.loops import Loops
from rewrite.checker.reading import read_graph
from rewrite.checker.steps import each_step
from rewrite.core.errors import InputError

_KEYS = ("format", "claim", "verdict", "evidence", "counting_sum", "graph", "steps")
_EVIDENCE: dict[str, list[str | None]] = {
    "non-singular": ["reduction"],
    "singular": ["witness", "irreducible"],
    "unknown": [None],
}


def check_verdict(data: Mapping[str, Any], work: Work) -> set[str]:
    """Check every claim of the proof, and return the users' rules that it rests on."""
    fields.record(data, "the proof", _KEYS, ("length", "states", "core", "irreducible", "witness"))
    verdict, evidence = data["verdict"], data["evidence"]
    if type(verdict) is not str or verdict not in _EVIDENCE:
        raise fields.malformed('"verdict"', '"non-singular", "singular" or "unknown"', verdict)
    if evidence not in (None, "reduction", "witness", "irreducible"):
        raise fields.malformed('"evidence"', '"reduction", "witness", "irreducible" or null', evidence)
    claimed_sum = fields.integer(data["counting_sum"], '"counting_sum"')
    fields.boolean(data.get("irreducible", False), '"irreducible"')
    start = _start(data, work)
    require(evidence in _EVIDENCE[verdict], f"the evidence {shown(evidence)} does not give the verdict")
    require(("witness" in data) == (evidence == "witness"), "a witness goes with the evidence of that name")

    reduction = Reduction(start)
    each_step(data["steps"], work, reduction.take)
    state = reduction.state
    if isinstance(state, PlainGraph):
        state.remove_single_variables()
    left = state.cliques if isinstance(state, PlainGraph) else state.core()
    if verdict == "non-singular":
        require(not left, "the steps do not reduce the graph to single variables")
        require("core" not in data and "irreducible" not in data, "a non-singular graph has no core")
    else:
        require(left, "the steps reduce the graph to single variables, so it is non-singular")
        require("core" in data, "the proof states no core")
        _check_core(data, state, work)
    actual_sum = reduction.counting_sum()
    require(claimed_sum == actual_sum, f"the counting numbers sum to {actual_sum}, not {claimed_sum}")
    return start.user_rules if isinstance(start, PlainGraph) else set()


def _start(data: Mapping[str, Any], work: Work) -> PlainGraph | Clusters:
    if not isinstance(data["graph"], list):
        if "states" in data:
            raise InputError('"states" stands beside a list of clusters only. Move it into "graph".')
        graph = read_graph(data["graph"], work)
        graph.remove_factors()
        return graph
    listed = _clusters(data["graph"], '"graph"')
    work.allow(sum(map(len, listed)))
    clusters = Clusters(listed, fields.states(data.get("states", {})), work)
    require(clusters.members, "there are no clusters")
    require(clusters.states.keys() <= clusters.holders.keys(), "it gives states to a variable of no cluster")
    return clusters


def _clusters(value: Any, what: str) -> list[Names]:
    return [fields.names(cluster, "a cluster") for cluster in fields.items(value, what)]


def _check_core(data: Mapping[str, Any], state: State, work: Work) -> None:
    """The core is what the steps leave, the evidence holds on it, and it is irreducible if said to be."""
    core = _stated_core(data["core"], state, work)
    if data["evidence"] == "witness":
        from rewrite.checker.witness import witness

        if isinstance(core, Clusters):
            witness.check_cluster_witness(core.core(), core.states, data["witness"], work)
        else:
            witness.check_witness(core, data["witness"])
    elif data["evidence"] == "irreducible":
        require(data.get("irreducible"), "the evidence needs an irreducible core")
        state = _recognised(state) if isinstance(state, PlainGraph) else state
        require(_theorems_apply(state), "no connected part of the core has one number of states, above 1")
    if isinstance(state, PlainGraph):
        require(
            not data.get("irreducible") or irreducibility.is_irreducible(state),
            "the core is not irreducible: an operator applies to it",
        )
    else:
        require(state.is_irreducible(), "the core is not irreducible: a pair or an edge is not shared")
        require(data.get("irreducible"), "the core is irreducible, but the proof does not say so")


def _stated_core(value: Any, state: State, work: Work) -> PlainGraph | Clusters:
    wrong = "the core is not what the steps leave"
    if not isinstance(value, list | dict):
        raise fields.malformed('"core"', "a graph or a list of clusters", value)
    require(isinstance(value, list) == isinstance(state, Clusters), wrong)
    if isinstance(state, Clusters):
        require(set(_clusters(value, '"core"')) == state.core(), wrong)
        return state
    core = read_graph(value, work, '"core"')
    if isinstance(state, PlainGraph):
        require(state.same_as(core), wrong)
        return core
    # The loop-graph of the loops that are left, and nothing besides.
    variables = set().union(*state.core())
    outer = {id: core.cliques[id] for id, parents in core.parents.items() if not parents}
    require(not core.scopes and Loops(core).edges == state.edges == outer, wrong)
    require(core.states == {name: n for name, n in state.states.items() if name in variables}, wrong)
    return core


def _recognised(graph: PlainGraph) -> Clusters | Loops:
    with suppress(Refused):
        return Loops(graph)
    with suppress(Refused):
        return as_clusters(graph)
    raise Refused("the core is neither a loop-graph nor closed under intersection")


def _theorems_apply(state: Clusters | Loops) -> bool:
    """Theorems 6 and 8 are relied on only for a part whose variables all have the same number of states."""
    counts = ({state.states.get(variable, 2) for variable in part} for part in components(state.core()))
    return any(len(numbers) == 1 and numbers != {1} for numbers in counts)
