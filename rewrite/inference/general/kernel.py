"""The compiled sweeps. `layout` describes the arrays, and `loops` how sweeps are put together.

A holder keeps one region's belief as a junction tree of tables. Only its current root is up to date,
and the root moves to wherever it is needed. A block is one clique of an inner region, with a member for
each holder that must agree on it. The state is the logarithm of what each member multiplies into its
holder: a Lagrange multiplier of equation 8, divided by the holder's counting number.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rewrite.inference.compiled.jit import at, entry, exponentiate, helper, inlined, logarithms, signed
from rewrite.inference.compiled.tables import (
    absorb,
    add,
    marginalise,
    marginalise_sized,
    maximise,
    multiply_sized,
)

# Marginals are read as at least this. The ratio of any two is then far from overflow.
FLOOR = 1e-140
LOG_FLOOR = math.log(FLOOR)


@entry
def rebuild(
    holders: Any,
    nodes: Any,
    members: Any,
    projections: Any,
    tables: Any,
    potentials: Any,
    order: Any,
    state: Any,
    scratch: Any,
    begin: int,
    end: int,
) -> None:
    """Compute some holders afresh from the state (equation 7), each divided by exp(`ln_scale`).

    Each table is scaled for each state of its separator, so that no product overflows or vanishes.
    The members of these holders fill the same run of `order` as of `Layout.by_holder`.
    """
    if begin == end:
        return
    start, final = nodes[holders[begin].first].table, holders[end - 1]
    target, source = at(tables, start), at(potentials, start)
    for x in range(nodes[final.last].table + nodes[final.last].size - start):
        target[x] = source[x]
    for place in range(holders[begin].members, final.members + final.degree):
        member = members[order[place]]
        add(at(tables, member.table), at(projections, member.projection), at(state, member.state))
    # The roots wait in logarithms, so that one run of vector instructions serves many small ones.
    waiting = done = start
    for h in range(begin, end):
        holder = holders[h]
        holder.root, last = holder.last, nodes[holder.last]
        for n in range(holder.first, holder.last):
            node = nodes[n]
            table, down = at(tables, node.table), at(projections, node.down)
            separator, message, size = at(tables, node.table + node.size), at(scratch, 0), signed(down[0])
            maximise(table, down, message)
            for s in range(size):
                separator[s] = -message[s] if message[s] > -np.inf else 0.0
            add(table, down, separator)
            exponentiate(table, node.size)
            marginalise(table, down, separator)
            totals = at(message, size)
            for s in range(size):
                totals[s] = separator[s] if separator[s] > 1.0 else 1.0
            logarithms(totals, size)
            for s in range(size):
                message[s] += totals[s]
            add(at(tables, nodes[node.parent].table), at(projections, node.up), message)
        root = at(tables, last.table)
        peak = root[0]
        for x in range(last.size):
            peak = root[x] if root[x] > peak else peak
        for x in range(last.size):
            root[x] -= peak
        holder.ln_scale = peak
        if last.table != done or done - waiting > 512:
            exponentiate(at(tables, waiting), done - waiting)
            waiting = last.table
        done = last.table + last.size
    exponentiate(at(tables, waiting), done - waiting)


@inlined
def _normalise(logs: Any, size: int) -> float:
    """Turn logarithms into a distribution, and return the logarithm of their total."""
    peak = logs[0]
    for x in range(size):
        peak = logs[x] if logs[x] > peak else peak
    for x in range(size):
        logs[x] -= peak
    exponentiate(logs, size)
    total = 0.0
    for x in range(size):
        total += logs[x]
    scale = 1.0 / total
    for x in range(size):
        logs[x] *= scale
    return float(peak + math.log(total))


@helper
def _move_root(holder: Any, goal: int, nodes: Any, projections: Any, tables: Any) -> None:
    """Absorb along the path from the holder's root to `goal`. A parent comes after its children."""
    here, turn = signed(holder.root), signed(goal)
    while here != goal:
        if here > turn:
            nodes[nodes[turn].parent].toward = turn
            turn = signed(nodes[turn].parent)
            continue
        if here < turn:
            edge, there = nodes[here], signed(nodes[here].parent)
            leaving, entering = edge.down, edge.up
        else:
            turn = there = signed(nodes[here].toward)
            edge = nodes[there]
            leaving, entering = edge.up, edge.down
        source, target = at(tables, nodes[here].table), at(tables, nodes[there].table)
        separator = at(tables, edge.table + edge.size)
        absorb(source, at(projections, leaving), separator, target, at(projections, entering))
        here = there
    holder.root = goal


