"""The model format of the UAI inference competitions. The last variable of a scope runs fastest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from rewrite.formats.number_stream import Numbers
from rewrite.formats.report import excerpt, warn

if TYPE_CHECKING:
    from rewrite.graph.model import Model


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
    scopes = [_scope(numbers, factor, states) for factor in range(numbers.integer("the number of factors"))]
    tables = [_table(numbers, factor, size) for factor, (_, size) in enumerate(scopes)]
    numbers.finish("the last table")

    import numpy as np

    from rewrite.graph.model import Model

    model = Model(
        (
            (scope, np.array(table).reshape([states[variable] for variable in scope]))
            for (scope, _), table in zip(scopes, tables, strict=True)
        ),
        states=dict(enumerate(states)),
    )
    if kind.upper() == "BAYES":
        _warn_unless_conditional(model)
    return model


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
    entries = numbers.entries(size, what)
    if not any(entries):
        raise numbers.error(f"all the entries of factor {factor} are zero, so the model has no distribution.")
    return entries


def _warn_unless_conditional(model: Model) -> None:
    for factor, (scope, table) in enumerate(model.potentials):
        if len(scope) > 1 and table.shape[-1] > 1:
            sums = table.clip(max=2).sum(axis=-1)
            if ((abs(sums - 1) > 0.02) & (sums > 0)).any():
                warn(
                    f"factor {factor} does not sum to 1 over its last variable, which BAYES takes as the "
                    "child. The tables were used as they stand: check that the last variable runs fastest."
                )
                return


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
