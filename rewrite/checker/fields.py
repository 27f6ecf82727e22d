"""Reading the fields of a proof, which is untrusted JSON, and the two ways in which it can fail.

A proof of the wrong shape raises `InputError`. A well-formed one that shows too little raises `Refused`.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from rewrite.core import limits
from rewrite.core.errors import InputError

Names = frozenset[str]


class Refused(Exception):
    """The proof does not show what it claims. The message says where it goes wrong."""

    step: int | None = None


class Undecided(Refused):
    """A step that the checker can show neither to be true nor to be false."""


def require(condition: object, reason: str) -> None:
    """Refuse the proof unless `condition` holds."""
    if not condition:
        raise Refused(reason)


class Work:
    """What one proof may demand: the `proof_work` limit, and more for each item that it spells out."""

    def __init__(self) -> None:
        self.left = limits.current().proof_work
        self._per_item = self.left // 100_000

    def allow(self, items: int) -> None:
        """Raise the budget for `items` more steps, cliques, links or members of clusters."""
        self.left += self._per_item * items

    def spend(self, amount: int) -> None:
        """Count `amount` elementary operations."""
        self.left -= amount
        if self.left < 0:
            raise limits.exceeded("proof_work", "the work of checking the proof")


def shown(value: object) -> str:
    """A value for a message: as JSON, with sets sorted, and cut short."""
    text = json.dumps(value, default=lambda item: sorted(item) if isinstance(item, Iterable) else repr(item))
    return text if len(text) <= 80 else text[:77] + "..."


def malformed(what: str, expected: str, value: object) -> InputError:
    """The error for a field of the wrong type."""
    return InputError(f"{what} must be {expected}, not {shown(value)}.")


def mapping(value: Any, what: str) -> Mapping[str, Any]:
    """A JSON object."""
    if not isinstance(value, dict):
        raise malformed(what, "an object", value)
    return value


def record(value: Any, what: str, keys: Collection[str], optional: Collection[str] = ()) -> Mapping[str, Any]:
    """A JSON object with `keys`, and no others but `optional`: any other could be an unchecked claim."""
    data = mapping(value, what)
    for key in keys:
        if key not in data:
            raise InputError(f"{what} lacks the key {shown(key)}.")
    if len(data) > len(keys):
        for key in data:
            if key not in keys and key not in optional:
                raise InputError(f"{what} has the unknown key {shown(key)}. Remove it.")
    return data


def items(value: Any, what: str) -> list[Any]:
    """A JSON list."""
    if not isinstance(value, list):
        raise malformed(what, "a list", value)
    return value


def integer(value: Any, what: str) -> int:
    """A JSON integer. Python's True and 1.0 equal 1, but are not accepted."""
    if type(value) is not int:
        raise malformed(what, "a whole number", value)
    return value


def boolean(value: Any, what: str) -> bool:
    """A JSON true or false."""
    if type(value) is not bool:
        raise malformed(what, "true or false", value)
    return value


def name(value: Any, what: str) -> str:
    """A name. An integer stands for its text."""
    if type(value) is str:
        return value
    if type(value) is not int:
        raise malformed(what, "a name", value)
    return str(value)


def names(value: Any, what: str) -> Names:
    """A list of names, as a set."""
    if type(value) is not list:
        raise malformed(what, "a list of names", value)
    try:
        "".join(value)  # the quickest test that all are strings
    except TypeError:
        return frozenset(name(member, f"each member of {what}") for member in value)
    return frozenset(value)


def links(value: Any, what: str) -> list[tuple[str, str]]:
    """A list of [parent, child] pairs."""
    for pair in items(value, what):
        if type(pair) is not list or len(pair) != 2:
            raise malformed(f"each of {what}", "a [parent, child] pair", pair)
    return [(name(parent, "a parent"), name(child, "a child")) for parent, child in value]


def states(value: Any) -> dict[str, int]:
    """The numbers of states that differ from two."""
    for variable, count in mapping(value, '"states"').items():
        if integer(count, "a number of states") < 1:
            raise malformed(f"the number of states of {shown(variable)}", "at least 1", count)
    return {variable: count for variable, count in value.items() if count != 2}
