"""The symbols of a free energy, as text and as LaTeX. A user's names stay text in both."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from rewrite.core.names import natural, quoted

_SPECIAL = {sign: "\\" + sign for sign in "#$%&_{} "} | {
    "\\": r"{\backslash}",
    "^": r"{\wedge}",
    "~": r"{\sim}",
}


class Quantity(NamedTuple):
    """An energy U(factor), an entropy H(clique), or the greatest entropy Hmax(clique; clique; ...).

    `primes` tell apart beliefs over the same variables that no constraint ties together.
    """

    letter: str
    names: tuple[tuple[str, ...], ...]
    primes: int = 0

    def text(self) -> str:
        """The symbol as plain text."""
        inside = "; ".join(", ".join(map(_plain, names)) for names in self.names)
        return self.letter + "max" * (len(self.names) > 1) + "'" * self.primes + f"({inside})"

    def latex(self) -> str:
        """The symbol as LaTeX, for math mode."""
        inside = "; ".join(", ".join(map(_latex, names)) for names in self.names)
        return self.letter + "'" * self.primes + r"_{\max}" * (len(self.names) > 1) + f"({inside})"

    def rank(self) -> tuple[object, ...]:
        """A sort key: energies first, then entropies from the largest down."""
        names = [list(map(natural, names)) for names in self.names]
        return self.letter != "U", -len(set().union(*self.names)), names, self.primes


def written(terms: Iterable[tuple[Quantity, int]], symbol: Callable[[Quantity], str]) -> str:
    """A sum with a sign before every term, or nothing if there is no term."""
    return " ".join(
        f"{'-' if times < 0 else '+'} {f'{abs(times)} ' if abs(times) != 1 else ''}{symbol(quantity)}"
        for quantity, times in sorted(terms, key=lambda term: term[0].rank())
        if times
    )


def _plain(name: str) -> str:
    """A name, in quotes if it could be mistaken for part of the formula."""
    if re.fullmatch(r"[\w.]+", name):
        return name
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in quoted(name))


def _latex(name: str) -> str:
    if re.fullmatch(r"[A-Za-z]|[0-9]+", name):
        return name
    return r"\mathrm{" + "".join(map(_latex_sign, _plain(name))) + "}"


def _latex_sign(sign: str) -> str:
    if not sign.isascii():
        return r"\text{" + sign + "}"
    return sign if sign.isalnum() else _SPECIAL.get(sign, "{" + sign + "}")
