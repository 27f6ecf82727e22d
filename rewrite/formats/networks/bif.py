"""The Bayesian Interchange Format, as JavaBayes, bnlearn, pgmpy and pyAgrum write it."""

from __future__ import annotations

import re
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from rewrite.formats.networks.cursor import Cursor
from rewrite.formats.networks.network import Network, at, child_slowest, entries
from rewrite.formats.report import excerpt, warn
from rewrite.formats.table_orders import Table
from rewrite.graph.model import Model

_STRING = r'"(?:[^"\\\n]|\\.)*+"'
# The slashes of an address in a property start no comment.
_COMMENTS = re.compile(
    rf"{_STRING}|(?P<comment>(?<!:)//.*+|^[ \t]*+#.*+|/\*(?s:.*?)(?:\*/|\Z))", re.MULTILINE
)
_BLOCK = re.compile(rf'(?i:(network|variable|probability))\b((?:{_STRING}|[^{{}}"]++)*+)\{{')
_CLOSE = re.compile(r"\}(?:\s*+;)?")
_PROPERTY = re.compile(rf"(?i:property)\b(?:{_STRING}|[^;])*+;|;")
_ANYTHING = re.compile(rf"(?:{_STRING}|[^}};])++")
_TYPE = re.compile(
    rf'(?i:type)\s++\w++\s*+(?:\[\s*+([0-9]{{1,9}})\s*+\])?\s*+\{{((?:{_STRING}|[^{{}}"]++)*+)\}}'
)
# A state may be an interval such as (0, 5], so a row's labels end at the bracket that its numbers follow.
_NUMBERS_FOLLOW = r"(?=[^;(){}\[\]\n]*+(?:[;}\n]|\Z)|\s*+[0-9.][^;()]*+\()"
_ROW = re.compile(
    rf'(?:(?i:(table|default))\b|(?:entry\s*+)?\(((?:{_STRING}|[^"{{}}]){{0,9999}}?)\){_NUMBERS_FOLLOW})'
    r"([^;(){}]*+)"
)
_BRACKETED = r"\([^()\[\]]*+\)|[\[(][^()\[\],]*+,[^()\[\],]*+[\])]"


class _Row(NamedTuple):
    line: int
    keyword: str
    labels: str
    words: list[str]


def parse_bif(text: str) -> Model:
    """The model of a BIF file. A table's scope is its parents and then its child, as in UAI.

    >>> parse_bif("variable a { type discrete [2] { no, yes }; } probability (a) { table .3, .7; }").states
    {'a': 2}
    """
    cursor, network = Cursor(text, _COMMENTS), Network()
    tables = []
    while not cursor.is_done:
        block = cursor.expect(_BLOCK, "a network, variable or probability block")
        line, kind = cursor.line, block[1].lower()
        if kind == "variable":
            network.declare(line, _unquoted(block[2]), _states(cursor))
        elif kind == "probability":
            tables.append((line, block[2].strip(), _rows(cursor)))
        else:
            while cursor.take(_PROPERTY) or cursor.take(_ANYTHING):
                pass
            cursor.expect(_CLOSE, "the end of the block")
    for line, header, rows in tables:
        scope, shape = network.scope(line, *_child_and_parents(line, header, network))
        network.define(line, scope, _table(line, rows, scope, shape, network))
    return network.model()


def _unquoted(name: str) -> str:
    return name.replace('"', " ").strip()


def _names(text: str) -> list[str]:
    """Where commas separate names, a name may hold spaces."""
    if not any(mark in text for mark in '"(['):
        return [name for part in text.split(",") if (name := part.strip())] if "," in text else text.split()
    parts = re.findall(rf'(?:{_STRING}|{_BRACKETED}|[^,"])++', text)
    if len(parts) == 1:
        parts = re.findall(rf'{_STRING}|[^\s"]++', parts[0])
    return [name for part in parts if (name := _unquoted(part))]


def _states(cursor: Cursor) -> list[str]:
    while cursor.take(_PROPERTY):
        pass
    found = cursor.expect(_TYPE, "type discrete [ N ] { STATES }")
    states = [_unquoted(found[2])] if found[1] == "1" and "," not in found[2] else _names(found[2])
    if found[1] and int(found[1]) != len(states):
        warn(f"line {cursor.line} announces {found[1]} states, but lists {len(states)}. The list was used.")
    while cursor.take(_PROPERTY):
        pass
    cursor.expect(_CLOSE, "a property or the end of the block")
    return states


def _rows(cursor: Cursor) -> list[_Row]:
    rows = []
    while not cursor.take(_CLOSE):
        if not cursor.take(_PROPERTY):
            keyword, labels, numbers = cursor.expect(_ROW, "a table, a row or the end of the block").groups(
                ""
            )
            rows.append(_Row(cursor.line, keyword.lower(), labels, numbers.replace(",", " ").split()))
    return rows


def _child_and_parents(line: int, header: str, network: Network) -> tuple[str, list[str]]:
    if header[:1] + header[-1:] != "()":
        raise at(line, f"found {excerpt(header)} where ( CHILD | PARENTS ) is expected.")

    def variables(text: str) -> list[str]:
        return [_unquoted(text)] if _unquoted(text) in network.states else _names(text)

    child, bar, parents = header[1:-1].partition("|")
    names = [_unquoted(child), *variables(parents)] if bar else variables(child) or [""]
    return names[0], names[1:]


def _table(line: int, rows: list[_Row], scope: list[str], shape: list[int], network: Network) -> Table:
    *parents, child = scope
    if len(rows) == 1 and rows[0].keyword and (rows[0].keyword == "table" or len(rows[0].words) != shape[-1]):
        return child_slowest(rows[0].line, rows[0].words, child, shape)
    numbers = [{state: index for index, state in enumerate(network.states[name])} for name in parents]
    given: dict[tuple[int, ...] | None, list[float]] = {}
    for row in rows:
        if row.keyword == "table":
            raise at(row.line, f"{excerpt(child)} has a whole table and other entries too. Keep one kind.")
        key = None if row.keyword else _configuration(row, parents, numbers)
        if key in given:
            name = excerpt(row.keyword or row.labels.strip())
            raise at(row.line, f"the row {name} of {excerpt(child)} is given twice. Keep one.")
        given[key] = entries(row.line, row.words, child, shape[-1])
    table = np.empty(shape)
    if None in given:
        table[...] = given.pop(None)
    elif len(given) < prod(shape[:-1]):
        absent = next(key for key in product(*map(range, shape[:-1])) if key not in given)
        labels = ", ".join(network.states[name][state] for name, state in zip(parents, absent, strict=True))
        what = f"row for {excerpt(labels)}. Add it, or a default" if parents else "table. Add one"
        raise at(line, f"{excerpt(child)} has no {what}.")
    for key, values in given.items():
        table[key] = values
    return table


def _configuration(row: _Row, parents: list[str], numbers: list[dict[str, int]]) -> tuple[int, ...]:
    labels = [_unquoted(row.labels)] if len(parents) == 1 else _names(row.labels)
    if len(labels) != len(parents):
        raise at(
            row.line, f"the row {excerpt(row.labels)} needs one state for each of {len(parents)} parents."
        )
    for label, parent, number in zip(labels, parents, numbers, strict=True):
        if label not in number:
            raise at(row.line, f"{excerpt(label)} is not a state of {excerpt(parent)}.")
    return tuple(number[label] for label, number in zip(labels, numbers, strict=True))
