"""Finding a witness: direct certificates first, and the solvers only for the rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.memory import collector_paused
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.closedness import clusters_of
from rewrite.singularity.witness.clusters import cluster_witness
from rewrite.singularity.witness.curvature import curvature_witness
from rewrite.singularity.witness.loops import loop_witness
from rewrite.singularity.witness.witness import Witness


def find_witness(core: RegionGraph, *, seconds: float = 10.0) -> Witness | None:
    """A witness that the factorless `core` is singular with its declared numbers of states.

    None proves nothing. The result does not depend on `seconds`, unless the search runs out of them.

    >>> import itertools, rewrite
    >>> find_witness(rewrite.from_clusters(itertools.combinations("ABCDE", 4)))
    A + B = C = D = E
    >>> find_witness(rewrite.from_clusters(["ABC", "BCD"]))
    """
    try:
        with collector_paused():
            data = _search(core, Budget(seconds))
    except OutOfBudget:
        return None
    return Witness(data) if data else None


def _search(core: RegionGraph, budget: Budget) -> dict[str, Any] | None:
    if isinstance(core, ClusterGraph):
        return _on_clusters(core.clusters, core.states, budget)
    if found := loop_witness(core, budget):
        return found
    if (clusters := clusters_of(core)) is not None:
        return _on_clusters(clusters, core.states, budget)
    if found := curvature_witness(core, budget):
        return found
    from rewrite.singularity.witness.general import general_witness

    return general_witness(core, budget)


def _on_clusters(
    clusters: Sequence[Clique], states: Mapping[str, int], budget: Budget
) -> dict[str, Any] | None:
    if found := cluster_witness(clusters, states, budget):
        return found
    from rewrite.singularity.witness.codes import code_witness

    return code_witness(clusters, states, budget)
