"""What evidence says about one variable: a state, or a likelihood for each state."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rewrite.core.errors import InputError, InputWarning
from rewrite.core.names import listed, quoted

Observation = int | NDArray[np.float64]
Case = Mapping[str, Observation]

_TRUTHS = {True: ("true", "yes"), False: ("false", "no")}


class Index(int):
    """A state's position, which cannot be taken for the name of another state."""


def observation(variable: str, value: Any, count: int, names: Sequence[str]) -> Observation | None:
    """The state or the likelihoods that `value` stands for. None and NaN observe nothing.

    >>> [observation("x", value, 2, ("no", "yes")) for value in ("yes", 0, {"yes": 2, "no": 1}, None)]
    [1, 0, array([1., 2.]), None]
    """
    if isinstance(value, Mapping | list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return _likelihoods(variable, value, count, names)
    if value is None or (isinstance(value, float | np.floating) and np.isnan(value)):
        return None
    named, index = named_state(value, names), _position(value, count, names)
    if index is None or isinstance(value, bool | np.bool_):
        index = index if named is None else named
    elif named not in (None, index) and not isinstance(value, Index):
        message = (
            f"the evidence gives variable {quoted(variable)} the number {value}, which was taken as an "
            f"index, so as the state {quoted(names[index])}. Give the name of a state as a string."
        )
        warnings.warn(message, InputWarning, stacklevel=4)
    if index is None or (named is not None and _is_whole(value) and not 0 <= value < count):
        choices = ", ".join(names) or f"0 to {count - 1}"
        hint = "" if named is None else " Give the name of a state as a string."
        raise InputError(
            f"the evidence gives variable {quoted(variable)} state {value!r}; it has {choices}.{hint}"
        )
    return index if named_state(index, names) in (None, index) else Index(index)


def named_state(value: object, names: Sequence[str]) -> int | None:
    """The state that `value` names: a string by its text, a number by its value, and a truth by its word."""
    if isinstance(value, str):
        return names.index(value) if value in names else None
    if isinstance(value, bool | np.bool_):
        found = [state for state, name in enumerate(names) if name.lower() in _TRUTHS[bool(value)]]
    elif isinstance(value, int | float | np.number):
        found = [state for state, name in enumerate(names) if name == str(value)]
        found = found or [state for state, name in enumerate(names) if number_in(name) == value]
    else:
        return None
    return found[0] if len(found) == 1 else None


def number_in(text: str) -> float | None:
    """The number that `text` spells, if it does."""
    try:
        return float(text) if text[-1:].isdigit() and "_" not in text else None
    except ValueError:
        return None


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer | np.bool_)


def _position(value: Any, count: int, names: Sequence[str]) -> int | None:
    """`value` as an index. A table of data may hold one as a float, or as text where states have no names."""
    if isinstance(value, str) and not names:
        value = number_in(value)
    elif isinstance(value, float | np.floating) and any(number_in(name) is not None for name in names):
        return None
    is_index = isinstance(value, int | float | np.integer | np.floating | np.bool_) and 0 <= value < count
    return int(value) if is_index and value == int(value) else None


def _likelihoods(variable: str, value: Any, count: int, names: Sequence[str]) -> NDArray[np.float64]:
    place = f"the soft evidence for variable {quoted(variable)}"
    if isinstance(value, Mapping):
        given, states = {str(state): weight for state, weight in value.items()}, names or range(count)
        if len(value) != count or given.keys() != set(map(str, states)):
            raise InputError(f"{place} must name each of its states once: {listed(map(str, states), 12)}.")
        value = [given[str(state)] for state in states]
    try:
        is_numeric = all(isinstance(one, int | float | np.integer | np.floating | np.bool_) for one in value)
        weights = np.array(value if is_numeric else [], np.float64)
    except OverflowError:
        weights = np.full(len(value), np.inf)
    if weights.shape != (count,):
        raise InputError(f"{place} must be a list of {count} numbers, a likelihood for each of its states.")
    if not (weights.min() >= 0 and 0 < weights.max() < np.inf):
        raise InputError(f"{place} must have finite likelihoods, none negative and at least one positive.")
    weights.flags.writeable = False
    return weights
