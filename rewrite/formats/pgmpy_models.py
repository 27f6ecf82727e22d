"""Models to and from pgmpy, an optional extra."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from importlib import import_module
from math import prod
from typing import Any

import numpy as np

from rewrite.core.errors import InputError
from rewrite.core.names import listed, quoted
from rewrite.formats.networkx_graphs import distinct_names
from rewrite.formats.report import warn
from rewrite.graph.model import Model, Potential
from rewrite.graph.observations import Index


def from_pgmpy(network: Any, *, evidence: Mapping[Any, Any] | None = None) -> Model:
    """The model of a discrete pgmpy Bayesian network, Markov network or factor graph, with its names.

    `evidence` gives each state by its name, as pgmpy does.

    >>> model = Model([(["rain"], [4, 1])], state_names={"rain": ["no", "yes"]})
    >>> from_pgmpy(to_pgmpy(model), evidence={"rain": "yes"}).evidence
    {'rain': 1}
    """
    factors = getattr(network, "cpds", getattr(network, "factors", None))
    if factors is None or not all(hasattr(factor, "state_names") for factor in factors):
        raise InputError(f"a {type(network).__name__} is not a discrete network of pgmpy.")
    held = dict.fromkeys(variable for factor in factors for variable in factor.variables)
    # The nodes of a factor graph include its factors, and those of a junction tree are its cliques.
    plain = hasattr(network, "cpds") or hasattr(network, "markov_blanket")
    names = distinct_names([*(network.nodes if plain else ()), *held], "variables")
    covered = {cpd.variable for cpd in factors} if hasattr(network, "cpds") else held
    if missing := [name for variable, name in names.items() if variable not in covered]:
        raise InputError(f"the network has no table for {listed(missing)}. Add one, or remove the node.")
    labels = _state_labels(factors)
    # pgmpy puts the child of a conditional table first, and UAI last.
    tables = [([names[v] for v in factor.variables], _aligned(factor, labels)) for factor in factors]
    if hasattr(network, "cpds"):
        by_child = {scope[0]: ([*scope[1:], scope[0]], np.moveaxis(t, 0, -1)) for scope, t in tables}
        tables = [by_child[name] for name in names.values()]
    return Model(
        tables,
        states={name: len(labels[variable]) for variable, name in names.items()},
        state_names={names[v]: own for v, own in labels.items() if not _are_indices(own)},
        evidence={v: _observation(value, labels.get(v, [])) for v, value in (evidence or {}).items()},
    )


def _observation(value: Any, labels: list[Any]) -> Any:
    """A state by its label, or likelihoods as they are."""
    if isinstance(value, Mapping | list | np.ndarray):
        return value
    return Index(labels.index(value)) if value in labels else str(value)


def to_pgmpy(model: Model, *, bayesian: bool = False) -> Any:
    """The model as a `DiscreteMarkovNetwork`, without its evidence, which pgmpy takes with each query.

    With `bayesian` it is a `DiscreteBayesianNetwork`, and each table must be the distribution of
    the last variable of its scope given the others.

    >>> list(to_pgmpy(Model([("ab", [[2, 1], [1, 2]])])).edges)
    [('a', 'b')]
    """
    models, discrete = _pgmpy("models"), _pgmpy("factors.discrete")
    if model.evidence:
        warn("a pgmpy network holds no evidence. Pass it to each query.")
    labels = {name: list(model.state_names.get(name, range(count))) for name, count in model.states.items()}
    network = models.DiscreteBayesianNetwork() if bayesian else models.DiscreteMarkovNetwork()
    network.add_nodes_from(model.states)
    if bayesian:
        _add_conditionals(network, discrete.TabularCPD, model, labels)
        return network
    for scope, table in _covering(model):
        network.add_edges_from((one, two) for at, one in enumerate(scope) for two in scope[:at])
        names = {variable: labels[variable] for variable in scope}
        network.add_factors(discrete.DiscreteFactor(list(scope), table.shape, table.copy(), names))
    return network


def _pgmpy(module: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return import_module(f"pgmpy.{module}")
    except ImportError:
        raise InputError('pgmpy networks need an extra: pip install "srg-rewrite[pgmpy]".') from None


def _are_indices(labels: Sequence[Any]) -> bool:
    return all(type(label) is not bool and label == index for index, label in enumerate(labels))


def _state_labels(factors: Sequence[Any]) -> dict[Hashable, list[Any]]:
    """The states of each variable, from the first factor that names them."""
    labels: dict[Hashable, list[Any]] = {}
    for factor in factors:
        for variable in factor.variables:
            own = list(factor.state_names[variable])
            known = labels.setdefault(variable, own)
            if set(own) == set(known):
                continue
            if len(own) != len(known) or not (_are_indices(own) or _are_indices(known)):
                raise InputError(
                    f"two tables give variable {quoted(str(variable))} different states, {known} and {own}."
                )
            if _are_indices(known):
                labels[variable] = own
    return labels


def _aligned(factor: Any, labels: Mapping[Hashable, list[Any]]) -> Any:
    """The table of a factor. pgmpy lets two factors list the states of a variable in different orders."""
    table = np.asarray(factor.values)
    for axis, variable in enumerate(factor.variables):
        own = list(factor.state_names[variable])
        if own != labels[variable] and set(own) == set(labels[variable]):
            table = table.take([own.index(label) for label in labels[variable]], axis=axis)
    return table


def _covering(model: Model) -> list[Potential]:
    """The same product as pgmpy needs it: every variable in a factor, and no factor without a variable."""
    tables = [potential for potential in model.potentials if potential.scope]
    held = {variable for scope, _ in tables for variable in scope}
    tables += [Potential((name,), np.ones(count)) for name, count in model.states.items() if name not in held]
    constant = prod(float(table) for scope, table in model.potentials if not scope)
    return [Potential(scope, table * constant) for scope, table in tables[:1]] + tables[1:]


def _add_conditionals(network: Any, cpd: Any, model: Model, labels: Mapping[str, list[Any]]) -> None:
    children = [scope[-1] for scope, _ in model.potentials if scope]
    try:
        if len(children) < len(model.potentials) or sorted(children) != sorted(model.states):
            raise ValueError("each variable must come last in exactly one scope")
        for scope, table in model.potentials:
            *parents, child = scope
            network.add_edges_from((parent, child) for parent in parents)
            columns = table.reshape(-1, table.shape[-1]).T.copy()
            names = {variable: labels[variable] for variable in scope}
            network.add_cpds(cpd(child, len(columns), columns, parents, list(table.shape[:-1]), names))
        network.check_model()
    except ValueError as error:
        raise InputError(f"the model is not a Bayesian network: {str(error).rstrip('.')}.") from None
