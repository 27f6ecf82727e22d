"""A discrete model: a product of non-negative tables (equation 1 of the paper)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rewrite.core.errors import InputError
from rewrite.core.names import quoted
from rewrite.graph.observations import Case, Observation, observation
from rewrite.graph.region import Name


class ZeroProbabilityError(InputError):
    """The evidence cannot occur, or the factors together leave no state possible."""


class Potential(NamedTuple):
    """A factor's table, with one axis for each variable of its scope, in that order."""

    scope: tuple[str, ...]
    table: NDArray[np.float64]


class Flat(NamedTuple):
    """All factors one after another: their scopes, by position in `states`, and where their entries start."""

    arities: NDArray[np.int64]
    variables: NDArray[np.int64]
    starts: NDArray[np.int64]
    entries: NDArray[np.float64]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model:
    """A model from (scope, table) pairs. A factor's name is its position, from "0".

    `states` fixes the order of the variables, and adds any that are in no factor. `evidence` gives
    the observed state of a variable by its index, or by one of its `state_names`.
    Soft evidence gives a likelihood for each state instead. It is listed in `likelihoods`, and is
    multiplied into `potentials`, which so keep their scopes and their names.

    >>> model = Model([("ab", [[2, 1], [1, 2]]), ("b", [1, 3])], evidence={"a": 0})
    >>> model.states, model.evidence
    ({'a': 2, 'b': 2}, {'a': 0})
    """

    potentials: tuple[Potential, ...]
    states: Mapping[str, int]
    evidence: Mapping[str, int]
    state_names: Mapping[str, tuple[str, ...]]
    likelihoods: Mapping[str, NDArray[np.float64]]
    _given: tuple[Potential, ...]
    _given_flat: Flat

    def __init__(
        self,
        potentials: Iterable[tuple[Iterable[Name], ArrayLike]],
        *,
        states: Mapping[Any, int] | None = None,
        evidence: Mapping[Any, Any] | None = None,
        state_names: Mapping[Any, Sequence[Name]] | None = None,
    ) -> None:
        sizes = {str(variable): int(count) for variable, count in (states or {}).items()}
        for variable, count in sizes.items():
            if count < 1:
                raise InputError(f"variable {quoted(variable)} has {count} states. It needs at least 1.")
        copies = [_potential(index, *pair, sizes) for index, pair in enumerate(potentials)]
        _check_entries(flat := _flattened(copies, sizes))
        tables = tuple(
            Potential(scope, flat.entries[start : start + table.size].reshape(table.shape))
            for (scope, table), start in zip(copies, flat.starts.tolist(), strict=False)
        )
        names = {str(variable): tuple(map(str, labels)) for variable, labels in (state_names or {}).items()}
        for variable, labels in names.items():
            if len(labels) != sizes.get(variable) or len(set(labels)) != len(labels):
                raise InputError(f"variable {quoted(variable)} needs one distinct name for each state.")
        vars(self).update(_given=tables, _given_flat=flat, states=sizes, state_names=names)
        self._observe(evidence or {})

    def with_evidence(self, evidence: Mapping[Any, Any]) -> Model:
        """The same model with `evidence` in place of its own, hard and soft."""
        model = self._twin()
        model._observe(evidence or {})
        return model

    def _twin(self) -> Model:
        model = object.__new__(Model)
        vars(model).update({name: getattr(self, name) for name in self.__dataclass_fields__})
        return model

    def _observe(self, evidence: Mapping[Any, Any]) -> None:
        found = observations(self, evidence)
        hard = {variable: state for variable, state in found.items() if isinstance(state, int)}
        vars(self).update(potentials=self._given, evidence=hard, likelihoods={})
        if soft := {variable: weights for variable, weights in found.items() if variable not in hard}:
            vars(self).update(vars(weighted(self, soft)[0]))

    @property
    def _flat(self) -> Flat:
        """The `potentials` as arrays. Only soft evidence changes them."""
        return _flattened(self.potentials, self.states) if self.likelihoods else self._given_flat

    @cached_property
    def _hosts(self) -> dict[str, int]:
        """The smallest factor of each variable."""
        largest_first = sorted(enumerate(self._given), key=lambda pair: -pair[1].table.size)
        return {variable: index for index, (scope, _) in largest_first for variable in scope}

    @cached_property
    def _free_scopes(self) -> dict[str, frozenset[str]]:
        """The scopes of `conditioned`. A graph that has these very sets is quickly matched with the model."""
        fixed = {variable for variable, count in self.states.items() if count == 1}.union(self.evidence)
        scopes = (frozenset(potential.scope) for potential in self.potentials)
        return {str(i): scope if fixed.isdisjoint(scope) else scope - fixed for i, scope in enumerate(scopes)}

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


