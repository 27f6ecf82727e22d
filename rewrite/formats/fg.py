"""libDAI's factor graph format. Tables are sparse, and the first variable of a scope runs fastest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import prod
from typing import TYPE_CHECKING, NamedTuple

from rewrite.core.errors import InputError
from rewrite.formats.number_stream import Numbers

if TYPE_CHECKING:
    from rewrite.graph.model import Model


class Block(NamedTuple):
    """One factor as the file gives it."""

    labels: list[int]
    shape: list[int]
    entries: dict[int, float]


def parse_fg(text: str) -> Model:
    """The model of a .fg file.

    >>> parse_fg("1  2  0 1  2 3  2  1 0.5  4 7").potentials[0].table.tolist()
    [[0.0, 0.0, 7.0], [0.5, 0.0, 0.0]]
    """
    blocks, states = parse_blocks(text)

    import numpy as np

    from rewrite.graph.model import Model

    def dense(block: Block) -> np.typing.NDArray[np.float64]:
        table = np.zeros(prod(block.shape))
        table[list(block.entries)] = list(block.entries.values())
        return table.reshape(block.shape, order="F")

    return Model(((block.labels, dense(block)) for block in blocks), states=dict(sorted(states.items())))


def parse_blocks(text: str) -> tuple[list[Block], dict[int, int]]:
    """The factors of a .fg file, and the number of states of each label."""
    numbers = Numbers(text)
    states: dict[int, int] = {}
    blocks = [_block(numbers, factor, states) for factor in range(numbers.integer("the number of factors"))]
    numbers.finish("the last factor")
    if not states:
        raise InputError("the model has no variables. It needs at least one.")
    return blocks, states


def _block(numbers: Numbers, factor: int, states: dict[int, int]) -> Block:
    width = numbers.integer(f"the number of variables of factor {factor}")
    labels = numbers.integers(width, f"the variables of factor {factor}")
    shape = numbers.integers(width, f"the states of the variables of factor {factor}")
    for label, count in zip(labels, shape, strict=True):
        numbers.require_states(label, count, numbers.taken - 1)
        if states.setdefault(label, count) != count:
            raise numbers.error(
                f"factor {factor} gives variable {label} {count} states, but it had {states[label]} before."
            )
    size = numbers.table_size(factor, labels, shape)
    what = f"the table of factor {factor}"
    entries: dict[int, float] = {}
    for _ in range(numbers.integer(f"the number of entries of factor {factor}")):
        index = numbers.integer(f"an index in {what}")
        if index >= size or index in entries:
            cause = "occurs twice" if index in entries else f"is not among 0 to {size - 1}"
            raise numbers.error(f"the index {index} in {what} {cause}. Correct it, or the number of entries.")
        entries[index] = numbers.entries(1, what)[0]
    if not any(entries.values()):
        raise numbers.error(f"all the entries of factor {factor} are zero, so the model has no distribution.")
    return Block(labels, shape, entries)


def fg_lines(model: Model, index: Mapping[str, int]) -> Iterator[str]:
    """The text of a .fg file. A variable in no factor gets a uniform one, or the format would lose it."""
    held = {variable for scope, _ in model.potentials for variable in scope}
    loose = [variable for variable in model.states if variable not in held]
    yield f"{len(model.potentials) + len(loose)}\n"
    tables = [(scope, table.ravel(order="F").tolist()) for scope, table in model.potentials]
    for scope, values in [*tables, *(((name,), [1.0] * model.states[name]) for name in loose)]:
        yield f"\n{len(scope)}\n"
        yield " ".join(str(index[variable]) for variable in scope) + "\n"
        yield " ".join(str(model.states[variable]) for variable in scope) + "\n"
        yield f"{len(values) - values.count(0)}\n"
        yield "".join(f"{at} {value!r}\n" for at, value in enumerate(values) if value)
