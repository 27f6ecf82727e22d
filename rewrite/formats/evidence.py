"""Evidence: UAI's two layouts, and a JSON object for models whose variables and states have names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from rewrite.core.errors import InputError
from rewrite.formats.json_text import parse_json, shown
from rewrite.formats.number_stream import Numbers
from rewrite.formats.report import counted, excerpt, warn

if TYPE_CHECKING:
    from rewrite.graph.model import Model


def parse_evidence(text: str, model: Model) -> Mapping[str, int | str]:
    """The observed state of each variable.

    >>> from rewrite.graph.model import Model
    >>> model = Model([], states={0: 2, 1: 3})
    >>> parse_evidence("1 1 2", model), parse_evidence("1\\n1 1 2", model)
    ({'1': 2}, {'1': 2})
    """
    if text.lstrip().startswith("{"):
        return _named(parse_json(text))
    numbers = Numbers(text)
    values = numbers.integers(len(numbers.words), "the evidence")
    if not values:
        warn("the file is empty, so nothing is observed. Write 0 to say so.")
        return {}
    # A BIF model has names, not numbers, and then a number is a position.
    numbered = any(map(str.isdigit, model.states))
    names = {name if numbered else str(position): name for position, name in enumerate(model.states)}
    observed: dict[str, int] = {}
    for at in range(_first_pair(numbers, values), len(values), 2):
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
        if observed.setdefault(variable, state) != state:
            cause = f"variable {variable} is observed in state {observed[variable]} and in {state}. Keep one."
            raise numbers.error(cause, at)
    return observed


def _first_pair(numbers: Numbers, values: Sequence[int]) -> int:
    """Where the pairs begin: after their count, which up to 2011 came after a count of samples."""
    plain = len(values) == 1 + 2 * values[0]
    widths = [len(words) for words in map(str.split, numbers.text.split("\n")) if words]
    samples = _sample_widths(values)
    if samples is not None and len(samples) == 1:
        if widths == [2]:
            warn('"1 0" was read as one sample in which nothing is observed. If not, a state is missing.')
        return 2
    # Several samples can have as many numbers as one list of pairs. Then the lines tell them apart.
    if plain and not (samples and widths == [1, *samples]):
        return 1
    if samples and plain:
        raise InputError(
            f"the file fits both layouts: {values[0]} samples, or one with {values[0]} observed variables. "
            "Write the one sample to use on one line: its count, then each variable and its state."
        )
    if samples:
        raise numbers.error(f"the file has {values[0]} samples, and a run takes one. Keep one of them.", 0)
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


def _named(data: Mapping[str, int | str]) -> Mapping[str, int | str]:
    for variable, state in data.items():
        if type(state) not in (int, str):
            raise InputError(
                f"the state of {excerpt(variable)} is {shown(state)}. Give its name in quotes, or its index."
            )
    return data


def evidence_line(model: Model, index: Mapping[str, int]) -> str:
    """The model's evidence in the layout without a count of samples."""
    pairs = (f" {index[variable]} {state}" for variable, state in model.evidence.items())
    return f"{len(model.evidence)}{''.join(pairs)}\n"
