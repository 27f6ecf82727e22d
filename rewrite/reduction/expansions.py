"""The steps of the six operators that a step of each derived rule stands for.

Each function takes the values of the rule's match, and proposes like any tactic: every step that it
takes is a match of a rule file.
"""

from __future__ import annotations

from collections.abc import Callable

from rewrite.dsl.view import NOTHING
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
    links = {below: graph.children[below] for below in graph.beyond(graph.children, graph.children[region])}
    if not links:
        return
    if run.attempt("split", R=region, S=NOTHING, A=NOTHING.union(*map(graph.variables.__getitem__, links))):
        region = run.made("RA")
    first_new = graph.patch().next

    def is_part(other: int) -> bool:
        return other == region or other >= first_new

    def merge(run: Runner, part: int) -> None:
        for child in sorted(graph.children[part]) if is_part(part) else ():
            if graph.variables[child] == graph.variables[part] and tactics.merge_into(run, part, child):
                return

    def split(run: Runner, part: int) -> None:
        if is_part(part):
            tactics.split_outer(run, part)

    def unlink(run: Runner, child: int) -> None:
        """Splits and Merges link regions that were not linked before."""
        for parent in graph.parents[child]:
            if parent in links and child in links and child not in links[parent]:
                run.attempt("link-death", R=parent, D=child)
            elif is_part(parent):
                run.attempt("link-death-shortcut", R=parent, D=child)

    run.settle([Tactic(merge), Tactic(split), Tactic(unlink, below=True)], region)


def split_base(run: Runner, base: int) -> None:
    """Split an inner region, and its outer regions along with it, and Merge the duplicates (Theorem 2).

    Expose undoes a Drop, and Detach leans on it, so the six operators do not pass through their graphs.
    They reach what those graphs come to once the base is gone.
    """
    order = tactics.drop_or_merge, tactics.split_outer_like_inner, tactics.split_inner
    run.settle(list(map(Tactic, order)), base)


EXPANSIONS: dict[str, Callable[..., None]] = {
    "detach": lambda run, region, base, part: split_base(run, base),
    "erase-pair": erase_pair,
    "expose": lambda run, base, parents, clique: split_base(run, base),
    "peel-loop": peel_loop,
}
