"""The paper's open question (section 11): are there good region graphs that are not EP-graphs?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from rewrite.core.errors import InputError
from rewrite.core.names import ordered_sets
from rewrite.equivalence.equiv import SECONDS
from rewrite.explore.ep_graphs.candidates import is_decomposable
from rewrite.explore.ep_graphs.find import find_ep_graph
from rewrite.graph.clusters import from_clusters
from rewrite.singularity.census.cluster_sets import NAMES, cluster_sets
from rewrite.singularity.check import check


@dataclass(frozen=True)
class Case:
    """A good graph, with one letter for each variable, and the EP-graph's `base` if one was found."""

    variables: int
    clusters: tuple[str, ...]
    verdict: str
    reason: str
    base: tuple[str, ...] | None
    decomposable: bool | None


def ep_census(
    variables: int, *, seconds: float | None = SECONDS, progress: Callable[[int, int], object] | None = None
) -> list[Case]:
    """Look for an EP-graph for each non-singular set of clusters that has a counting sum of 1.

    Each cluster has a factor on all its variables, so what is found holds for every model that fits.
    `seconds` is for one graph.

    >>> [(case.clusters, case.verdict) for case in ep_census(2)]
    [(('A',), 'found'), (('AB',), 'found')]
    """
    if not 1 <= variables <= len(NAMES):
        raise InputError(f"the census takes from 1 to {len(NAMES)} variables, not {variables}.")
    good = [
        (size, clusters)
        for size in range(1, variables + 1)
        for clusters in cluster_sets(size)
        if (result := check(from_clusters(clusters), seconds=0)).verdict == "non-singular"
        and result.counting_sum == 1
    ]
    cases = []
    for done, (size, clusters) in enumerate(good):
        if progress:
            progress(done, len(good))
        found = find_ep_graph(from_clusters(clusters), seconds=seconds)
        cliques = found.graph["base"].cliques if found.graph else None
        base = None if cliques is None else tuple(map("".join, ordered_sets(cliques)))
        decomposable = None if cliques is None else is_decomposable(cliques)
        cases.append(Case(size, tuple(clusters), found.verdict, found.reason, base, decomposable))
    return cases
