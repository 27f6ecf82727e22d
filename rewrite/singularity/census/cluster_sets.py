"""Every set of maximal clusters on a few variables, up to relabelling.

A set of variables is a number with one bit for each variable. A graph is the family of all subsets
of its clusters, which is a number with one bit for each set: 64 bits for six variables.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

NAMES = "ABCDEF"


def cluster_sets(size: int) -> Iterator[list[str]]:
    """One of each class of cluster sets that cover exactly `size` variables, from sparse to dense.

    >>> list(cluster_sets(3))
    [['A', 'B', 'C'], ['AB', 'C'], ['AB', 'AC'], ['AB', 'AC', 'BC'], ['ABC']]
    """
    least = _least_relabelling(size)
    bits = [1 << index for index in range(size)]
    below = [sum(1 << (members ^ bit) for bit in bits if members & bit) for members in range(1 << size)]
    level = {1 + sum(1 << bit for bit in bits)}
    while level:
        for family in sorted(level):
            yield _clusters(family, bits)
        # Removing a maximal cluster leaves a family of the level before, so no class is missed.
        level = {
            least(family | 1 << members)
            for family in level
            for members, needed in enumerate(below)
            if not family >> members & 1 and family & needed == needed
        }


def _least_relabelling(size: int) -> Callable[[int], int]:
    """A function from a family to the least of its images, by a table for each of its bytes."""
    orders = np.array(list(permutations(range(size))), dtype=np.uint64)
    width = max(1, (1 << size) // 8)
    tables = np.zeros((width, 256, len(orders)), dtype=np.uint64)
    for members in range(1 << size):
        held = [index for index in range(size) if members >> index & 1]
        image = (np.uint64(1) << orders[:, held]).sum(axis=1, dtype=np.uint64)
        tables[members // 8, np.arange(256) >> members % 8 & 1 == 1] |= np.uint64(1) << image
    places = np.arange(width)

    def least(family: int) -> int:
        return int(np.bitwise_or.reduce(tables[places, list(family.to_bytes(width, "little"))]).min())

    return least


def _clusters(family: int, bits: list[int]) -> list[str]:
    return sorted(
        "".join(name for name, bit in zip(NAMES, bits, strict=False) if members & bit)
        for members in range(1 << len(bits))
        if family >> members & 1 and not any(family >> (members | bit) & 1 for bit in bits if ~members & bit)
    )
