"""The two strategies: which tactics, in which order, and when they have reached their goal."""

from __future__ import annotations

from collections.abc import Sequence

from rewrite.dsl.view import View
from rewrite.reduction import tactics
from rewrite.reduction.runner import Runner, Tactic

LINK_DEATH = [Tactic(tactics.cut_shortcuts, below=True), Tactic(tactics.cut_loops, below=True)]


def is_ordinary(graph: View) -> bool:
    """Whether every inner region is complete."""
    return all(graph.variables[r] in graph.cliques[r] for r, parents in graph.parents.items() if parents)


def is_singletons(graph: View) -> bool:
    """Whether each variable is a region by itself, and nothing else is left."""
    return all(len(graph.variables[r]) == 1 and not parents for r, parents in graph.parents.items())


def to_region_graph(run: Runner, extra: Sequence[Tactic] = (), *, triangulate: bool = False) -> None:
    """Theorems 1 and 2, with outer regions split and duplicates merged. `extra` is for when that fails.

    Outer regions follow each split of an inner one at once. The parts that hold no factor then merge
    while they are still large, which spares tree EP a step for each edge of each outer region.
    """
    order = [
        Tactic(tactics.drop_or_merge),
        Tactic(tactics.split_outer_like_inner),
        Tactic(tactics.split_inner),
        Tactic(tactics.split_outer_exactly),
        *LINK_DEATH,
        *([Tactic(tactics.triangulate_outer)] if triangulate else []),
    ]
    run.saturate(order)
    if extra and not is_ordinary(run.graph):
        run.saturate([*order, *extra])
    if is_ordinary(run.graph):
        run.saturate([Tactic(tactics.show_factors)])


def to_singletons(run: Runner, extra: Sequence[Tactic] = ()) -> None:
    """The reduction of Theorems 5 and 8, for a graph without factors. `extra` is for when that fails."""
    order = [
        Tactic(tactics.drop_or_merge),
        Tactic(tactics.split_outer),
        Tactic(tactics.split_inner),
        *LINK_DEATH,
    ]
    run.saturate(order)
    while not is_singletons(run.graph):
        # Sink adds links, so it is kept only if what follows it lowers the regions' sizes.
        sizes, rewind = _sizes(run.graph), run.checkpoint()
        if not tactics.untangle(run):
            break
        run.saturate(order)
        if _sizes(run.graph) >= sizes:
            rewind()
            break
    if extra and not is_singletons(run.graph):
        run.saturate([*order, *extra])


def _sizes(graph: View) -> list[int]:
    return sorted(map(len, graph.variables.values()), reverse=True)
