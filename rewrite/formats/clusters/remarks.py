"""Warnings about titles, remarks and columns that are not clusters, but would be read as such.

One that shares variables with the clusters can turn the verdict round, so the signs must miss little.
`benchmarks/remarks.py` counts what they miss, and how many clean lists they trouble.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from rewrite.formats import options
from rewrite.formats.clusters.lines import Row, column_of
from rewrite.formats.report import excerpt, warn

_SAMPLE = 200
_AS_IS = "and if not, --as-is."
# Words of a sentence, and words of a status column. Few people call a variable so.
_PROSE = re.compile(
    r"(?i)an|and|are|but|by|for|from|in|is|my|not|of|on|or|our|over|see|the|to|vs\.?|with|without"
    r"|(?:clique|cluster|example|facet|graph|list|model|note|region|triangle|variable)s?|.+:"
)
_STATUS = re.compile(
    r"(?i)to ?do|done|ok|okay|yes|no|maybe|true|false|(?:un)?(?:checked|verified|sure|confirmed)|pending"
    r"|draft|new|old|keep|drop|fixme|wip|tbd|good|bad|approved|rejected|review(?:ed)?|open|closed|final|fixed"
    r"|high|low|weak|strong|pass(?:ed)?|fail(?:ed)?|.*[?!]"
)
_FRACTION = re.compile(r"-?[0-9]*+\.[0-9]++(?:[eE][-+]?[0-9]++)?")
# A status column has no more different entries than this, or than one for every four lines.
_FEW = 6


def about_lines(text: str, rows: Sequence[Row]) -> None:
    """Warn of lines and columns that are probably not clusters. `rows` has one row for each line."""
    filled = list(filter(None, rows))
    if len(filled) < 2:
        return
    odd, skipped = _odd_lines(text, rows, filled), options.current().skip_lines
    if is_frame := _is_data_frame(text, filled):
        odd[filled[0]] = "a header"
    for row, what in odd.items():
        number = rows.index(row) + 1
        option = f" or give --skip-lines {number}" if row == filled[0] or number <= skipped + 3 else ""
        warn(
            f"line {number}, {excerpt(' '.join(row))}, was read as a cluster, but it may be {what}. "
            f"If so, begin it with #{option}, {_AS_IS}"
        )
    _about_first_column(text, filled, is_frame)
    _about_last_column(text, filled)


def _is_data_frame(text: str, filled: Sequence[Row]) -> bool:
    """pandas and R leave the corner cell empty, and number the rows below it."""
    labels = [row[0] for row in filled[1:_SAMPLE]]
    counts = ([str(start + at) for at in range(len(labels))] for start in (0, 1))
    return bool(re.match(r'(?:"")?[,;\t]', text)) and len(labels) > 1 and labels in counts


def _odd_lines(text: str, rows: Sequence[Row], filled: Sequence[Row]) -> dict[Row, str]:
    first, last = filled[0], filled[-1]
    odd: dict[Row, str] = {}
    others = _shapes(filled[1 : 1 + _SAMPLE]) | _shapes(filled[max(1, len(filled) - _SAMPLE) :])
    apart = all(map(frozenset(first).isdisjoint, islice(filled, 1, None)))
    if tuple(first) == (str(len(filled) - 1),) and len(filled[1]) > 1:
        odd[first] = "the number of clusters"
    elif apart or (len(filled) > 2 and _stands_out(first, others, islice(filled, 1, None))):
        odd[first] = "a title or a header"
    if len(filled) > 2:
        if _stands_out(last, _shapes(filled[-1 - _SAMPLE : -1]), islice(filled, len(filled) - 1)):
            odd.setdefault(last, "a footnote")
        if not odd and (remark := _remark(text, rows, filled)):
            odd[remark[0]] = f"a title, or hold a remark: {remark[1]}"
    return odd


def _remark(text: str, rows: Sequence[Row], filled: Sequence[Row]) -> tuple[Row, str] | None:
    """A line that reads like a sentence or a heading, and the sign of it."""
    lengths = Counter(map(len, filled))
    usual, count = lengths.most_common(1)[0]
    is_regular = count >= max(len(filled) - 1, 0.8 * len(filled), 3)
    longer = list(islice((row for row in filled if len(row) > usual), _SAMPLE)) if len(lengths) > 1 else []
    suspects = dict.fromkeys([*filled[:_SAMPLE], *filled[-3:], *longer])
    words = {name for row in suspects for name in row if _shape(name) == "word" or _PROSE.fullmatch(name)}
    uses = Counter(filter(words.__contains__, chain.from_iterable(filled))) if words else Counter()
    in_longer = Counter(chain.from_iterable(longer))
    lines = text.split("\n") if longer or 1 in uses.values() else []
    separators = Counter(map(_separator, islice(filter(_separator, lines), _SAMPLE)))
    for row in suspects:
        is_longer = len(row) > usual
        own = [name for name, times in Counter(row).items() if uses[name] == times]
        # The same remark may lengthen several lines.
        added = [name for name in row if uses[name] == in_longer[name]] if is_longer else []
        if prose := list(filter(_PROSE.fullmatch, [*own, *added])):
            return row, f"it has the word {excerpt(prose[0])}"
        if not own and not is_longer:
            continue
        separator = _separator(lines[rows.index(row)]) if len(separators) > 1 else ""
        if separator and 3 * separators[separator] <= separators.total():
            return row, "it has another separator than the others"
        is_first = row is filled[0]
        if is_longer and is_regular and len(own) >= (1 if is_first else min(2, len(row) - usual)):
            return row, "it is longer than the others, by words that they do not have"
        if is_first and any(map(str.istitle, own)) and all(map(str.islower, chain(*filled[1:_SAMPLE]))):
            return row, "only it has a capital letter"
        if len(row) == max(lengths) and lengths[len(row)] == 1:
            swallowed = sum(map(set(row).issuperset, filled)) - 1
            if 2 * swallowed > len(filled) and (own or is_regular):
                return row, "it swallows the others"
            if swallowed and is_first and is_regular:
                return row, "it swallows some of the others"
    return None


def _separator(line: str) -> str:
    line = line.partition("#")[0].strip(" \t,;")
    return next((mark for mark in ",;\t " if mark in line), "")


def _shape(name: str) -> str:
    """x12 and y3 have one shape; so have any two words, and any two numbers."""
    if name.replace(" ", "").replace("_", "").replace("-", "").isalpha():
        return "letter" if len(name) == 1 else "word"
    return "number" if name.isdigit() else "code"


def _shapes(rows: Iterable[Row]) -> set[str]:
    return {_shape(name) for row in rows for name in row}


def _stands_out(row: Row, usual: set[str], others: Iterable[Row]) -> bool:
    """Whether `row` has a name that occurs nowhere else and looks like no other."""
    strange = {name for name in row if _shape(name) not in usual}
    if "word" in usual and len(usual) > 1:  # Among rain and CO2, a name such as T is no surprise.
        strange = set(filter(str.isdigit, strange))
    return bool(strange) and all(map(strange.isdisjoint, others))


def _about_first_column(text: str, filled: Sequence[Row], is_frame: bool) -> None:
    body = filled[1:]  # The first row may be a header.
    if len(body) < 2:
        return
    if all(row[0] == str(len(row) - 1) for row in body) and len({len(row) for row in body}) > 1:
        what = "the size of its cluster"
    elif is_frame or _are_labels(body[:_SAMPLE]):
        what = "a label for its row"
    elif _is_status([row[::-1] for row in body[:_SAMPLE]], by_words_alone=True):
        what = "a remark"
    else:
        return
    column = column_of(text, [row[1:] for row in body[:_SAMPLE]], 1)
    warn(
        f"the first name on each line, such as {excerpt(body[0][0])}, was read as a variable, but it may "
        f"be {what}. {_way_out(column)}"
    )


def _way_out(column: int | None) -> str:
    return f"If so, {f'give --skip-column {column}' if column else 'remove it from the file'}, {_AS_IS}"


def _are_labels(rows: Sequence[Row]) -> bool:
    """Whether the first column counts up, and is not just a chain or a grid in its natural order."""
    labels = [row[0] for row in rows]
    if all(label.endswith(":") for label in labels):
        return True
    found = [re.fullmatch(r"(\D*)([0-9]{1,9})[.)]?", label) for label in labels]
    numbers = [int(match[2]) for match in found if match]
    if (
        len(numbers) < len(rows)
        or numbers[0] > 2
        or numbers != list(range(numbers[0], numbers[0] + len(rows)))
    ):
        return False
    stems = {name.rstrip("0123456789") for row in rows for name in row[1:]}
    return labels[0].rstrip("0123456789") not in stems


def _about_last_column(text: str, filled: Sequence[Row]) -> None:
    sample = filled[:_SAMPLE]
    usual = min(map(len, sample[1:]))
    # The first row may be a title. Where only some lines have a status, those stick out.
    marked = [row for row in sample if len(row) > usual]
    if len(sample) > 2 and (_is_status(sample) or _is_status(sample[1:], by_words_alone=True)):
        column = column_of(text, [row[:-1] for row in sample[1:]], -1 if marked else usual)
    elif {len(row) for row in marked} == {usual + 1} and _is_status(marked, [row[:usual] for row in sample]):
        column, sample = column_of(text, [row[:usual] for row in sample[1:]], usual + 1), marked
    else:
        return
    examples = ", ".join(map(excerpt, list(dict.fromkeys(row[-1] for row in reversed(sample)))[:3]))
    warn(
        f"{f'column {column}' if column and column > 0 else 'the last column'}, with {examples}, was read as "
        f"variables, but it may hold remarks. {_way_out(column)}"
    )


def _is_status(rows: Sequence[Row], among: Sequence[Row] = (), by_words_alone: bool = False) -> bool:
    """Whether the last names are weights or a few words that stand nowhere else, nor `among` other rows.

    A short list of sorted triangles often ends in such names, so there the words must look the part.
    """
    last = {row[-1] for row in rows}
    rest = {name for row in rows for name in row[:-1]}.union(*among)
    if not rest or not last.isdisjoint(rest):
        return False
    if any(map(_STATUS.fullmatch, last)) or {name.lower() for name in last} == {"y", "n"}:
        return True
    if among and len(rows) > 1 and last in ({"x"}, {"X"}):  # A spreadsheet's tick on some lines
        return True
    if any(map(_FRACTION.fullmatch, last)) and not any(map(_FRACTION.fullmatch, rest)):
        return True
    if len(last) > min(len(rows) - 1, max(_FEW, len(rows) // 4)):
        return False
    ours, theirs = _shapes([list(last)]), _shapes([list(rest)])
    if ours.isdisjoint(theirs) and ours | theirs != {"letter", "code"}:
        return True
    is_wide = 2 * sum(len(row) > 3 for row in rows) > len(rows)
    # Among larger clusters, a name of another case or kind stands out, such as y and n beside A, B and C.
    is_odd = "word" in ours or ours != theirs or {*map(str.islower, last)}.isdisjoint(map(str.islower, rest))
    return not by_words_alone and is_wide and is_odd
