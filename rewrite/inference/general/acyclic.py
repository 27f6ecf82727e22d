"""Expectation propagation on a tree of outer regions joined by decomposable inner regions.

The general sweep matches one clique at a time. Here a region's belief is projected onto a whole inner
region at once, from the leaves to the root and back. That is exact on a junction tree, and takes a few
sweeps where the inner regions are good approximations of its separators.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rewrite.algorithms.forests import rooted
from rewrite.core.budget import Budget
from rewrite.inference.compiled.anderson import Anderson
from rewrite.inference.compiled.jit import at, entry, logarithms, signed
from rewrite.inference.compiled.tables import marginalise, multiply
from rewrite.inference.general.engine import Engine
from rewrite.inference.general.kernel import FLOOR, read, rebuild
from rewrite.inference.general.layout import Layout
from rewrite.inference.problem import Ints

# An outer holder, and a row for each clique that it sends: the members of sender, receiver and inner region.
Visit = tuple[int, Ints]


def schedule(layout: Layout) -> list[Visit] | None:
    """The visits of one sweep. None unless each inner region is decomposable and joins two in a forest."""
    plan, members = layout.plan, layout.members
    if plan.trimmed or not len(layout.counts) or (layout.counts != 3).any():
        return None
    firsts = layout.firsts[:-1]
    holders = members["holder"].reshape(-1, 3)
    nodes = members["node"][firsts]
    is_inner = plan.holder_weights[plan.node_holders] != 1
    # In a decomposable inner region each node of the tree is one block.
    if (
        (members["weight"].reshape(-1, 3) != (-1, 1, 1)).any()
        or not np.array_equal(np.sort(nodes), is_inner.nonzero()[0])
        or (layout.blocks["size"] != layout.nodes["size"][nodes]).any()
    ):
        return None
    order = np.argsort(-nodes)
    around: dict[int, dict[int, Ints]] = {}
    for blocks in np.split(order, np.diff(holders[order, 0]).nonzero()[0] + 1):
        _, one, other = holders[blocks[0]].tolist()
        if (holders[blocks, 1] != one).any() or other in around.get(one, ()):
            return None
        around.setdefault(one, {})[other] = firsts[blocks, None] + (1, 2, 0)
        around.setdefault(other, {})[one] = firsts[blocks, None] + (2, 1, 0)
    above = rooted(sorted(around, key=lambda holder: -plan.holder_regions[holder]), around.__getitem__)
    if above is None:
        return None
    upward = [(holder, around[holder][parent]) for holder, parent in above.items() if parent != holder]
    below = [(h, [rows for other, rows in around[h].items() if other != above[h]]) for h in above]
    return upward[::-1] + [(holder, np.concatenate(rows)) for holder, rows in below if rows]


def propagate(engine: Engine, visits: list[Visit], tol: float, budget: Budget, max_sweeps: float) -> int:
    """Sweep until no belief changes by `tol`, or progress stops. Keep the best state; return the sweeps."""
    layout, state = engine.layout, engine.state
    arrays = (layout.holders, layout.nodes, layout.members, layout.projections, layout.tables)
    scratch, beliefs = np.empty(layout.scratch_size), np.zeros(len(state), np.float64)
    anderson, damping = None, 0.0
    best, kept, since, sweeps, duration = math.inf, state.copy(), 0, 0, 0.0
    while sweeps < max_sweeps and since < 25 and budget.left > 1.5 * duration:
        change, began = 0.0, budget.elapsed
        engine.steps[:] = 0
        for holder, rows in visits:
            rebuild(*arrays, layout.potentials, layout.by_holder, state, scratch, holder, holder + 1)
            change = max(change, _send(*arrays, rows, state, beliefs, engine.steps, scratch, damping))
        sweeps += 1
        duration = budget.elapsed - began
        if change <= tol:
            return sweeps
        is_slow = sweeps > 2 and change > best / 5
        since = 0 if change < 0.8 * best or sweeps <= 2 else since + 1
        if change < best or sweeps <= 2:
            best, kept[:] = change, state
        if since in (2, 12) and damping < (wanted := 0.2 if since == 2 else 0.5):
            damping, anderson = wanted, None
        if anderson is None and is_slow:
            anderson = Anderson(len(state), 12 if len(state) < 2**22 else 4)
        if anderson:
            anderson.mix(state, engine.steps)
    state[:] = kept
    return sweeps


@entry
def _send(
    holders: Any,
    nodes: Any,
    members: Any,
    projections: Any,
    tables: Any,
    rows: Any,
    state: Any,
    beliefs: Any,
    steps: Any,
    scratch: Any,
    damping: float,
) -> float:
    """Give inner regions the clique marginals of a holder that was just rebuilt, and tell the far side.

    An inner region's state is each clique's conditional given its separator. By equation 8 that is the
    sum of the two outer states. Returns the most that a marginal differs from the last one in `beliefs`.
    """
    largest = 0.0
    for row in range(len(rows)):
        sender, receiver, inner = members[rows[row, 0]], members[rows[row, 1]], members[rows[row, 2]]
        node, logs = nodes[inner.node], at(scratch, 0)
        read(holders, nodes, members, rows[row, 0], signed(1), at(projections, 0), at(tables, 0), logs)
        belief = at(beliefs, inner.state)
        for x in range(node.size):
            change, belief[x] = abs(logs[x] - belief[x]), logs[x]
            largest = change if change > largest else largest
            logs[x] = logs[x] if logs[x] > FLOOR else FLOOR
        if node.parent >= 0:
            down, separator = at(projections, node.down), at(scratch, node.size)
            marginalise(logs, down, separator)
            for s in range(signed(down[0])):
                separator[s] = 1.0 / separator[s]
            multiply(logs, down, separator)
        logarithms(logs, node.size)
        own, far, both = at(state, sender.state), at(state, receiver.state), at(state, inner.state)
        step = at(steps, receiver.state)
        for x in range(node.size):
            delta = (1.0 - damping) * (logs[x] - own[x] - far[x])
            far[x] += delta
            both[x] = own[x] + far[x]
            step[x] = delta * np.sqrt(np.float32(belief[x]))
    return largest
