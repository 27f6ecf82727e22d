"""Carrying a fixed point across a step, and measuring its residual on the other side."""

from __future__ import annotations

from collections.abc import Iterable
from random import Random

import numpy as np

from rewrite.graph.region import Clique
from rewrite.inference.reference import residual
from rewrite.verify.judging.small_graph import SmallGraph, subsets
from rewrite.verify.judging.stationary import Equations, Vector, random_model

# Newton's method stops at 1e-12. A gap between these two is too large to pass and too small to trust.
KEPT = 1e-9
BROKEN = 1e-7


def carry_both_ways(before: SmallGraph, after: SmallGraph, random: Random) -> tuple[float | None, str | None]:
    """The larger residual of the two directions, or None if unknown; and what is wrong, if anything is."""
    model = random_model(before.graph, random)
    old, new = Equations(before, model), Equations(after, model)
    residuals = []
    for source, target, way in ((old, new, "forward"), (new, old, "back")):
        point = source.solve(source.uniform())
        start = None if point is None else _carried(source, target, point)
        if point is None or start is None:
            continue
        error = residual(model, target.graph, target.beliefs(start))
        if error > KEPT:
            # A step may hand one region's role to another. Then the carrying was at fault, and the
            # nearest fixed point has the same marginals.
            nearest = target.solve(start)
            gap = None if nearest is None else _gap(source, point, target, nearest)
            if nearest is None or gap is None or (gap > KEPT and (gap < BROKEN or _is_flat(target))):
                continue
            if gap > KEPT:
                return error, (
                    f"with weak random factors, a fixed point carried {way} has residual {error:.1e}, and "
                    f"the nearest one there differs by {gap:.1e} in ln Z or in the moments of the factors"
                )
            error = residual(model, target.graph, target.beliefs(nearest))
        residuals.append(error)
    return max(residuals) if len(residuals) == 2 and max(residuals) <= KEPT else None, None


def _carried(source: Equations, target: Equations, point: Vector) -> Vector | None:
    """Copy each moment that a lasting region or a factor has on both sides, and solve for the rest."""
    values, known = target.uniform(), {0}

    def copy(ours: str, theirs: str, sets: Iterable[Clique]) -> None:
        for variables in sets:
            if (index := target.index[theirs][variables]) not in known:
                values[index] = point[source.index[ours][variables]]
                known.add(index)

    for name, scope in target.graph.factors.items():
        copy(source.homes[name], target.homes[name], subsets(scope))
    for id, cells in target.small.cells.items():
        copy(id, id, filter(source.small.cells.get(id, {}).__contains__, cells))
    return target.solve(values, np.array([i for i in range(target.size) if i not in known], dtype=np.intp))


def _gap(source: Equations, ours: Vector, target: Equations, theirs: Vector) -> float:
    gaps = [abs(source.free_energy(ours) - target.free_energy(theirs))]
    for name, scope in source.graph.factors.items():
        here, there = source.index[source.homes[name]], target.index[target.homes[name]]
        gaps += [abs(ours[here[variables]] - theirs[there[variables]]) for variables in subsets(scope)]
    return float(max(gaps))


def _is_flat(equations: Equations) -> bool:
    """Whether fixed points near uniform beliefs need not be isolated, so that the nearest proves nothing."""
    return any(not role.weight for role in equations.small.roles.values())
