"""What solving a region graph will take, worked out before any table is allocated.

The constraints 4 hold exactly when each inner region agrees with all its ancestors, so those are the
members of its blocks. `kernel` explains holders and blocks.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, compress

import numpy as np
from numpy.typing import NDArray

from rewrite.core import limits
from rewrite.core.errors import LimitError
from rewrite.core.memory import collector_paused
from rewrite.core.names import quoted
from rewrite.graph.model import Model
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.general.links import Links, links_of
from rewrite.inference.general.structured_plan import Structured
from rewrite.inference.problem import (
    Floats,
    Indices,
    Ints,
    Problem,
    Scope,
    factor_homes,
    joined,
    problem_of,
    starts,
)

# An outer region with no more entries than this is one table, whatever its structure.
_SMALL = 32


@dataclass(frozen=True, eq=False)
class Plan:
    """The holders, nodes, blocks and members of a graph, as arrays of indices.

    A node's scope is `variables[bounds[node] : bounds[node + 1]]`. The scopes of the blocks that are
    not a whole node follow those of the nodes. A block's first member is its inner region, and
    its inner ancestors come last, after the `block_direct` others. `trimmed` gives the base of each
    outer region that is stored only in part.
    """

    problem: Problem
    graph: RegionGraph
    bounds: Ints
    variables: Ints
    sizes: Floats
    node_parents: Ints
    holder_starts: Ints
    holder_regions: Ints
    holder_weights: Floats
    block_scopes: Ints
    block_starts: Ints
    block_direct: Ints
    member_nodes: Ints
    factor_nodes: Ints
    trimmed: dict[int, int]

    @cached_property
    def node_holders(self) -> Ints:
        """The holder of each node."""
        counts = self.holder_starts[1:] - self.holder_starts[:-1]
        return np.arange(len(counts)).repeat(counts)

    @cached_property
    def block_counts(self) -> Ints:
        """The number of members of each block."""
        return self.block_starts[1:] - self.block_starts[:-1]

    @cached_property
    def largest_table(self) -> int:
        """The number of entries of the largest table."""
        return int(self.sizes.max())

    @cached_property
    def entries(self) -> int:
        """The entries of all tables and messages together."""
        messages = self.sizes[self.block_scopes] @ self.block_counts
        return int(self.sizes[: len(self.node_parents)].sum() + messages)

    @cached_property
    def work(self) -> int:
        """The cost of a sweep, in units of about a nanosecond."""
        nodes = self.sizes[: len(self.node_parents)]
        walked = 5 * (nodes[self.node_parents >= 0] + 20).sum()
        return int(2 * (nodes[self.member_nodes] + 25).sum() + walked + 8 * self.entries)

    def scope(self, index: int) -> Scope:
        """The variables of a node or a block."""
        return tuple(self.variables[self.bounds[index] : self.bounds[index + 1]].tolist())

    def require(self, max_states: int | None) -> None:
        """Refuse a plan with a table above `max_states`, or above the limit on entries."""
        if max_states is not None and self.largest_table > max_states:
            region = list(self.graph.regions)[self.holder_regions[self.node_holders[self.sizes.argmax()]]]
            raise too_large(region, self.largest_table, max_states)
        limits.require("table_entries", self.entries, f"the graph needs {self.entries:,} table entries")


def too_large(region: str, entries: int, max_states: int) -> LimitError:
    """The error for a table above `max_states`."""
    return LimitError(
        f"region {quoted(region)} needs a table of {entries:,} entries: over the limit of {max_states:,}. "
        "Raise it with --max-states, or choose smaller regions."
    )


def plan(model: Model, graph: RegionGraph, *, max_states: int | None = None) -> Plan:
    """Lay out `graph` for `model`. `max_states` refuses nothing here, but makes small regions split.

    Regions that are one table are handled together, in arrays, and the others one by one.

    >>> from rewrite import from_clusters
    >>> chain = Model([((i, i + 1), [[2, 1], [1, 2]]) for i in range(30)])
    >>> plan(chain, from_clusters([range(31)])).largest_table
    4
    """
    problem, most = problem_of(model), math.inf if max_states is None else max_states
    with collector_paused():
        regions, homes, links = list(graph), factor_homes(problem, graph), links_of(graph)
        is_single, lengths, variables = _single_tables(problem, regions, homes, links, most)
        rest = Structured(problem, regions, homes, links, is_single, most)
    node_of, block_of = rest.node_of, rest.block_of
    single, complete = is_single.nonzero()[0], links.inner[is_single[links.inner]]

    def members(above: Ints, below: Ints) -> tuple[Ints, Ints]:
        plain = is_single[above] & is_single[below]
        return block_of[below[plain]], node_of[above[plain]]

    # In this order, a stable sort by block puts the inner region first and its inner ancestors last.
    own = (block_of[complete], node_of[complete])
    direct: list[tuple[Indices, Indices]] = [own, rest.direct, members(*links.outer)]
    groups: list[tuple[Indices, Indices]] = [*direct, members(*links.nested), rest.nested]
    blocks, nodes = joined(*(group[0] for group in groups)), joined(*(group[1] for group in groups))
    scopes = rest.scopes + rest.block_scopes
    lengths = joined(lengths, list(map(len, scopes)))
    variables = np.concatenate([variables, np.fromiter(chain.from_iterable(scopes), np.int64)])
    bounds, stride = starts(lengths), len(problem.names) + 1
    variables = np.sort(np.arange(len(lengths)).repeat(lengths) * stride + variables) % stride
    with np.errstate(over="ignore"):
        products = np.multiply.reduceat(np.concatenate([problem.states[variables], [1.0]]), bounds[:-1])
    return Plan(
        problem,
        graph,
        bounds,
        variables,
        sizes=np.where(lengths, np.minimum(products, 1e100), 1.0),
        node_parents=joined(np.full(len(single), -1), rest.parents),
        holder_starts=joined(np.arange(len(single) + 1), rest.ends),
        holder_regions=joined(single, rest.holder_regions),
        holder_weights=np.concatenate([links.counts[single], rest.weights]),
        block_scopes=joined(node_of[complete], np.arange(len(single) + len(rest.scopes), len(lengths))),
        block_starts=starts(np.bincount(blocks)),
        block_direct=np.bincount(blocks[: sum(len(group[0]) for group in direct)]),
        member_nodes=nodes[blocks.argsort(kind="stable")],
        factor_nodes=rest.factor_nodes,
        trimmed=rest.trimmed,
    )


def _single_tables(
    problem: Problem, regions: list[Region], homes: Ints, links: Links, max_states: float
) -> tuple[NDArray[np.bool_], Ints, Ints]:
    """Which regions are one table, how many free variables each of those has, and all those variables."""
    sets = [region.variables for region in regions]
    lengths = np.fromiter(map(len, sets), np.int64, len(sets))
    chosen = links.is_outer & (lengths <= 8)
    chosen[links.inner] = [len(regions[inner].cliques) == 1 for inner in links.inner.tolist()]
    names = chain.from_iterable(compress(sets, chosen.tolist()))
    variables = np.fromiter(map(problem.number.__getitem__, names), np.int64)
    free = variables >= 0
    owners, variables = chosen.nonzero()[0].repeat(lengths[chosen])[free], variables[free]
    bits = np.bincount(owners, np.log2(problem.states)[variables], len(sets))
    lengths = np.bincount(owners, minlength=len(sets))
    whole = ~links.is_outer | (bits <= math.log2(min(_SMALL, max_states)) + 1e-9)
    whole[homes[(homes >= 0) & (problem.arities == lengths[homes])]] = True
    chosen &= whole
    return chosen, lengths[chosen], variables[chosen[owners]]