@entry
def calibrate(nodes: Any, projections: Any, tables: Any) -> None:
    """Just after `rebuild`, turn every table into its holder's marginal, up to a constant."""
    for turn in range(len(nodes)):
        node = nodes[len(nodes) - 1 - turn]
        if node.parent >= 0:
            above, separator = at(tables, nodes[node.parent].table), at(tables, node.table + node.size)
            absorb(
                above, at(projections, node.up), separator, at(tables, node.table), at(projections, node.down)
            )


@inlined
def _read(
    holders: Any,
    nodes: Any,
    members: Any,
    first: int,
    count: int,
    projections: Any,
    tables: Any,
    out: Any,
    size: int,
) -> None:
    for k in range(first, first + count):
        member = members[np.uint64(k)]
        if member.movable and holders[member.holder].root != member.node:
            _move_root(holders[member.holder], member.node, nodes, projections, tables)
        marginalise_sized(at(tables, member.table), at(projections, member.projection), out, size)
        total = 0.0
        for x in range(size):
            total += out[x]
        member.scale = scale = 1.0 / total if total > FLOOR else 0.0
        for x in range(size):
            out[x] *= scale
        out = at(out, size)


@helper
def read(
    holders: Any, nodes: Any, members: Any, first: int, count: int, projections: Any, tables: Any, out: Any
) -> None:
    """Put the marginals of `count` members side by side in `out`."""
    size = signed(projections[members[first].projection])
    _read(holders, nodes, members, first, count, projections, tables, out, size)


@entry
def sweep(
    holders: Any,
    nodes: Any,
    members: Any,
    projections: Any,
    tables: Any,
    blocks: Any,
    state: Any,
    anchor: Any,
    steps: Any,
    scratch: Any,
    begin: int,
    end: int,
    stiffness: float,
) -> float:
    """Make the members of each block agree, from `begin` up or down to `end`. Return the largest change.

    The new marginal is the product of the members' marginals, each to the power of its counting number.
    A positive `stiffness` leaves the inner ancestors alone, and replaces that share of each negative
    counting number by the tangent at `anchor`. With all of it, the sweep ascends a concave dual.
    `steps` gains each step, weighted by how likely its state is.
    """
    largest = 0.0
    direction = 1 if begin <= end else -1
    fixed = (holders, nodes, members, at(projections, 0), at(tables, 0))
    moving = (at(state, 0), at(anchor, 0), at(steps, 0), at(scratch, 0))
    for turn in range((end - begin) * direction):
        block = blocks[begin + direction * turn]
        # The commonest sizes get code of their own, with no loop over the states.
        if block.size == 2:
            change = _update(block, signed(2), fixed, moving, stiffness)
        elif block.size == 4:
            change = _update(block, signed(4), fixed, moving, stiffness)
        else:
            change = _update(block, signed(block.size), fixed, moving, stiffness)
        largest = change if change > largest else largest
    return largest


