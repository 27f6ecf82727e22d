"""The stream of numbers that UAI, evidence and .fg files are made of."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import islice
from math import inf, prod
from typing import cast

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.formats.report import excerpt, line_at

# `c` begins a comment line in the format of the 2016 UAI evaluation.
_COMMENT = r"(?:#|//|^[ \t]*+(?:%|c(?!\S))).*+"
# NumPy 1 allows no more axes, and a wider table with two states a variable is beyond any memory.
MOST_AXES = 32


def weights(words: Sequence[str], what: str, error: Callable[[str, int], InputError]) -> list[float]:
    """Words as the entries of a table. `error` takes a cause and the position of the word at fault."""
    try:
        values = list(map(float, words))
    except ValueError:
        values = []
    if values and min(values) > 0 and sum(values) < inf and "_" not in "".join(words):
        return values
    return [_weight(word, what, position, error) for position, word in enumerate(words)]


def _number(word: str) -> float | None:
    try:
        return float(word.replace("_", "?").replace("D", "e").replace("d", "e"))  # Fortran writes 1D-3.
    except ValueError:
        return None


def _weight(word: str, what: str, position: int, error: Callable[[str, int], InputError]) -> float:
    if (value := _number(word)) is None:
        hint = " Write decimals with a point, and no commas." if "," in word else ""
        raise error(f"found {excerpt(word)} where a number is expected, in {what}.{hint}", position)
    if 0 < value < inf or (value == 0 and not re.match(r"[^eEdD]*[1-9]", word)):
        return abs(value)
    if value < 0:
        cause = "is negative. Entries are weights: for a UAI file of logarithms, give --logs"
    elif word[-1].isdigit():
        cause = "is beyond the range of a 64-bit float. Scale the table by a constant"
    else:
        cause = "is not a finite number. Every entry must be one"
    raise error(f"the entry {excerpt(word)} in {what} {cause}.", position)


class Numbers:
    """The words of a text, taken in order. `what` always says what the next word should be."""

    def __init__(self, text: str) -> None:
        if any(mark in text for mark in "#/%c"):
            text = re.sub(_COMMENT, "", text, flags=re.MULTILINE)
        # Where spaces or semicolons separate the numbers, a comma is a decimal comma, and is refused.
        if "," in text and not re.search(r"[0-9](?:[ \t;]++|\"[ \t;]++\")[0-9.]", text):
            text = text.replace(",", " ")
        self.text = text.replace(";", " ").replace('"', " ")
        self.words = self.text.split()
        self.taken = 0
        self._entries = 0

    def error(self, cause: str, index: int | None = None) -> InputError:
        """The error for the word at `index`, by default the last one taken."""
        index = min(self.taken - 1 if index is None else index, len(self.words) - 1)
        word = next(islice(re.finditer(r"\S+", self.text), max(index, 0), None), None)
        return InputError(f"line {line_at(self.text, word.start()) if word else 1}: {cause}")

    def take(self, count: int, what: str) -> list[str]:
        """The next `count` words."""
        words = self.words[self.taken : self.taken + count]
        self.taken += len(words)
        if len(words) < count:
            part = f"after {len(words):,} of the {count:,} numbers for" if count > 1 else "before"
            raise self.error(f"the file ends {part} {what}. It may have been cut short.")
        return words

    def integers(self, count: int, what: str) -> list[int]:
        """The next `count` words, as whole numbers from zero up."""
        words = self.take(count, what)
        for offset, word in enumerate(words):
            if not (word.isdigit() and word.isascii() and len(word) < 100):
                cause = f"found {excerpt(word)} where a whole number from 0 up is expected, for {what}."
                raise self.error(cause, self.taken - count + offset)
        return list(map(int, words))

    def integer(self, what: str) -> int:
        """The next word, as a whole number from zero up."""
        return self.integers(1, what)[0]

    def entries(self, count: int, what: str) -> list[float]:
        """The next `count` words, as the entries of a table."""
        words = self.take(count, what)
        return weights(words, what, lambda cause, offset: self.error(cause, self.taken - count + offset))

    def logarithms(self, count: int, what: str) -> list[float]:
        """The next `count` words, as the logarithms of the entries of a table."""
        values = list(map(_number, self.take(count, what)))
        for index, value in enumerate(values, self.taken - count):
            if value is None or not value < inf:
                raise self.error(f"found {excerpt(self.words[index])} for a logarithm, in {what}.", index)
        return cast(list[float], values)

    def require_states(self, variable: int, count: int, index: int) -> None:
        """Check the number of states that the word at `index` gives to a variable."""
        if not count:
            raise self.error(f"variable {variable} has 0 states. It needs at least 1.", index)
        if count > limits.current().states:
            raise self._over("states", f"variable {variable} has {count:,} states", index)

    def table_size(self, factor: int, scope: Sequence[int], shape: Sequence[int]) -> int:
        """The number of entries of a factor, once its scope is known to be usable."""
        if len(set(scope)) < len(scope):
            raise self.error(f"the scope of factor {factor} names a variable twice. Name each once.")
        size = prod(shape[:1000])
        self.reserve(size, f"the number of table entries up to factor {factor}")
        if len(scope) > MOST_AXES:
            raise self.error(
                f"factor {factor} has {len(scope):,} variables, and a table can have {MOST_AXES}."
            )
        return size

    def reserve(self, entries: int, what: str) -> None:
        """Count entries against the limit for the whole model, before any memory is taken for them."""
        self._entries += entries
        if self._entries > limits.current().table_entries:
            raise self._over("table_entries", what, None)

    def _over(self, limit: str, what: str, index: int | None) -> InputError:
        return limits.exceeded(limit, str(self.error(what, index)))

    def finish(self, what: str) -> None:
        """Refuse anything that follows `what`."""
        if self.taken < len(self.words):
            raise self.error(
                f"{excerpt(self.words[self.taken])} follows {what}. Remove the rest, or correct the count "
                "that is too small.",
                self.taken,
            )
