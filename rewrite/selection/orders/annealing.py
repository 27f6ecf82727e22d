"""Simulated annealing on the order in which a model's tables are multiplied, two at a time.

That order is a binary tree, with a table at each leaf. A node is *open* in the variables that also occur
outside it, and costs the size of a table over what its two children are open in. Rotating a node with its
child changes only those two costs, so a move takes some tens of nanoseconds. On pedigrees this finds tables
a million times smaller than min-fill does.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np

from rewrite.inference.compiled.bits import WORD, weight
from rewrite.inference.compiled.jit import entry

_MODULUS = 2**31 - 1


class ProductTree:
    """A tree for `scopes` that is no wider than the elimination `order`. Leaves come first, the root last."""

    def __init__(self, scopes: Sequence[frozenset[int]], sizes: Sequence[int], order: Sequence[int]) -> None:
        self.scopes, self.bits, self.seed = scopes, np.log2(sizes), 1
        opened, children, costs = list(scopes), [(-1, -1)] * len(scopes), [0.0] * len(scopes)
        uses, place = Counter(v for scope in scopes for v in scope), {v: i for i, v in enumerate(order)}
        buckets: list[list[tuple[int, int]]] = [[] for _ in range(len(order) + 1)]

        def wait(node: int, after: int) -> None:
            turn = min((place[v] for v in opened[node] if place[v] > after), default=len(order))
            buckets[turn].append((len(opened[node]), node))

        for leaf in range(len(scopes)):
            wait(leaf, -1)
        for turn, bucket in enumerate(buckets):
            heapify(bucket)
            while len(bucket) > 1:
                one, other = heappop(bucket)[1], heappop(bucket)[1]
                uses.subtract(opened[one] & opened[other])
                union = opened[one] | opened[other]
                opened.append(frozenset(v for v in union if uses[v] > 1))
                children.append((one, other))
                costs.append(math.prod(map(sizes.__getitem__, union)))
                heappush(bucket, (len(opened[-1]), len(opened) - 1))
            if bucket and turn < len(order):
                wait(bucket[0][1], turn)
        self.children, self.costs = np.array(children), np.array(costs, np.float64)
        self.open = np.zeros((len(opened), -(-len(sizes) // WORD)), np.int64)
        words, shifts = np.divmod(np.array([v for scope in opened for v in scope], np.int64), WORD)
        np.add.at(self.open, (np.arange(len(opened)).repeat(list(map(len, opened))), words), 1 << shifts)

    def anneal(self, coldness: float, sweeps: int) -> None:
        """Try a move at every node, `sweeps` times. One that multiplies two costs by r passes r^-coldness."""
        self.seed = _anneal(self.children, self.open, self.costs, self.bits, coldness, sweeps, self.seed)

    def order(self, children: Any) -> list[int]:
        """An elimination order for the tree with these `children`: each variable goes where it closes."""
        nodes, spans, pending = [], dict[int, frozenset[int]](), [len(children) - 1]
        pairs = children.tolist()
        while pending:
            nodes.append(node := pending.pop())
            pending += pairs[node] if node >= len(self.scopes) else ()
        uses, order = Counter(v for scope in self.scopes for v in scope), list[int]()
        for node in reversed(nodes):
            if node < len(self.scopes):
                union = self.scopes[node]
            else:
                one, other = map(spans.pop, pairs[node])
                uses.subtract(one & other)
                union = one | other
            spans[node] = frozenset(v for v in union if uses[v] > 1)
            order += sorted(union - spans[node])
        return order


@entry
def _anneal(
    children: Any, opened: Any, costs: Any, bits: Any, coldness: float, sweeps: int, seed: int
) -> int:
    """Turn (kept, lifted), uncle into (kept, uncle), lifted. Return the next state of the random numbers."""
    leaves = (len(children) + 1) // 2
    for _ in range(sweeps):
        for node in range(leaves, len(children)):
            seed = seed * 48271 % _MODULUS
            side, grandside = seed & 1, seed >> 1 & 1
            if children[node, side] < leaves:
                side = 1 - side
            child, uncle = children[node, side], children[node, 1 - side]
            if child < leaves:
                continue
            kept, lifted = children[child, grandside], children[child, 1 - grandside]
            lower = upper = 0.0
            for word in range(opened.shape[1]):
                union = opened[kept, word] | opened[uncle, word]
                lower += weight(union, bits, WORD * word)
                upper += weight(union & opened[node, word] | opened[lifted, word], bits, WORD * word)
            lower, upper = np.exp2(lower), np.exp2(upper)
            ratio = (lower + upper) / (costs[child] + costs[node])
            if ratio <= 1.0 or coldness * np.log(ratio) < np.log(_MODULUS / seed):
                for word in range(opened.shape[1]):
                    union = opened[kept, word] | opened[uncle, word]
                    opened[child, word] = union & (opened[node, word] | opened[lifted, word])
                children[child, 1 - grandside], children[node, 1 - side] = uncle, lifted
                costs[child], costs[node] = lower, upper
    return seed
