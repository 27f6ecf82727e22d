"""Taking an EP-graph apart at a cost of what each outer region adds to the base.

Splitting the base would link every outer region to every piece. So the base stays whole, with its
junction forest exposed below it, while the outer regions move down to the cliques that they need.
"""

from __future__ import annotations

from collections import defaultdict
from math import isqrt

from rewrite.dsl.structure import JunctionForest, structure
from rewrite.dsl.view import NOTHING, Numbers, View, less, same
from rewrite.reduction.runner import Runner

# With fewer outer regions, Split and Merge take fewer steps than exposing the base does. But each of
# those steps searches a whole outer region, so a base of many cliques is exposed for two as well.
_FEWEST_OUTER, _MANY_CLIQUES = 3, 32


def detach_from_base(run: Runner, base: int) -> None:
    """Cut each outer region above a decomposable base down to the part that its factors span."""
    graph = run.graph
    if not _is_base(graph, base) or (forest := structure(graph.cliques[base]).forest) is None:
        return
    outer = sorted(graph.parents[base])
    if (pieces := _expose(run, base, forest)) is None:
        return
    # One region usually holds all the factors that lie in the base. It goes last, once others can take them.
    richest = max(outer, key=lambda region: len(graph.factors[region]))
    for batch in _batches([region for region in outer if region != richest]):
        with run.narrowed(graph.parents, base, batch):
            for region in batch:
                _detach(run, region, base, forest, pieces)
    if not run.keep_cliques:
        _hand_over(run, richest, base, dict(zip(forest.cliques, pieces, strict=True)))
        _detach(run, richest, base, forest, pieces)
        run.attempt("peel-loop", R=base)


def _is_base(graph: View, region: int) -> bool:
    parents, variables = graph.parents[region], graph.variables[region]
    if graph.children[region] or variables in graph.cliques[region]:
        return False
    if len(parents) < (2 if len(graph.cliques[region]) > _MANY_CLIQUES else _FEWEST_OUTER):
        return False
    return all(
        not graph.parents[parent]
        and len(graph.children[parent]) == 1
        and same(graph.variables[parent], variables)
        for parent in parents
    )


def _expose(run: Runner, base: int, forest: JunctionForest) -> list[int] | None:
    """The new region of each clique. It is None if the run takes no derived steps, and has split the base."""
    graph, pieces = run.graph, []
    for clique in forest.cliques:
        run.budget.check()
        if not run.attempt("expose", B=base, P=NOTHING, C=clique) or not graph.children.get(base):
            return None
        pieces.append(run.made("Z"))
    meeting: dict[Numbers, set[int]] = defaultdict(set)
    for piece, parent, separator in zip(pieces, forest.parents, forest.separators, strict=True):
        if parent is not None:
            meeting[separator] |= {piece, pieces[parent]}
    for separator, around in meeting.items():
        run.budget.check()
        run.attempt("expose", B=base, P=frozenset(around), C=separator)
    return pieces


def _detach(run: Runner, region: int, base: int, forest: JunctionForest, pieces: list[int]) -> None:
    run.budget.check()
    graph = run.graph
    own = less(graph.cliques[region], graph.cliques[base])
    if needed := NOTHING.union(*own, *map(graph.scopes.__getitem__, graph.factors[region])):
        run.attempt("detach", R=region, B=base, K=frozenset(map(pieces.__getitem__, forest.span(needed))))


def _hand_over(run: Runner, region: int, base: int, pieces: dict[Numbers, int]) -> None:
    """Move each factor that lies in the base to a detached region that has its clique, if there is one."""
    graph, index = run.graph, structure(run.graph.cliques[base])
    takers = {clique: min(graph.parents[piece] - {base}, default=None) for clique, piece in pieces.items()}
    for batch in _batches(sorted(graph.factors[region])):
        with run.narrowed(graph.factors, region, batch):
            for factor in batch:
                run.budget.check()
                for clique in index.holding(graph.scopes[factor]) if graph.scopes[factor] else ():
                    if takers[clique] is not None:
                        run.attempt("factor-move", P=region, f=factor, D=pieces[clique], Q=takers[clique])
                        break


def _batches(members: list[int]) -> list[list[int]]:
    """Each batch copies the whole set, and each step its batch. This size evens the two out."""
    size = 2 * isqrt(len(members)) + 1
    return [members[start : start + size] for start in range(0, len(members), size)]
