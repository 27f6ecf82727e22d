"""UAI evidence: one list of variables and states, or a count of samples and such a list for each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from rewrite.formats.number_stream import Numbers
from rewrite.formats.report import counted, warn
from rewrite.graph.observations import Index

if TYPE_CHECKING:
    from rewrite.graph.model import Model


def parse_samples(text: str, model: Model) -> list[dict[str, int]]:
    """The observed state of each variable, in each sample.

    >>> from rewrite.graph.model import Model
    >>> model = Model([], states={0: 2, 1: 3})
    >>> parse_samples("1 1 2", model), parse_samples("2\\n1 1 2\\n0", model)
    ([{'1': 2}], [{'1': 2}, {}])
    """
    numbers = Numbers(text)
    values = numbers.integers(len(numbers.words), "the evidence")
    if not values:
        warn("the file is empty, so nothing is observed. Write 0 to say so.")
        return [{}]
    # A BIF model has names, not numbers, and then a number is a position.
    numbered = any(map(str.isdigit, model.states))
    names = {name if numbered else str(position): name for position, name in enumerate(model.states)}
    return [_sample(numbers, values, at, names, model) for at in _counts(numbers, values)]


def _sample(
    numbers: Numbers, values: Sequence[int], start: int, names: Mapping[str, str], model: Model
) -> dict[str, int]:
    observed: dict[str, int] = {}
    for at in range(start + 1, start + 1 + 2 * values[start], 2):
        variable, state = names.get(str(values[at])), values[at + 1]
        if variable is None:
            raise numbers.error(
                f"the evidence names variable {values[at]}, which is not among the model's "
                f"{counted(len(names), 'variable')}. Check that it belongs to this model, and counts from 0.",
                at,
            )
        if state >= model.states[variable]:
            last = model.states[variable] - 1
            raise numbers.error(
                f"state {state} is out of range: variable {variable} has states 0 to {last}.", at + 1
            )
        if observed.setdefault(variable, Index(state)) != state:
            cause = f"variable {variable} is observed in state {observed[variable]} and in {state}. Keep one."
            raise numbers.error(cause, at)
    return observed


def _counts(numbers: Numbers, values: Sequence[int]) -> list[int]:
    """Where each sample's count of pairs is. Up to 2011, a count of samples came first."""
    plain = len(values) == 1 + 2 * values[0]
    widths = [len(words) for words in map(str.split, numbers.text.split("\n")) if words]
    samples = _sample_widths(values)
    if values == [1, 0] and widths == [2]:
        warn('"1 0" was read as one sample in which nothing is observed. If not, a state is missing.')
    # Several samples can have as many numbers as one list of pairs. Then the lines tell them apart.
    if samples and (not plain or widths == [1, *samples]):
        return list(accumulate(samples[:-1], initial=1))
    openings = map(values.__getitem__, accumulate(widths[:-1]))
    has_sample_lines = all(width == 1 + 2 * count for width, count in zip(widths[1:], openings, strict=True))
    if widths[0] == 1 < max(widths) and has_sample_lines:
        raise numbers.error(
            f"the file begins as {counted(values[0], 'sample')}, and has {len(widths) - 1:,}. It may have "
            "been cut short. If not, correct that count.",
            0,
        )
    if plain:
        return [0]
    counted_samples = values[0] == 1 and len(widths) > 1 and widths[0] == 1 and widths[1] != 2
    count, found = values[counted_samples], len(values) - 1 - counted_samples
    raise numbers.error(
        f"the count of {counted(count, 'observed variable')} needs {2 * count:,} numbers after it, but there "
        f"are {found:,}. Write the count, then each variable and its state.",
        counted_samples,
    )


def _sample_widths(values: Sequence[int]) -> list[int] | None:
    """How many numbers each sample has, if the first number can be a count of samples."""
    widths: list[int] = []
    at = 1
    while at < len(values):
        widths.append(1 + 2 * values[at])
        at += widths[-1]
    return widths if at == len(values) and len(widths) == values[0] else None


def evidence_line(model: Model, index: Mapping[str, int]) -> str:
    """The model's evidence in the layout without a count of samples."""
    pairs = (f" {index[variable]} {state}" for variable, state in model.evidence.items())
    return f"{len(model.evidence)}{''.join(pairs)}\n"
