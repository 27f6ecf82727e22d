"""Hugin's NET language, for networks of discrete chance nodes with tables."""

from __future__ import annotations

import re
from itertools import pairwise
from math import prod

import numpy as np

from rewrite.formats.networks.cursor import Cursor
from rewrite.formats.networks.network import Network, at, entries, is_conditional
from rewrite.formats.report import excerpt, warn
from rewrite.graph.model import Model

_STRING = r'"(?:[^"\\]|\\.)*+"'
_COMMENTS = re.compile(rf'{_STRING}|"(?s:.*+)|(?P<comment>%.*+|^[ \t]*+#.*+)', re.MULTILINE)
_CLASS = re.compile(r"class\s++\S+?\s*+\{")
_BLOCK = re.compile(
    r"(?:(net)|((?:(?:discrete|continuous)\s++)?(?:node|decision|utility|function|instance))\s++([^{}]++)"
    r"|potential\s*+\(([^|()]*+)\|?([^|()]*+)\))\s*+\{"
)
_ATTRIBUTE = re.compile(rf'([^\s=;{{}}"]++)\s*+=((?:{_STRING}|[^";{{}}=]++|==|(?<=[<>!])=)*+);')
_CLOSE = re.compile(r"\}")

# The line and the text of each attribute's value.
Attributes = dict[str, tuple[int, str]]


def parse_hugin(text: str) -> Model:
    """The model of a .net file. In its tables the child runs fastest, and then the last parent.

    >>> parse_hugin('node a { states = ("no" "yes"); } potential (a) { data = (.3 .7); }').state_names
    {'a': ('no', 'yes')}
    """
    cursor, network = Cursor(text, _COMMENTS), Network()
    potentials = []
    in_class = cursor.take(_CLASS)
    while not (cursor.take(_CLOSE) if in_class else cursor.is_done):
        if in_class and cursor.take(_ATTRIBUTE):
            continue
        is_net, kind, name, child, parents = cursor.expect(_BLOCK, "a node or a potential").groups("")
        line = cursor.line
        if kind and kind.split() not in (["node"], ["discrete", "node"]):
            raise at(line, f"{excerpt(f'{kind} {name}'.strip())} is not a discrete chance node. Remove it.")
        attributes = _attributes(cursor)
        if kind:
            network.declare(line, name.strip(), _states(attributes))
        elif not is_net:
            potentials.append((line, child.strip(), parents.split(), attributes))
    if not cursor.is_done:
        raise at(cursor.line, "more follows the class that ends here. Save the network as a single class.")
    for potential in potentials:
        _define(network, *potential)
    return network.model()


def _attributes(cursor: Cursor) -> Attributes:
    attributes: Attributes = {}
    while not cursor.take(_CLOSE):
        name, value = cursor.expect(_ATTRIBUTE, "NAME = VALUE; or the end of the block").groups()
        if name in attributes and name in ("states", "data"):
            raise at(cursor.line, f"{name} is given twice. Keep one.")
        attributes[name] = cursor.line, value
    return attributes


def _items(value: str) -> list[str]:
    found = re.findall(rf'{_STRING}|[^\s(),"]++', value)
    return [re.sub(r"\\(.)", r"\1", item[1:-1]) if item[0] == '"' else item for item in found]


def _states(attributes: Attributes) -> list[str]:
    """Numbered and interval nodes may leave their labels empty."""
    labels, values = (_items(attributes.get(name, (0, ""))[1]) for name in ("states", "state_values"))
    if any(labels):
        return labels
    if len(values) == len(labels) + 1:
        return [f"{low} - {high}" for low, high in pairwise(values)]
    return values if len(values) == len(labels) else list(map(str, range(len(labels))))


def _define(network: Network, line: int, child: str, parents: list[str], attributes: Attributes) -> None:
    scope, shape = network.scope(line, child, parents)
    if "data" not in attributes:
        raise at(line, f"the potential of {excerpt(child)} has no data. Have Hugin generate its table.")
    line, data = attributes["data"]
    words = data.replace("(", " ").replace(")", " ").split()
    table = np.array(entries(line, words, child, prod(shape))).reshape(shape)
    if not is_conditional(table) and table.any(axis=-1).all():
        warn(
            f"line {line}: the rows of {excerpt(child)} do not sum to 1, so they were scaled, as Hugin does."
        )
        table /= table.max(axis=-1, keepdims=True)
        table /= table.sum(axis=-1, keepdims=True)
    network.define(line, scope, table)