def observations(model: Model, evidence: Mapping[Any, Any]) -> dict[str, Observation]:
    """The index or the likelihoods that `evidence` gives each variable that it observes."""
    if not hasattr(evidence, "items"):
        raise InputError(f"evidence is a dict from variables to states, not a {type(evidence).__name__}.")
    found = {}
    for key, value in evidence.items():
        if (variable := str(key)) not in model.states:
            raise InputError(
                f"the evidence names variable {quoted(variable)}, which the model does not have."
            )
        seen = observation(variable, value, model.states[variable], model.state_names.get(variable, ()))
        if seen is not None:
            found[variable] = seen
    return found


def observed(model: Model, seen: Case) -> Model:
    """`model` with more evidence. Unlike in `weighted`, an observed variable is fixed."""
    hard = {v: state for v, state in seen.items() if isinstance(state, int) and v not in model.evidence}
    result = weighted(model, {variable: seen[variable] for variable in seen if variable not in hard})[0]
    vars(result)["evidence"] = {**model.evidence, **hard}
    return result


def weighted(model: Model, seen: Case) -> tuple[Model, list[int]]:
    """`model` with more evidence, all of it as likelihoods, and the factors that took them.

    A likelihood that no factor can take without underflow or overflow becomes a factor after the others.
    """
    potentials, likelihoods, changed = list(model.potentials), dict(model.likelihoods), []
    for variable, given in seen.items():
        weights = (np.arange(model.states[variable]) == given) * 1.0 if isinstance(given, int) else given
        # This product is only a record. The factors lose nothing to the range of a float.
        with np.errstate(all="ignore"):
            likelihoods[variable] = likelihoods.get(variable, 1.0) * weights
        host = model._hosts.get(variable, len(potentials))
        if host == len(potentials) or (product := _times(potentials[host], variable, weights)) is None:
            host, product = len(potentials), Potential((variable,), weights)
        potentials[host : host + 1] = [product]
        changed.append(host)
    result = model._twin()
    vars(result).update(potentials=tuple(potentials), likelihoods=likelihoods)
    for host in changed:
        if not potentials[host].table.any():
            raise impossible(result, f'factor "{host}" is zero at all the states that it leaves possible')
    return result, changed


def _times(potential: Potential, variable: str, weights: NDArray[np.float64]) -> Potential | None:
    try:
        with np.errstate(over="raise", under="raise"):
            table = potential.table * weights.reshape([-1 if v == variable else 1 for v in potential.scope])
    except FloatingPointError:
        return None
    table.flags.writeable = False
    return Potential(potential.scope, table)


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


def impossible(model: Model | None, cause: str) -> ZeroProbabilityError:
    """The error for a model, or with None for evidence, whose Z is zero. `cause` says where that showed."""
    if model is None or model.evidence or model.likelihoods:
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
    return Potential(scope, table)


def _flattened(potentials: Sequence[Potential], states: Iterable[str]) -> Flat:
    scopes, tables = [scope for scope, _ in potentials], [table for _, table in potentials]
    place = {variable: index for index, variable in enumerate(states)}
    flat = Flat(
        np.fromiter(map(len, scopes), np.int64),
        np.fromiter(map(place.__getitem__, chain.from_iterable(scopes)), np.int64),
        np.cumsum([0, *(table.size for table in tables)], dtype=np.int64),
        np.concatenate([np.ones(0), *tables], axis=None),
    )
    flat.entries.flags.writeable = False
    return flat


def _check_entries(flat: Flat) -> None:
    least, largest = (
        extreme.reduceat(flat.entries, flat.starts[:-1]) for extreme in (np.minimum, np.maximum)
    )
    are_weights = (least >= 0) & (largest < np.inf)
    for index in np.flatnonzero(~are_weights | (largest == 0))[:1]:
        if are_weights[index]:
            raise InputError(f"factor {index}: all its entries are zero, so the model has no distribution.")
        raise InputError(f"factor {index}: its entries must be finite and not negative.")
