"""Sets of variables as the bits of an integer, for kernels."""

from __future__ import annotations

from typing import Any

from rewrite.inference.compiled.jit import helper

# The members of one integer. The sign and the bit below it stay clear.
WORD = 62


def lowest(members: int) -> int:
    """The first member of a set that is not empty. It compiles to one instruction."""
    return (int(members) & -int(members)).bit_length() - 1


@helper
def weight(members: int, weights: Any, first: int) -> float:
    """The total weight of a set, whose bit 0 has the weight at `first`."""
    total = 0.0
    while members:
        total += weights[first + lowest(members)]
        members &= members - 1
    return total
