"""The census: a verdict and a replayed proof for every set of clusters on a few variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from rewrite.algorithms.sets import maximal
from rewrite.batch.run import run_batch
from rewrite.checker.replay import replay
from rewrite.core.errors import InputError
from rewrite.formats.files import StrPath
from rewrite.graph.clusters import ClusterGraph, from_clusters
from rewrite.singularity.check import check
from rewrite.singularity.erasure import erase_pairs

LARGEST = 6
# Graphs for each task. It does not depend on the number of workers, so any run can resume any other.
_TASK = 200


@dataclass(frozen=True)
class MinimalCore:
    """Irreducible `clusters` that stop being singular without any one variable, and their `witness`."""

    clusters: tuple[str, ...]
    counting_sum: int
    witness: str | None


@dataclass(frozen=True)
class Census:
    """Counts of the sets of maximal clusters on exactly `variables` variables, up to relabelling.

    `witnessed` counts the singular graphs with a witness, and `replayed` the proofs that the checker
    accepted. `irreducible` counts the singular graphs in which no pair can be erased, and `cores` are
    the minimal ones among them. Their variables are single letters, and those in no pair are left out.
    """

    variables: int
    graphs: int
    non_singular: int
    singular: int
    witnessed: int
    singular_with_sum_one: int
    irreducible: int
    replayed: int
    cores: tuple[MinimalCore, ...] = field(repr=False)


def census(
    variables: int,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: StrPath | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Census:
    """Decide every set of maximal clusters that covers exactly so many `variables`, from 1 to 6.

    The work runs in `jobs` processes, or on the Dask cluster at `scheduler`. `resume` names a journal of
    finished work. `progress` is called with the numbers of graphs decided and of all graphs.

    >>> result = census(4)
    >>> result.graphs, result.non_singular, result.witnessed
    (20, 19, 1)
    >>> result.cores
    (MinimalCore(clusters=('ABC', 'ABD', 'ACD', 'BCD'), counting_sum=2, witness='A = B = C = D'),)
    """
    if isinstance(variables, bool) or not isinstance(variables, int) or variables < 1:
        raise InputError(
            f"a census needs a whole number of variables from 1 to {LARGEST}, not {variables!r}."
        )
    if variables > LARGEST:
        raise InputError(
            f"a census on {variables} variables is out of reach: 7 variables already have about 490 million "
            f"sets of clusters, where {LARGEST} have 16,143. Give a number from 1 to {LARGEST}."
        )
    from rewrite.singularity.census.cluster_sets import cluster_sets

    graphs = list(cluster_sets(variables))
    tasks = [graphs[start : start + _TASK] for start in range(0, len(graphs), _TASK)]
    counts: Counter[str] = Counter()
    cores = []
    with closing(run_batch(decide, tasks, jobs=jobs, scheduler=scheduler, resume=resume)) as results:
        for result in results:
            counts.update(result["counts"])
            cores += [MinimalCore(tuple(clusters), *rest) for clusters, *rest in result["cores"]]
            if progress:
                progress(counts["graphs"], len(graphs))
    cores.sort(key=lambda core: (len(set().union(*core.clusters)), len(core.clusters), core.clusters))
    return Census(variables, cores=tuple(cores), **counts)


def decide(graphs: list[list[str]]) -> dict[str, Any]:
    """One task: the counts and the minimal cores among `graphs`."""
    counts: Counter[str] = Counter()
    cores = []
    for clusters in graphs:
        result = check(from_clusters(clusters))
        singular = result.verdict == "singular"
        linked = [cluster for cluster in clusters if len(cluster) > 1]
        core = result.core.clusters if isinstance(result.core, ClusterGraph) else ()
        irreducible = singular and set(core) == set(map(frozenset, linked))
        counts.update(
            graphs=1,
            non_singular=int(result.verdict == "non-singular"),
            singular=int(singular),
            witnessed=int(result.evidence == "witness"),
            singular_with_sum_one=int(singular and result.counting_sum == 1),
            irreducible=int(irreducible),
            replayed=int(replay(result.proof).valid),
        )
        if irreducible and _is_minimal(linked):
            witness = result.witness and str(result.witness)
            cores.append([linked, result.counting_sum - len(clusters) + len(linked), witness])
    return {"counts": counts, "cores": cores}


def _is_minimal(clusters: list[str]) -> bool:
    """Whether the clusters reduce to single variables once any one variable is left out."""
    return not any(
        erase_pairs(maximal(frozenset(cluster) - {variable} for cluster in clusters)).core
        for variable in set().union(*clusters)
    )
