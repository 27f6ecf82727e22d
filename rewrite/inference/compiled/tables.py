"""Compiled operations between a flat table and a smaller one over some of its variables.

A projection says how the two line up. It holds the size of the small table, the number of entries
that fall on each of its states, where each state starts in the large table, and the offsets from there.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rewrite.inference.compiled.jit import at, helper, inlined, signed

Operation = Callable[[Any, Any, Any], None]
# The same, told the size of the small table: where that is a constant, it compiles to straight code.
Sized = Callable[[Any, Any, Any, int], None]


@helper
def _plus(a: float, b: float) -> float:
    return a + b


@helper
def _times(a: float, b: float) -> float:
    return a * b


@helper
def _larger(a: float, b: float) -> float:
    return a if a > b else b


def _compiled(sized: Sized, name: str) -> tuple[Operation, Sized]:
    def operation(table: Any, projection: Any, small: Any) -> None:
        compiled(table, projection, small, signed(projection[0]))

    # Numba links by qualified name. Two operations under one name get mixed up when cached code is loaded.
    operation.__qualname__, sized.__qualname__ = name, f"{name}_sized"
    compiled = inlined(sized)
    return helper(operation), compiled


def _gathering(
    name: str, combine: Callable[[float, float], float], neutral: float
) -> tuple[Operation, Sized]:
    def gather(table: Any, projection: Any, small: Any, size: int) -> None:
        rest = signed(projection[1])
        offsets = at(projection, 2 + size)
        if rest <= 2:
            other = at(table, offsets[rest - 1])
            for s in range(size):
                start = projection[2 + s]
                small[s] = combine(table[start], other[start] if rest == 2 else neutral)
            return
        # Two states at a time, so that two chains of additions overlap.
        for pair in range(size >> 1):
            left, right = at(table, projection[2 + 2 * pair]), at(table, projection[3 + 2 * pair])
            first = second = neutral
            for r in range(rest):
                first = combine(first, left[offsets[r]])
                second = combine(second, right[offsets[r]])
            small[2 * pair], small[2 * pair + 1] = first, second
        if size & 1:
            left, first = at(table, projection[1 + size]), neutral
            for r in range(rest):
                first = combine(first, left[offsets[r]])
            small[size - 1] = first

    return _compiled(gather, name)


def _spreading(name: str, combine: Callable[[float, float], float]) -> tuple[Operation, Sized]:
    def spread(table: Any, projection: Any, small: Any, size: int) -> None:
        rest = signed(projection[1])
        starts, offsets = at(projection, 2), at(projection, 2 + size)
        if rest <= 2:
            other = at(table, offsets[rest - 1])
            for s in range(size):
                start, value = starts[s], small[s]
                table[start] = combine(table[start], value)
                if rest == 2:
                    other[start] = combine(other[start], value)
        elif size > rest or size <= 4:
            for r in range(rest):
                part = at(table, offsets[r])
                for s in range(size):
                    part[starts[s]] = combine(part[starts[s]], small[s])
        else:
            for s in range(size):
                part, value = at(table, starts[s]), small[s]
                for r in range(rest):
                    part[offsets[r]] = combine(part[offsets[r]], value)

    return _compiled(spread, name)


marginalise, marginalise_sized = _gathering("marginalise", _plus, 0.0)
maximise, _ = _gathering("maximise", _larger, -np.inf)
multiply, multiply_sized = _spreading("multiply", _times)
add, _ = _spreading("add", _plus)


@inlined
def absorb(source: Any, leaving: Any, separator: Any, target: Any, entering: Any) -> None:
    """Store the marginal of `source` in `separator`, and multiply `target` by how it changed."""
    size, ours, theirs = signed(leaving[0]), signed(leaving[1]), signed(entering[1])
    reads, writes = at(leaving, 2 + size), at(entering, 2 + size)
    for s in range(size):
        old, read, written = separator[s], at(source, leaving[2 + s]), at(target, entering[2 + s])
        if ours == 2 and theirs == 2:
            # One binary variable leaves and another enters, which is the commonest step by far.
            separator[s] = total = read[0] + read[reads[1]]
            ratio = total / old if old > 1e-290 else 0.0
            written[0] *= ratio
            written[writes[1]] *= ratio
            continue
        total = 0.0
        for r in range(ours):
            total += read[reads[r]]
        separator[s], ratio = total, total / old if old > 1e-290 else 0.0
        for r in range(theirs):
            written[writes[r]] *= ratio
