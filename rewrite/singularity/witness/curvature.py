"""Witnesses from the weights of cells, which are the Hessian at uniform beliefs."""

from __future__ import annotations

from typing import Any

from rewrite.core.budget import Budget
from rewrite.core.names import ordered
from rewrite.energy.cells import Cells
from rewrite.graph.region_graph import RegionGraph


def curvature_witness(core: RegionGraph, budget: Budget) -> dict[str, Any] | None:
    """A cell whose weight is negative, of kind "curvature", or else zero, of kind "interior"."""
    cells = Cells(core, budget)
    found = None
    for cell in cells.shared():
        weight = cells.weight(cell)
        if weight < 0 or (weight == 0 and found is None):
            found = {
                "kind": "curvature" if weight else "interior",
                "variables": ordered(cells.variables[cell]),
                "regions": ordered(cells.group(cell)),
                "curvature": weight,
            }
            if weight:
                break
    return found
