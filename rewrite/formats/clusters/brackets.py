"""Clusters in brackets, as JSON, Python, NumPy and GAP print them."""

from __future__ import annotations

import json
import re
import warnings
from dataclasses import dataclass, field
from itertools import chain, pairwise
from sys import intern

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.formats.clusters.lines import Row
from rewrite.formats.json_text import require_shallow
from rewrite.formats.report import excerpt, line_at, place, warn
from rewrite.formats.text import tidy

_CALL = r"(?:np\.|numpy\.)?(?:frozenset|set|list|tuple|array|Set|List|u?int[0-9]+|str_)\("
# Comments, then perhaps `facets :=` or `return`, then the first bracket.
OPENING = re.compile(rf"(?:\s++|#.*+)*+(?:(?:[\w.]++\s*+:?=|return\b)\s*+)?(?=[\[({{]|{_CALL})")
_TOKEN = re.compile(
    rf"""(?:\s++|\#.*+)*+(?:(?P<comma>,)|(?P<open>[\[({{]|{_CALL})|(?P<close>[\])}}])|(?P<end>;)"""
    r"""|(?P<range>(?P<low>[0-9]{1,18})\s*+\.\.\s*+(?P<high>[0-9]{1,18})\b)"""
    r"""|(?P<string>"(?:[^"\\\n]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+')(?!\w)|(?P<dtype>dtype=[^\s()]++)"""
    r"""|(?P<bare>[^\s,;:="'“”‘’\#()\[\]{}][^\s,;:="\#()\[\]{}]*+)|(?P<stray>.)|\Z)"""
)
_CLOSERS = {"[": "]", "(": ")", "{": "}"}


@dataclass(slots=True)
class _Group:
    opener: str
    start: int
    items: list[_Group | str] = field(default_factory=list)
    # How many items have a comma after them, and how many there were at the last comma.
    commas: int = 0
    separated: int = 0
    # The names as Python prints them, for a tuple that is itself the name of a variable.
    spelt: list[str] = field(default_factory=list)


def rows(text: str) -> list[Row]:
    """The names in each cluster."""
    opening = OPENING.match(text)
    start = opening.end() if opening else 0
    count = sum(text.count(bracket, start) for bracket in "[{") - 1
    limits.require("regions", count, f"the list has {count:,} clusters")
    return _json_rows(text[start:].rstrip().rstrip(";")) or careful_rows(text, start)


def _json_rows(text: str) -> list[Row] | None:
    """The usual list of lists, by the JSON parser. None leaves anything else to `careful_rows`."""
    if any(mark in text for mark in "\\'#"):
        return None
    require_shallow(text)
    try:
        data = json.loads(text, parse_int=intern, parse_float=intern)
    except (ValueError, RecursionError):
        return None
    if type(data) is list and set(map(type, data)) == {list} and set(map(type, chain(*data))) == {str}:
        return [tuple(map(intern, row)) for row in data]
    return None


def careful_rows(text: str, start: int) -> list[Row]:
    """`rows` for any of the notations, with the place of a fault."""
    text = text[:start] + text[start:].replace("\\\n", "")  # GAP breaks a long line with a backslash.
    groups = _parse(text, start)
    if len(groups) == 1 and any(isinstance(item, _Group) for item in groups[0].items):
        return [_cluster(text, item, groups[0]) for item in groups[0].items]
    for group in groups:
        if any(isinstance(item, _Group) for item in group.items):
            raise InputError(
                f"{place(text, group.start)}: this list of lists is not the only thing in the file. "
                "Put all the clusters in one outer list."
            )
    shared = [two for one, two in pairwise(groups) if text.find("\n", one.start, two.start) < 0]
    if 0 < len(shared) < len(groups) - 1 and any(group.opener == "(" for group in shared):
        raise InputError(
            f"line {line_at(text, shared[0].start)} has several tuples, which may be clusters or the "
            "variables of one cluster. Put all the clusters in one outer list."
        )
    if len(groups) == 1 and len(groups[0].items) > 1:
        warn("the list was read as one cluster. If it has several, put each in brackets of its own.")
    return [_cluster(text, group, group) for group in groups]


