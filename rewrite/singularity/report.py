"""A verdict in plain words."""

from __future__ import annotations

import heapq
from collections import Counter
from typing import TYPE_CHECKING

from rewrite.core.names import braces, listed, natural, ordered_sets
from rewrite.formats.report import counted
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region_graph import RegionGraph

if TYPE_CHECKING:
    from rewrite.singularity.result import Check

# A core with more lines than this is summarised, with a few of them as a sample.
_LINES = 24
_SAMPLE = 6


def describe(result: Check, room: int | None) -> str:
    """The verdict, then one indented line for each thing known. `room` is for further loops."""
    lines = []
    if result.user_rules:
        lines.append(
            f"WARNING: this rests on your rules, which no checker vouches for: {listed(result.user_rules)}. "
            "Test them with srg verify."
        )
    lines += _evidence(result).splitlines()
    lines.append(f"counting sum: {result.counting_sum}")
    normal = {True: "yes", False: "no", None: "not decided"}[result.maxent_normal]
    lines.append(f"maxent-normal: {normal}")
    if room == 0:
        lines.append("maximal loop-graph: yes, one more loop along its edges would make it singular")
    elif room is not None:
        lines.append(f"maximal loop-graph: no, its edges have room for {counted(room, 'more loop')}")
    if result.core is not None:
        title = "irreducible core" if result.proof.data["irreducible"] else "core so far"
        size, *parts = _core(result.core)
        lines += [f"{title}: {size}", *(f"  {part}" for part in parts)]
    return "\n  ".join([result.verdict, *lines])


def _evidence(result: Check) -> str:
    steps = result.proof.data["steps"]
    if result.core is None:
        return f"evidence: a reduction to single variables, in {counted(len(steps), 'step')}"
    if result.witness is not None:
        return f"evidence: a witness. {result.witness.describe()}"
    clusters = isinstance(result.core, ClusterGraph)
    if result.evidence == "irreducible":
        kind = "closed under intersection (Theorem 6)" if clusters else "a loop-graph (Theorem 8)"
        return f"evidence: the core is irreducible and {kind}. No witness was found within the limits."
    if clusters or any(step["rule"] == "loops" for step in steps):
        cause = "Theorems 6 and 8 are not relied on where the numbers of states differ"
    elif result.proof.data["irreducible"]:
        cause = "being stuck proves nothing for a graph of this kind"
    else:
        cause = "the reduction stopped early"
    return f"no evidence: no witness was found within the limits, and {cause}. A larger --seconds may help."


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
