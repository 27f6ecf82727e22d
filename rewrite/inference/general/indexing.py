"""The compiled parts of setting up: projections, the order of blocks, and what zeros rule out."""

from __future__ import annotations

from typing import Any

import numpy as np

from rewrite.inference.compiled.jit import at, entry, helper, signed
from rewrite.inference.compiled.tables import add, maximise


@entry
def make_projections(
    bounds: Any,
    variables: Any,
    states: Any,
    large: Any,
    small: Any,
    where: Any,
    projections: Any,
    known: Any,
    strides: Any,
    done: int,
    used: int,
) -> tuple[int, int]:
    """Project each scope of `large` onto what it shares with that of `small`, in the latter's order.

    Equal projections are stored once, through the hash table `known`. When `projections` is full this
    returns the pairs done and the room used, to be called again with a longer one.
    """
    for pair in range(done, len(large)):
        ours, theirs = at(variables, bounds[large[pair]]), at(variables, bounds[small[pair]])
        count, size = bounds[large[pair] + 1] - bounds[large[pair]], 1
        for axis in range(count):
            size *= states[ours[axis]]
        if used + size + 3 > len(projections):
            return pair, used
        stride = size
        for axis in range(count):
            stride //= states[ours[axis]]
            strides[ours[axis]] = stride
        starts, kept = at(projections, used + 2), signed(1)
        starts[0] = 0
        other = bounds[small[pair] + 1] - bounds[small[pair]]
        for axis in range(other):
            kept = _extend(starts, kept, theirs[other - 1 - axis], at(states, 0), at(strides, 0))
        offsets, rest = at(starts, kept), signed(1)
        offsets[0] = 0
        for axis in range(count):
            rest = _extend(offsets, rest, ours[count - 1 - axis], at(states, 0), at(strides, 0))
        projections[used], projections[used + 1] = kept, rest
        fresh, length, code = at(projections, used), 2 + kept + rest, 0
        for i in range(length):
            code = (code * 1000003 + signed(fresh[i])) & 0xFFFFFFFFFF
        slot = code % len(known)
        old, same = at(projections, known[slot]), known[slot] < used
        for i in range(length):
            same = same and old[i] == fresh[i]
        if not same:
            known[slot] = used
            used += length
        where[pair] = known[slot]
    return len(large), used


@helper
def _extend(indices: Any, count: int, variable: int, states: Any, strides: Any) -> int:
    """Put an axis for `variable` before the others, unless it has no stride or has had its turn."""
    stride, strides[variable] = strides[variable], 0
    if not stride:
        return count
    for i in range(count, count * states[variable]):
        indices[i] = indices[i - count] + stride
    return int(count * states[variable])


@entry
def absorb_factors(
    potentials: Any, targets: Any, projections: Any, where: Any, logs: Any, sources: Any
) -> None:
    """Add the logarithms of each factor to its node."""
    for i in range(len(targets)):
        add(at(potentials, targets[i]), at(projections, where[i]), at(logs, sources[i]))


@entry
def breadth_first(
    block_starts: Any, holders: Any, holder_starts: Any, blocks: Any, marks: Any, order: Any
) -> None:
    """Fill `order` with the blocks, breadth first through their holders. `marks` starts as zeros."""
    count, head, tail = len(order), 0, 0
    for seed in range(count):
        if not marks[seed]:
            marks[seed], order[tail] = 1, seed
            tail += 1
        while head < tail:
            for member in range(block_starts[order[head]], block_starts[order[head] + 1]):
                holder = holders[member]
                if not marks[count + holder]:
                    marks[count + holder] = 1
                    for place in range(holder_starts[holder], holder_starts[holder + 1]):
                        if not marks[blocks[place]]:
                            marks[blocks[place]], order[tail] = 1, blocks[place]
                            tail += 1
            head += 1


@entry
def rule_out(
    potentials: Any,
    projections: Any,
    tables: Any,
    nodes: Any,
    where: Any,
    bounds: Any,
    altered: Any,
    scratch: Any,
    number: int,
) -> bool:
    """One pass of arc consistency: within each group of `bounds`, what one table forbids all forbid.

    It uses no arithmetic that could underflow, so an impossible table proves that Z is zero. `altered` has
    the `number` of the last pass that changed each node, and groups of long unchanged ones are passed over.
    """
    changed, groups = False, len(bounds) - 1
    for turn in range(groups):
        group, latest = groups - 1 - turn if number & 1 else turn, 0
        for i in range(bounds[group], bounds[group + 1]):
            latest = altered[nodes[i]] if altered[nodes[i]] > latest else latest
        if latest < number - 1:
            continue
        size = signed(projections[where[bounds[group]]])
        peaks, bans, fresh = at(scratch, 0), at(scratch, size), False
        for i in range(bounds[group], bounds[group + 1]):
            maximise(at(potentials, tables[i]), at(projections, where[i]), peaks)
            for x in range(size):
                ban = 0.0 if peaks[x] > -np.inf else -np.inf
                if i == bounds[group]:
                    bans[x] = ban
                elif ban != bans[x]:
                    bans[x], fresh = -np.inf, True
        if fresh:
            changed = True
            for i in range(bounds[group], bounds[group + 1]):
                add(at(potentials, tables[i]), at(projections, where[i]), bans)
                altered[nodes[i]] = number
    return changed
