"""Boundary witnesses on any core: choose the supports, then solve for the weights."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from math import gcd, isqrt
from typing import Any

from rewrite.algorithms.sets import components, maximal
from rewrite.core.budget import Budget
from rewrite.core.names import ordered
from rewrite.energy.cells import Cells
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.witness.clusters import surfaces
from rewrite.singularity.witness.dual import dual_weights
from rewrite.singularity.witness.signal_ties import Classes, SignalTies
from rewrite.singularity.witness.states import balanced_blocks

# How many sets of ties are grown, how many of them go to the solver, and how many sums are tried.
_GROWN = 3000
_SOLVED = 60
_SURFACES = 4
_SUMS = 300


def general_witness(core: RegionGraph, budget: Budget) -> dict[str, Any] | None:
    """The witness of kind "weights"."""
    for ties, classes in _supports(core, budget):
        if witness := _certified(ties, classes):
            return witness
    return None


def _supports(core: RegionGraph, budget: Budget) -> Iterator[tuple[SignalTies, Classes]]:
    """Equal variables first: a few, a surface of them, or all. Then sums."""
    shared = {name for id in core.inner for c in core[id].cliques if len(c) > 1 for name in c}
    names = ordered(name for name in shared if core.states.get(name, 2) > 1)
    cells = Cells(core, budget)
    single = SignalTies(cells, [[name] for name in names])
    for classes in islice(single.candidates(_GROWN), _SOLVED):
        yield single, classes

    # Taking the outer regions for clusters proves nothing here, but it suggests where to look.
    clusters = maximal(core[id].variables & shared for id in core.outer)
    for surface in islice(surfaces(clusters, core.states, budget), _SURFACES):
        ties = SignalTies(cells, list(surface.signals.values()))
        edges = {frozenset(pair) for triangle in surface.triangles for pair in combinations(triangle, 2)}
        order = list(surface.signals)
        yield from _closed(ties, [t for t, (a, b) in enumerate(ties.pairs) if {order[a], order[b]} in edges])
    yield from _closed(single, range(len(single.pairs)))

    for sums in islice(_sums(core, names), _SUMS):
        rest = [[name] for name in names if not any(name in terms for terms in sums)]
        ties = SignalTies(cells, [*sums, *rest])
        for classes in islice(ties.candidates(_GROWN // 30, through=0), _SOLVED // 10):
            yield ties, classes


def _closed(ties: SignalTies, chosen: Sequence[int]) -> Iterator[tuple[SignalTies, Classes]]:
    """The supports of each connected part of the `chosen` ties."""
    for part in sorted(components(ties.pairs[tie] for tie in chosen), key=min):
        classes = ties.closure(tie for tie in chosen if ties.pairs[tie][0] in part)[1]
        if not ties.unstable(classes):
            yield ties, classes


def _sums(core: RegionGraph, names: list[str]) -> Iterator[list[list[str]]]:
    """One sum or two, each of variables that an inner clique holds together with a further one."""
    cliques = sorted({tuple(ordered(c.intersection(names))) for id in core.inner for c in core[id].cliques})
    found = (
        terms
        for size in (2, 3)
        for clique in cliques
        if len(clique) > size
        for terms in combinations(clique, size)
        if gcd(*(core.states.get(name, 2) for name in terms)) > 1
    )
    sums = [list(terms) for terms in dict.fromkeys(islice(found, 10 * _SUMS))]
    yield from ([terms] for terms in sums)
    yield from ([one, other] for one, other in combinations(sums, 2) if set(one).isdisjoint(other))


def _certified(ties: SignalTies, classes: Classes) -> dict[str, Any] | None:
    core = ties.core
    used = sorted({signal for own in classes.values() for members in own for signal in members})
    name = {signal: ties.signals[signal][0] for signal in used}
    sizes = {name[s]: gcd(*(core.states.get(term, 2) for term in ties.signals[s])) for s in used}
    ranks = (core.counting_number(id) * (len(members) - 1) for id, own in classes.items() for members in own)
    plain = all(len(ties.signals[signal]) == 1 for signal in used)
    common = gcd(*sizes.values())
    options: list[tuple[int, dict[str, Any] | None]] = []
    if plain and len(used) != sum(ranks):
        options.append((2, {"covers": "any"}))
    else:
        if common > 1:
            least = next((k for k in range(2, min(isqrt(common), 1000) + 1) if common % k == 0), common)
            options.append((least, {"covers": "multiples"}))
        if plain and common % 2:
            options.append((2, balanced_blocks(sizes)))
    for modulus, covers in options:
        if covers and (weights := dual_weights(ties, classes, modulus)):
            return {
                "kind": "weights",
                "signals": {name[signal]: list(ties.signals[signal]) for signal in used},
                "modulus": modulus,
                "equal": {id: [[name[s] for s in k] for k in classes[id]] for id in ordered(classes)},
                "weights": [
                    [id, [name[signal] for signal in signals], str(weight)]
                    for (id, signals), weight in sorted(weights.items())
                ],
                **covers,
            }
    return None
