"""The compiled loops of tree EP. `tree_ep` describes the arrays.

The base's belief is the marginal of one variable, the focus, and on each edge the conditional of the
end further from it. Moving the focus turns the conditionals that it passes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from rewrite.inference.compiled.jit import at, entry, helper, inlined


@helper
def _path(nodes: Any, start: int, end: int, path: Any) -> int:
    """Fill `path` with the variables from `start` to `end`, and return the number of its edges."""
    first, second, length = start, end, 0
    while first != second:
        if nodes[first].depth >= nodes[second].depth:
            first = nodes[first].parent
        else:
            second = nodes[second].parent
        length += 1
    low, high = 0, length
    while start != first:
        path[low], start, low = start, nodes[start].parent, low + 1
    while low <= high:
        path[high], end, high = end, nodes[end].parent, high - 1
    return length


@inlined
def _edge(nodes: Any, near: int, far: int, binary: bool) -> tuple[int, int, int, int, int]:
    """The offset of an edge's table, the numbers of states of its ends, and their strides."""
    height, width = (2, 2) if binary else (nodes[near].size, nodes[far].size)
    if nodes[far].parent == near:
        return nodes[far].table, height, width, width, 1
    return nodes[near].table, height, width, 1, height


@entry
def spread(nodes: Any, loops: Any, path: Any, messages: Any, logs: Any) -> int:
    """Give each loop its place in `messages`, and return their total size.

    Unless `messages` is empty, also add their logarithms to those of the edges.
    """
    used = 0
    for loop in loops:
        loop.messages = used
        for i in range(_path(nodes, loop.start, loop.end, path)):
            table, height, width, down, across = _edge(nodes, path[i], path[i + 1], False)
            for x in range(height if len(messages) else 0):
                for y in range(width):
                    logs[table + x * down + y * across] += np.log(messages[used + x * width + y])
            used += height * width
    return used


@entry
def settle(nodes: Any, order: Any, logs: Any, tables: Any, beliefs: Any) -> float:
    """Make the conditionals from `logs`, with the root as the focus, and return the base's ln Z.

    `beliefs` come in as the logarithms of the fields, and leave as the marginals.
    """
    ln_z = 0.0
    for turn in range(len(order) - 1, -1, -1):
        node = nodes[order[turn]]
        for x in range(nodes[node.parent].size if turn else 1):
            row, top, total = node.table + x * node.size, -np.inf, 0.0
            for y in range(node.size):
                top = max(top, logs[row + y] + beliefs[node.belief + y])
            for y in range(node.size):
                tables[row + y] = np.exp(logs[row + y] + beliefs[node.belief + y] - top)
                total += tables[row + y]
            for y in range(node.size):
                tables[row + y] /= total
            if turn:
                beliefs[nodes[node.parent].belief + x] += top + np.log(total)
            else:
                ln_z = top + np.log(total)
    for turn in range(len(order)):
        node = nodes[order[turn]]
        above = nodes[node.parent]
        for y in range(node.size):
            value = 0.0 if turn else tables[node.table + y]
            for x in range(above.size if turn else 0):
                value += beliefs[above.belief + x] * tables[node.table + x * node.size + y]
            beliefs[node.belief + y] = value
    return ln_z


@inlined
def _move(nodes: Any, path: Any, length: int, tables: Any, beliefs: Any, binary: bool) -> None:
    """Move the focus along `path`."""
    for i in range(length):
        start, height, width, down, across = _edge(nodes, path[i], path[i + 1], binary)
        table, near, far = (
            at(tables, start),
            at(beliefs, nodes[path[i]].belief),
            at(beliefs, nodes[path[i + 1]].belief),
        )
        for y in range(width):
            total = 0.0
            for x in range(height):
                total += near[x] * table[x * down + y * across]
            far[y], scale = total, 1.0 / total
            for x in range(height):
                table[x * down + y * across] *= near[x] * scale


@inlined
def _forward(nodes: Any, path: Any, length: int, arrays: Any, room: int, binary: bool, logged: bool) -> float:
    """Divide the loop's messages out, and sum along the path for each state of its first variable.

    Stage i of `work` holds those sums at the path's variable i, then the cavity of the next edge.
    Return the logarithm of what the sums were divided by, if that is to be `logged`.
    """
    tables, beliefs, message, work = arrays
    states, ln_scale = 2 if binary else nodes[path[0]].size, 0.0
    for a in range(states):
        for x in range(states):
            work[a * states + x] = beliefs[nodes[path[0]].belief + a] if a == x else 0.0
    for i in range(length):
        start, height, width, down, across = _edge(nodes, path[i], path[i + 1], binary)
        sums, cavity, following = (
            at(work, 2 * i * room),
            at(work, (2 * i + 1) * room),
            at(work, 2 * (i + 1) * room),
        )
        for x in range(height):
            for y in range(width):
                cavity[x * width + y] = tables[start + x * down + y * across] / message[x * width + y]
        total = 0.0
        for a in range(states):
            for y in range(width):
                value = 0.0
                for x in range(height):
                    value += sums[a * height + x] * cavity[x * width + y]
                following[a * width + y] = value
                total += value
        if not 1e-20 < total < 1e20:
            for cell in range(states * width):
                following[cell] /= total
            ln_scale += np.log(total) if logged else 0.0
        message = at(message, height * width)
    return ln_scale


