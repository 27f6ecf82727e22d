"""The junction tree through which one region is computed."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from rewrite.algorithms.chordal import decomposed
from rewrite.algorithms.elimination import eliminate
from rewrite.algorithms.forests import rooted
from rewrite.inference.problem import Scope, Term

# A node costs about this many table entries in bookkeeping.
_NODE_COST = 24


class Tree(NamedTuple):
    """Sorted scopes, each subtree in one run that ends in its root. The last has the parent -1."""

    scopes: list[Scope]
    parents: list[int]


def junction_tree(
    scopes: Sequence[Scope], sizes: Sequence[int], whole_up_to: float = 0
) -> tuple[Tree, list[int]]:
    """A junction tree for `scopes`, and a node that holds each of them.

    One table of at most `whole_up_to` entries is used instead where that is cheaper.

    >>> junction_tree([(0, 1), (1, 2), (2,)], [2, 2, 2])
    (Tree(scopes=[(0, 1), (1, 2)], parents=[1, -1]), [0, 1, 1])
    """
    variables = sorted(set().union(*scopes))
    if len(variables) == max(map(len, scopes), default=0):
        return Tree([tuple(variables)], [-1]), [0] * len(scopes)
    # Regions of one shape recur, within a graph and from one graph to the next.
    local = {variable: index for index, variable in enumerate(variables)}.__getitem__
    shapes = [tuple(map(local, scope)) for scope in scopes]
    tree, home = _for_shape(frozenset(shapes), tuple(map(sizes.__getitem__, variables)), whole_up_to)
    named = [tuple(map(variables.__getitem__, scope)) for scope in tree.scopes]
    return Tree(named, tree.parents), [home[shape] for shape in shapes]


@lru_cache(maxsize=4096)
def _for_shape(
    scopes: frozenset[Scope], sizes: tuple[int, ...], whole_up_to: float
) -> tuple[Tree, dict[Scope, int]]:
    found = eliminate(sorted(scopes), dict(enumerate(sizes)), effort=0)
    if found.largest > 2**12:
        found = eliminate(sorted(scopes), dict(enumerate(sizes)), effort=0.1)
    tree = arranged(*found.junction_tree())
    costs = [math.prod(map(sizes.__getitem__, scope)) for scope in tree.scopes]
    holding = _holding(tree, sorted(range(len(costs)), key=costs.__getitem__))
    home = {scope: _home(tree, holding, scope) for scope in scopes}
    whole = math.prod(sizes)
    split = sum(costs[node] for node in home.values()) + 4 * sum(costs) + 4 * _NODE_COST * len(costs)
    if whole <= whole_up_to and whole * (len(scopes) + 1) <= split:
        return Tree([tuple(range(len(sizes)))], [-1]), dict.fromkeys(scopes, 0)
    return tree, home


def given_tree(cliques: Iterable[Scope], scopes: Sequence[Scope]) -> tuple[Tree, list[int]] | None:
    """As `junction_tree`, but on `cliques` themselves. None unless they are decomposable and hold `scopes`.

    >>> given_tree([(0, 1), (1, 2), (0, 2)], [(0,)]) is None
    True
    """
    tree = _decomposed(cliques)
    if tree is None:
        return None
    holding = _holding(tree, sorted(range(len(tree.scopes)), key=lambda node: len(tree.scopes[node])))
    homes = [_home(tree, holding, scope) for scope in scopes]
    return None if -1 in homes else (tree, homes)


def tree_with_terms(
    cliques: Iterable[Scope], terms: Sequence[Term], observed: Collection[int] = ()
) -> tuple[Tree, list[list[Term]]]:
    """The tree of a triangulation's `cliques`, which lack the `observed` variables, and each node's terms."""
    placed = given_tree(cliques, [tuple(v for v in scope if v not in observed) for scope, _ in terms])
    assert placed is not None
    held: list[list[Term]] = [[] for _ in placed[0].scopes]
    for node, term in zip(placed[1], terms, strict=True):
        held[node].append(term)
    return placed[0], held


def _decomposed(cliques: Iterable[Scope]) -> Tree | None:
    forest = decomposed(sorted(set(cliques)))
    return arranged(*forest) if forest else None


def _holding(tree: Tree, nodes: Iterable[int]) -> dict[int, list[int]]:
    """The nodes that hold each variable, in the order of `nodes`."""
    holding: dict[int, list[int]] = {}
    for node in nodes:
        for variable in tree.scopes[node]:
            holding.setdefault(variable, []).append(node)
    return holding


def _home(tree: Tree, holding: dict[int, list[int]], scope: Scope) -> int:
    """The first node of `holding` that holds `scope`, or -1."""
    holds = set(scope).issubset
    for node in min((holding.get(variable, ()) for variable in scope), key=len, default=[0]):
        if holds(tree.scopes[node]):
            return node
    return -1


def arranged(cliques: Sequence[Collection[int]], parents: Sequence[int | None]) -> Tree:
    """A junction forest as one tree: the last root adopts the others, across empty separators."""
    top = len(cliques) - 1
    below: list[list[int]] = [[] for _ in cliques]
    for node, parent in enumerate(parents[:-1]):
        below[top if parent is None else parent].append(node)
    order = list(rooted([top], below.__getitem__) or ())[::-1]
    rank = {node: place for place, node in enumerate(order)}
    above = [top if parents[node] is None else rank[parents[node] or 0] for node in order[:-1]]
    return Tree([tuple(sorted(cliques[node])) for node in order], [*above, -1])


class Base:
    """The junction tree of an inner region that is not complete, and where its cliques lie in it."""

    def __init__(self, cliques: Iterable[Scope], sizes: Sequence[int]) -> None:
        distinct = sorted(set(cliques))
        tree = _decomposed(distinct)
        self.is_decomposable = tree is not None
        self.tree = tree or junction_tree(distinct, sizes)[0]
        self.top = {variable: node for node, scope in enumerate(self.tree.scopes) for variable in scope}
        # From the root outward, one pass of scaling fits a decomposable family exactly.
        homes = enumerate(tree.scopes) if tree else ((self.home(scope), scope) for scope in distinct)
        self.cliques = sorted(homes, reverse=True)

    def home(self, scope: Scope) -> int:
        """The highest node that holds `scope`, or -1."""
        if len(scope) == 1:
            return self.top[scope[0]]
        if len(scope) == 2:
            first, second = self.top[scope[0]], self.top[scope[1]]
            node, other = (first, scope[1]) if first < second else (second, scope[0])
            return node if other in self.tree.scopes[node] else -1
        node = min(map(self.top.__getitem__, scope), default=0)
        return node if set(scope).issubset(self.tree.scopes[node]) else -1

    def joins(self, first: int, second: int) -> bool:
        """Whether two variables lie in one component."""
        return self._component[self.top[first]] == self._component[self.top[second]]

    @cached_property
    def _component(self) -> list[int]:
        scopes, parents = self.tree
        component = list(range(len(scopes)))
        for node in reversed(range(len(scopes) - 1)):
            if not set(scopes[node]).isdisjoint(scopes[parents[node]]):
                component[node] = component[parents[node]]
        return component

    def span(self, variables: Iterable[int]) -> list[int]:
        """The sorted nodes of a subtree of each component, which together hold our share of `variables`."""
        groups: dict[int, set[int]] = {}
        for variable in variables:
            if variable in self.top:
                node = self.top[variable]
                groups.setdefault(self._component[node], set()).add(node)
        parents = self.tree.parents
        for nodes in groups.values():
            frontier = sorted(nodes)
            while len(frontier) > 1:
                parent = parents[frontier[0]]
                if parent in nodes:
                    heapq.heappop(frontier)
                else:
                    nodes.add(parent)
                    heapq.heapreplace(frontier, parent)
        return sorted(set().union(*groups.values()))

    def subtree(self, nodes: Sequence[int]) -> Tree:
        """The tree on the nodes of a `span`."""
        scopes, parents = self.tree
        rank = {node: place for place, node in enumerate(nodes)}
        above = [rank.get(parents[node], len(nodes) - 1) for node in nodes[:-1]]
        return Tree([scopes[node] for node in nodes], [*above, -1])
