"""The model format of the UAI inference competitions. The last variable of a scope runs fastest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import ceil, exp, inf
from typing import TYPE_CHECKING

from rewrite.core.errors import InputError
from rewrite.formats import options
from rewrite.formats.number_stream import Numbers
from rewrite.formats.report import excerpt, warn

if TYPE_CHECKING:
    from rewrite.graph.model import Model

# A 64-bit float holds the exponential of this, and of its negative.
_LARGEST_LOG = 700
_MOST_CONSTANTS = 100_000


def parse_uai(text: str) -> Model:
    """The model of a MARKOV or BAYES file.

    >>> parse_uai("MARKOV 2  2 3  1  2 0 1  6  1 2 3 4 5 6").potentials[0].table.tolist()
    [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]
    """
    numbers = Numbers(text)
    kind = numbers.take(1, "the word MARKOV or BAYES")[0]
    if kind.upper() not in ("MARKOV", "BAYES"):
        raise numbers.error(
            f"a UAI file begins with MARKOV or BAYES, not {excerpt(kind)}. Begin a comment with #."
        )
    states = _states(numbers)
    sized = [_scope(numbers, factor, states) for factor in range(numbers.integer("the number of factors"))]
    scopes = [scope for scope, _ in sized]
    rows = [_table(numbers, factor, size) for factor, (_, size) in enumerate(sized)]
    constants = _exponentiate(rows) if options.current().logs else []
    numbers.finish("the last table")

    import numpy as np

    from rewrite.formats.table_orders import bayes_tables, markov_tables
    from rewrite.graph.model import Model

    tables = [np.reshape(row, [states[v] for v in scope]) for scope, row in zip(scopes, rows, strict=True)]
    tables = bayes_tables(text, tables) if kind.upper() == "BAYES" else markov_tables(text, scopes, tables)
    return Model([*zip(scopes, tables, strict=True), *constants], states=dict(enumerate(states)))


def _states(numbers: Numbers) -> list[int]:
    count = numbers.integer("the number of variables")
    if not count:
        raise numbers.error("the model has no variables. It needs at least one.")
    states = numbers.integers(count, "the states of the variables")
    for variable, size in enumerate(states):
        numbers.require_states(variable, size, numbers.taken - count + variable)
    numbers.reserve(sum(states), "the number of states of all the variables")
    return states


def _scope(numbers: Numbers, factor: int, states: list[int]) -> tuple[list[int], int]:
    what = f"the scope of factor {factor}"
    scope = numbers.integers(numbers.integer(what), what)
    if scope and max(scope) >= len(states):
        raise numbers.error(
            f"{what} names variable {max(scope)}, but the variables are numbered 0 to {len(states) - 1}."
        )
    return scope, numbers.table_size(factor, scope, [states[variable] for variable in scope])


def _table(numbers: Numbers, factor: int, size: int) -> list[float]:
    what = f"the table of factor {factor}"
    declared = numbers.take(1, what)[0]
    if declared.lstrip("0") != str(size):
        earlier = f"the table of factor {factor - 1}" if factor else "the list of scopes"
        raise numbers.error(
            f"the size of {what} is given as {excerpt(declared)}, but its scope has {size:,} joint states. "
            f"Correct the size or the scope, or see whether {earlier} has too few or too many numbers."
        )
    are_logs = options.current().logs
    entries = numbers.logarithms(size, what) if are_logs else numbers.entries(size, what)
    if max(entries) == (-inf if are_logs else 0):
        raise numbers.error(f"all the entries of factor {factor} are zero, so the model has no distribution.")
    return entries


def _exponentiate(rows: list[list[float]]) -> list[tuple[list[int], float]]:
    """Turn logarithms into weights, in place. What a float cannot hold moves into constant factors."""
    shifts, lost = [], []
    for factor, row in enumerate(rows):
        top, bottom = max(row), min(value for value in row if value > -inf)
        shifts.append(top if max(top, -bottom) > _LARGEST_LOG else 0)
        lost += [factor] * (shifts[-1] - bottom > _LARGEST_LOG)
        row[:] = [exp(value - shifts[-1]) for value in row]
    if lost:
        warn(
            f"the logarithms of factor {lost[0]} are over {_LARGEST_LOG} apart. The lowest may count as -inf."
        )
    total = sum(shifts)
    if not abs(total) < _LARGEST_LOG * _MOST_CONSTANTS:
        raise InputError(
            f"the logarithms add up to {total:.3g}. Subtract a constant from the largest tables."
        )
    count = ceil(abs(total) / _LARGEST_LOG)
    return [([], exp(total / count)) for _ in range(count)]


def uai_lines(model: Model, index: Mapping[str, int]) -> Iterator[str]:
    """The text of a MARKOV file in which each variable has the number that `index` gives."""
    yield f"MARKOV\n{len(index)}\n"
    yield " ".join(str(model.states[name]) for name in sorted(index, key=index.__getitem__)) + "\n"
    yield f"{len(model.potentials)}\n"
    for scope, _ in model.potentials:
        yield " ".join(map(str, [len(scope), *map(index.__getitem__, scope)])) + "\n"
    for _, table in model.potentials:
        yield f"\n{table.size}\n"
        for row in table.reshape(-1, table.shape[-1] if table.ndim else 1):
            yield " ".join(map(repr, row.tolist())) + "\n"