@inlined
def _update(block: Any, size: int, fixed: Any, moving: Any, stiffness: float) -> float:
    holders, nodes, members, projections, tables = fixed
    state, anchor, steps, scratch = moving
    first, largest = signed(block.first), 0.0
    count = signed(block.direct if stiffness else block.count)
    entries, offset = size * count, members[first].state
    marginals = at(scratch, 0)
    logs, target, belief = at(marginals, entries), at(marginals, 2 * entries), at(marginals, 3 * entries)
    _read(holders, nodes, members, first, count, projections, tables, marginals, size)
    for i in range(entries):
        logs[i] = marginals[i] if marginals[i] > FLOOR else FLOOR
    logarithms(logs, entries)

    # By equation 3 the powers of all members add up to one. Those of a part must not fall below that.
    tangent, share = stiffness, 1.0
    if stiffness:
        if block.total + tangent * block.negative < 1.0:
            tangent = (1.0 - block.total) / block.negative
        share = 1.0 / (block.total + tangent * block.negative)
    now, then, step = at(state, offset), at(anchor, offset), at(steps, offset)
    for x in range(size):
        total = mass = 0.0
        for k in range(count):
            weight, i = members[np.uint64(first + k)].weight, k * size + x
            moved = -tangent * weight if weight < 0.0 else 0.0
            total += (weight + moved) * (logs[i] - now[i]) + moved * then[i]
            mass += marginals[i]
        for k in range(count, signed(block.count)):
            total -= members[np.uint64(first + k)].weight * now[k * size + x]
        belief[x] = target[x] = total * share if mass > 0.0 else -1e300
    shift = _normalise(belief, size)
    for x in range(size):
        target[x] = target[x] - shift if belief[x] > FLOOR else LOG_FLOOR
        belief[x] = belief[x] if belief[x] > FLOOR else FLOOR

    for k in range(count):
        member = members[np.uint64(first + k)]
        for x in range(size):
            i = k * size + x
            old = marginals[i] if marginals[i] > FLOOR else FLOOR
            change, delta = abs(belief[x] - old), target[x] - logs[i]
            largest = change if change > largest else largest
            now[i] += delta
            step[i] += delta * np.sqrt(np.float32(belief[x] + old))
            logs[i] = belief[x] / old * member.scale
        multiply_sized(at(tables, member.table), at(projections, member.projection), at(logs, k * size), size)
    return largest


@entry
def measure(
    holders: Any,
    nodes: Any,
    members: Any,
    projections: Any,
    tables: Any,
    blocks: Any,
    state: Any,
    scratch: Any,
    readers: Any,
    marginals: Any,
) -> tuple[float, float, float]:
    """The residual and two estimates of ln Z, just after `rebuild`. `marginals` gets those of `readers`.

    The first estimate is minus equation 6. The second adds the Lagrange terms, which makes its error
    of second order near a fixed point.
    """
    residual = primal = 0.0
    for h in range(len(holders)):
        root, total = nodes[holders[h].last], 0.0
        for x in range(root.size):
            total += tables[root.table + x]
        primal += holders[h].weight * (holders[h].ln_scale + math.log(total))
    dual = primal
    maps, values = at(projections, 0), at(tables, 0)
    for b in range(len(blocks)):
        size, count, first = signed(blocks[b].size), signed(blocks[b].count), signed(blocks[b].first)
        now, seen, excess = at(state, members[first].state), at(scratch, 0), at(scratch, size * count)
        read(holders, nodes, members, first, count, maps, values, seen)
        mean = 0.0
        for x in range(size):
            excess[x] = 0.0
            for k in range(count):
                i = k * size + x
                # By equation 8 the weighted states sum to a constant, and by equation 4 the marginals agree.
                excess[x] += members[np.uint64(first + k)].weight * now[i]
                primal -= members[np.uint64(first + k)].weight * now[i] * seen[i]
                gap = abs(seen[i] - seen[x])
                residual = gap if gap > residual else residual
            mean += seen[x] * excess[x]
        dual -= mean
        for x in range(size):
            gap = seen[x] * abs(excess[x] - mean)
            residual = gap if gap > residual else residual
    for r in range(len(readers)):
        read(holders, nodes, readers, r, signed(1), maps, values, at(scratch, 0))
        for x in range(signed(maps[readers[r].projection])):
            marginals[readers[r].state + x] = scratch[x]
    return residual, primal, dual
