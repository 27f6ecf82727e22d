"""Anderson acceleration: the mix of the last few iterates whose steps cancel best."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rewrite.inference.compiled.jit import at, entry, helper, summing

# No logarithm is extrapolated further than this. Unlikely states hardly count in the fit.
_REACH = 5.0


class Anderson:
    """The history of one iteration. Differences need only single precision, which halves the traffic."""

    def __init__(self, size: int, depth: int) -> None:
        self.depth = depth
        self._moves = np.empty((depth + 1, size), np.float32)
        self._changes = np.empty((depth + 1, size), np.float32)
        self._last = np.empty(size)
        self._gram = np.zeros((2 * depth + 1, depth))
        self.seen = 0

    def reset(self) -> None:
        """Forget the history."""
        self.seen = 0

    def mix(self, state: NDArray[np.float64], steps: NDArray[np.float32]) -> float:
        """Record the `state` that `steps` led to, replace it by the best mix, and return the steps' norm."""
        self.seen += 1
        return _mix(state, steps, self._last, self._moves, self._changes, self._gram, self.seen - 1)


@summing
def _dot(first: Any, second: Any, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += np.float64(first[i]) * np.float64(second[i])
    return total


@helper
def _solve(gram: Any, work: Any, right: Any, count: int, depth: int) -> None:
    """Gauss-Jordan elimination with a little ridge, since the differences soon become dependent."""
    for i in range(count):
        for j in range(count):
            work[i * depth + j] = gram[i * depth + j]
        work[i * depth + i] = gram[i * depth + i] * (1 + 1e-9) + 1e-200
    for i in range(count):
        for j in range(count):
            if j != i:
                ratio = work[j * depth + i] / work[i * depth + i]
                right[j] -= ratio * right[i]
                for k in range(i, count):
                    work[j * depth + k] -= ratio * work[i * depth + k]
    for i in range(count):
        right[i] /= work[i * depth + i]


@entry
def _mix(state: Any, steps: Any, last: Any, moves: Any, changes: Any, gram: Any, seen: int) -> float:
    size, depth = len(state), len(moves) - 1
    slot, count = (seen + depth - 1) % depth, seen if seen < depth else depth
    move, change, before = at(moves, slot * size), at(changes, slot * size), at(changes, depth * size)
    now, step, previous, products = at(state, 0), at(steps, 0), at(last, 0), at(gram, 0)
    for i in range(size):
        move[i] = now[i] - previous[i]
        previous[i] = now[i]
    for i in range(size):
        change[i] = step[i] - before[i]
        before[i] = step[i]
    weights = at(products, 2 * depth * depth)
    for j in range(count):
        other = at(changes, j * size)
        products[slot * depth + j] = products[j * depth + slot] = _dot(change, other, size)
        weights[j] = _dot(step, other, size)
    _solve(products, at(products, depth * depth), weights, count, depth)
    shift = at(moves, depth * size)
    for i in range(size):
        shift[i] = 0.0
    for j in range(count):
        other, weight = at(moves, j * size), np.float32(weights[j])
        for i in range(size):
            shift[i] += weight * other[i]
    for i in range(size):
        # Written so that a NaN, from a history that has broken down, moves nothing.
        far = _REACH if shift[i] > _REACH else -_REACH if shift[i] < -_REACH else 0.0
        now[i] -= shift[i] if abs(shift[i]) <= _REACH else far
    return float(np.sqrt(_dot(step, step, size)))
