"""From the text of a cluster list to its region graph."""

from __future__ import annotations

import re

from rewrite.algorithms.sets import maximal
from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.formats import options
from rewrite.formats.clusters import brackets, doubts, lines
from rewrite.formats.report import excerpt, summarise, warn
from rewrite.graph.clusters import ClusterGraph

_FLOAT = re.compile(r"-?[0-9]++(?:\.[0-9]++|(?:\.[0-9]++)?[eE]\+[0-9]++)")


def parse_clusters(text: str) -> ClusterGraph:
    """The graph of a cluster list. Its inner regions are not built until they are used.

    >>> parse_clusters("A B C\\nB,C,D").variables == parse_clusters("[{A, B, C}, {B, C, D}]").variables
    True
    """
    for ending in "\f\v\x85\u2028\u2029":
        text = text.replace(ending, "\n")
    given = options.current()
    by_line = not brackets.OPENING.match(text)
    if by_line:
        count = text.count("\n")
        limits.require("regions", count, f"the list has {count:,} lines")
    if given.skip_columns and not by_line:
        raise InputError("--skip-column is for one cluster a line, but this list is in brackets.")
    rows = lines.rows(text, given.skip_columns) if by_line else brackets.rows(text)
    names: set[str] = set().union(*rows)
    if not names:
        raise InputError("there are no clusters. Write one a line, with spaces between its variables.")
    if ("." in text or "+" in text) and (whole := _whole_numbers(names)):
        rows = [tuple(whole.get(name, name) for name in row) for row in rows]
        names = set().union(*rows)
    clusters = list(map(frozenset, rows))
    if not given.as_is:
        doubts.about_names(rows, names)
        doubts.about_rows(text, rows, clusters, "line" if by_line else "cluster")
    del rows
    outer = maximal(clusters)
    limits.require("regions", len(outer), f"there are {len(outer):,} clusters")
    summarise(variable=len(names), outer_region=len(outer))
    return ClusterGraph(outer, (), None)


def _whole_numbers(names: set[str]) -> dict[str, str]:
    """Integers saved as floats: a data frame writes 3.0 in a column with gaps, and NumPy writes 3.0e+00.

    If any name has real decimals, as the grid points 1.0 and 1.1 do, all are left as they are.
    """
    floats = {name: float(name) for name in filter(_FLOAT.fullmatch, names)}
    if not floats or not all(value.is_integer() and abs(value) < 2**53 for value in floats.values()):
        return {}
    whole = {name: str(int(value)) for name, value in floats.items()}
    first = min(whole)
    warn(f'{excerpt(first)} was read as the variable "{whole[first]}", and likewise each such number.')
    return whole
