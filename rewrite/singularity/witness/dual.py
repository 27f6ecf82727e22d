"""The dual of the boundary test, solved in floating point and confirmed in exact rationals."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, product
from math import prod
from typing import Any

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.singularity.witness.signal_ties import Classes, SignalTies

Term = tuple[str, tuple[int, ...]]
# Each row is a bound, and the terms whose weights must sum to at least that.
Rows = list[tuple[int, list[int]]]

_STATES = 2**12
_ENTRIES = 3_000_000
# In a clique with more tied signals than this, only the pairs and the whole get a weight.
_ALL_SUBSETS = 6


def dual_weights(ties: SignalTies, classes: Classes, modulus: int) -> dict[Term, Fraction] | None:
    """The weights that prove the supports a boundary fixed point, if this finds any."""
    # Only which signals differ matters, so more values than a class has members add nothing.
    modulus = min(modulus, max(len(members) for own in classes.values() for members in own))
    if any(prod(modulus ** (len(members) - 1) for members in own) > _STATES for own in classes.values()):
        return None
    terms: dict[Term, int] = {}
    groups: list[list[int]] = []
    for id, own in classes.items():
        for clique in ties.cliques.get(id, ()):
            for signals in _scopes(own, clique):
                if (id, signals) not in terms:
                    group = ties.group(id, signals)
                    groups.append(list(range(len(terms), len(terms) + len(group))))
                    terms.update(zip(((member, signals) for member in group), groups[-1], strict=True))
    rows = _rows(ties, classes, terms, modulus)
    if rows is None:
        return None
    exact = exact_weights(len(terms), groups, rows, ties.budget)
    return None if exact is None else {term: exact[index] for term, index in terms.items() if exact[index]}


def exact_weights(size: int, groups: list[list[int]], rows: Rows, budget: Budget) -> list[Fraction] | None:
    """Weights that sum to zero over each of `groups` and meet the bounds of `rows`, if this finds any."""
    solution = _solve(size, groups, rows, budget.left)
    for denominator in (12, 1000, 10**6) if solution else ():
        exact = [Fraction(value).limit_denominator(denominator) for value in solution]
        if not any(sum(map(exact.__getitem__, group)) for group in groups) and all(
            bound <= sum(map(exact.__getitem__, broken)) for bound, broken in rows
        ):
            return exact
    return None


def incidence(lists: list[list[int]], size: int) -> Any:  # SciPy's stubs deny linprog its sparse arrays
    """A sparse matrix of `size` columns, with a row for each list and a 1 for each of its members."""
    import numpy as np
    from scipy.sparse import csr_array

    columns = [index for members in lists for index in members]
    starts = np.cumsum([0, *map(len, lists)])
    return csr_array((np.ones(len(columns)), columns, starts), shape=(len(lists), size))


def _scopes(own: list[tuple[int, ...]], clique: list[int]) -> Iterator[tuple[int, ...]]:
    """The sets of signals in a clique in which each has another of its class."""
    parts = [part for members in own if len(part := [s for s in members if s in clique]) > 1]
    tied = sorted(signal for part in parts for signal in part)
    sizes = range(2, len(tied) + 1) if len(tied) <= _ALL_SUBSETS else (2, len(tied))
    for size in sizes:
        for signals in combinations(tied, size):
            if all(len(set(part).intersection(signals)) != 1 for part in parts):
                yield signals


def _rows(ties: SignalTies, classes: Classes, terms: dict[Term, int], modulus: int) -> Rows | None:
    """One inequality for each region and each state off its support."""
    terms_of: dict[str, list[tuple[tuple[int, ...], int]]] = {}
    for (id, signals), index in terms.items():
        terms_of.setdefault(id, []).append((signals, index))
    rows: Rows = []
    entries = 0
    for id, own in classes.items():
        ties.budget.check()
        free = [signal for members in own for signal in members[1:]]
        pairs = [
            (index, [p for members in own for p in combinations([s for s in members if s in signals], 2)])
            for signals, index in terms_of[id]
        ]
        found = set()
        for values in product(range(modulus), repeat=len(free)):
            state = dict(zip(free, values, strict=True))
            if any(values):
                found.add(
                    tuple(i for i, tests in pairs if any(state.get(a, 0) != state[b] for a, b in tests))
                )
        rows += [(ties.core.counting_number(id), list(broken)) for broken in sorted(found)]
        if (entries := entries + sum(map(len, found))) > _ENTRIES:
            return None
    return rows


def _solve(size: int, groups: list[list[int]], rows: Rows, seconds: float) -> list[float]:
    """A solution with the least absolute weights, or nothing. Each weight is a difference of two parts."""
    import numpy as np
    from scipy.optimize import linprog
    from scipy.sparse import hstack

    def matrix(lists: list[list[int]]) -> Any:
        half = incidence(lists, size)
        return hstack([half, -half])

    result = linprog(
        np.ones(2 * size),
        A_ub=-matrix([broken for _, broken in rows]),
        b_ub=[-bound for bound, _ in rows],
        A_eq=matrix(groups),
        b_eq=np.zeros(len(groups)),
        method="highs-ds",
        options={"time_limit": min(seconds, 1e9)},
    )
    if result.status == 1:
        raise OutOfBudget("time")
    if result.status or result.x is None:
        return []
    return list(map(float, result.x[:size] - result.x[size:]))
