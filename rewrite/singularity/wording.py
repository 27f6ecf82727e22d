"""Lists of any length, in a line of bounded length."""

from __future__ import annotations

from collections.abc import Iterable

from rewrite.core.names import listed


def printable(name: str) -> str:
    """A name with its control characters escaped."""
    return listed([name])


def few(texts: Iterable[str], room: int, total: int | None = None) -> str:
    """As many of `texts` as fit in `room` characters, at least one, and how many of `total` are left out.

    >>> few(["ab", "cd", "ef", "gh"], 8)
    'ab, cd and 2 more'
    >>> few(["ab", "cd", "ef"], 8)
    'ab, cd, ef'
    """
    if total is None:
        total = len(texts := list(texts))
    shown: list[str] = []
    for text in texts:
        room -= len(text) + 2 * bool(shown)
        # The last one is shown if it is no longer than the words that would stand for it.
        if room < 0 and shown and (len(shown) + 1 < total or len(text) + 2 > len(" and 1 more")):
            break
        shown.append(text)
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")
