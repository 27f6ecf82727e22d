"""Exact sums on a junction tree, in NumPy and in logarithms, for tables of any size."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rewrite.core import limits
from rewrite.inference.exact.junction import Tree, junction_tree
from rewrite.inference.problem import Floats, Problem, Scope, Term

# Up to this many entries, the tables of the way up are kept for the way down.
_KEEP_ALL = 2**24


class SumProduct:
    """Two passes over `tree`, whose nodes hold `terms`. `tick` hears of the entries of each table formed.

    A large tree keeps only some of its messages, and works out the others again on the way down.
    Memory then grows as the square root of their total.
    """

    def __init__(
        self,
        problem: Problem,
        tree: Tree,
        terms: Sequence[Sequence[Term]],
        tick: Callable[[int], None] = lambda entries: None,
    ) -> None:
        self.problem, self.parents, self.terms, self.tick = problem, tree.parents, terms, tick
        # With the variables in the order in which they leave, each node sums over its leading axes.
        self.leaves = {variable: node for node, scope in enumerate(tree.scopes) for variable in scope}
        self.scopes = [tuple(sorted(scope, key=self._rank)) for scope in tree.scopes]
        self.separators = [
            tuple(v for v in s if self.leaves[v] != node) for node, s in enumerate(self.scopes)
        ]
        self.children: list[list[int]] = [[] for _ in self.scopes]
        for node, parent in enumerate(self.parents[:-1]):
            self.children[parent].append(node)
        self.entries = list(map(self.problem.size, self.scopes))
        self.keeps_tables = sum(self.entries) <= _KEEP_ALL
        self.kept = self._checkpoints()
        self.messages: dict[int, Floats] = {}
        self.tables: dict[int, Floats] = {}

    def _rank(self, variable: int) -> tuple[int, int]:
        return self.leaves[variable], variable

    def _checkpoints(self) -> set[int]:
        sizes = list(map(self.problem.size, self.separators))
        self.stored, self.passes = sum(sizes), 2
        if self.stored <= min(limits.current().table_entries, 2**27):
            return set(range(len(sizes)))
        stretch = math.isqrt(self.stored * max(sizes))
        kept, since = {len(sizes) - 1}, list(sizes)
        for node, parent in enumerate(self.parents[:-1]):
            if since[node] >= stretch:
                kept.add(node)
            else:
                since[parent] += since[node]
        self.stored, self.passes = sum(sizes[node] for node in kept) + max(since), 3
        return kept

    def _conditional(self, node: int) -> tuple[Floats, Floats, Floats]:
        """The node's table, scaled for each state of its separator; its sums; and its message."""
        self.tick(self.entries[node])
        scope = self.scopes[node]
        shape = [self.problem.sizes[variable] for variable in scope]
        incoming = [(self.separators[child], self.messages[child]) for child in self.children[node]]
        table = np.zeros([1] * len(scope))
        for part in sorted(
            (self._aligned(term, scope) for term in (*self.terms[node], *incoming)), key=np.size
        ):
            if table.size == self.entries[node]:
                table += part
            else:
                table = np.add(table, part, order="C")
        if table.size < self.entries[node]:
            table = np.broadcast_to(table, shape).copy()
        table = table.reshape(-1, self.problem.size(self.separators[node]))
        peaks = table.max(axis=0)
        possible = peaks > -np.inf
        if not possible.any():
            raise self.problem.contradiction(scope)
        table -= np.where(possible, peaks, 0.0)
        np.exp(table, out=table)
        sums = np.maximum(table.sum(axis=0), 1.0)
        peaks += np.log(sums)
        return table, sums, peaks.reshape(shape[len(scope) - len(self.separators[node]) :])

    def _aligned(self, term: Term, scope: Scope) -> Floats:
        own, table = term
        axes = sorted(range(len(own)), key=lambda axis: self._rank(own[axis]))
        return table.transpose(axes).reshape([self.problem.sizes[v] if v in own else 1 for v in scope])

    def collect(self) -> float:
        """Pass messages to the root, and return ln Z."""
        for node in range(len(self.scopes)):
            table, sums, self.messages[node] = self._conditional(node)
            if self.keeps_tables:
                self.tables[node] = np.divide(table, sums, out=table)
            del table
            for child in self.children[node]:
                if child not in self.kept:
                    del self.messages[child]
        return float(self.messages[len(self.scopes) - 1])

    def distribute(self) -> Iterator[tuple[int, Floats]]:
        """After `collect`, each node with its belief over `scopes[node]`, parents first."""
        above = {len(self.scopes) - 1: np.ones(1)}
        for node in reversed(range(len(self.scopes))):
            if self.keeps_tables:
                table = self.tables.pop(node)
                table *= above.pop(node)
            else:
                self._restore(node)
                table, sums, _ = self._conditional(node)
                table *= above.pop(node) / sums
            table = table.reshape([self.problem.sizes[variable] for variable in self.scopes[node]])
            for child in self.children[node]:
                self.messages.pop(child, None)
                above[child] = summed_to(table, self.scopes[node], self.separators[child]).ravel()
            yield node, table
            del table

    def _restore(self, node: int) -> None:
        missing = [child for child in self.children[node] if child not in self.messages]
        for other in missing:
            missing += [child for child in self.children[other] if child not in self.messages]
        for other in reversed(missing):
            self.messages[other] = self._conditional(other)[2]


def summed_to(table: Floats, scope: Scope, keep: Scope) -> Floats:
    """The marginal on `keep`, with its axes in the order of `scope`.

    >>> summed_to(np.arange(4.0).reshape(2, 2), (7, 8), (8,)).tolist()
    [2.0, 4.0]
    """
    dropped = tuple(axis for axis, variable in enumerate(scope) if variable not in keep)
    if table.size <= 256:
        return np.asarray(table.sum(axis=dropped))
    # NumPy is slow to reduce over many short axes at once, and quick to add whole slices.
    shape, before, size = [], 1, table.size
    for axis, count in enumerate(table.shape):
        if axis not in dropped:
            shape.append(count)
            before *= count
            continue
        size //= count
        slices = table.reshape(before, count, size // before)
        table = slices[:, 0] + slices[:, 1] if count == 2 else np.einsum("abc->ac", slices)
    return table.reshape(shape)


def marginal(problem: Problem, terms: Sequence[Term], keep: Scope) -> Floats:
    """The normalised marginal on `keep`, in that order, of the distribution whose logarithm is `terms`."""
    tree, homes = junction_tree([keep, *(scope for scope, _ in terms)], problem.sizes, 2**10)
    held: list[list[Term]] = [[] for _ in tree.scopes]
    for node, term in zip(homes[1:], terms, strict=True):
        held[node].append(term)
    sums = SumProduct(problem, tree, held)
    limits.require("table_entries", max(sums.entries), "the table that joins those variables")
    sums.collect()
    table = next(table for node, table in sums.distribute() if node == homes[0])
    scope = sums.scopes[homes[0]]
    order = [variable for variable in scope if variable in keep]
    return summed_to(table, scope, keep).transpose([order.index(variable) for variable in keep])
