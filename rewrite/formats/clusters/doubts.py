"""Warnings about cluster lists that can be read, but may not mean what they say.

Almost any text is a cluster list, so a data frame's NA or a matrix would otherwise change the
graph in silence.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import filterfalse

from rewrite.formats.clusters.lines import Row
from rewrite.formats.clusters.remarks import about_lines
from rewrite.formats.lookalikes import warn_of_lookalikes
from rewrite.formats.report import excerpt, warn

_PLACEHOLDERS = frozenset(["NA", "N/A", "n/a", "<NA>", "NaN", "nan", "None", "null", "NULL"])


def about_names(rows: Sequence[Row], names: set[str]) -> None:
    """Warn of names that are probably not variables, or not distinct ones."""
    words = list(filterfalse(str.isdigit, names))
    odd = [*(names & _PLACEHOLDERS), *re.findall(r"(?m)^[!-/:-@\[-`{-~–—…]+$", "\n".join(words))]
    if odd:
        warn(
            f"{excerpt(min(odd))} was read as a variable. If it marks an empty cell or separates "
            "variables, remove it."
        )
    elif 0 < 4 * len(words) <= len(names):
        # The first and the last row are for `about_rows`.
        filled = list(filter(None, rows))
        if len(filled) > 2 and (inside := set(words).difference(filled[0], filled[-1])):
            warn(f"{excerpt(min(inside))} was read as a variable, though most variables are numbers.")
    warn_of_lookalikes(names)


def about_rows(text: str, rows: Sequence[Row], clusters: Sequence[frozenset[str]], unit: str) -> None:
    """Warn of rows and columns that are probably not clusters. `unit` is what a row is called."""
    filled = list(filter(None, rows))
    if sum(map(len, filled)) > sum(map(len, clusters)):
        at = next(index for index, row in enumerate(rows) if len(row) > len(clusters[index]))
        warn(
            f"{unit} {at + 1} names a variable twice: {excerpt(' '.join(rows[at]))}. "
            "A cluster lists the names of its variables; it is not a row of a matrix."
        )
    if unit == "line" and all(len(row) == 1 for row in filled):
        if any(len(row[0]) > 1 and not row[0].isdigit() for row in filled):
            warn(
                f"every cluster has one variable, such as {excerpt(filled[0][0])}. "
                "If a cluster has several, put spaces or commas between them."
            )
    elif unit == "line":
        about_lines(text, rows)
