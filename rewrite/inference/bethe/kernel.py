"""The compiled loops of belief propagation, on the flat arrays of a `Problem`.

An edge is one variable of one factor. The state is each variable's belief and, on each edge, the inverse
of the factor's message. Their product is the variable's message to the factor, its cavity. An update
leaves the cavities as they are, so a belief is always its field times its messages, over one constant.

`wiring` holds the factors in the order of a sweep, where each one's edges and table start, each edge's
variable, and where the states of each edge and of each variable start.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from rewrite.inference.compiled.jit import at, entry, helper, inlined, signed

# A possible state keeps at least this belief, so that zero means impossible and nothing else.
FLOOR = 1e-140
# Polishing a quiet part is wasted while a part this much louder may still disturb it.
_QUIET = 0.05
# Sums that differ by less than this share are equal.
_ROUNDING = 1e-14


@entry
def find_hosts(firsts: Any, variables: Any, lists: Any, hosts: Any, allowed: int) -> bool:
    """Give each factor on several variables the first one with a maximal scope that holds its own.

    `hosts` starts with every factor as its own. False if that takes more than about `allowed` steps.
    """
    # A variable's edges are linked from `heads` through `nexts`. A link is an edge plus 1, or 0 at the end.
    heads, degrees, marks, nexts, owners = lists
    for factor in range(len(hosts) - 1, -1, -1):
        if firsts[factor + 1] - firsts[factor] < 2:
            continue
        for edge in range(firsts[factor], firsts[factor + 1]):
            nexts[edge], owners[edge], heads[variables[edge]] = heads[variables[edge]], factor, edge + 1
            degrees[variables[edge]] += 1
    # The first round finds which scopes are maximal, and the second gives the others one of those.
    for is_second in range(2):
        for factor in range(len(hosts)):
            arity = firsts[factor + 1] - firsts[factor]
            if arity < 2 or (is_second and hosts[factor] == factor):
                continue
            rarest = variables[firsts[factor]]
            for edge in range(firsts[factor], firsts[factor + 1]):
                marks[variables[edge]] = factor + 1
                rarest = variables[edge] if degrees[variables[edge]] < degrees[rarest] else rarest
            link, allowed = heads[rarest], allowed - degrees[rarest]
            if allowed < 0:
                return False
            while link:
                other, link, shared = owners[link - 1], nexts[link - 1], 0
                for edge in range(firsts[other], firsts[other + 1]):
                    shared += marks[variables[edge]] == factor + 1
                is_before = other < factor or firsts[other + 1] - firsts[other] > arity
                if shared == arity and is_before and (not is_second or hosts[other] == other):
                    hosts[factor], link = other, 0
    return True


@entry
def merge(guests: Any, hosts: Any, wiring: Any, logs: Any) -> bool:
    """Add the logarithms of each guest to those of its host. False if a host lacks one of the variables."""
    _, firsts, starts, variables, slots, _ = wiring
    for pair in range(len(guests)):
        guest, host, inner = guests[pair], hosts[pair], signed(1)
        for cell in range(starts[host + 1] - starts[host]):
            place = 0
            for edge in range(firsts[guest], firsts[guest + 1]):
                twin, inner = firsts[host + 1] - 1, signed(1)
                while variables[twin] != variables[edge]:
                    if twin == firsts[host]:
                        return False
                    twin, inner = twin - 1, inner * (slots[twin + 1] - slots[twin])
                size = slots[edge + 1] - slots[edge]
                place = place * size + cell // inner % size
            logs[starts[host] + cell] += logs[starts[guest] + place]
    return True


@inlined
def _is_flat(table: Any, size: int, inner: int, width: int, weights: Any) -> bool:
    """Whether summing out the axis with the stride `inner`, under `weights`, leaves a constant."""
    first = -1.0
    for start in range(0, size, inner * width):
        for cell in range(start, start + inner):
            total = 0.0
            for x in range(width):
                total += table[cell + x * inner] * weights[x]
            first = total if first < 0.0 else first
            if not abs(total - first) < _ROUNDING * first:
                return False
    return True


@entry
def find_barren(wiring: Any, tables: Any, fields: Any, lists: Any) -> int:
    """Count the factors that tell the others nothing, such as those of a network's unobserved descendants.

    Each has a variable that no later one has, and sums to a constant over it. They are listed in `found`.
    """
    order, firsts, starts, variables, slots, bounds = wiring
    # A variable that is left in one factor has that factor as the sum of its `holders`.
    degrees, holders, leaves, found = lists
    for factor in order:
        for edge in range(firsts[factor], firsts[factor + 1]):
            degrees[variables[edge]] += 1
            holders[variables[edge]] += factor
    waiting = count = 0
    for variable in range(len(degrees)):
        if degrees[variable] == 1:
            leaves[waiting], waiting = variable, waiting + 1
    while waiting:
        leaf, waiting = leaves[waiting - 1], waiting - 1
        if degrees[leaf] != 1:
            continue
        factor, inner = holders[leaf], signed(1)
        edge, size = firsts[factor + 1] - 1, starts[factor + 1] - starts[factor]
        while variables[edge] != leaf:
            edge, inner = edge - 1, inner * (slots[edge + 1] - slots[edge])
        width = slots[edge + 1] - slots[edge]
        if _is_flat(at(tables, starts[factor]), size, inner, width, at(fields, bounds[leaf])):
            found[count], count = factor, count + 1
            for edge in range(firsts[factor], firsts[factor + 1]):
                degrees[variables[edge]] -= 1
                holders[variables[edge]] -= factor
                if degrees[variables[edge]] == 1:
                    leaves[waiting], waiting = variables[edge], waiting + 1
    return count


@inlined
def _peel(table: Any, rows: int, width: int, others: Any, cavity: Any, message: Any) -> None:
    """The message to a table's last variable. The weights of its rows, in `others`, become their sums."""
    if width == 2:
        low = high = 0.0
        off, on = cavity[0], cavity[1]
        for row in range(rows):
            weight, left, right = others[row], table[2 * row], table[2 * row + 1]
            low += weight * left
            high += weight * right
            others[row] = left * off + right * on
        message[0], message[1] = low, high
        return
    for x in range(width):
        message[x] = 0.0
    for row in range(rows):
        weight, total = others[row], 0.0
        for x in range(width):
            value = table[row * width + x]
            message[x] += weight * value
            total += value * cavity[x]
        others[row] = total


