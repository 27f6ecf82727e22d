"""Telling two graphs apart by their fixed points under uniform factors."""

from __future__ import annotations

from typing import Any

from rewrite.core.budget import Budget
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.singularity.check import check

# Most of the time belongs to the probes.
_SHARE, _SECONDS = 0.25, 10


def singularity_reason(first: RegionGraph, second: RegionGraph, budget: Budget) -> dict[str, Any] | None:
    """The reason of a proof, if one graph reduces to single variables and the other has a witness."""
    # As plain graphs, cluster lists get proofs about the regions that this proof spells out.
    graphs = [unchecked(graph, graph.links, graph.states) for graph in (first, second)]
    checks = [check(graph, seconds=budget.part(_SHARE, seconds=_SECONDS).left) for graph in graphs]
    if {result.evidence for result in checks} != {"reduction", "witness"}:
        return None
    ours, theirs = ({k: v for k, v in result.proof.data.items() if k != "graph"} for result in checks)
    return {"kind": "singularity", "graph": ours, "other": theirs}
