"""Moves as lines of text: `split R=top S=b A=a,c`. A name that is not plain goes in double quotes."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

from rewrite.core.errors import InputError
from rewrite.core.names import quoted

_PLAIN = r'[^\s=,{}"#;]+'
_TOKEN = re.compile(rf'\s*(?:#.*|("(?:[^"\\]|\\.)*"|{_PLAIN}|\S)|$)')
_DEEPEST = 4


def format_move(rule: str, match: Mapping[str, Any]) -> str:
    """One move.

    >>> print(format_move("split", {"R": "a b", "S": [], "A": ["x", "y"]}))
    split R="a b" S={} A=x,y
    """
    return " ".join([rule, *(f"{name}={_format(value, bare=True)}" for name, value in match.items())])


def _format(value: Any, *, bare: bool = False) -> str:
    if not isinstance(value, list):
        text = str(value)
        return text if re.fullmatch(_PLAIN, text) and text.isprintable() else json.dumps(text)
    members = ",".join(map(_format, value))
    return members if bare and value and not isinstance(value[0], list) else f"{{{members}}}"


def commands(line: str) -> list[list[str]]:
    """The tokens of each command on a line. `;` separates commands, and `#` starts a comment.

    >>> commands('drop R=b; undo  # twice')
    [['drop', 'R', '=', 'b'], ['undo']]
    """
    found: list[list[str]] = [[]]
    for token in filter(None, _TOKEN.findall(line)):
        if token == ";":
            found.append([])
        else:
            found[-1].append(token)
    return [tokens for tokens in found if tokens]


def word(token: str) -> str:
    """The name that a token stands for."""
    if re.fullmatch(_PLAIN, token):
        return token
    try:
        return str(json.loads(token))
    except ValueError:
        raise InputError(f"expected a name, not {token}. Put an unusual name in double quotes.") from None


def parse_match(tokens: list[str]) -> dict[str, Any]:
    """The match that follows a rule's name.

    >>> parse_match(commands("R=top S={} A=a,b")[0])
    {'R': 'top', 'S': [], 'A': ['a', 'b']}
    """
    rest, match = tokens[::-1], {}
    while rest:
        name = word(rest.pop())
        if not rest or rest.pop() != "=":
            raise InputError(f"expected NAME=VALUE at {quoted(name)}, such as R=top or A=a,b.")
        if name in match:
            raise InputError(f"{name} is given twice.")
        values = _values(rest, 0)
        match[name] = values if len(values) > 1 else values[0]
    return match


def _values(rest: list[str], depth: int) -> list[Any]:
    """Values joined by commas, taken from the end of `rest`."""
    values: list[Any] = []
    while True:
        if not rest or depth > _DEEPEST:
            raise InputError("a value is missing, or nested too deeply. Write the empty set as {}.")
        if (token := rest.pop()) != "{":
            values.append(word(token))
        else:
            values.append([] if rest[-1:] == ["}"] else _values(rest, depth + 1))
            if not rest or rest.pop() != "}":
                raise InputError("a { is not closed.")
        if rest[-1:] != [","]:
            return values
        rest.pop()