@inlined
def _sum(first: int, arity: int, width: int, table: Any, arrays: Any) -> float:
    """Put a factor's cavities in `scratch`, and its messages after them. Return the total of its belief.

    A positive `width` is the number of states of all its variables. Summing out one variable after
    another gives all messages in about two passes over the table, and never divides.
    """
    variables, slots, bounds, beliefs, inverses, scratch = arrays
    span = arity * width if width else slots[first + arity] - slots[first]
    inverse, used = at(inverses, slots[first]), 0
    for edge in range(first, first + arity):
        belief, size = at(beliefs, bounds[variables[edge]]), width or slots[edge + 1] - slots[edge]
        for x in range(size):
            scratch[used + x] = belief[x] * inverse[used + x]
        used += size
    # The products of the first cavity, of the first two, and so on, lie one after another in `products`.
    products, start = at(scratch, 2 * span), 0
    rows = used = width or slots[first + 1] - slots[first]
    for x in range(rows):
        products[x] = scratch[x]
    for edge in range(first + 1, first + arity - 1):
        size = width or slots[edge + 1] - slots[edge]
        for row in range(rows):
            weight = products[start + row]
            for x in range(size):
                products[start + rows + row * size + x] = weight * scratch[used + x]
        start, rows, used = start + rows, rows * size, used + size
    size = span - used
    for back in range(arity - 1):
        others, cavity, message = at(products, start), at(scratch, used), at(scratch, span + used)
        _peel(table, rows, size, others, cavity, message)
        edge = first + arity - 2 - back
        table, size = others, width or slots[edge + 1] - slots[edge]
        rows = signed(np.uint32(rows) // np.uint32(size))
        start, used = start - rows, used - size
    total = 0.0
    for x in range(size):
        scratch[span + x] = products[x]
        total += products[x] * scratch[x]
    return total


@helper
def _sum_any(first: int, arity: int, table: Any, arrays: Any) -> float:
    return _sum(first, arity, signed(0), table, arrays)


@inlined
def _set(belief: Any, inverse: Any, x: int, cavity: float, share: float, damping: float) -> float:
    """Give a state its `share` of a factor's belief, and return how far it rose.

    The rise is relative, or an unlikely state on its way up would pass for settled.
    """
    old = belief[x]
    if not old > 0.0:
        return 0.0
    new = share + damping * old
    belief[x] = new = new if new > FLOOR else FLOOR
    reciprocal = 1.0 / new
    inverse[x] = cavity * reciprocal
    return float((new - old) * reciprocal)


@inlined
def _tell(news: Any, edge: int, variable: int, rise: float, damping: float) -> None:
    """Add `rise` to how far a variable has moved. Its own factor need not hear of that, unless damped."""
    moved, seen = news
    before = moved[variable]
    moved[variable] = after = before + abs(rise)
    seen[edge] = before if damping else after


@inlined
def _update(first: int, arity: int, width: int, table: Any, arrays: Any, news: Any, damping: float) -> None:
    """Give a factor's variables its marginals."""
    variables, slots, bounds, beliefs, inverses, scratch = arrays
    total = _sum(first, arity, width, table, arrays) if width else _sum_any(first, arity, table, arrays)
    span = arity * width if width else slots[first + arity] - slots[first]
    inverse, scale, used = at(inverses, slots[first]), (1.0 - damping) / total, 0
    for edge in range(first, first + arity):
        variable, size, rise = variables[edge], width or slots[edge + 1] - slots[edge], 0.0
        belief = at(beliefs, bounds[variable])
        for x in range(size):
            cavity = scratch[used + x]
            change = _set(
                belief, at(inverse, used), x, cavity, cavity * scratch[span + used + x] * scale, damping
            )
            rise = change if change > rise else rise
        _tell(news, edge, variable, rise, damping)
        used += size


@inlined
def _update_pair(first: int, table: Any, arrays: Any, news: Any, damping: float) -> None:
    """`_update` for two binary variables, in registers."""
    variables, slots, bounds, beliefs, inverses, _ = arrays
    one, other, inverse = variables[first], variables[first + 1], at(inverses, slots[first])
    left, right = at(beliefs, bounds[one]), at(beliefs, bounds[other])
    a, b, c, d = left[0] * inverse[0], left[1] * inverse[1], right[0] * inverse[2], right[1] * inverse[3]
    ac, ad, bc, bd = a * table[0] * c, a * table[1] * d, b * table[2] * c, b * table[3] * d
    scale = (1.0 - damping) / ((ac + ad) + (bc + bd))
    rise = _set(left, inverse, 0, a, (ac + ad) * scale, damping)
    _tell(news, first, one, max(rise, _set(left, inverse, 1, b, (bc + bd) * scale, damping)), damping)
    inverse = at(inverse, 2)
    rise = _set(right, inverse, 0, c, (ac + bc) * scale, damping)
    _tell(news, first + 1, other, max(rise, _set(right, inverse, 1, d, (ad + bd) * scale, damping)), damping)


@inlined
def _unseen(first: int, last: int, variables: Any, moved: Any, seen: Any) -> float:
    """How far a factor's variables have moved since it last looked."""
    total = moved[variables[first]] - seen[first] + moved[variables[first + 1]] - seen[first + 1]
    for edge in range(first + 2, last):
        total += moved[variables[edge]] - seen[edge]
    return float(total)


@entry
def propagate(
    wiring: Any, tables: Any, state: Any, level: float, threshold: float, damping: float, allowed: int
) -> tuple[int, float]:
    """Sweep back and forth over the factors whose variables have moved by `level`, which then follows them.

    Stop when none has moved by `threshold`, or after about `allowed` updates. Return the updates made,
    and the largest move in the last sweep.
    """
    order, firsts, starts, variables, slots, bounds = wiring
    beliefs, inverses, moved, seen, scratch = state
    arrays = (at(variables, 0), at(slots, 0), at(bounds, 0), at(beliefs, 0), at(inverses, 0), at(scratch, 0))
    news, count, updates, loudest = (at(moved, 0), at(seen, 0)), len(order), 0, np.inf
    factors, edges, places = at(order, 0), at(firsts, 0), at(starts, 0)
    while loudest > threshold and updates < allowed:
        level = max(threshold, _QUIET * min(level, 1.0))
        for backward in range(2):
            loudest = 0.0
            for turn in range(count):
                factor = factors[count - 1 - turn if backward else turn]
                first, last = edges[factor], edges[factor + 1]
                unseen = _unseen(first, last, arrays[0], news[0], news[1])
                loudest = unseen if unseen > loudest else loudest
                if unseen > level:
                    table, size = at(tables, places[factor]), places[factor + 1] - places[factor]
                    # Binary variables get code of their own, which for two or three has no loops.
                    if size == 4:
                        _update_pair(first, table, arrays, news, damping)
                    elif size == 8 and last - first == 3:
                        _update(first, signed(3), signed(2), table, arrays, news, damping)
                    elif size == 1 << (last - first):
                        _update(first, last - first, signed(2), table, arrays, news, damping)
                    else:
                        _update(first, last - first, signed(0), table, arrays, news, damping)
                    updates += 1
        updates, level = updates + count // 32 + 1, loudest
    return updates, loudest


@entry
def rule_out(wiring: Any, tables: Any, state: Any) -> bool:
    """A sweep of arc consistency there and back, on beliefs of zero or one. Return whether one changed.

    The sums are of table entries alone, so a zero is no underflow.
    """
    order, firsts, starts, variables, slots, bounds = wiring
    beliefs, inverses, moved, seen, scratch = state
    arrays = (at(variables, 0), at(slots, 0), at(bounds, 0), at(beliefs, 0), at(inverses, 0), at(scratch, 0))
    count, changed = len(order), False
    for turn in range(2 * count):
        factor = order[turn if turn < count else 2 * count - 1 - turn]
        first, last = firsts[factor], firsts[factor + 1]
        if _unseen(first, last, arrays[0], at(moved, 0), at(seen, 0)) > 0.0:
            _sum_any(first, last - first, at(tables, starts[factor]), arrays)
            for edge in range(first, last):
                variable, message = variables[edge], at(scratch, slots[last] + slots[edge] - 2 * slots[first])
                for x in range(slots[edge + 1] - slots[edge]):
                    if message[x] == 0.0 and beliefs[bounds[variable] + x] > 0.0:
                        beliefs[bounds[variable] + x], changed = 0.0, True
                        moved[variable] += 1.0
                seen[edge] = moved[variable]
    return changed


@entry
def measure(wiring: Any, tables: Any, state: Any) -> tuple[float, float]:
    """The residual of equation 4, and the factors' share of ln Z, which is NaN if underflow may matter."""
    order, firsts, starts, variables, slots, bounds = wiring
    beliefs, inverses, _, _, scratch = state
    arrays = (at(variables, 0), at(slots, 0), at(bounds, 0), at(beliefs, 0), at(inverses, 0), at(scratch, 0))
    ln_z = residual = 0.0
    for turn in range(len(order)):
        first, last = firsts[order[turn]], firsts[order[turn] + 1]
        total = _sum_any(first, last - first, at(tables, starts[order[turn]]), arrays)
        span, scale, growth = slots[last] - slots[first], 1.0 / total, 1.0
        for edge in range(first, last):
            belief, cavity = at(beliefs, bounds[variables[edge]]), at(scratch, slots[edge] - slots[first])
            largest = 1.0
            for x in range(slots[edge + 1] - slots[edge]):
                residual = max(residual, abs(cavity[x] * cavity[span + x] * scale - belief[x]))
                largest = max(largest, cavity[x])
            growth *= largest
        # A product that underflowed can have grown by no more than `growth` afterwards.
        ln_z += np.log(total) if growth * scale < 1e280 else np.nan
    return residual, ln_z
