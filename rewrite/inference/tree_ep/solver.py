"""A fast path for tree EP (Minka and Qi, 2004): a tree as the base, and one loop in each outer region.

An outer region differs from the base only on the path that its factor closes, so it is kept as a
message on each edge of that path. Whatever does not fit here, or does not converge here, is left to
the general solver.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rewrite.algorithms.forests import rooted
from rewrite.core import limits
from rewrite.core.budget import Budget
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.problem import Floats, Ints, Problem, Term, factor_homes, runs, scaled, starts
from rewrite.inference.solution import Solution, named_marginals
from rewrite.inference.tree_ep import kernel

# A variable's `table` has a row for each state of its parent, and the root's has one row.
_NODE = np.dtype([(name, np.int64) for name in ("parent", "depth", "size", "table", "belief")])
# A factor that the base does not hold, from the first variable of its scope to the second.
_LOOP = np.dtype([(name, np.int64) for name in ("start", "end", "factor", "messages")])

_PATIENCE, _MOST_SWEEPS = 8, 200
# The sweeps multiply plain numbers. Within this factor of one, none of their products underflows.
_RANGE = 1e60


def _fits(problem: Problem, graph: RegionGraph) -> bool:
    """Whether the model is pairwise without zeros, and the graph is an EP-graph whose base has only edges."""
    if problem.has_zeros or problem.arities.max(initial=0) != 2 or len(graph.inner) != 1:
        return False
    base = graph[graph.inner[0]]
    return max(map(len, base.cliques)) == 2 and base.variables.issuperset(problem.names)


def solve(
    problem: Problem,
    graph: RegionGraph,
    tol: float,
    budget: Budget | None = None,
    max_states: int | None = None,
    max_sweeps: int | None = None,
) -> Solution | None:
    """The fixed point, or the beliefs when time runs out. None leaves the graph to the general solver.

    >>> from rewrite import Model, ep_graph
    >>> loop = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "ca"]])
    >>> solve(Problem(loop), ep_graph(["ab", "bc"], {"0": "ab", "1": "bc", "2": "ca"}), 1e-9)
    <Solution: 3 marginals, ln Z = 3.332205, converged>
    """
    if not _fits(problem, graph):
        return None
    problem.require(graph.variables)
    room, tree = int(problem.states.max()) ** 2, _tree(problem, graph)
    if tree is None or room > (max_states or room):
        return None
    nodes, order, component = tree
    pairs = (problem.arities == 2).nonzero()[0]
    first, second = (problem.variables[starts(problem.arities)[pairs] + end] for end in (0, 1))
    joined = component[first] == component[second]
    down, up = nodes["parent"][second] == first, nodes["parent"][first] == second
    closing = (~(down | up)).nonzero()[0]
    # In depth-first order, the focus passes each edge at most twice in a sweep.
    closing = closing[order.argsort()[first[closing]].argsort(kind="stable")]
    homes = factor_homes(problem, graph)[pairs[closing]]
    if not joined.all() or not len(closing) or np.bincount(homes).max() > 1:
        return None

    loops = np.empty(len(closing), _LOOP)
    loops["start"], loops["end"] = first[closing], second[closing]
    loops["factor"] = problem.starts[pairs[closing]]
    logs = _edge_logs(problem, nodes, pairs[down], second[down], pairs[up], first[up])
    path = np.empty(2 * nodes["depth"].max() + 1, np.int64)
    size = kernel.spread(nodes, loops, path, np.empty(0), logs)
    if size + 2 * len(path) * room > limits.current().table_entries:
        return None
    tops, factors = scaled(problem.logs, problem.starts)
    factors, fields = np.exp(factors), problem.fields()
    tables, beliefs, messages = np.empty_like(logs), fields.copy(), np.ones(size)
    work = np.empty(2 * len(path) * room)
    arrays = (nodes, loops, order[0], factors, tables, beliefs, messages, path, work, room)
    kernel.settle(nodes, order, logs, tables, beliefs)
    sweeps, change, lowest, idle, late = 0, math.inf, math.inf, 0, False
    while change > tol / 4 and not late:
        if idle == _PATIENCE or sweeps in (_MOST_SWEEPS, max_sweeps):
            return None
        change, late = kernel.sweep(*arrays, True)[0], budget is not None and budget.is_spent
        sweeps, idle, lowest = sweeps + 1, 0 if change < lowest else idle + 1, min(change, lowest)

    # The belief is made afresh from the messages, so that the residual is that of equation 7's beliefs.
    kernel.spread(nodes, loops, path, messages, logs)
    beliefs[:] = fields
    ln_z = kernel.settle(nodes, order, logs, tables, beliefs)
    found = beliefs.copy()
    in_range = min(tables.min(), messages.min(), factors.min(), 1 / messages.max()) > 1 / _RANGE
    residual, of_loops = kernel.sweep(*arrays, False)
    ln_z += of_loops + float(tops[pairs[closing]].sum())
    if not (in_range and math.isfinite(ln_z) and (late or residual <= tol)):
        return None
    marginals, extra = named_marginals(problem, found)
    held = _Beliefs(problem, graph, nodes, loops, pairs[closing], homes, fields, logs, messages)
    return Solution(marginals, ln_z + extra, residual <= tol, residual, sweeps, room, graph, held)


def _tree(problem: Problem, graph: RegionGraph) -> tuple[NDArray[Any], Ints, Ints] | None:
    """The base's nodes, their depth-first order and their components, or None if it has a cycle.

    The other components hang from the first root by edges that stay uniform, since no loop crosses them.
    """
    count, number = len(problem.names), problem.number
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for clique in graph[graph.inner[0]].cliques:
        first, second = [number[name] for name in clique] if len(clique) == 2 else (-1, -1)
        if first >= 0 and second >= 0:
            neighbours[first].append(second)
            neighbours[second].append(first)
    above = rooted(range(count), lambda node: sorted(neighbours[node]))
    if above is None:
        return None
    parents, depths, component = [0] * count, [0] * count, list(range(count))
    for node, parent in above.items():
        if node == parent:
            depths[node] = int(node > 0)
        else:
            parents[node], depths[node], component[node] = parent, depths[parent] + 1, component[parent]
    nodes = np.empty(count, _NODE)
    nodes["parent"], nodes["depth"], nodes["size"] = parents, depths, problem.states
    nodes["table"], nodes["belief"] = starts(_rows(nodes) * problem.states)[:-1], starts(problem.states)[:-1]
    return nodes, np.array(list(above)), np.array(component)


def _rows(nodes: NDArray[Any]) -> Ints:
    return np.where(nodes["depth"], nodes["size"][nodes["parent"]], 1)


def _edge_logs(
    problem: Problem, nodes: NDArray[Any], down: Ints, children: Ints, up: Ints, flipped: Ints
) -> Floats:
    """The logarithms of the factors on the edges. Those in `up` have the child first, and are transposed."""
    rows, columns = _rows(nodes), nodes["size"]
    sizes, factors, below = rows * columns, np.concatenate([down, up]), np.concatenate([children, flipped])
    cells, owners = runs(np.zeros_like(below), sizes[below]), below.repeat(sizes[below])
    turned = cells % rows[owners] * columns[owners] + cells // rows[owners]
    straight = sizes[children].sum()
    targets = nodes["table"][owners] + np.concatenate([cells[:straight], turned[straight:]])
    logs = problem.logs[problem.starts[factors].repeat(sizes[below]) + cells]
    return np.bincount(targets, logs, sizes.sum()).astype(np.float64)


@dataclass(frozen=True, eq=False)
class _Beliefs:
    problem: Problem
    graph: RegionGraph
    nodes: NDArray[Any]
    loops: NDArray[Any]
    factors: Ints
    homes: Ints
    fields: Floats
    logs: Floats
    messages: Floats

    def terms(self, region: str) -> list[Term]:
        """The base's tables, and for a region with a loop, its factor in place of its messages."""
        terms: list[Term] = []
        for variable, (parent, depth, size, table, belief) in enumerate(self.nodes.tolist()):
            terms.append(((variable,), self.fields[belief : belief + size]))
            if depth:
                terms.append(self._on_edge(parent, variable, self.logs[table:]))
        for index in (self.homes == list(self.graph.regions).index(region)).nonzero()[0]:
            start, end, _, used = self.loops[index].tolist()
            terms.append(self.problem.term(self.factors[index]))
            for near, far in pairwise(self._path(start, end)):
                scope, message = self._on_edge(near, far, self.messages[used:])
                terms.append((scope, -np.log(message)))
                used += message.size
        return terms

    def _on_edge(self, near: int, far: int, values: Floats) -> Term:
        shape = (self.problem.sizes[near], self.problem.sizes[far])
        return (near, far), values[: math.prod(shape)].reshape(shape)

    def _path(self, start: int, end: int) -> list[int]:
        ahead, behind, depths = [start], [end], self.nodes["depth"]
        while ahead[-1] != behind[-1]:
            deeper = ahead if depths[ahead[-1]] >= depths[behind[-1]] else behind
            deeper.append(int(self.nodes["parent"][deeper[-1]]))
        return ahead + behind[-2::-1]
