"""A verdict in plain words."""

from __future__ import annotations

import heapq
from collections import Counter
from typing import TYPE_CHECKING

from rewrite.core.names import braces, listed, natural, ordered, ordered_sets
from rewrite.formats.report import counted
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.fault import outer_variables
from rewrite.singularity.wording import few, printable

if TYPE_CHECKING:
    from rewrite.singularity.result import Check

# A core with more lines than this is summarised, with a few of them as a sample.
_LINES = 24
_SAMPLE = 6
# The characters that a list may take in a line.
_ROOM = 64

_MAXENT = {
    True: "yes, uniform beliefs have the highest entropy",
    False: "no, other beliefs have more entropy than uniform ones",
    None: "not decided whether uniform beliefs have the highest entropy",
}


def describe(result: Check, room: int | None) -> str:
    """The verdict, then one indented line for each thing known. `room` is for further loops."""
    lines = _evidence(result)
    if result.user_rules:
        lines.append(f"your rules: {listed(result.user_rules)}; the checker has verified each of their steps")
    if result.verdict == "singular":
        lines += _fault(result)
    lines.append(f"counting sum: {result.counting_sum}")
    lines.append(f"maxent-normal: {_MAXENT[result.maxent_normal]}")
    if room == 0:
        lines.append("maximal loop-graph: yes, one more loop along its edges would make it singular")
    elif room is not None:
        lines.append(f"maximal loop-graph: no, its edges have room for {counted(room, 'more loop')}")
    if result.core is not None:
        title = "irreducible core" if result.proof.data["irreducible"] else "core so far"
        size, *parts = _core(result.core)
        lines.append(f"{title}: {size}")
        # Its regions are pieces of the user's. They would distract from a witness.
        lines += [f"  {part}" for part in parts if result.witness is None]
    return "\n  ".join([result.verdict, *lines])


def trusted(result: Check) -> str | None:
    """What the evidence "irreducible" takes on trust, in one sentence. None for any other evidence."""
    return " ".join(_trust(result)) if result.evidence == "irreducible" else None


def _trust(result: Check) -> list[str]:
    if isinstance(result.core, ClusterGraph):
        return [
            "This trusts Theorem 6 of the paper, that what cannot be reduced is singular.",
            "It is false for general graphs, and for clusters has neither a proof nor a counterexample.",
        ]
    return ["This trusts Theorem 8 of the paper, that loops which share all their edges are singular."]


def _evidence(result: Check) -> list[str]:
    if result.core is None:
        steps = counted(len(result.proof.data["steps"]), "step")
        return [
            f"evidence: a reduction to single variables, in {steps}",
            "With all factors uniform, uniform beliefs are the only fixed point.",
        ]
    if result.witness is not None:
        return [
            "evidence: a witness, which shows a fixed point that no factor supports",
            result.witness._claim(),
            f"It holds for {result.witness.covers}.",
        ]
    advice = ["The time ran out, so a larger --seconds may help."] if result._out_of_time else []
    if result.evidence == "irreducible":
        return [
            "evidence: not proved. The core is irreducible, but no witness was found within the limits.",
            *_trust(result),
            "--strict gives unknown in place of such a verdict.",
            *advice,
        ]
    if result._doubt == "strict":
        cause = "--strict does not trust the paper's theorems that an irreducible core is singular"
    elif result._doubt == "states":
        cause = "Theorems 6 and 8 are not relied on where the numbers of states differ"
    elif result.proof.data["irreducible"]:
        cause = "being stuck proves nothing for a graph of this kind"
    else:
        cause = "the reduction stopped early"
    return [
        "no evidence: no witness was found within the limits,",
        f"and {cause}.",
        *advice,
    ]


def _fault(result: Check) -> list[str]:
    """The user's own clusters or outer regions, their factors, and what to do about them."""
    graph, fault = result.graph, result._fault
    assert fault is not None
    total, count = len(outer_variables(graph)), len(fault.places)
    names = (_cluster(cluster) for cluster in fault.clusters)
    noun = "clusters"
    if not isinstance(graph, ClusterGraph):
        noun = "outer regions"
        ids = (graph.outer[place] for place in fault.places)
        names = (
            _cluster(cluster) if id == "_".join(ordered(cluster)) else printable(id)
            for id, cluster in zip(ids, fault.clusters, strict=True)
        )
    share = f"{count:,} of the {total:,}" if count < total else "both" if total == 2 else f"all {total:,}"
    lines = [f"at fault: {share} {noun}: {few(names, _ROOM, count)}"]
    if fault.factors:
        lines.append(f"their factors: {few(map(printable, fault.factors), _ROOM // 2)}")
    return [*lines, "way out: srg repair removes or splits a few of them"]


def _cluster(variables: Clique) -> str:
    return "{" + few(map(printable, ordered(variables)), _ROOM) + "}"


def _core(core: RegionGraph) -> list[str]:
    """The core's size, then its clusters or its regions."""
    variables = counted(len(core.variables), "variable")
    if isinstance(core, ClusterGraph):
        total = len(core.clusters)
        sizes = Counter(map(len, core.clusters))
        span = f"{min(sizes)}" if len(sizes) == 1 else f"{min(sizes)} to {max(sizes)}"
        head = f"{counted(total, 'cluster')} of size {span} on {variables}, with their intersections"
        lines = list(map(braces, ordered_sets(core.clusters[: _LINES if total <= _LINES else _SAMPLE])))
    else:
        total = len(core)
        head = f"{counted(total, 'region')}, {len(core.outer):,} of them outer, on {variables}"
        ids = core.top_down if total <= _LINES else heapq.nsmallest(_SAMPLE, core.outer, key=natural)
        lines = [_region(core, id) for id in ids]
    if total > len(lines):
        lines.append(f"and {total - len(lines):,} more; --core OUT saves them all")
    return [head, *lines]


def _region(core: RegionGraph, id: str) -> str:
    cliques = list(map(braces, ordered_sets(core[id].cliques)))
    if len(cliques) > 12:
        cliques[12:] = [f"and {len(cliques) - 12:,} more"]
    below = f" -> {listed(core.children(id))}" if core.children(id) else ""
    return f"c={core.counting_number(id):<3} {listed([id])}: {' '.join(cliques)}{below}"
