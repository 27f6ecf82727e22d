"""Greedy passes, and then annealing for as long as a smaller junction tree would repay it."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from rewrite.algorithms.elimination import Elimination, eliminate_within, following
from rewrite.algorithms.sets import maximal
from rewrite.core import limits
from rewrite.core.budget import Budget
from rewrite.core.errors import LimitError
from rewrite.inference.compiled.jit import compiling
from rewrite.selection.orders.annealing import ProductTree

T = TypeVar("T", bound=Hashable)

# A tree with fewer entries is solved in less time than the annealer takes to load.
_SMALL_TOTAL = 2**24
# Below this total, more greedy passes do as well as annealing, and wait for no compiler.
_TINY_TOTAL = 2**14
# A move takes longer with every variable of the model.
_MOST_VARIABLES = 8_000
# A greedy order is a start only if its tables have at most this many times the bits that are allowed.
_HOPEFUL = 2.6
# Nor may they have more than this many times the entries.
_MOST_GAIN = 2**30
# A move is worth this many table entries. The search ends after so many moves in any case.
_ENTRIES_PER_MOVE, _MOST_MOVES = 16, 60_000_000
# Each round cools through these steps, with twice the sweeps of the round before.
_COLDNESS, _FIRST_SWEEPS = np.linspace(2.0, 14.0, 32), 12
# On a large model the first round is cut to about this many words, so that a hopeless search ends soon.
_FIRST_WORDS = 30_000_000


def best_elimination(
    scopes: Iterable[Iterable[T]],
    states: Mapping[T, int],
    most: float = math.inf,
    budget: Budget | None = None,
    *,
    seconds: float | None = None,
) -> Elimination[T] | None:
    """The best order found. Its tables may pass `most` entries, and if they are far larger it is None.

    The first pass may take all of `budget`, and the search for a better one ends after `seconds`. Unless
    that cuts it short, the result depends only on the arguments.

    >>> best_elimination(["ab", "bc", "ca"], dict.fromkeys("abc", 2), 4).largest
    8
    """
    budget, sets = budget or Budget(), list(map(frozenset, scopes))
    searching = budget.part(seconds=seconds)
    if len(states) > _MOST_VARIABLES:
        return eliminate_within(sets, states, most, budget, seconds=seconds)
    reach = most if most > 2.0**300 else min(max(most, 2**12) ** _HOPEFUL, most * _MOST_GAIN)
    found = eliminate_within(sets, states, reach, budget, seconds=seconds, effort=0.02)
    if found is None or (found.largest <= most and found.total < _SMALL_TOTAL):
        return found
    if found.total <= _TINY_TOTAL:
        return eliminate_within(sets, states, most, budget, seconds=seconds) or found
    return annealed(sets, states, found, most, searching)


def fitting_elimination(
    scopes: Iterable[Iterable[T]], states: Mapping[T, int], max_states: int | None, seconds: float | None
) -> Elimination[T]:
    """The order for the method `junction-tree`. It raises `LimitError` if a table passes `max_states`."""
    most = math.inf if max_states is None else max_states
    found = best_elimination(scopes, states, most, seconds=seconds)
    if found is not None and found.largest <= most:
        return found
    size = "" if found is None else f": the best has one of {found.largest:.3g}"
    what = f"no junction tree was found without a table of more than {most:,} entries{size}"
    if most >= largest_exact_table():
        raise LimitError(f"{what}. Use --method auto, or raise the limit with --limit table_entries=N.")
    raise LimitError(f"{what}. Raise the limit with --max-states, or use --method auto.")


def largest_exact_table() -> int:
    """The entries of the largest table that the exact engine could form within the limits."""
    return 4 * limits.current().table_entries


def annealed(
    scopes: Iterable[frozenset[T]],
    states: Mapping[T, int],
    start: Elimination[T],
    most: float,
    budget: Budget,
) -> Elimination[T]:
    """An order that is no worse than `start`: within `most` if it can be, and then with the least total."""
    if len(states) > _MOST_VARIABLES or not _TINY_TOTAL < start.total < 2**900 or budget.is_spent:
        return start
    names = list(states)
    index = {name: place for place, name in enumerate(names)}
    sets = maximal(
        [*(frozenset(map(index.__getitem__, s)) for s in scopes), *(frozenset([i]) for i in index.values())]
    )
    if start.largest <= max(math.prod(states[names[v]] for v in scope) for scope in sets) and (
        start.largest > most or len(sets) < 3
    ):
        return start
    tree = ProductTree(sets, list(states.values()), [index[name] for name in start.order])

    def score() -> tuple[bool, float, float]:
        largest = float(tree.costs.max()) * (1 - 1e-9)
        return largest > most, float(tree.costs.sum()), largest

    best, children, moves = score(), None, 0
    sweeps = min(max(_FIRST_WORDS // (len(_COLDNESS) * tree.open.size), 1), _FIRST_SWEEPS)
    with compiling(budget):
        while not budget.is_spent:
            before = best[1]
            for coldness in _COLDNESS.tolist():
                tree.anneal(coldness, sweeps)
                if (now := score()) < best:
                    best, children = now, tree.children.copy()
                if budget.is_spent:
                    break
            moves, sweeps = moves + len(_COLDNESS) * sweeps * len(sets), 2 * sweeps
            too_large, total, largest = best
            # Each round gains less than the last, so a tree that is still far too large will stay so.
            is_hopeless = too_large and math.log2(largest / min(most, largest)) > 3 + 3 * math.log2(
                before / total
            )
            is_repaid = not too_large and _ENTRIES_PER_MOVE * moves > total
            if is_hopeless or is_repaid or moves > _MOST_MOVES / 2 or sweeps > 2**12:
                break
    if children is None:
        return start
    found = following([names[variable] for variable in tree.order(children)], scopes, states)
    return min(start, found, key=lambda one: (one.largest > most, one.total))
