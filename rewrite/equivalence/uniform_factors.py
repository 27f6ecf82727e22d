"""Telling two graphs apart by their fixed points under uniform factors."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations
from typing import Any

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.names import ordered
from rewrite.energy.cells import Cells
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


def isolation_reason(first: RegionGraph, second: RegionGraph, budget: Budget) -> dict[str, Any] | None:
    """The reason of a proof, if on some variables just one graph has a cell of weight zero.

    Such a cell can be correlated at no cost, which gives a line of fixed points through uniform beliefs.
    """
    part = budget.part(_SHARE, seconds=_SECONDS)
    sides = {"graph": Cells(first, part), "other": Cells(second, part)}
    with suppress(OutOfBudget):
        for (key, ours), theirs in zip(sides.items(), reversed(sides.values()), strict=True):
            for cell in ours.shared():
                whole = () if ours.weight(cell) else ordered(ours.variables[cell])
                for variables in (whole, *combinations(whole, 2)):
                    part.spend()
                    if not ours.is_regular(within := frozenset(variables)) and theirs.is_regular(within):
                        return {"kind": "isolation", "variables": list(variables), "only": key}
    return None
