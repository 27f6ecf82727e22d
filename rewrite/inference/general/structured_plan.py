"""The part of a plan for the regions that are computed through a junction tree."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rewrite.graph.region import Region
from rewrite.inference.exact.junction import Base, Tree, given_tree, junction_tree
from rewrite.inference.general.links import Links
from rewrite.inference.problem import Ints, Problem, Scope

# Up to this size an outer region may be one table, or keep its own cliques, without a search for better.
_MODEST = 2**12

Block = tuple[int, Scope]
Members = tuple[list[int], list[int]]


class Loop(NamedTuple):
    """An outer region whose factors join two variables that its base joins only by a path.

    Carrying one of them along the path opens the loop again, so no elimination order is needed.
    """

    region: int
    factors: list[int]
    carried: int
    other: int


class Structured:
    """Holders, nodes and blocks, numbered after those of the regions that are one table.

    `direct` and `nested` hold the blocks and the nodes of the members that involve any of them.
    """

    def __init__(
        self,
        problem: Problem,
        regions: list[Region],
        homes: Ints,
        links: Links,
        is_single: NDArray[np.bool_],
        max_states: float,
    ) -> None:
        self.problem, self.regions, self.max_states = problem, regions, max_states
        complete = links.inner[is_single[links.inner]]
        self.node_of = is_single.cumsum() - 1
        self.block_of = np.zeros(len(regions), np.int64)
        self.block_of[complete] = np.arange(len(complete))
        self.factor_nodes = np.where(homes >= 0, self.node_of[homes], -1)
        self.holder_regions: list[int] = []
        self.weights: list[float] = []
        self.ends: list[int] = []
        self.scopes: list[Scope] = []
        self.parents: list[int] = []
        self.block_scopes: list[Scope] = []
        self.direct: Members = ([], [])
        self.nested: Members = ([], [])
        self.trimmed: dict[int, int] = {}
        self._first_node, self._first_block = int(self.node_of[-1]) + 1, len(complete)
        self._bases: dict[int, tuple[Base, int]] = {}
        self._blocks: dict[int, list[Block]] = {}
        outer = (links.is_outer & ~is_single).nonzero()[0].tolist()
        if not outer and len(complete) == len(links.inner):
            return

        def involving_trees(above: Ints, below: Ints) -> zip[tuple[int, int]]:
            chosen = ~(is_single[above] & is_single[below])
            return zip(above[chosen].tolist(), below[chosen].tolist(), strict=True)

        for region in links.inner[~is_single[links.inner]].tolist():
            self._add_base(region, links.counts[region])
        inners: dict[int, list[int]] = {region: [] for region in outer}
        for ancestor, inner in involving_trees(*links.outer):
            if ancestor in inners:
                inners[ancestor].append(inner)
            else:
                self._join(self.direct, ancestor, inner)
        for ancestor, inner in involving_trees(*links.nested):
            self._join(self.nested, ancestor, inner)
        held: dict[int, list[int]] = {}
        for factor, home in enumerate(homes.tolist()):
            held.setdefault(home, []).append(factor)
        loops: dict[int, list[Loop]] = {}
        for region, below in inners.items():
            factors = held.get(region, [])
            base = self._bases[below[0]][0] if len(below) == 1 and below[0] in self._bases else None
            if not (base and base.is_decomposable):
                blocks = [block for inner in below for block in self._blocks_of(inner)]
                self._add_outer(region, factors, blocks, problem.scope(regions[region].variables))
            elif len(regions[region].variables) == len(regions[below[0]].variables) and (
                ends := self._ends(base, {variable for f in factors for variable in problem.scopes[f]})
            ):
                loops.setdefault(below[0], []).append(Loop(region, factors, *ends))
            else:
                self._add_above_base(region, factors, below[0])
        for inner, closed in loops.items():
            self._add_loops(inner, closed)

    def _add(self, region: int, weight: float, tree: Tree) -> int:
        """Add a holder, and return its first node."""
        first = self._first_node + len(self.scopes)
        self.holder_regions.append(region)
        self.weights.append(weight)
        self.ends.append(first + len(tree.scopes))
        self.scopes += tree.scopes
        self.parents += [first + parent for parent in tree.parents]
        self.parents[-1] = -1
        return first

    def _add_base(self, region: int, weight: float) -> None:
        base = Base(map(self.problem.scope, self.regions[region].cliques), self.problem.sizes)
        self._bases[region] = (base, len(self.weights))
        self.node_of[region] = first = self._add(region, weight, base.tree)
        scopes = [scope for _, scope in base.cliques]
        self._blocks[region] = blocks = list(enumerate(scopes, self._first_block + len(self.block_scopes)))
        self.block_scopes += scopes
        self.direct[0].extend(block for block, _ in blocks)
        self.direct[1].extend(first + node for node, _ in base.cliques)

    def _blocks_of(self, inner: int) -> list[Block]:
        if inner not in self._blocks:
            self._blocks[inner] = [
                (int(self.block_of[inner]), self.problem.scope(self.regions[inner].variables))
            ]
        return self._blocks[inner]

    def _join(self, members: Members, ancestor: int, inner: int) -> None:
        """Make a region that has its holder already a member of the blocks of `inner`."""
        first, base = int(self.node_of[ancestor]), self._bases.get(ancestor)
        for block, scope in self._blocks_of(inner):
            members[0].append(block)
            members[1].append(first + base[0].home(scope) if base else first)

    def _add_outer(self, region: int, factors: list[int], blocks: list[Block], variables: Scope) -> None:
        """Add an outer region. Only its factors and its blocks need a table (Grow/Shrink, section 5)."""
        problem, cliques = self.problem, self.regions[region].cliques
        scopes = [scope for _, scope in blocks] + [problem.scopes[factor] for factor in factors]
        # Cliques that already form a junction tree may be narrower than any that a quick search finds.
        found = None
        if len(cliques) > 1 and region not in self.trimmed:
            found = given_tree(map(problem.scope, cliques), scopes)
        if found is None or self._width(found) > (
            _MODEST if self.max_states == math.inf else self.max_states
        ):
            scopes += [(variable,) for variable in variables]
            searched = junction_tree(scopes, problem.sizes, min(self.max_states, _MODEST))
            found = min(found, searched, key=self._width) if found else searched
        tree, nodes = found
        self._place(self._add(region, 1.0, tree), blocks, nodes, factors, nodes[len(blocks) :])

    def _width(self, found: tuple[Tree, list[int]]) -> int:
        return max(math.prod(map(self.problem.sizes.__getitem__, scope)) for scope in found[0].scopes)

    def _place(
        self, first: int, blocks: list[Block], nodes: Sequence[int], factors: list[int], homes: Sequence[int]
    ) -> None:
        self.direct[0].extend([block for block, _ in blocks])
        self.direct[1].extend([first + node for node in nodes[: len(blocks)]])
        for factor, node in zip(factors, homes, strict=False):
            self.factor_nodes[factor] = first + node

    def _add_above_base(self, region: int, factors: list[int], inner: int) -> None:
        """Add an outer region above one decomposable base, as in an EP-graph.

        Beyond the subtree that its factors span, it has the base's own conditionals. Its entropy is
        therefore that of its part on the subtree, plus that of the base, minus that of the base on the
        subtree. Where the subtree is small only those are kept, the last as a holder of weight -1.
        """
        problem, (base, holder), blocks = self.problem, self._bases[inner], self._blocks[inner]
        scopes = [problem.scopes[factor] for factor in factors]
        ours, theirs = self.regions[region].variables, self.regions[inner].variables
        private = problem.scope(ours - theirs) if len(ours) > len(theirs) else ()
        nodes, tree = base.span(set().union(*scopes)), base.tree
        if 2 * len(nodes) <= len(blocks):
            self.trimmed[region] = inner
            self.weights[holder] += 1
            blocks, tree = [blocks[-1 - node] for node in nodes], base.subtree(nodes)
            if nodes:
                self._place(self._add(region, -1.0, tree), blocks, range(len(nodes)), [], [])
        else:
            nodes, blocks = list(range(len(blocks))), blocks[::-1]
        homes = [] if private else list(map(base.home, scopes))
        loose = set().union(*(scope for scope, home in zip(scopes, homes, strict=False) if home < 0))
        ends = self._ends(base, loose)
        if ends is None:
            self._add_outer(region, factors, blocks, private)
            return
        (carried, other), widened = ends, list(tree.scopes)
        for node in (bisect_left(nodes, node) for node in base.span(loose)):
            if carried not in widened[node]:
                widened[node] += (carried,)
        homes = [bisect_left(nodes, base.home((other,)) if home < 0 else home) for home in homes]
        self._place(
            self._add(region, 1.0, Tree(widened, tree.parents)), blocks, range(len(nodes)), factors, homes
        )

    def _ends(self, base: Base, variables: set[int]) -> tuple[int, int] | None:
        """`variables` with the one of fewer states first, if they are a pair that closes a loop in `base`."""
        if len(variables) != 2:
            return None
        first, second = sorted(variables)
        if not base.joins(first, second) or base.home((first, second)) >= 0:
            return None
        return (first, second) if self.problem.sizes[first] <= self.problem.sizes[second] else (second, first)

    def _add_loops(self, inner: int, loops: list[Loop]) -> None:
        """What `_add_above_base` does for one loop, for all at once. Tree EP has thousands."""
        (base, holder), count = self._bases[inner], len(self._blocks[inner])
        regions, factors, carried, others = zip(*loops, strict=True)
        parents, starts = np.array(base.tree.parents), np.arange(len(loops)) * count
        # Both ends of every path climb until they meet. A key is a loop and a node of the base.
        low, high = (np.array([base.top[v] for v in ends]) for ends in (carried, others))
        homes, climbing, found = starts + high, starts, []
        while len(climbing):
            low, high = np.minimum(low, high), np.maximum(low, high)
            found.append(climbing + low)
            apart = low < high
            climbing, low, high = climbing[apart], parents[low[apart]], high[apart]
        keys = np.sort(np.concatenate(found))
        owners, nodes = np.divmod(keys, count)
        above, ends = keys.searchsorted(keys - nodes + parents[nodes]), keys.searchsorted(starts + count)
        scopes = list(map(base.tree.scopes.__getitem__, nodes.tolist()))
        extra = np.array(carried)[owners].tolist()
        widened = [scope if v in scope else (*scope, v) for scope, v in zip(scopes, extra, strict=True)]
        for weight, own in ((-1.0, scopes), (1.0, widened)):
            first = self._first_node + len(self.scopes)
            linked = first + above
            linked[ends - 1] = -1
            self.holder_regions += regions
            self.weights += [weight] * len(loops)
            self.ends += (first + ends).tolist()
            self.scopes += own
            self.parents += linked.tolist()
            self.direct[0].extend((self._blocks[inner][-1][0] - nodes).tolist())
            self.direct[1].extend(range(first, first + len(nodes)))
        held = [factor for group in factors for factor in group]
        self.factor_nodes[held] = (first + keys.searchsorted(homes)).repeat(list(map(len, factors)))
        self.weights[holder] += len(loops)
        self.trimmed.update(dict.fromkeys(regions, inner))
