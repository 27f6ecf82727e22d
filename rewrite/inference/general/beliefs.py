"""The beliefs that message passing ends with, and starting another graph from them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rewrite.core.budget import Budget
from rewrite.inference.compiled.jit import compiling
from rewrite.inference.exact.sum_product import summed_to
from rewrite.inference.general.kernel import FLOOR, calibrate, rebuild
from rewrite.inference.general.layout import Layout
from rewrite.inference.problem import Floats, Problem, Scope, Term


@dataclass(frozen=True, eq=False)
class Messages:
    """A state of the kernel. It stands for the beliefs of equation 7."""

    layout: Layout
    state: Floats

    @property
    def problem(self) -> Problem:
        """The model that the state belongs to."""
        return self.layout.plan.problem

    def terms(self, region: str) -> Sequence[Term]:
        """Tables of logarithms whose sum has the region's belief as a marginal, up to a constant."""
        plan = self.layout.plan
        # A region that changes nothing was left out, and agrees with its ancestors.
        while self._places[region] not in self._holders:
            region = plan.graph.parents(region)[0]
        place = self._places[region]
        *shadows, holder = self._holders[place]
        terms = self._terms(holder)
        if place in plan.trimmed:
            # What the outer region adds to the base's subtree, it adds to the whole base.
            terms += self._terms(self._holders[plan.trimmed[place]][0])
            terms += [(scope, -logs) for shadow in shadows for scope, logs in self._messages(shadow)]
        return terms

    def node_beliefs(self, budget: Budget) -> list[tuple[Scope, Floats]]:
        """The scope and the marginal of every node of the plan, each up to a constant."""
        layout, plan = self.layout, self.layout.plan
        tables, scratch = np.empty(len(layout.tables)), np.empty(layout.scratch_size)
        arrays = (layout.holders.copy(), layout.nodes, layout.members, layout.projections, tables)
        with compiling(budget, plan.work):
            rebuild(*arrays, layout.potentials, layout.by_holder, self.state, scratch, 0, len(layout.holders))
            calibrate(layout.nodes, layout.projections, tables)
        starts = layout.table_starts[:-1].tolist()
        return [self._term(plan.scope(node), tables, start) for node, start in enumerate(starts)]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {id: place for place, id in enumerate(self.layout.plan.graph.regions)}

    @cached_property
    def _holders(self) -> dict[int, list[int]]:
        holders: dict[int, list[int]] = {}
        for holder, place in enumerate(self.layout.plan.holder_regions.tolist()):
            holders.setdefault(place, []).append(holder)
        return holders

    def _term(self, scope: Scope, values: Floats, start: int) -> Term:
        shape = [self.problem.sizes[variable] for variable in scope]
        return scope, values[start : start + math.prod(shape)].reshape(shape)

    def _terms(self, holder: int) -> list[Term]:
        layout, plan = self.layout, self.layout.plan
        nodes = range(plan.holder_starts[holder], plan.holder_starts[holder + 1])
        own = [self._term(plan.scope(node), layout.potentials, layout.table_starts[node]) for node in nodes]
        return own + self._messages(holder)

    def _messages(self, holder: int) -> list[Term]:
        layout, plan = self.layout, self.layout.plan
        members = layout.by_holder[layout.holder_members[holder] : layout.holder_members[holder + 1]]
        scopes = plan.block_scopes[layout.order[layout.firsts.searchsorted(members, side="right") - 1]]
        return [
            self._term(plan.scope(scope), self.state, start)
            for scope, start in zip(scopes.tolist(), layout.state_starts[members].tolist(), strict=True)
        ]

    @cached_property
    def offsets(self) -> dict[Hashable, int]:
        """Where each member's state starts, by a key that means the same in another graph."""
        return {key: start for _, members in _keyed(self.layout) for key, start in members}

    @cached_property
    def _whole(self) -> dict[int, list[tuple[Scope, int]]]:
        """For each variable, the regions that hold it and are one table, smallest first."""
        plan = self.layout.plan
        nodes = plan.holder_starts[:-1][np.diff(plan.holder_starts) == 1]
        holding: dict[int, list[tuple[Scope, int]]] = {}
        for node in nodes[plan.sizes[nodes].argsort(kind="stable")].tolist():
            scope = plan.scope(node)
            for variable in scope:
                holding.setdefault(variable, []).append((scope, node))
        return holding

    def joint(self, scope: Scope) -> Floats | None:
        """A belief about `scope`, if some region is one table that holds it."""
        holds = set(scope).issubset
        for larger, node in min((self._whole.get(variable, []) for variable in scope), key=len, default=[]):
            if holds(larger):
                table = self._term(larger, self.layout.tables, self.layout.table_starts[node])[1]
                return summed_to(table, larger, scope)
        return None


def _keyed(layout: Layout) -> Iterator[tuple[Scope, list[tuple[Hashable, int]]]]:
    """Each block's scope, with the key and the offset of each of its members."""
    plan = layout.plan
    regions = list(plan.graph)
    names = [
        (regions[place].cliques, regions[place].factors, weight > 0)
        for place, weight in zip(plan.holder_regions.tolist(), plan.holder_weights.tolist(), strict=True)
    ]
    holders, offsets = layout.members["holder"].tolist(), layout.state_starts.tolist()
    firsts, seen = layout.firsts.tolist(), dict[Hashable, int]()
    for block, index in enumerate(plan.block_scopes[layout.order].tolist()):
        scope, members = plan.scope(index), list[tuple[Hashable, int]]()
        inner = names[holders[firsts[block]]][0]
        for member in range(firsts[block], firsts[block + 1]):
            key = (scope, inner, None if member == firsts[block] else names[holders[member]])
            # Twin regions are told apart by their turn.
            seen[key] = turn = seen.get(key, -1) + 1
            members.append(((key, turn), offsets[member]))
        yield scope, members


def carry_over(old: Messages | None, marginals: Mapping[str, Floats], layout: Layout, state: Floats) -> bool:
    """Fill `state` from a solution on another graph. Return whether every member had its like there.

    A new inner region starts from the old belief about its variables, or from their marginals.
    """
    problem, known = layout.plan.problem, old.offsets if old else {}
    complete, given = True, set[tuple[int, int]]()
    inner = layout.members["holder"][layout.firsts[:-1]].tolist()
    alone = (~layout.members["movable"][layout.firsts[:-1]]).tolist()
    for block, ((scope, members), size) in enumerate(
        zip(_keyed(layout), layout.blocks["size"].tolist(), strict=True)
    ):
        for key, start in members:
            if old and key in known:
                state[start : start + size] = old.state[known[key] : known[key] + size]
            else:
                complete = False
        key, start = members[0]
        if key not in known:
            belief = old.joint(scope) if old and alone[block] else None
            if belief is None:
                belief = np.ones(())
                for variable in scope:
                    own = marginals[problem.names[variable]]
                    belief = np.multiply.outer(belief, own ** ((inner[block], variable) not in given))
                    given.add((inner[block], variable))
            state[start : start + size] = np.log(np.maximum(belief.ravel(), FLOOR**0.25))
    return complete
