"""Fixed points of a small graph over binary variables, by Newton's method on its moments.

A moment is the mean of a product of spins, and there is one for each cell.
Unlike message passing this also finds unstable fixed points, and it can hold some moments still.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rewrite.core.names import ordered
from rewrite.graph.model import Model
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.judging.small_graph import SmallGraph, subsets

Vector = NDArray[np.float64]
Indices = NDArray[np.intp]

_ITERATIONS = 30
_TOLERANCE = 1e-12


class _Block(NamedTuple):
    """One region: where its moments are among the unknowns, and its weight in each one's equation."""

    indices: Indices
    weights: Vector


@cache
def _walsh(size: int) -> Vector:
    """The value of each product of spins in each state. State 0 of a variable is the spin +1."""
    return np.array([[(-1.0) ** (row & column).bit_count() for column in range(size)] for row in range(size)])


@cache
def _differences(size: int) -> Indices:
    return np.bitwise_xor.outer(np.arange(size), np.arange(size))


def random_model(graph: RegionGraph, random: Random) -> Model:
    """Tables for factors named "0", "1", ... Every interaction is weak, but none is absent."""
    potentials = []
    for scope in graph.factors.values():
        size = 1 << len(scope)
        width = max(len(scope), 1)
        strengths = [random.choice([-1, 1]) * random.uniform(0.1, 0.25) / width for _ in range(size)]
        potentials.append((ordered(scope), np.exp(_walsh(size) @ strengths).reshape((2,) * len(scope))))
    return Model(potentials, states=dict.fromkeys(graph.variables, 2))


class Equations:
    """The stationarity of the free energy in each moment. Unknown 0 is the constant 1."""

    def __init__(self, small: SmallGraph, model: Model) -> None:
        graph = self.graph = small.graph
        self.small = small
        # The unknown for each set of variables of each region.
        self.index: dict[str, dict[Clique, int]] = {}
        self._blocks: dict[str, _Block] = {}
        numbers: dict[object, int] = {None: 0}
        for id in graph.regions:
            shared, sets = small.cells[id], subsets(graph[id].variables)
            index = {s: numbers.setdefault(shared.get(s, (id, s)), len(numbers)) for s in sets}
            # Beyond its cliques an inner belief has greatest entropy, even if its counting number is zero.
            weights = [graph.counting_number(id) if s in shared else 1 for s in sets]
            self.index[id] = index
            self._blocks[id] = _Block(np.array([0, *index.values()]), np.array([0.0, *weights]))
        self.size = len(numbers)
        self.homes = {factor.name: id for id in graph.outer for factor in graph[id].factors}
        self._fields = np.zeros(self.size)
        for name, id in self.homes.items():
            scope, table = model.potentials[int(name)]
            logs = np.log(table).transpose([scope.index(v) for v in reversed(ordered(scope))]).ravel()
            sets = subsets(frozenset(scope))
            self._fields[[0, *(self.index[id][s] for s in sets)]] += _walsh(logs.size) @ logs / logs.size

    def uniform(self) -> Vector:
        """The moments of uniform beliefs."""
        return np.eye(1, self.size).ravel()

    def _tables(self, values: Vector) -> dict[str, Vector]:
        return {id: _walsh(len(at)) @ values[at] / len(at) for id, (at, _) in self._blocks.items()}

    def beliefs(self, values: Vector) -> dict[str, Vector]:
        """Each region's table, with its axes in the natural order of its variables."""
        tables = self._tables(values).items()
        return {id: table.reshape((2,) * len(self.graph[id].variables)).T for id, table in tables}

    def free_energy(self, values: Vector) -> float:
        """Equation 6."""
        tables = self._tables(values).items()
        entropy = -sum(self.graph.counting_number(id) * (table @ np.log(table)) for id, table in tables)
        return float(-self._fields @ values - entropy)

    def solve(self, start: Vector, free: Indices | None = None) -> Vector | None:
        """Make the free energy stationary in the `free` unknowns, or in all. None if that fails."""
        free = np.arange(1, self.size) if free is None else free
        values, step = start.copy(), np.zeros(len(free))
        for _ in range(_ITERATIONS):
            tables = self._tables(values)
            if min(table.min() for table in tables.values()) <= 0:
                step /= 2
                values[free] += step
                continue
            gradient, jacobian = self._derivatives(tables)
            if np.abs(gradient[free]).max(initial=0) < _TOLERANCE:
                return values
            # The shift lets a flat direction be, where a plain solve would fail.
            matrix = jacobian[np.ix_(free, free)] + 1e-9 * np.eye(len(free))
            step = np.clip(np.linalg.solve(matrix, gradient[free]), -1, 1)
            values[free] -= step
        return None

    def _derivatives(self, tables: Mapping[str, Vector]) -> tuple[Vector, Vector]:
        gradient, jacobian = -self._fields, np.zeros((self.size, self.size))
        for id, (at, weights) in self._blocks.items():
            table, size = tables[id], len(at)
            gradient[at] += weights * (_walsh(size) @ np.log(table)) / size
            curvature = _walsh(size) @ (1 / table) / size**2
            jacobian[at[:, None], at] += weights[:, None] * curvature[_differences(size)]
        return gradient, jacobian
