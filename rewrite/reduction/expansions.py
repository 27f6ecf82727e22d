"""The steps of the six operators that a step of each derived rule stands for.

Each function takes the values of the rule's match, and proposes like any tactic: every step that it
takes is a match of a rule file.
"""

from __future__ import annotations

from collections.abc import Callable

from rewrite.algorithms.sets import components, reachable
from rewrite.dsl.view import NOTHING, Numbers, View
from rewrite.reduction import tactics
from rewrite.reduction.runner import Runner, Tactic


def erase_pair(run: Runner, region: int, x: int, y: int) -> None:
    """Shrink the cliques that hold the pair, Grow the two sides, and Split."""
    variables = run.graph.variables[region]
    for clique in run.graph.cliques[region]:
        if x in clique and y in clique:
            run.attempt("shrink", R=region, C=clique)
    for left_out in (y, x):
        run.attempt("grow", R=region, C=variables - {left_out})
    run.attempt("split", R=region, S=variables - {x, y}, A=frozenset([x]))


def peel_loop(run: Runner, region: int) -> None:
    """Drop the region's own children, Shrink it, Split it at each separator, and Merge the parts away."""
    graph = run.graph
    for child in [child for child in graph.children[region] if len(graph.parents[child]) == 1]:
        run.attempt("drop", P=region, R=child)
    for clique in graph.cliques[region]:
        run.attempt("shrink", R=region, C=clique)
    if held := NOTHING.union(*map(graph.variables.__getitem__, graph.children[region])):
        _dissolve(run, run.made("RA") if run.attempt("split", R=region, S=NOTHING, A=held) else region)


def detach_from_copy(run: Runner, region: int, copy: int) -> None:
    """Detach a region from a copy of its base, which lies between it and the cliques that it needs.

    Each piece outside those cliques is Split off both, and Merged and Dropped.
    """
    graph = run.graph
    (base,) = graph.parents[copy] - {region}
    inside = NOTHING.union(*map(graph.variables.__getitem__, graph.children[copy]))
    for piece in components(clique - inside for clique in sorted(graph.cliques[copy], key=sorted)):
        border = inside & NOTHING.union(*(c for c in graph.cliques[copy] if not piece.isdisjoint(c)))
        kept = graph.variables[copy] - border - piece
        parts = []
        for whole in copy, region:
            run.attempt("split", R=whole, S=border, A=kept)
            parts.append([run.made(name) for name in ("RA", "RB", "RS")[: 2 + bool(border)]])
        (copy, *lower), (region, *upper) = parts
        for part, twin in reversed(list(zip(upper, lower, strict=True))):
            run.attempt("merge", R=part, D=twin)
        for part in lower:
            for parent in (base, region):
                run.attempt("link-death-shortcut", R=parent, D=part)
            run.attempt("drop", R=part)
    _dissolve(run, copy)


def _dissolve(run: Runner, region: int) -> None:
    """Split a region without factors along the junction forest below it, and Merge each part into it."""
    graph, parts = run.graph, [region]
    while parts:
        run.budget.check()
        part = parts.pop()
        _cut_shortcuts(run, part)
        tops = sorted(graph.children[part])
        if len(tops) == 1:
            run.attempt("merge", R=part, D=tops[0])
            continue
        separator, side = _halves(graph, part)
        shared = NOTHING if separator is None else graph.variables[separator]
        if not run.attempt("split", R=part, S=shared, A=side - shared):
            return
        parts += run.made("RA"), run.made("RB")
        if separator is not None:
            # The new separator lies above all that fit into it, and should stand for one of them only.
            twin = run.made("RS")
            _cut_shortcuts(run, twin)
            for other in sorted(graph.children[twin] - {separator}):
                run.attempt("link-death", R=twin, D=other)
            run.attempt("merge", R=twin, D=separator)


def _halves(graph: View, region: int) -> tuple[int | None, Numbers]:
    """A region with two parents in the forest below, or None between two trees; and one side's variables."""
    forest = graph.beyond(graph.children, graph.children[region])

    def side(start: int, wall: int | None) -> set[int]:
        return reachable([start], lambda r: ((graph.parents[r] | graph.children[r]) & forest) - {wall})

    separator, members = None, side(min(forest), None)
    if len(members) == len(forest):
        joints = sorted(other for other in forest if len(graph.parents[other] & forest) > 1)
        separator = joints[len(joints) // 2]
        members = side(min(graph.parents[separator] & forest), separator)
    return separator, NOTHING.union(*map(graph.variables.__getitem__, members))


def _cut_shortcuts(run: Runner, region: int) -> None:
    graph = run.graph
    children = graph.children[region]
    for child in sorted(children & graph.beyond(graph.children, graph.step(graph.children, children))):
        run.attempt("link-death-shortcut", R=region, D=child)


def split_base(run: Runner, base: int) -> None:
    """Split an inner region, and its outer regions along with it, and Merge the duplicates (Theorem 2).

    Expose and Detach each undo an operator on their way, so no run of operators passes through their
    graphs. This reaches what those graphs come to once the base is gone.
    """
    order = tactics.drop_or_merge, tactics.split_outer_like_inner, tactics.split_inner
    run.settle(list(map(Tactic, order)), base)


EXPANSIONS: dict[str, Callable[..., None]] = {
    "detach": lambda run, region, base, part: split_base(run, base),
    "erase-pair": erase_pair,
    "expose": lambda run, base, parents, clique: split_base(run, base),
    "peel-loop": peel_loop,
}