def _cluster(text: str, item: _Group | str, outer: _Group) -> Row:
    if isinstance(item, str):
        raise InputError(
            f"{place(text, outer.start)}: the list holds {excerpt(item)} beside its clusters. "
            "Put each cluster in brackets of its own."
        )
    if item.commas and item.commas < len(item.items) - (item.separated < len(item.items)):
        raise InputError(
            f"{place(text, item.start)}: some names in this cluster have no comma between them. "
            "Add the comma, or quote a name that holds a space."
        )
    return tuple(intern(name if isinstance(name, str) else _tuple_name(text, name)) for name in item.items)


def _tuple_name(text: str, group: _Group) -> str:
    """NetworkX names the nodes of a grid (0, 1), and so does `from_clusters`."""
    if group.opener != "(" or len(group.spelt) < max(len(group.items), 1):
        raise InputError(
            f"{place(text, group.start)}: a bracket opens where a variable is expected. "
            "A cluster list has two levels: the list, and its clusters."
        )
    return f"({', '.join(group.spelt)}{',' * (len(group.spelt) == 1)})"


def _parse(text: str, start: int) -> list[_Group]:
    """The outermost groups."""
    top = group = _Group("", start)
    stack: list[_Group] = []
    ranged = 0
    for token in _TOKEN.finditer(text, start):
        kind = token.lastgroup
        if kind is None or (kind == "dtype" and group.opener.endswith("array(")):
            continue
        word, at = token[kind], token.start(kind)
        if kind == "comma":
            group.commas += len(group.items) > group.separated
            group.separated = len(group.items)
        elif kind == "open":
            stack.append(group)
            limits.require("nesting", len(stack), "the depth of the brackets")
            group = _Group(word, at)
        elif kind == "close" and stack and word == _CLOSERS[group.opener[-1]]:
            inner, group = group, stack.pop()
            if len(inner.opener) > 1 and len(inner.items) == 1:  # frozenset({...}) is what it wraps
                group.items += inner.items
                group.spelt += inner.spelt
            else:
                group.items.append(inner)
        elif kind in ("bare", "string") and stack and word != "...":
            name = word if kind == "bare" else _string(text, word, at)
            group.items.append(name)
            if group.opener[-1] == "(":
                group.spelt.append(name if kind == "bare" else repr(name))
        elif kind == "range" and stack and not group.items:  # GAP prints [ 1, 2, 3 ] as [ 1 .. 3 ]
            members = range(int(token["low"]), int(token["high"]) + 1)
            ranged += 10 * len(members)
            limits.require("file_items", ranged, "the size of the ranges")
            group.items += map(str, members)
        elif kind != "end" or stack:
            raise _unexpected(text, word, at, group if stack else None)
    if stack:
        raise InputError(
            f'{place(text, group.start)}: this "{group.opener}" is never closed. '
            "The file may have been cut short."
        )
    return [item if isinstance(item, _Group) else _Group("[", start, [item]) for item in top.items]


def _string(text: str, literal: str, at: int) -> str:
    if "\\" not in literal:
        return literal[1:-1]
    from ast import literal_eval

    try:
        with warnings.catch_warnings(action="ignore"):
            name = literal_eval(literal.replace("\\/", "/"))
        # JSON escapes a letter beyond the first plane as two surrogates.
        return tidy(name.encode("utf-16", "surrogatepass").decode("utf-16"))
    except (SyntaxError, ValueError):
        raise InputError(f"{place(text, at)}: the name {excerpt(literal[1:-1])} has a bad escape.") from None


def _unexpected(text: str, word: str, at: int, inside: _Group | None) -> InputError:
    if word == "...":
        cause = "the list was printed with part of it left out. Print all of it, as with tolist()"
    elif inside is None:
        cause = f"{excerpt(word)} stands outside the brackets. Remove it, or begin a comment with #"
    elif word in ")]}":
        cause = f'"{word}" does not match the "{inside.opener}" at {place(text, inside.start)}'
    elif word in "\"'":
        cause = "this quote is not closed where its name ends"
    else:
        cause = f"{excerpt(word)} is not expected here. If it is part of a name, put that in straight quotes"
    return InputError(f"{place(text, at)}: {cause}.")
