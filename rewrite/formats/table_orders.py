"""The orders in which pyAgrum and pgmpy write a table, and the signs of them in a UAI file.

Each function takes a table that was read in the standard order, where the last variable runs fastest.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rewrite.core.errors import InputError
from rewrite.formats import options
from rewrite.formats.report import line_at, warn

Table = NDArray[np.float64]

# Published tables are rounded, some to two decimals.
ROUNDING = 0.02


def _reordered(table: Table, slowest_first: Sequence[int]) -> Table:
    """The table whose axes were written in this order."""
    return table.reshape([table.shape[axis] for axis in slowest_first]).transpose(np.argsort(slowest_first))


def from_pyagrum(table: Table) -> Table:
    """pyAgrum has the child run fastest, and then the first parent."""
    return _reordered(table, [*reversed(range(table.ndim - 1)), table.ndim - 1]) if table.ndim else table


def from_pgmpy(table: Table) -> Table:
    """pgmpy has the first variable of the scope run fastest, and so the child slowest."""
    return _reordered(table, range(table.ndim)[::-1]) if table.ndim else table


def bayes_tables(text: str, tables: list[Table]) -> list[Table]:
    """The tables of a BAYES file in the standard order."""
    order = options.current().tables
    if order is None and any(table.ndim > 2 for table in tables):
        order = _by_comments(text, len(tables))
    if order in ("pyagrum", "pgmpy"):
        tables = list(map(from_pyagrum if order == "pyagrum" else from_pgmpy, tables))
    if options.current().tables != "standard" and (factor := _first_unconditional(tables)) is not None:
        advice = "check that the last variable runs fastest, or give --tables standard to say so"
        if order is None and _first_unconditional(list(map(from_pgmpy, tables))) is None:
            advice = "they do sum to 1 in the order that pgmpy writes, which --tables pgmpy reads"
        warn(
            f"factor {factor} does not sum to 1 over its last variable, which BAYES takes as the "
            f"child. The tables were used as they stand: {advice}."
        )
    return tables


def _by_comments(text: str, count: int) -> str | None:
    """pyAgrum puts the child's name after each scope, behind three spaces."""
    comments = re.findall(r"(?m)^[ \t]*+[0-9]++(?:[ \t]++[0-9]++)++([ \t]*+)#[ \t]*+(\S.*+)", text)
    if len(comments) != count:
        return None
    if all(gap == "   " for gap, _ in comments) and re.search(r"(?m)^[0-9]++\n  [0-9]", text):
        warn(
            "the file is laid out as pyAgrum writes it, so its tables were read with the first parent "
            "fastest. Give --tables pyagrum if that is right, and --tables standard if not."
        )
        return "pyagrum"
    if all(len(comment.split()) == 1 for _, comment in comments):
        warn(
            "each scope has a name beside it, as pyAgrum writes, but the tables were read in the standard "
            "order. If pyAgrum wrote the file give --tables pyagrum, and if not --tables standard."
        )
    return None


def _first_unconditional(tables: list[Table]) -> int | None:
    """A row of zeros is no sign: it stands for parents that cannot occur, or for evidence."""
    for factor, table in enumerate(tables):
        if table.ndim > 1 and table.shape[-1] > 1:
            sums = table.clip(max=2).sum(axis=-1)
            if ((abs(sums - 1) > ROUNDING) & (sums > 0)).any():
                return factor
    return None


def markov_tables(text: str, scopes: list[list[int]], tables: list[Table]) -> list[Table]:
    """The tables of a MARKOV file in the standard order, which is pgmpy's too.

    pyAgrum lists a scope in any order. Only a comment beside the table's size has the real one.
    """
    order = options.current().tables
    if order not in (None, "pyagrum") or (order is None and "# nbr Factors" not in text):
        return tables
    comments = list(re.finditer(r"(?m)^[ \t]*+[0-9]++[ \t]*+#[ \t]*+\{([0-9, ]{0,999})\}", text))
    if len(comments) != len(tables):
        raise InputError(
            "pyAgrum gives the order of a MARKOV table only in a comment such as # {0, 2}, and this file "
            "does not have one for each table. Save it again, or give --tables standard."
        )
    if order is None:
        warn(
            "pyAgrum wrote this file, so its tables were read in the order that their comments give. "
            "Give --tables pyagrum if that is right, and --tables standard if not."
        )
    result = []
    for scope, table, comment in zip(scopes, tables, comments, strict=True):
        fastest_first = list(map(int, re.findall("[0-9]+", comment[1])))
        if sorted(fastest_first) != sorted(scope):
            raise InputError(f"line {line_at(text, comment.start())}: the comment is not the table's scope.")
        result.append(_reordered(table, [scope.index(v) for v in fastest_first[::-1]]) if scope else table)
    return result
