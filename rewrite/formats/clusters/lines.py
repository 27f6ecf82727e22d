"""One cluster a line, typed with spaces or saved from a spreadsheet."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate
from sys import intern

from rewrite.core.errors import InputError
from rewrite.formats import options
from rewrite.formats.report import excerpt, line_at, reporting, warn

Row = Sequence[str]

# The commas of x(0,1) and x[0,1] belong to the name.
_BARE = r"""(?:[^\s,;"“”#()\[\]{}]++|\([^()\n#"]*+\)|\[[^\[\]\n#"]*+\]|\{[^{}\n#"]*+\})++"""
_TOKEN = re.compile(
    rf"""(?P<gap>[,;\t])|[^\S\t]++|\#.*|"(?P<double>(?:[^"]|"")*+)"|“(?P<curly>[^”]*+)”"""
    rf"""|'(?P<single>[^']*+)'(?![^\s,;#])|(?P<bare>{_BARE})|(?P<stray>.)"""
)
_MOST_COLUMNS = 16
# x#1 may be a name, and #REF! is a spreadsheet's error in one cell.
_DOUBTFUL_COMMENT = re.compile(r"""(?m)^[^#\n"']*+(?:(?<=\w)#\w|#(?:N/A|NAME\?|[A-Z/0]++!))""")


def rows(text: str, skipped: Sequence[int] = ()) -> list[Row]:
    """The names on each line. A line without any gives an empty row, so that rows keep their numbers.

    The `skipped` columns count from 1, or from -1 at the end.
    """
    if "#" in text and (doubtful := _DOUBTFUL_COMMENT.search(text)):
        warn(
            f"line {line_at(text, doubtful.start())}: # starts a comment, so the rest of the line was left "
            "out. If it is part of a name, put the name in double quotes."
        )
    text = re.sub(r'\A"?sep=[,;\t]"?(?=\n)', "", text)  # Excel's own line to declare the delimiter
    plain = re.sub(r"#.*", "", text) if "#" in text else text
    if skipped:
        return careful_rows(_without_columns(text, skipped))
    if any(mark in plain for mark in "\"'“”()[]{}") or _is_mixed(plain):
        return careful_rows(text)
    # Interning shares the string of a variable between all the clusters that hold it.
    lines = plain.replace(",", " ").replace(";", " ").split("\n")
    return [tuple(map(intern, line.split())) for line in lines]


def column_of(text: str, wanted: Sequence[Row], likely: int) -> int | None:
    """The column to skip so that the clusters after the first are `wanted`, if there is one.

    It is found by trial, since empty cells and the columns already skipped count too.
    """
    lines = text.split("\n")
    filled = list(accumulate(bool(line.partition("#")[0].strip(" \t,;")) for line in lines))
    head = "\n".join(lines[: bisect(filled, len(wanted) + 1)])
    words = [" ".join(row) for row in wanted if row]
    with reporting(lambda _: None):
        for column in (likely, *range(1, _MOST_COLUMNS), *range(-1, -_MOST_COLUMNS, -1)):
            left = [" ".join(row) for row in rows(head, [*options.current().skip_columns, column]) if row]
            if words in (left, left[1:]):
                return column
    return None


def _without_columns(text: str, skipped: Sequence[int]) -> str:
    """Where most lines have a delimiter, its cells are the columns, empty ones too. Elsewhere words are."""
    lines = [list(_TOKEN.finditer(line)) for line in text.split("\n")]
    filled = [tokens for tokens in lines if any(token.lastgroup for token in tokens)]
    is_delimited = 2 * sum(any(token["gap"] for token in tokens) for tokens in filled) > len(filled)
    kept, widest = [], 0
    for tokens in lines:
        columns = [""]
        for token in tokens:
            if token["gap"] or not (is_delimited or token.lastgroup):
                columns.append("")
            elif token[0][0] != "#":
                columns[-1] += token[0]
        columns = columns if is_delimited else list(filter(None, columns))
        widest = max(widest, len(columns))
        gone = {column - 1 if column > 0 else len(columns) + column for column in skipped}
        kept.append(("," if is_delimited else " ").join(c for at, c in enumerate(columns) if at not in gone))
    if abs(farthest := max(skipped, key=abs)) > widest:
        warn(f"--skip-column {farthest} was not used, since no line has that many columns.")
    return "\n".join(kept)


def _is_mixed(text: str) -> bool:
    """Whether more than one kind of separator is in use, so that one of them may be part of a name."""
    if "," in text and ";" in text:
        return True
    return any(mark in text for mark in ",;\t") and bool(re.search(r"[^\s,;][^\S\t\n]++[^\s,;]", text))


def careful_rows(text: str) -> list[Row]:
    """`rows` for any text: with quotes, and with cells that hold spaces."""
    table = [_cells(line, number) for number, line in enumerate(text.split("\n"), 1)]
    filled = [cells for cells in table if cells]
    if all(len(cells) == 1 == len(cells[0]) for cells in filled):
        quoted = all(line.lstrip(" \t,;")[:1] in "\"'“#" for line in text.split("\n"))
        if (
            quoted
            and filled
            and all(re.search(r"[\s,;]", cells[0][0]) and "(" not in cells[0][0] for cells in filled)
        ):
            warn("each line is one quoted cell, which was split into its variables.")
            return rows("\n".join(cells[0][0] if cells else "" for cells in table))
    elif _spaces_are_in_names(table):
        return [tuple(intern(" ".join(cell)) for cell in cells) for cells in table]
    return [tuple(intern(word) for cell in cells for word in cell) for cells in table]


def _cells(line: str, number: int) -> list[list[str]]:
    """The words of each cell that is not empty. A quoted text is one word."""
    cells: list[list[str]] = [[]]
    between: set[str] = set()
    gap = ""
    for token in _TOKEN.finditer(line):
        kind = token.lastgroup
        if kind == "gap":
            gap = token[0] if cells[-1] else gap
            cells.append([])
        elif kind == "stray" or (kind == "bare" and token[0][0] in "([{"):
            raise InputError(
                f"line {number}, column {token.start() + 1}: {excerpt(line[token.start() :])} has a quote or "
                "a bracket that is not closed, or not part of a name.\nWrite one cluster a line without "
                "brackets, or the whole file as one list, and begin a title with #."
            )
        elif kind and (word := token[kind].strip()):
            if word.startswith("# ") and not gap and not cells[-1]:
                break  # A spreadsheet quotes a comment like any other cell.
            between.add(gap)
            cells[-1].append(word.replace('""', '"') if kind == "double" else word)
    if {",", ";"} <= between:
        raise InputError(
            f"line {number} has both commas and semicolons between its names, so it may be one cluster or "
            "several. Write one cluster a line with one kind of separator, and quote a name that holds one."
        )
    return [cell for cell in cells if cell]


def _spaces_are_in_names(table: list[list[list[str]]]) -> bool:
    """In a file with delimiters, whether `heart rate` in one cell is one variable or two."""
    spaced = {
        tuple(cell): number
        for number, cells in reversed(list(enumerate(table, 1)))
        for cell in cells
        if len(cell) > 1 and len(cells) > 1
    }
    if not spaced:
        return False
    alone = {cell[0] for cells in table for cell in cells if len(cell) == 1}
    # A cell is a run of variables if its words are numbers or letters, or are all variables elsewhere.
    runs = sum(all(word in alone or word.isdigit() or len(word) == 1 for word in cell) for cell in spaced)
    first = min(spaced, key=spaced.__getitem__)
    whole = 2 * runs < len(spaced)
    reading, other = ("one variable", "one kind of separator") if whole else ("several variables", "quotes")
    warn(
        f"line {spaced[first]}: the cell {excerpt(' '.join(first))} was read as {reading}, and likewise "
        f"each cell with a space. If that is wrong, use {other}."
    )
    return whole
