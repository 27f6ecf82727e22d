"""Reading the cases in a file of evidence, whatever its form."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from rewrite.core.errors import InputError
from rewrite.formats.evidence.table import is_table, parse_table
from rewrite.formats.evidence.uai_samples import parse_samples
from rewrite.formats.files import StrPath
from rewrite.formats.json_text import parse_json, shown
from rewrite.formats.report import about, excerpt, summarise, warn
from rewrite.formats.sniff import extension
from rewrite.formats.text import read_text, source_name
from rewrite.graph.model import observations
from rewrite.graph.observations import Index, named_state

if TYPE_CHECKING:
    from rewrite.graph.model import Model


def read_cases(path: StrPath, model: Model) -> list[dict[str, Any]]:
    """The rows for `Prepared.infer_many` in a CSV table, a JSON list or a UAI file of samples.

    Each maps the observed variables to the index of a state, or to an array of likelihoods.

    >>> from rewrite import read_model
    >>> read_cases("examples/cases.csv", read_model("examples/grid.uai"))[:2]
    [{'0': 1, '15': 0}, {'0': 0}]
    """
    text = read_text(path)
    with about(source_name(path)):
        cases = _cases(text, model, source_name(path))
        summarise(**{"observed_variable": len(cases[0])} if len(cases) == 1 else {"case": len(cases)})
    return cases


def parse_evidence(text: str, model: Model, name: str = "") -> dict[str, Any]:
    """The one case in the text of the file `name`."""
    first, *others = _cases(text, model, name)
    if others:
        raise InputError(
            f"the file has {1 + len(others):,} samples, and a model takes one. Keep one of them, or read "
            "them with read_cases, for prepare(model).infer_many."
        )
    return first


def _cases(text: str, model: Model, name: str) -> list[dict[str, Any]]:
    lines = (line.lstrip() for line in text.split("\n"))
    opening = next((line for line in lines if line and line[0] != "#"), "")
    is_named_so = extension(name) in ("csv", "tsv")
    if opening.startswith(("{", "[")) and not (is_named_so and is_table(text, model, is_named_so=False)):
        return _from_json(parse_json(text), model)
    is_tabular = is_table(text, model, is_named_so=is_named_so)
    return parse_table(text, model) if is_tabular else parse_samples(text, model)


def _from_json(data: Any, model: Model) -> list[dict[str, Any]]:
    doubted = set[str]()
    if isinstance(data, dict):
        return [_case(data, model, doubted)]
    if not data or not all(isinstance(row, dict) for row in data):
        raise InputError('evidence is an object such as {"a": 1}, or a list of one or more of them.')
    cases = []
    for number, row in enumerate(data, 1):
        with about(f"row {number}"):
            cases.append(_case(row, model, doubted))
    return cases


def _case(row: dict[str, Any], model: Model, doubted: set[str]) -> dict[str, Any]:
    """A number is the name of a state if one is so named, and else an index."""
    for variable, value in row.items():
        names = model.state_names.get(variable, ())
        named = named_state(value, names)
        if isinstance(value, float) and named is None:
            raise InputError(
                f"the state of {excerpt(variable)} is {shown(value)}. Give its name in quotes, its index, "
                "or a list of likelihoods."
            )
        state = value if named is None else named
        if type(state) is not int or not 0 <= state < len(names):
            continue
        row[variable] = Index(state)
        has_two_readings = 0 <= value < len(names) if type(value) is int else False
        if has_two_readings and variable not in doubted and (state != value or _is_shifted(state, names)):
            doubted.add(variable)
            warn(
                f"the number {value} for {excerpt(variable)} was taken as the state {excerpt(names[state])}. "
                "Where states are named by numbers, put the name in quotes."
            )
    return observations(model, row)


def _is_shifted(state: int, names: tuple[str, ...]) -> bool:
    return names[state].isdecimal() and names[state] != str(state)
