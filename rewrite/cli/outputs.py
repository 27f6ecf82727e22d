"""Refusing to save one file over another that the same command reads or writes."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from rewrite.core.errors import InputError

# The commands' parameters that hold paths.
_INPUTS = ("file", "files", "model", "first", "second", "graph", "evidence", "rules", "strategy", "script")
_OUTPUTS = ("output", "proof", "core", "expand", "mar", "pr")
_MAY_CHANGE_A_GRAPH_IN_PLACE = ("reduce", "repair", "explore")


def require_apart(command: str, options: Mapping[str, Any]) -> None:
    """Check the paths among the `options` of a command, before it does any work."""
    read = [(name, os.path.realpath(path)) for name in _INPUTS for path in _files(options.get(name))]
    in_place = command in _MAY_CHANGE_A_GRAPH_IN_PLACE and not options.get("method")
    written: dict[str, str] = {}
    for output in _OUTPUTS:
        option = "-o" if output == "output" else f"--{output}"
        for path in _files(options.get(output)):
            place = os.path.realpath(path)
            if any(
                place == at and not (in_place and (output, name) == ("output", "file")) for name, at in read
            ):
                raise InputError(f"{option} {path} would overwrite the input. Give another name.")
            # With several inputs the outputs are folders, which can be shared.
            if place in written and len(options.get("files") or ()) < 2:
                raise InputError(
                    f"{option} {path} would overwrite the result of {written[place]}. Give another name."
                )
            written[place] = option


def _files(value: object) -> list[str]:
    """The paths in an option's value, without streams, devices and folders."""
    paths = value if isinstance(value, list | tuple) else [value]
    named = (path for path in paths if isinstance(path, str) and os.path.basename(path) and path != "-")
    return [path for path in named if "\0" not in path and (os.path.isfile(path) or not os.path.exists(path))]


def require_one_on_standard_output(outputs: Mapping[str, str | None]) -> None:
    """`outputs` has each option's path, or None."""
    if len(printed := [option for option, path in outputs.items() if path == "-"]) > 1:
        raise InputError(f"{printed[1]} and {printed[0]} cannot both go to standard output. Name a file.")
