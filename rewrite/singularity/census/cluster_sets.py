"""Every set of maximal clusters on a few variables, up to relabelling.

A set of variables is a number with one bit for each variable. A graph is the family of all subsets
of its clusters, which is a number with one bit for each set: 64 bits for six variables.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

NAMES = "ABCDEF"


def cluster_sets(size: int) -> Iterator[list[str]]:
    """One of each class of cluster sets that cover exactly `size` variables, from sparse to dense.

    >>> list(cluster_sets(3))
    [['A', 'B', 'C'], ['AB', 'C'], ['AB', 'AC'], ['AB', 'AC', 'BC'], ['ABC']]
    """
    images = _images(size)
    sets, bits = range(1 << size), [1 << index for index in range(size)]
    below = [sum(1 << (members ^ bit) for bit in bits if members & bit) for members in sets]
    above = [sum(1 << (members | bit) for bit in bits if ~members & bit) for members in sets]
    names = ["".join(NAMES[index] for index in range(size) if members >> index & 1) for members in sets]
    level = {1 + sum(1 << bit for bit in bits)}
    while level:
        larger: set[int] = set()
        for family in sorted(level):
            held = [members for members in sets if family >> members & 1]
            yield sorted(names[members] for members in held if not family & above[members])
            # Removing a maximal cluster leaves a family of the level before, so no class is missed.
            added = [m for m in sets if not family >> m & 1 and family & below[m] == below[m]]
            relabelled = np.bitwise_or.reduce(images[held]) | images[added]
            larger.update(relabelled.min(axis=1).tolist())
        level = larger


def _images(size: int) -> NDArray[np.uint64]:
    """For each set and each relabelling, the bit of the set's image. A class is known by its least family."""
    orders = np.array(list(permutations(range(size))), dtype=np.uint64)
    holds = (np.arange(1 << size)[:, None] >> np.arange(size) & 1).astype(np.uint64)
    return np.uint64(1) << holds @ (np.uint64(1) << orders).T
