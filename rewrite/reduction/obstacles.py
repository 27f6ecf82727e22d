"""What keeps a stuck graph from its goal, in words."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

from rewrite.core.names import listed, quoted
from rewrite.dsl import types
from rewrite.dsl.loader import shipped
from rewrite.dsl.workspace import Workspace
from rewrite.reduction.separators import adjacency

_MOST = 6


def before_region_graph(graph: Workspace) -> tuple[str, ...]:
    """Why each inner region that is not complete stays so."""
    stuck = [
        r for r, parents in graph.parents.items() if parents and graph.variables[r] not in graph.cliques[r]
    ]
    sentences = [f"{_why_no_split(graph, region)} {_why_it_stays(graph, region)}" for region in stuck[:_MOST]]
    if len(stuck) > _MOST:
        sentences.append(f"{len(stuck) - _MOST:,} more inner regions are not complete.")
    return tuple(sentences)


def before_singletons(graph: Workspace) -> tuple[str, ...]:
    """Why the first few regions that are left can be neither split, merged nor dropped."""
    left = [region for region in graph.parents if graph.parents[region] or graph.children[region]]
    outer = [region for region in left if not graph.parents[region]]
    return (
        f"{len(left):,} linked regions remain, {len(outer):,} of them outer. "
        "Each inner one has at least two parents, so none can be dropped.",
        *islice(_outer_obstacles(graph, outer), _MOST),
    )


def _outer_obstacles(graph: Workspace, outer: list[int]) -> Iterator[str]:
    for region in outer:
        twin = [
            child for child in graph.children[region] if graph.variables[child] == graph.variables[region]
        ]
        why = shipped("merge").why_not(graph, {"R": region, "D": twin[0]}) if twin else None
        shared = graph.show(types.CLIQUES, {graph.variables[child] for child in graph.children[region]})
        yield why or (
            f"outer region {quoted(graph.id(region))} cannot be split: it shares {shared[1:-1]} with other "
            "regions, and no clique separates these."
        )


def _why_no_split(graph: Workspace, region: int) -> str:
    import networkx as nx

    name = quoted(graph.id(region))
    neighbours: Any = adjacency(graph.variables[region], graph.cliques[region])
    structure: Any = nx.from_dict_of_lists(neighbours)
    if not nx.is_chordal(structure):
        cycle = next(cycle for cycle in nx.chordless_cycles(structure) if len(cycle) > 3)
        names = [graph.show(types.VARIABLE, variable) for variable in (*cycle, cycle[0])]
        path = " - ".join(names if len(names) <= 12 else [*names[:10], "...", names[-1]])
        cause = f"its cycle {path} has no chord"
    else:
        hollow = [
            clique for clique in nx.find_cliques(structure) if not graph.covers(region, frozenset(clique))
        ]
        if not hollow:
            return (
                f"inner region {name} cannot be split: each separator would cut through one of its children."
            )
        cause = (
            f"it joins every pair of {graph.show(types.VARIABLES, hollow[0])}, but no clique holds them all"
        )
    return (
        f"inner region {name} is not decomposable: {cause}, so no complete separator splits it (Theorem 1)."
    )


def _why_it_stays(graph: Workspace, region: int) -> str:
    parents = graph.parents[region]
    held = [factor for parent in parents for factor in graph.factors[parent]]
    outside = [graph.show(types.FACTOR, f) for f in held if not graph.covers(region, graph.scopes[f])]
    reason = f"It cannot be dropped, since it ties {len(parents)} parents together."
    if outside:
        reason += (
            f" Factors {listed(outside)} lie in none of its cliques, so Factor-Move cannot clear their "
            "regions for a Merge."
        )
    return reason
