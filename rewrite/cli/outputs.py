"""Refusing to save one file over another that the same command reads or writes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping

from rewrite.core.errors import InputError


def require_apart(inputs: Iterable[str | None], outputs: Mapping[str, str | None]) -> None:
    """`outputs` has each option's path. None stands for one that was not given, and a folder takes many."""
    taken = {os.path.realpath(path): "the input" for path in inputs if path and path != "-"}
    for option, path in outputs.items():
        if not path or os.path.isdir(path) or path.endswith(os.sep):
            continue
        place = path if path == "-" else os.path.realpath(path)
        if place in taken and path == "-":
            raise InputError(f"{option} and {taken[place]} cannot both go to standard output. Name a file.")
        if place in taken:
            raise InputError(f"{option} {path} would overwrite {taken[place]}. Give another name.")
        taken[place] = f"the result of {option}"
