"""The flat arrays that the kernel works on, made from a plan."""

from __future__ import annotations

import copy
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rewrite.inference.general.indexing import absorb_factors, breadth_first, make_projections
from rewrite.inference.general.plan import Plan
from rewrite.inference.problem import Ints, runs, starts


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# A holder's nodes are `first` to `last`, and its members are a run of `by_holder`.
HOLDER = _record(ln_scale="f8", weight="f8", first="i4", last="i4", root="i4", members="i4", degree="i4")
# A node's separator follows its table. `down` and `up` project the node and its parent onto it.
NODE = _record(table="i8", size="i8", down="i8", up="i8", parent="i4", toward="i4")
MEMBER = _record(
    table="i8", state="i8", projection="i8", scale="f8", weight="f8", holder="i4", node="i4", movable="?"
)
# The `direct` members come before the inner ancestors. `total` is the sum of their weights, and
# `negative` the size of its negative part.
BLOCK = _record(total="f8", negative="f8", first="i4", count="i4", direct="i4", size="i4")


class Layout:
    """The arrays of one plan. Blocks are in breadth-first order, which carries news far in one sweep.

    With `halves`, the blocks before `seams[0]` share no holder with those from there to `seams[1]`.
    """

    def __init__(self, plan: Plan, *, halves: bool = False) -> None:
        self.plan = plan
        self._order_blocks(halves)
        sizes = plan.sizes.astype(np.int64)
        node_count = len(plan.node_parents)
        self.nodes = nodes = np.zeros(node_count, NODE)
        nodes["size"], nodes["parent"] = sizes[:node_count], plan.node_parents
        reader_nodes, self.read_variables = self._readers()
        factors = (plan.factor_nodes >= 0).nonzero()[0]
        joined = (plan.node_parents >= 0).nonzero()[0]
        down, up, of_members, of_readers, of_factors = self._project(joined, reader_nodes, factors)
        nodes["down"][joined], nodes["up"][joined] = down, up
        room = sizes[:node_count].copy()
        room[joined] += self.projections[down]
        self.table_starts = starts(room)
        nodes["table"] = self.table_starts[:-1]

        block_sizes = sizes[plan.block_scopes[self.order]]
        self.state_starts = starts(block_sizes.repeat(self.counts))
        self.members = self._members(self.member_nodes, of_members, self.state_starts)
        self.marginal_starts = starts(plan.problem.states)
        self.readers = self._members(reader_nodes, of_readers, self.marginal_starts[self.read_variables])
        self.blocks = blocks = np.zeros(len(self.order), BLOCK)
        blocks["first"], blocks["count"], blocks["size"] = self.firsts[:-1], self.counts, block_sizes
        blocks["direct"] = direct = plan.block_direct[self.order]
        ends = (self.firsts[:-1] + direct).repeat(self.counts)
        weights = np.where(np.arange(len(ends)) < ends, self.members["weight"], 0.0)
        blocks["total"] = np.add.reduceat(weights, self.firsts[:-1])
        blocks["negative"] = -np.add.reduceat(np.minimum(weights, 0), self.firsts[:-1])
        self._holders()

        self.scratch_size = 4 * int((block_sizes * self.counts).max(initial=0)) + 2 * plan.largest_table
        self._factors = (
            self.table_starts[plan.factor_nodes[factors]],
            of_factors,
            plan.problem.starts[factors],
        )
        self._fill()

    def refilled(self, plan: Plan) -> Layout:
        """The layout of `plan`, which differs from ours only in the entries of the model's tables."""
        other = copy.copy(self)
        other.plan = plan
        other.holders, other.nodes, other.members = (
            self.holders.copy(),
            self.nodes.copy(),
            self.members.copy(),
        )
        other._fill()
        return other

    def _fill(self) -> None:
        self.potentials = np.zeros(self.table_starts[-1])
        self.tables = np.empty(self.table_starts[-1])
        targets, where, sources = self._factors
        absorb_factors(self.potentials, targets, self.projections, where, self.plan.problem.logs, sources)

    def _order_blocks(self, halves: bool) -> None:
        plan = self.plan
        holders, count = plan.node_holders[plan.member_nodes], len(plan.block_scopes)
        blocks = np.arange(count).repeat(plan.block_counts)
        self.holder_members = starts(np.bincount(holders, minlength=len(plan.holder_weights)))
        self.order = order = np.empty(count, np.int64)
        marks = np.zeros(count + len(plan.holder_weights), np.int64)
        by_holder = blocks[holders.argsort(kind="stable")]
        breadth_first(plan.block_starts, holders, self.holder_members, by_holder, marks, order)
        self.seams = (count, count)
        if halves and count:
            cost = np.add.reduceat(plan.sizes[plan.member_nodes] + 25, plan.block_starts[:-1])[order].cumsum()
            side = np.empty(count, np.int64)
            side[order] = cost > cost[-1] / 2
            early = np.zeros(len(plan.holder_weights), bool)
            early[holders[side[blocks] == 0]] = True
            side[blocks[(side[blocks] == 1) & early[holders]]] = 2
            # A wide seam runs on one core, and would only spoil the order.
            if (side == 2).sum() < count / 6:
                self.order = order = order[side[order].argsort(kind="stable")]
                self.seams = (int((side == 0).sum()), int((side < 2).sum()))
        self.counts = plan.block_counts[order]
        self.firsts = starts(self.counts)
        self.member_nodes = plan.member_nodes[runs(plan.block_starts[order], self.counts)]

    def _readers(self) -> tuple[Ints, Ints]:
        """The smallest node that holds each variable, in the order of the nodes, and those variables."""
        plan, count = self.plan, len(self.nodes)
        owners = np.arange(count).repeat(plan.bounds[1 : count + 1] - plan.bounds[:count])
        nowhere = np.iinfo(np.int64).max
        best = np.full(len(plan.problem.names), nowhere)
        np.minimum.at(best, plan.variables[: len(owners)], self.nodes["size"][owners] * count + owners)
        variables = (best < nowhere).nonzero()[0]
        nodes = best[variables] % count
        order = nodes.argsort(kind="stable")
        return nodes[order], variables[order]

    def _project(self, joined: Ints, reader_nodes: Ints, factors: Ints) -> list[Ints]:
        """Make the projections onto separators, from both sides, and onto blocks, variables and factors."""
        plan, problem = self.plan, self.plan.problem
        first_single = len(plan.bounds) - 1
        lengths = [plan.bounds[1:] - plan.bounds[:-1], np.ones(len(problem.names), np.int64), problem.arities]
        variables = np.concatenate([plan.variables, np.arange(len(problem.names)), problem.variables])
        parents = plan.node_parents[joined]
        pairs = [
            (joined, parents),
            (parents, joined),
            (self.member_nodes, plan.block_scopes[self.order].repeat(self.counts)),
            (reader_nodes, first_single + self.read_variables),
            (plan.factor_nodes[factors], first_single + len(problem.names) + factors),
        ]
        large, small = (np.concatenate(side) for side in zip(*pairs, strict=True))
        where = np.empty(len(large), np.int64)
        self.projections: NDArray[np.uint32] = np.empty(2**12 + 2 * plan.largest_table, np.uint32)
        bounds, known = starts(np.concatenate(lengths)), np.zeros(len(large) | 1021, np.int64)
        strides = np.zeros(len(problem.names), np.int64)
        done = used = 0
        while True:
            done, used = make_projections(
                bounds,
                variables,
                problem.states,
                large,
                small,
                where,
                self.projections,
                known,
                strides,
                done,
                used,
            )
            if done == len(large):
                break
            self.projections = np.concatenate([self.projections, np.empty_like(self.projections)])
        ends = starts([len(pair[0]) for pair in pairs]).tolist()
        return [where[begin:end] for begin, end in pairwise(ends)]

    def _members(self, nodes: Ints, projections: Ints, offsets: Ints) -> NDArray[Any]:
        plan, members = self.plan, np.zeros(len(nodes), MEMBER)
        holders = plan.node_holders[nodes]
        members["table"], members["state"] = self.table_starts[nodes], offsets[: len(nodes)]
        members["projection"], members["weight"] = projections, plan.holder_weights[holders]
        members["holder"], members["node"] = holders, nodes
        members["movable"] = (plan.holder_starts[1:] - plan.holder_starts[:-1] > 1)[holders]
        return members

    def _holders(self) -> None:
        plan = self.plan
        self.holders = holders = np.zeros(len(plan.holder_weights), HOLDER)
        holders["weight"], holders["first"] = plan.holder_weights, plan.holder_starts[:-1]
        holders["last"], holders["members"] = plan.holder_starts[1:] - 1, self.holder_members[:-1]
        holders["degree"] = self.holder_members[1:] - self.holder_members[:-1]
        self.by_holder = self.members["holder"].argsort(kind="stable")
