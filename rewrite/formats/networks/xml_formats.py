"""The two XML formats: GeNIe's XDSL, and XMLBIF. As a rule the child runs fastest, then the last parent."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from math import prod
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from rewrite.core import limits
from rewrite.formats import options
from rewrite.formats.networks.network import Network, at, child_slowest, entries
from rewrite.formats.report import excerpt, remark
from rewrite.formats.table_orders import Table, from_pyagrum
from rewrite.formats.text import tidy
from rewrite.graph.model import Model

# An element takes as much memory as this many words or values.
_ITEMS_PER_ELEMENT = 10


@dataclass(slots=True)
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    children: list[_Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return tidy("".join(self.pieces).strip())

    def all(self, *tags: str) -> list[_Element]:
        return [child for child in self.children if child.tag in tags]

    def one(self, tag: str) -> _Element:
        if len(found := self.all(tag)) != 1:
            raise at(self.line, f"<{self.tag}> needs one <{tag}>, and has {len(found)}.")
        return found[0]


def parse_xml(text: str) -> Model:
    """The model of an XDSL or XMLBIF file."""
    root, network = _document(text), Network()
    if root.tag == "smile":
        _read_xdsl(root, network, _is_in_pyagrums_order(text))
    elif root.tag == "bif":
        _read_xmlbif(root.one("network"), network)
    else:
        raise at(root.line, f"the XML begins with {excerpt(root.tag)}, so it is neither XDSL nor XMLBIF.")
    return network.model()


def _document(text: str) -> _Element:
    """Expat is used directly because it gives lines, and lets us refuse entities, which can explode."""
    parser, path, count = expat.ParserCreate(), [_Element("", 1, {})], 0
    blank_lines = text[: len(text) - len(text := text.lstrip())].count("\n")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += _ITEMS_PER_ELEMENT
        limits.require("file_items", count, f"the number of XML elements, times {_ITEMS_PER_ELEMENT}")
        limits.require("nesting", len(path), "the depth of the XML elements")
        named = {name.lower(): tidy(value) for name, value in attributes.items()}
        path[-1].children.append(_Element(tag.lower(), blank_lines + parser.CurrentLineNumber, named))
        path.append(path[-1].children[-1])

    def refuse(*_: object) -> NoReturn:
        raise at(blank_lines + parser.CurrentLineNumber, "XML entities are not read. Write their text out.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda piece: path[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.buffer_text = True
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"the XML is broken or cut short: {expat.ErrorString(error.code)}."
        raise at(blank_lines + error.lineno, cause) from None
    return path[0].children[0]


def _table(element: _Element, child: str, shape: list[int]) -> Table:
    return np.array(entries(element.line, element.text.split(), child, prod(shape))).reshape(shape)


def _is_in_pyagrums_order(text: str) -> bool:
    """pyAgrum has the first parent run fastest. It signs its files, and GeNIe signs one that it saves."""
    if order := options.current().tables:
        return order == "pyagrum"
    if is_signed := bool(re.search(r'app="aGrUM\b|<!-- This network was created by pyAgrum', text)):
        remark(
            "pyAgrum wrote this file, so its order of tables was used. For GeNIe's, give --tables standard."
        )
    return is_signed


def _read_xdsl(root: _Element, network: Network, is_from_pyagrum: bool) -> None:
    for element in root.all("dynamic"):
        raise at(element.line, "this is a dynamic network. Unroll it, and save the result.")
    nodes = root.one("nodes").children
    for node in nodes:
        name = node.attributes.get("id", "")
        if node.tag not in ("cpt", "deterministic"):
            raise at(
                node.line, f"{excerpt(name)} is a <{node.tag}> node. Change it to a general chance node."
            )
        network.declare(node.line, name, [state.attributes.get("id", "") for state in node.all("state")])
    for node in nodes:
        parents = node.one("parents").text.split() if node.all("parents") else []
        scope, shape = network.scope(node.line, node.attributes["id"], parents)
        if node.tag == "cpt":
            table = _table(node.one("probabilities"), scope[-1], shape)
        else:
            table = _certain(node.one("resultingstates"), network.states[scope[-1]], shape)
        network.define(node.line, scope, from_pyagrum(table) if is_from_pyagrum else table)


def _certain(element: _Element, states: list[str], shape: list[int]) -> Table:
    results, number = element.text.split(), {state: index for index, state in enumerate(states)}
    if len(results) != prod(shape[:-1]) or not number.keys() >= set(results):
        raise at(element.line, f"<resultingstates> needs {prod(shape[:-1]):,} states of its node.")
    table = np.zeros((len(results), len(states)))
    table[range(len(results)), list(map(number.__getitem__, results))] = 1
    return table.reshape(shape)


def _read_xmlbif(root: _Element, network: Network) -> None:
    """Version 0.2 has VALUE and PROBABILITY for OUTCOME and DEFINITION, and the order of BIF's tables."""
    for variable in root.all("variable"):
        name = variable.one("name").text
        if variable.attributes.get("type", "nature").lower() in ("decision", "utility"):
            raise at(variable.line, f"{excerpt(name)} is not a chance node. Remove it.")
        network.declare(variable.line, name, [state.text for state in variable.all("outcome", "value")])
    for block in root.all("definition", "probability"):
        scope, shape = network.scope(block.line, block.one("for").text, [p.text for p in block.all("given")])
        element = block.one("table")
        if block.tag == "definition":
            table = _table(element, scope[-1], shape)
        else:
            table = child_slowest(element.line, element.text.split(), scope[-1], shape)
        network.define(block.line, scope, table)
