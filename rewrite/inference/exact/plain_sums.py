"""The fast path of `SumProduct` for many cases: plain numbers, and all that the cases share done once."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rewrite.inference.exact.junction import Tree
from rewrite.inference.exact.sum_product import CASE, SumProduct, summed_to
from rewrite.inference.problem import Floats, Ints, Problem, Scope, Term


class _Node(NamedTuple):
    """A table's recipe. Every shape ends in -1, for the cases."""

    shape: list[int]
    separator: list[int]
    shared: Floats
    # The factors on observed variables, with one last axis for the states of those.
    sliced: list[tuple[Scope, list[int], Floats]]
    likelihoods: list[tuple[int, list[int]]]
    children: list[tuple[int, list[int]]]
    # Each marginal to form, as the place and the scope of an earlier one to sum, and the scope to keep.
    sums: list[tuple[int, Scope, Scope]]


class PlainSums:
    """Two passes over `tree`, which lacks the `observed` variables that the nodes' `terms` may have.

    No digit is lost silently: a number that leaves the range of a float raises `FloatingPointError`.
    """

    def __init__(
        self, problem: Problem, tree: Tree, terms: Sequence[Sequence[Term]], observed: Collection[int]
    ) -> None:
        self._sizes, self._ln_scale = problem.sizes, 0.0
        self._order = order = SumProduct(problem, tree, terms, cases=1)
        largest_first = sorted(range(len(tree.scopes)), key=order.entries.__getitem__, reverse=True)
        self._smallest = {variable: node for node in largest_first for variable in tree.scopes[node]}
        with np.errstate(under="raise"):
            self._nodes = [self._node(node, held, observed) for node, held in enumerate(terms)]

    def _shape(self, own: Collection[int], scope: Scope) -> list[int]:
        return [*(self._sizes[v] if v in own else 1 for v in scope[:-1]), -1]

    def _node(self, node: int, terms: Sequence[Term], observed: Collection[int]) -> _Node:
        scope, separators = self._order.scopes[node], self._order.separators
        shared, sliced, rank = np.ones(1), [], {variable: axis for axis, variable in enumerate(scope)}
        for own, logs in terms:
            self._ln_scale += logs.max()
            axes = np.argsort([rank.get(variable, len(scope)) for variable in own], kind="stable")
            weights = np.exp(logs - logs.max()).transpose(axes).reshape(self._shape(own, scope))
            if seen := tuple(variable for variable in own if variable in observed):
                sliced.append((seen, [self._sizes[variable] for variable in seen], weights))
            else:
                shared = shared * weights
        children = sorted(self._order.children[node], key=lambda child: self._size(separators[child]))
        leaving = scope[: len(scope) - len(separators[node])]
        wanted = [separators[child] for child in reversed(children)]
        known, sums = [scope], []
        for keep in [*wanted, (*leaving, CASE), *((variable, CASE) for variable in leaving)]:
            source = min(filter(set(keep).issubset, known), key=self._size)
            sums.append((known.index(source), source, keep))
            known.append(keep)
        return _Node(
            self._shape(scope, scope),
            self._shape(separators[node], separators[node]),
            np.ascontiguousarray(shared),
            sliced,
            [(v, self._shape([v], scope)) for v in scope[:-1] if self._smallest[v] == node],
            [(child, self._shape(separators[child], scope)) for child in children],
            sums,
        )

    def _size(self, scope: Scope) -> int:
        return self._order.problem.size(scope[:-1])

    def run(
        self, cases: int, states: Mapping[int, Ints], likelihoods: Mapping[int, Floats]
    ) -> tuple[Floats, dict[int, Floats]]:
        """Each case's ln Z and each variable's marginals, given its evidence."""
        tables, totals, messages, used = [], [], list[Floats](), 0
        room, peaks = np.empty(sum(self._order.entries) * cases), np.empty((len(self._nodes), cases))
        with np.errstate(under="raise", over="raise", divide="ignore", invalid="ignore"):
            for node, size, peak in zip(self._nodes, self._order.entries, peaks, strict=True):
                table, used = room[used : used + size * cases].reshape(node.shape), used + size * cases
                parts = [likelihoods[v].reshape(shape) for v, shape in node.likelihoods if v in likelihoods]
                for seen, counts, weights in node.sliced:
                    parts.append(weights.take(np.ravel_multi_index([states[v] for v in seen], counts), -1))
                parts += [messages[child].reshape(shape) for child, shape in node.children]
                _multiply(node.shared, parts, table)
                total = table.reshape(-1, *table.shape[-len(node.separator) :]).sum(axis=0)
                total.reshape(-1, cases).max(axis=0, out=peak)
                messages.append(total / (peak + (peak == 0)))
                tables.append(table)
                totals.append(total)
            return np.log(peaks).sum(axis=0) + self._ln_scale, self._marginals(tables, totals)

    def _marginals(self, tables: list[Floats], totals: list[Floats]) -> dict[int, Floats]:
        found, above = {}, {len(tables) - 1: np.ones(1)}
        for place in reversed(range(len(tables))):
            node, total, beliefs = self._nodes[place], totals[place], [tables[place]]
            total += total == 0
            beliefs[0] *= np.divide(above.pop(place), total, out=total)
            for source, scope, keep in node.sums:
                beliefs.append(beliefs[source] if keep == scope else summed_to(beliefs[source], scope, keep))
            above.update(zip((child for child, _ in reversed(node.children)), beliefs[1:], strict=False))
            singles = len(node.children) + 1
            for (_, _, keep), belief in zip(node.sums[singles:], beliefs[singles + 1 :], strict=True):
                found[keep[0]] = belief / belief.sum(axis=0)
        return found


def _multiply(shared: Floats, parts: list[Floats], table: Floats) -> None:
    """Fill `table` with the product. Parts are multiplied together first, while that keeps them small."""
    while len(parts) > 1 and 2 * np.broadcast(*parts[:2]).size <= table.size:
        parts[:2] = [parts[0] * parts[1]]
    np.multiply(shared, parts.pop() if parts else 1.0, out=table)
    for part in parts:
        table *= part
