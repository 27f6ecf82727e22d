"""Ordering, printing and inventing the names of variables, factors and regions."""

from __future__ import annotations

import json
import re
from collections.abc import Container, Iterable
from functools import lru_cache

_DIGITS = re.compile(r"[0-9]+")


@lru_cache(maxsize=1 << 18)
def natural(name: str) -> str:
    """A sort key that puts x2 before x10, and never ties."""
    return _DIGITS.sub(lambda run: f"0{chr(len(run[0]) % 0xD000)}{run[0]}", name) + "\0" + name


def ordered(names: Iterable[str]) -> list[str]:
    """The names in natural order.

    >>> ordered(["x10", "x2", "a"])
    ['a', 'x2', 'x10']
    """
    return sorted(names, key=natural)


def ordered_sets(sets: Iterable[Iterable[str]]) -> list[list[str]]:
    """Each set in natural order, and the sets in the order of their members."""
    return sorted(map(ordered, sets), key=lambda names: [natural(name) for name in names])


def quoted(name: str) -> str:
    """A name in double quotes, with control characters escaped, for a message."""
    return json.dumps(name, ensure_ascii=False)


def listed(names: Iterable[str], most: int = 12) -> str:
    """The names joined by commas, cut short after `most` of them."""
    shown = [name if name.isprintable() else quoted(name) for name in ordered(names)]
    if len(shown) > most:
        shown[most:] = [f"and {len(shown) - most:,} more"]
    return ", ".join(shown)


def braces(names: Iterable[str], most: int = 12) -> str:
    """A set of names as a message shows it.

    >>> braces("ba")
    '{a, b}'
    """
    return "{" + listed(names, most) + "}"


def fresh_id(variables: Iterable[str], taken: Container[str], serial: int) -> str:
    """An unused region id that spells out `variables` if they are few, and else uses `serial`."""
    name = "_".join(ordered(variables))
    if len(name) > 40:
        name = f"R{serial}"
    if name in taken:
        name = f"{name}.{serial}"
    while name in taken:
        name += "'"
    return name
