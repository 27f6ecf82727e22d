"""The compiled loops of plain belief propagation. `pairwise` describes the arrays."""

from __future__ import annotations

import math
from typing import Any

from rewrite.inference.compiled.jit import at, entry, inlined

_QUIET = 0.2


@inlined
def _send(ends: Any, first: int, last: int, size: int, binary: bool, damping: float, arrays: Any) -> float:
    """Work out a variable's messages, and tell each neighbour by what ratio its own has moved.

    Return how much of the move `damping` has held back.
    """
    tables, messages, belief, cavity, fresh, pending = arrays
    held = 0.0
    for end in range(first, last):
        incoming, total = at(messages, ends[end].incoming), 0.0
        for x in range(size):
            belief[x] *= incoming[x]
            total += belief[x]
        if total < 1e-100:
            for x in range(size):
                belief[x] *= 1e100
    for end in range(first, last):
        edge = ends[end]
        incoming, outgoing, table = (
            at(messages, edge.incoming),
            at(messages, edge.outgoing),
            at(tables, edge.table),
        )
        for x in range(size):
            cavity[x] = belief[x] / incoming[x]
        width, total = 2 if binary else edge.width, 0.0
        for y in range(width):
            value = 0.0
            for x in range(size):
                value += table[x * edge.own_stride + y * edge.other_stride] * cavity[x]
            fresh[y] = value
            total += value
        scale, moved = 1.0 / total, 0.0
        for y in range(width):
            value = fresh[y] * scale
            moved += abs(value - outgoing[y]) / value
            outgoing[y] = value + damping * (outgoing[y] - value)
        pending[edge.other] += moved
        held += damping * moved
    return held


@entry
def propagate(
    ends: Any,
    firsts: Any,
    bounds: Any,
    fields: Any,
    tables: Any,
    messages: Any,
    pending: Any,
    scratch: Any,
    threshold: float,
    damping: float,
    allowed: int,
) -> int:
    """Sweep back and forth over the variables whose messages have moved most, down to `threshold`.

    Return the number of edges visited, once nothing moves or that number passes `allowed`.
    """
    count, room = len(pending), len(scratch) // 3
    belief = at(scratch, 0)
    arrays = (
        at(tables, 0),
        at(messages, 0),
        belief,
        at(scratch, room),
        at(scratch, 2 * room),
        at(pending, 0),
    )
    visits, before = 0, -1
    while before < visits < allowed:
        visits += count // 16
        before, level = visits, threshold
        # Polishing a quiet part is wasted while a louder one may still disturb it.
        for variable in range(count):
            level = max(level, _QUIET * min(pending[variable], 1.0))
        for turn in range(2 * count):
            variable = turn if turn < count else 2 * count - 1 - turn
            if pending[variable] > level:
                first, last, start = firsts[variable], firsts[variable + 1], bounds[variable]
                size = bounds[variable + 1] - start
                for x in range(size):
                    belief[x] = fields[start + x]
                if room == 2:
                    pending[variable] = _send(ends, first, last, 2, True, damping, arrays)
                else:
                    pending[variable] = _send(ends, first, last, size, False, damping, arrays)
                visits += last - first
    return visits


@entry
def measure(
    ends: Any, firsts: Any, bounds: Any, tables: Any, messages: Any, logs: Any, beliefs: Any, scratch: Any
) -> tuple[float, float]:
    """Turn `beliefs` from the fields' logarithms into marginals. Return equation 4's residual, and ln Z.

    The beliefs are formed from logarithms, so an underflow during the sweeps shows as a residual.
    """
    ln_z = residual = 0.0
    for variable in range(len(firsts) - 1):
        belief, size = at(beliefs, bounds[variable]), bounds[variable + 1] - bounds[variable]
        for end in range(firsts[variable], firsts[variable + 1]):
            for x in range(size):
                belief[x] += logs[ends[end].incoming + x]
        top, total = belief[0], 0.0
        for x in range(size):
            top = max(top, belief[x])
        for x in range(size):
            belief[x] = math.exp(belief[x] - top)
            total += belief[x]
        for x in range(size):
            belief[x] /= total
        ln_z += top + math.log(total)
    for variable in range(len(firsts) - 1):
        belief, size = at(beliefs, bounds[variable]), bounds[variable + 1] - bounds[variable]
        for end in range(firsts[variable], firsts[variable + 1]):
            edge, total = ends[end], 0.0
            for x in range(size):
                value = 0.0
                for y in range(edge.width):
                    cavity = beliefs[bounds[edge.other] + y] / messages[edge.outgoing + y]
                    value += tables[edge.table + x * edge.own_stride + y * edge.other_stride] * cavity
                scratch[x] = value * belief[x] / messages[edge.incoming + x]
                total += scratch[x]
            for x in range(size):
                residual = max(residual, abs(scratch[x] / total - belief[x]))
            if variable < edge.other:
                ln_z += math.log(total)
    return residual, ln_z
