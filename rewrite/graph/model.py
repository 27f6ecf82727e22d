"""A discrete model: a product of non-negative tables (equation 1 of the paper)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rewrite.core.errors import InputError
from rewrite.core.names import quoted
from rewrite.graph.region import Name


class ZeroProbabilityError(InputError):
    """The evidence cannot occur, or the factors together leave no state possible."""


class Potential(NamedTuple):
    """A factor's table, with one axis for each variable of its scope, in that order."""

    scope: tuple[str, ...]
    table: NDArray[np.float64]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model:
    """A model from (scope, table) pairs. A factor's name is its position, from "0".

    `states` fixes the order of the variables, and adds any that are in no factor. `evidence` gives
    the observed state of a variable by its index, or by one of its `state_names`.

    >>> model = Model([("ab", [[2, 1], [1, 2]]), ("b", [1, 3])], evidence={"a": 0})
    >>> model.states, model.evidence
    ({'a': 2, 'b': 2}, {'a': 0})
    """

    potentials: tuple[Potential, ...]
    states: Mapping[str, int]
    evidence: Mapping[str, int]
    state_names: Mapping[str, tuple[str, ...]]

    def __init__(
        self,
        potentials: Iterable[tuple[Iterable[Name], ArrayLike]],
        *,
        states: Mapping[Any, int] | None = None,
        evidence: Mapping[Any, int | str] | None = None,
        state_names: Mapping[Any, Sequence[Name]] | None = None,
    ) -> None:
        sizes = {str(variable): int(count) for variable, count in (states or {}).items()}
        for variable, count in sizes.items():
            if count < 1:
                raise InputError(f"variable {quoted(variable)} has {count} states. It needs at least 1.")
        tables = tuple(_potential(index, *pair, sizes) for index, pair in enumerate(potentials))
        names = {str(variable): tuple(map(str, labels)) for variable, labels in (state_names or {}).items()}
        for variable, labels in names.items():
            if len(labels) != sizes.get(variable) or len(set(labels)) != len(labels):
                raise InputError(f"variable {quoted(variable)} needs one distinct name for each state.")
        observed = {str(v): _state(str(v), state, sizes, names) for v, state in (evidence or {}).items()}
        object.__setattr__(self, "potentials", tables)
        object.__setattr__(self, "states", sizes)
        object.__setattr__(self, "evidence", observed)
        object.__setattr__(self, "state_names", names)

    def with_evidence(self, evidence: Mapping[Any, int | str]) -> Model:
        """The same model with `evidence` in place of its own."""
        return Model(self.potentials, states=self.states, evidence=evidence, state_names=self.state_names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return (
            (self.states, self.evidence, self.state_names)
            == (other.states, other.evidence, other.state_names)
            and len(self.potentials) == len(other.potentials)
            and all(
                ours.scope == theirs.scope and np.array_equal(ours.table, theirs.table)
                for ours, theirs in zip(self.potentials, other.potentials, strict=True)
            )
        )

    def __repr__(self) -> str:
        return f"<Model: {len(self.states):,} variables, {len(self.potentials):,} factors>"


def conditioned(model: Model) -> tuple[dict[str, int], dict[str, Potential]]:
    """The states and the factors, by name, that remain once observed and one-state variables are fixed."""
    fixed = {variable: 0 for variable, count in model.states.items() if count == 1} | dict(model.evidence)
    remaining = {}
    for index, potential in enumerate(model.potentials):
        if not fixed.keys().isdisjoint(potential.scope):
            at = tuple(fixed.get(variable, slice(None)) for variable in potential.scope)
            scope = tuple(variable for variable in potential.scope if variable not in fixed)
            potential = Potential(scope, np.array(potential.table[at]))
        remaining[str(index)] = potential
    return {variable: count for variable, count in model.states.items() if variable not in fixed}, remaining


def impossible(model: Model, cause: str) -> ZeroProbabilityError:
    """The error for a model whose Z is zero. `cause` says where that showed."""
    if model.evidence:
        return ZeroProbabilityError(
            f"the evidence has probability zero: {cause}. Correct the evidence, or remove some of it."
        )
    return ZeroProbabilityError(
        f"the model gives every state probability zero: {cause}. Check the zeros in its factors."
    )


def _potential(index: int, variables: Iterable[Name], values: ArrayLike, sizes: dict[str, int]) -> Potential:
    scope = tuple(map(str, variables))
    try:
        table = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"factor {index}: its table is not an array of numbers ({error}).") from None
    if len(set(scope)) != len(scope):
        raise InputError(f"factor {index}: a variable occurs twice in its scope.")
    if table.ndim != len(scope):
        raise InputError(f"factor {index}: its table has {table.ndim} axes for {len(scope)} variables.")
    for variable, count in zip(scope, table.shape, strict=True):
        if sizes.setdefault(variable, count) != count or not count:
            raise InputError(
                f"factor {index}: its table gives variable {quoted(variable)} {count} states, "
                f"where {sizes[variable] or 'at least 1'} are expected."
            )
    largest = table.max()
    if not (table.min() >= 0 and largest < np.inf):
        raise InputError(f"factor {index}: its entries must be finite and not negative.")
    if not largest:
        raise InputError(f"factor {index}: all its entries are zero, so the model has no distribution.")
    table.flags.writeable = False
    return Potential(scope, table)


def _state(variable: str, state: int | str, sizes: dict[str, int], names: dict[str, tuple[str, ...]]) -> int:
    if variable not in sizes:
        raise InputError(f"the evidence names variable {quoted(variable)}, which the model does not have.")
    if isinstance(state, str) and state in names.get(variable, ()):
        return names[variable].index(state)
    if isinstance(state, int | np.integer) and 0 <= state < sizes[variable]:
        return int(state)
    choices = ", ".join(names[variable]) if variable in names else f"0 to {sizes[variable] - 1}"
    raise InputError(f"the evidence gives variable {quoted(variable)} state {state!r}; it has {choices}.")
