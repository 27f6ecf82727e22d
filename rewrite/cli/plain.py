"""Reading the commonest command lines without Typer.

Importing and setting up Typer takes longer than checking or reducing a graph of a few hundred variables,
and these options need none. Anything else, and any mistake, is left to Typer.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

# For each command: the parameters that its arguments fill, or the one that takes them all, and its options.
_COMMANDS: dict[str, tuple[Sequence[str] | str, Sequence[str]]] = {
    "check": ("files", ["--proof"]),
    "reduce": (["file"], ["--to", "--method", "--evidence", "--proof", "-o", "--output"]),
    "replay": (["file"], ["--graph"]),
    "equiv": (["first", "second"], ["--proof"]),
}
_CHOICES = {"--to": ("rg", "singletons")}


def plain_options(words: Sequence[str]) -> dict[str, Any] | None:
    """The parameters of the command `words[0]`, or None if Typer must read the line.

    >>> plain_options(["reduce", "ep.json", "--to", "rg", "--json"])
    {'to': 'rg', 'as_json': True, 'file': 'ep.json'}
    """
    if not words or words[0] not in _COMMANDS or os.name == "nt":  # on Windows, Typer expands wildcards
        return None
    parameters, known = _COMMANDS[words[0]]
    options: dict[str, Any] = {}
    arguments = []
    rest = iter(words[1:])
    for word in rest:
        if not word.startswith("-"):
            arguments.append(word)
        elif word == "--json":
            options["as_json"] = True
        elif word not in known or not (value := next(rest, "")) or value not in _CHOICES.get(word, [value]):
            return None
        elif word == "--graph":
            options.setdefault("graph", []).append(value)
        else:
            options["output" if word == "-o" else word[2:]] = value
    if isinstance(parameters, str):
        return options | {parameters: arguments} if arguments else None
    if len(arguments) != len(parameters):
        return None
    return options | dict(zip(parameters, arguments, strict=True))
