"""The result files of the UAI inference competitions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

from rewrite.formats.files import StrPath, write_atomic


def write_mar(samples: Sequence[Mapping[str, Iterable[float]]], path: StrPath) -> None:
    """Write a MAR file: each variable's number of states and its marginal, in the model's order."""
    _write("MAR", list(map(_marginals, samples)), path)


def write_pr(ln_zs: Iterable[float], path: StrPath) -> None:
    """Write a PR file. The format asks for the logarithm of Z to base 10."""
    _write("PR", [repr(ln_z / math.log(10)) for ln_z in ln_zs], path)


def _marginals(marginals: Mapping[str, Iterable[float]]) -> str:
    words = [str(len(marginals))]
    for marginal in marginals.values():
        values = [repr(float(value)) for value in marginal]
        words += [str(len(values)), *values]
    return " ".join(words)


def _write(task: str, lines: list[str], path: StrPath) -> None:
    """A line for each sample of evidence. Several come after their count, as in the evidence file."""
    count = [str(len(lines))] if len(lines) > 1 else []
    write_atomic(path, "\n".join([task, *count, *lines, ""]))
