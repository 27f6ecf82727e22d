"""Exact sums on a junction tree, in NumPy and in logarithms, for tables of any size."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from rewrite.core import limits
from rewrite.inference.exact.junction import Tree, junction_tree
from rewrite.inference.problem import Floats, Problem, Scope, Term

# Up to this many entries, the tables of the way up are kept for the way down.
_KEEP_ALL = 2**24
# A variable that is in every table, last, and is never summed over. Each of its states is a case of evidence.
CASE = -1


def _unheard(entries: int) -> None:
    """Unlike a lambda, this lets a prepared model be pickled."""


class SumProduct:
    """Two passes over `tree`, whose nodes hold `terms`. `tick` hears of the entries of each table formed.

    A large tree keeps only some of its messages, and works out the others again on the way down.
    Memory then grows as the square root of their total. With `cases`, terms may have the variable `CASE`,
    and an impossible case gets an ln Z of minus infinity in place of an error.
    """

    def __init__(
        self,
        problem: Problem,
        tree: Tree,
        terms: Sequence[Sequence[Term]],
        tick: Callable[[int], None] = _unheard,
        cases: int = 0,
    ) -> None:
        self.problem, self.parents, self.terms, self.tick = problem, tree.parents, terms, tick
        # With the variables in the order in which they leave, each node sums over its leading axes.
        self.leaves = {variable: node for node, scope in enumerate(tree.scopes) for variable in scope}
        self.leaves[CASE], self.cases = len(tree.scopes), cases
        self.sizes = [*problem.sizes, cases] if cases else problem.sizes
        self.scopes = [(*sorted(scope, key=self._rank), *[CASE][:cases]) for scope in tree.scopes]
        self.separators = [
            tuple(v for v in s if self.leaves[v] != node) for node, s in enumerate(self.scopes)
        ]
        self.children: list[list[int]] = [[] for _ in self.scopes]
        for node, parent in enumerate(self.parents[:-1]):
            self.children[parent].append(node)
        self.entries = list(map(self._size, self.scopes))
        self.keeps_tables = sum(self.entries) <= _KEEP_ALL
        self.kept, self.maximises = self._checkpoints(), False
        self.messages: dict[int, Floats] = {}
        self.tables: dict[int, Floats] = {}

    def _rank(self, variable: int) -> tuple[int, int]:
        return self.leaves[variable], variable

    def _size(self, scope: Scope) -> int:
        return math.prod(map(self.sizes.__getitem__, scope))

    def _checkpoints(self) -> set[int]:
        sizes = list(map(self._size, self.separators))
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

    def _product(self, node: int, fixed: Mapping[int, int] | None = None) -> Floats:
        """The sum of the node's terms and of its children's messages, over its variables that are free."""
        scope = self.scopes[node]
        terms = [*self.terms[node], *((self.separators[c], self.messages[c]) for c in self.children[node])]
        if fixed:
            scope, terms = tuple(v for v in scope if v not in fixed), [sliced(term, fixed) for term in terms]
        table, size = np.zeros([1] * len(scope)), self._size(scope)
        for part in sorted((self._aligned(term, scope) for term in terms), key=np.size):
            if table.size == size:
                table += part
            else:
                table = np.add(table, part, order="C")
        return table if table.size == size else np.broadcast_to(table, self._shape(scope)).copy()

    def _shape(self, scope: Scope) -> list[int]:
        return [self.sizes[variable] for variable in scope]

    def _conditional(self, node: int) -> tuple[Floats, Floats, Floats]:
        """The node's table, scaled for each state of its separator; its sums; and its message."""
        self.tick(self.entries[node])
        table = self._product(node).reshape(-1, self._size(self.separators[node]))
        peaks = sums = table.max(axis=0)
        possible = peaks > -np.inf
        if not (self.cases or possible.any()):
            raise self.problem.contradiction(self.scopes[node])
        if not self.maximises:
            table -= np.where(possible, peaks, 0.0)
            np.exp(table, out=table)
            sums = np.maximum(table.sum(axis=0), 1.0)
            peaks += np.log(sums)
        return table, sums, peaks.reshape(self._shape(self.separators[node]))

    def _aligned(self, term: Term, scope: Scope) -> Floats:
        own, table = term
        axes = sorted(range(len(own)), key=lambda axis: self._rank(own[axis]))
        return table.transpose(axes).reshape([self.sizes[v] if v in own else 1 for v in scope])

    def collect(self) -> float:
        """Pass messages to the root, and return ln Z. With cases, theirs are in `ln_zs`."""
        for node in range(len(self.scopes)):
            table, sums, self.messages[node] = self._conditional(node)
            if self.keeps_tables:
                self.tables[node] = np.divide(table, sums, out=table)
            del table
            for child in self.children[node]:
                if child not in self.kept:
                    del self.messages[child]
        self.ln_zs = self.messages[len(self.scopes) - 1].ravel()
        return float(self.ln_zs[0])

    def maximise(self) -> dict[int, int]:
        """In place of `collect` and `distribute`, the heaviest state of the tree's variables."""
        self.maximises, self.keeps_tables, best = True, False, dict[int, int]()
        self.collect()
        for node in reversed(range(len(self.scopes))):
            self._restore(node)
            table = self._product(node, best)
            best.update(
                zip(self.scopes[node], map(int, np.unravel_index(table.argmax(), table.shape)), strict=False)
            )
            for child in self.children[node]:
                del self.messages[child]
        return best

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
            table = table.reshape(self._shape(self.scopes[node]))
            for child in self.children[node]:
                self.messages.pop(child, None)
                above[child] = summed_to(table, self.scopes[node], self.separators[child]).ravel()
            yield node, table
            del table

    def marginals(self) -> dict[int, Floats]:
        """After `collect`, each variable's marginal, with a last axis for the cases if there are any."""
        found, tail = {}, [self.cases][: self.cases]
        for node, table in self.distribute():
            own = len(self.scopes[node]) - len(self.separators[node])
            rest = table.reshape(*table.shape[:own], -1, *tail).sum(axis=own)
            for variable in self.scopes[node][:own]:
                total = rest.reshape(len(rest), -1, *tail).sum(axis=1)
                found[variable], rest = total / total.sum(axis=0), np.asarray(rest.sum(axis=0))
            del table
        return found

    def _restore(self, node: int) -> None:
        missing = [child for child in self.children[node] if child not in self.messages]
        for other in missing:
            missing += [child for child in self.children[other] if child not in self.messages]
        for other in reversed(missing):
            self.messages[other] = self._conditional(other)[2]


def sliced(term: Term, fixed: Mapping[int, int]) -> Term:
    """What is left of a term when some variables are `fixed`."""
    scope, table = term
    rest = tuple(variable for variable in scope if variable not in fixed)
    return (
        term if len(rest) == len(scope) else (rest, table[(*(fixed.get(v, slice(None)) for v in scope), ...)])
    )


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