@inlined
def _match(nodes: Any, path: Any, length: int, arrays: Any, room: int, binary: bool, update: bool) -> float:
    """Walk back along the path, and project the loop's belief onto each edge (section 4).

    The stage after the last holds the factor. Return the largest change of a conditional, weighted
    by the belief, or without `update` the largest violation of equation 4.
    """
    tables, beliefs, messages, used, work = arrays
    states, change = 2 if binary else nodes[path[0]].size, 0.0
    for i in range(length - 1, -1, -1):
        start, height, width, down, across = _edge(nodes, path[i], path[i + 1], binary)
        used -= height * width
        message = at(messages, used)
        sums, cavity = at(work, 2 * i * room), at(work, (2 * i + 1) * room)
        joint, behind = at(work, (2 * i + 2) * room), at(work, (2 * i + 3) * room)
        near, total = at(beliefs, nodes[path[i]].belief), 0.0
        for x in range(height):
            for y in range(width):
                value = 0.0
                for a in range(states):
                    value += sums[a * height + x] * behind[a * width + y]
                joint[x * width + y] = value * cavity[x * width + y]
                total += joint[x * width + y]
        # This stage is spent. It takes the sums from the far end, which the next edge back will need.
        largest, share = 0.0, 1.0 / total
        for a in range(states):
            for x in range(height):
                value = 0.0
                for y in range(width):
                    value += cavity[x * width + y] * behind[a * width + y]
                sums[a * height + x] = value
                largest = max(largest, value)
        for x in range(height):
            marginal = 0.0
            for y in range(width):
                marginal += joint[x * width + y]
            scale, marginal = 1.0 / marginal, marginal * share
            if not (update and i):
                change = max(change, abs(marginal - near[x]))
            for y in range(width):
                place, new = start + x * down + y * across, joint[x * width + y] * scale
                change = max(change, abs(marginal * new - (marginal if update else near[x]) * tables[place]))
                if update:
                    tables[place] = new
                    message[x * width + y] = (new if i else new * marginal / near[x]) / cavity[x * width + y]
            if update and not i:
                near[x] = marginal
        for y in range(0 if update else width):
            marginal = 0.0
            for x in range(height):
                marginal += joint[x * width + y] * share
            change = max(change, abs(marginal - beliefs[nodes[path[i + 1]].belief + y]))
        scale = 1.0 if 1e-20 < largest < 1e20 else 1.0 / largest
        for cell in range(states * height):
            cavity[cell] = sums[cell] * scale
    return change


@inlined
def _sweep(nodes: Any, loops: Any, root: int, arrays: Any, room: int, binary: bool, update: bool) -> Any:
    factors, tables, beliefs, messages, path, work = arrays
    focus, change, ln_z = root, 0.0, 0.0
    for index in range(len(loops)):
        loop = loops[index]
        _move(nodes, path, _path(nodes, focus, loop.start, path), tables, beliefs, binary)
        focus, length = loop.start, _path(nodes, loop.start, loop.end, path)
        own = (tables, beliefs, at(messages, loop.messages), work)
        ln_z += _forward(nodes, path, length, own, room, binary, not update)
        sums, factor, total = at(work, 2 * length * room), at(work, (2 * length + 1) * room), 0.0
        for cell in range(nodes[loop.start].size * nodes[loop.end].size):
            factor[cell] = factors[loop.factor + cell]
            total += sums[cell] * factor[cell]
        ln_z += 0.0 if update else np.log(total)
        last = loops[index + 1].messages if index + 1 < len(loops) else len(messages)
        backward = (tables, beliefs, at(messages, 0), last, work)
        change = max(change, _match(nodes, path, length, backward, room, binary, update))
    _move(nodes, path, _path(nodes, focus, root, path), tables, beliefs, binary)
    return change, ln_z


@entry
def sweep(
    nodes: Any,
    loops: Any,
    root: int,
    factors: Any,
    tables: Any,
    beliefs: Any,
    messages: Any,
    path: Any,
    work: Any,
    room: int,
    update: bool,
) -> Any:
    """Visit every loop, and return the largest change. Without `update`, also the loops' share of ln Z."""
    arrays = (at(factors, 0), at(tables, 0), at(beliefs, 0), messages, at(path, 0), at(work, 0))
    if room == 4:
        return _sweep(nodes, loops, root, arrays, 4, True, update)
    return _sweep(nodes, loops, root, arrays, room, False, update)
