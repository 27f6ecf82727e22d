"""A table of cases, as CSV: a column for each variable, under its name, and a row for each case."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from rewrite.core.errors import InputError
from rewrite.core.names import listed
from rewrite.formats.report import counted, excerpt, warn
from rewrite.graph.observations import Index, Observation, named_state, number_in, observation

if TYPE_CHECKING:
    from rewrite.graph.model import Model

Row = tuple[int, list[str]]

_DELIMITERS = ",;\t|"
# What people and programs write for a missing value. A state of such a name comes first.
_MISSING = {"", "?", "*", "-", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}
# The header is looked for among this many rows.
_TOP = 20


def is_table(text: str, model: Model, *, is_named_so: bool) -> bool:
    """Whether the text is a table, and not UAI's numbers, which may have commas between them too."""
    try:
        top = list(islice(_rows(text, _delimiter(text, model)), _TOP))
    except InputError:
        return is_named_so
    if any(cell in model.states and not cell.isdecimal() for _, cells in top for cell in cells):
        return True
    is_grid = len({len(cells) for _, cells in top}) == 1 and len(top[0][1]) > 1 and all(top[0][1][1:])
    return len(top) > 1 and (is_named_so or is_grid)


def parse_table(text: str, model: Model) -> list[dict[str, Any]]:
    """Each row's observations.

    >>> from rewrite.graph.model import Model
    >>> model = Model([], states={"a": 2, "b": 2}, state_names={"a": ["no", "yes"]})
    >>> parse_table('a,b\\nyes,0\\n,"[0.2, 0.8]"', model)
    [{'a': 1, 'b': 0}, {'b': array([0.2, 0.8])}]
    """
    rows = _rows(text, _delimiter(text, model))
    first, header = _header(rows, model)
    columns = [(place, name) for place, name in enumerate(header) if name in model.states]
    read, cases, unnamed = cache(partial(_observed, model)), [], set[int]()
    blanks, least = [place for place, name in enumerate(header) if not name], columns[-1][0] + 1
    empty_since = None
    for line, cells in rows:
        empty_since = None if any(cells) else empty_since or line
        if len(cells) < least or any(cells[len(header) :]):
            raise InputError(
                f"line {line}: the row has {counted(len(cells), 'cell')}, and the header on line {first} has "
                f"{len(header):,}. Leave an unobserved cell empty, and quote one that holds a separator."
            )
        unnamed.update(place for place in blanks if place < len(cells) and cells[place])
        try:
            seen = [(name, read(name, cells[place])) for place, name in columns]
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        cases.append({name: value for name, value in seen if value is not None})
    if not cases:
        raise InputError(f"line {first}: no case follows the header. Add a row for each.")
    if empty_since and len(cases) > 1:
        warn(f"line {empty_since}: the table ends in empty cells. Each such row is a case without evidence.")
    strangers = [excerpt(name) for name in header if name and name not in model.states]
    if ignored := [*strangers, *(f"number {place + 1}" for place in sorted(unnamed))]:
        warn(f"line {first}: columns that name no variable of the model are ignored: {listed(ignored)}.")
    return cases


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows with their line numbers. Empty lines and comments are none, but empty cells are one."""
    text = re.sub(r"(?m)^(?: *#(?: .*)?|sep=.| +)$", "", text)
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if cells:
                yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: this cannot be read as CSV: {error}. Check its quotes.") from None


def _delimiter(text: str, model: Model) -> str:
    """The separator under which a row near the top names the most variables."""

    def score(delimiter: str) -> int:
        top = islice(_rows(text[: 2**22], delimiter), _TOP)
        return max((len(model.states.keys() & cells) for _, cells in top), default=0)

    return max((mark for mark in _DELIMITERS if mark in text), key=score, default=",")


def _header(rows: Iterator[Row], model: Model) -> Row:
    """The first row that names a variable. Only lines of one cell, such as titles, may come before it."""
    titles = []
    for line, cells in rows:
        named = [cell for cell in cells if cell in model.states]
        if not named and sum(map(bool, cells)) < 2 and not any(map(str.isdecimal, cells)):
            titles += [line] * any(cells)
            continue
        _check_header(line, cells, named, model)
        if titles:
            warn(f"line {titles[0]}: what stands above the header, on line {line}, is left out.")
        return line, cells
    raise _no_header(titles[0] if titles else 1, model)


def _check_header(line: int, cells: Sequence[str], named: Sequence[str], model: Model) -> None:
    folded = {name.casefold(): name for name in model.states}
    for cell in cells:
        if cell not in model.states and cell.casefold() in folded:
            meant = excerpt(folded[cell.casefold()])
            raise InputError(f"line {line}: the model has no variable {excerpt(cell)}. Write {meant}.")
    if not named:
        raise _no_header(line, model)
    if len(set(named)) < len(named):
        twice = next(name for name in named if named.count(name) > 1)
        raise InputError(
            f"line {line}: two columns are named {excerpt(twice)}. The first row names each variable once."
        )


def _no_header(line: int, model: Model) -> InputError:
    return InputError(
        f"line {line}: a table of cases begins with a row that names its variables, with commas between "
        f"them. The model's are {listed(model.states, 6)}."
    )


def _observed(model: Model, variable: str, cell: str) -> Observation | None:
    """A cell is a state's name, or its index if no name is a number, or a list of likelihoods."""
    names, count = model.state_names.get(variable, ()), model.states[variable]
    if cell in names:
        return Index(names.index(cell))
    alike = [state for state, name in enumerate(names) if name.strip().casefold() == cell.casefold()]
    if len(alike) == 1:
        return Index(alike[0])
    if cell.casefold() in _MISSING and not alike:
        return None
    if cell[:1] == "[" and cell[-1] == "]":
        weights = [number_in(word.removesuffix(".")) for word in _items(cell[1:-1])]
        return observation(variable, weights, count, names)
    number = number_in(cell.replace(",", ".") if re.fullmatch(r"\d+,\d\d?", cell) else cell)
    value = {"true": True, "false": False}.get(cell.casefold(), number)
    if (named := named_state(value, names)) is not None:
        return Index(named)
    may_be_index = value is not None and not (names and isinstance(value, bool))
    if may_be_index and value in range(count) and all(number_in(name) is None for name in names):
        return Index(value or 0)
    choices = listed(names) or f"0 to {count - 1}"
    raise InputError(f"variable {excerpt(variable)} has no state {excerpt(cell)}; it has {choices}.")


def _items(text: str) -> list[str]:
    """The words of a list. Beside semicolons, a comma is a decimal comma."""
    return text.replace(",", "." if ";" in text else " ").replace(";", " ").split()
