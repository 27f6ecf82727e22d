"""A model with its evidence applied, in flat arrays, and the place of its factors in a region graph."""

from __future__ import annotations

import copy
import math
from collections import deque
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, compress, count, islice, pairwise, repeat

import numpy as np
from numpy.typing import NDArray

from rewrite.core.errors import InputError
from rewrite.core.names import braces, listed, natural, quoted
from rewrite.graph.factors import outer_homes
from rewrite.graph.model import Model, impossible, weighted
from rewrite.graph.observations import Case
from rewrite.graph.region import Factor
from rewrite.graph.region_graph import RegionGraph

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = Ints | Sequence[int]
Scope = tuple[int, ...]
Term = tuple[Scope, Floats]


class _Numbers(dict[str, int]):
    """Variables by name. Every variable of a graph is looked up here, so no pass need look for strangers."""

    def __missing__(self, name: str) -> int:
        raise InputError(
            f"the graph has the variable {quoted(name)}, which the model does not have. "
            f"The model's variables are {listed(self, 6)}."
        )


class Problem:
    """What every solver needs of a model. The free variables are numbered in the model's order."""

    def __init__(self, model: Model) -> None:
        # A model may have a million factors, so only those on a fixed variable pass through a Python loop.
        self.model, sizes = model, _integers(model.states.values())
        self.names, self.states = list(model.states), sizes
        # A fixed variable has the number -1, so that one look-up both finds and drops it.
        self.number = number = _Numbers(zip(self.names, count()))
        self._is_free = sizes > 1
        self._is_free[_integers(map(number.__getitem__, model.evidence))] = False
        self.arities, self.variables, self.starts, entries = model._flat
        self.fixed: dict[str, int] = {}
        if not self._is_free.all():
            entries = self._fix(entries)
        self.sizes: list[int] = self.states.tolist()
        with np.errstate(divide="ignore"):
            self.logs: Floats = np.log(entries)
        self._read_logs()

    def _fix(self, entries: Floats) -> Floats:
        """Drop the variables that are observed or have one state, and return the `entries` that remain."""
        is_free, names, model = self._is_free, self.names, self.model
        self.fixed = {name: model.evidence.get(name, 0) for name in compress(names, (~is_free).tolist())}
        numbers = np.where(is_free, is_free.cumsum() - 1, -1)
        self.number.update(zip(names, numbers.tolist(), strict=True))
        self.names, self.states = list(compress(names, is_free.tolist())), self.states[is_free]
        stays, count = is_free[self.variables], len(self.arities)
        lost = np.bincount(np.arange(count).repeat(self.arities)[~stays], minlength=count)
        self.arities, self.variables = self.arities - lost, numbers[self.variables[stays]]
        bounds, sizes, whole = self.starts.tolist(), np.diff(self.starts), repeat(slice(None))
        parts, done = [], 0
        for factor in lost.nonzero()[0].tolist():
            scope, table = model.potentials[factor]
            part = table[tuple(map(self.fixed.get, scope, whole))]
            parts += [entries[done : bounds[factor]], part]
            sizes[factor], done = part.size, bounds[factor + 1]
        self.starts = starts(sizes)
        return np.concatenate([*parts, entries[done:]], axis=None)

    @cached_property
    def scopes(self) -> list[Scope]:
        """The free variables of each factor."""
        variables = tuple(self.variables.tolist())
        return [variables[first:last] for first, last in pairwise(starts(self.arities).tolist())]

    @cached_property
    def factors(self) -> dict[Factor, int]:
        """The position of each factor, as a region graph knows it."""
        return dict(zip(map(Factor._make, self.model._free_scopes.items()), count()))

    def _read_logs(self) -> None:
        model = self.model
        self.has_zeros = bool(np.isinf(self.logs).any())
        if self.has_zeros:
            for name in np.flatnonzero(np.isinf(np.maximum.reduceat(self.logs, self.starts[:-1])))[:1]:
                observed = listed(model.evidence.keys() & model.potentials[name].scope)
                raise impossible(model, f'factor "{name}" is zero at the observed states of {observed}')
        self.constant = float(self.logs[self.starts[:-1][self.arities == 0]].sum())

    def given(self, seen: Case) -> Problem:
        """The problem with more evidence. It keeps all its variables, so a graph's layout still serves."""
        model, changed = weighted(self.model, seen)
        if len(model.potentials) > len(self.scopes):
            return problem_of(model)
        vars(model)["_problem"] = problem = copy.copy(self)
        problem.model, problem.logs = model, self.logs.copy()
        with np.errstate(divide="ignore"):
            for factor in changed:
                scope, table = model.potentials[factor]
                part = table[tuple(self.fixed.get(variable, slice(None)) for variable in scope)]
                problem.logs[self.starts[factor] : self.starts[factor + 1]] = np.log(part).ravel()
        problem._read_logs()
        return problem

    @cached_property
    def with_fixed(self) -> tuple[Ints, Ints, Floats]:
        """All variables in a row: their sizes, the free states' places, and a one at each fixed state."""
        sizes = _integers(self.model.states.values())
        bounds, is_free = starts(sizes), self._is_free
        certain = np.zeros(bounds[-1])
        certain[bounds[:-1][~is_free] + _integers(self.fixed.values())] = 1.0
        return sizes, is_free.repeat(sizes).nonzero()[0], certain

    def scope(self, variables: Iterable[str]) -> Scope:
        """The sorted numbers of the free ones among `variables`."""
        numbers = sorted(map(self.number.__getitem__, variables))
        return tuple(numbers[numbers.count(-1) :])

    def size(self, scope: Iterable[int]) -> int:
        """The number of entries of a table over `scope`."""
        return math.prod(map(self.sizes.__getitem__, scope))

    def require(self, variables: Iterable[str]) -> None:
        """Refuse the first of `variables` that the model does not have."""
        deque(map(self.number.__getitem__, variables), 0)

    def term(self, factor: int) -> Term:
        """The scope and the logarithms of a factor."""
        scope = self.scopes[factor]
        logs = self.logs[self.starts[factor] : self.starts[factor + 1]]
        return scope, logs.reshape([self.sizes[v] for v in scope])

    def terms(self) -> list[Term]:
        """The `term` of each factor that has a free variable."""
        return list(map(self.term, self.arities.nonzero()[0].tolist()))

    def fields(self) -> Floats:
        """For each state of each variable, the logarithm of the factors on that variable alone."""
        singles, bounds = (self.arities == 1).nonzero()[0], starts(self.states)
        variables = self.variables[starts(self.arities)[singles]]
        sizes = self.states[variables]
        logs = self.logs[runs(self.starts[singles], sizes)]
        return np.bincount(runs(bounds[variables], sizes), logs, bounds[-1]).astype(np.float64)

    def contradiction(self, scope: Iterable[int]) -> InputError:
        """The error for a table over `scope` in which nothing is possible."""
        return impossible(self.model, f"no state of {braces(self.names[v] for v in scope)} is possible")


def problem_of(model: Model) -> Problem:
    """The model's flat form. A model never changes, so it is made once and kept with it."""
    kept = vars(model)
    if "_problem" not in kept:
        kept["_problem"] = Problem(model)
    problem: Problem = kept["_problem"]
    return problem


def _integers(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def starts(sizes: Iterable[int] | Ints) -> Ints:
    """Where each of some consecutive runs starts, and where the last one ends."""
    counts = np.asarray(sizes, np.int64)
    result = np.zeros(len(counts) + 1, np.int64)
    counts.cumsum(out=result[1:])
    return result


def runs(firsts: Ints, counts: Ints) -> Ints:
    """The indices of some runs, one after another.

    >>> runs(np.array([7, 2]), np.array([2, 3])).tolist()
    [7, 8, 2, 3, 4]
    """
    bounds = starts(counts)
    shifts: Ints = (firsts - bounds[:-1]).repeat(counts)
    return shifts + np.arange(len(shifts))


def scaled(logs: Floats, bounds: Ints) -> tuple[Floats, Floats]:
    """The largest of each run of `logs` between `bounds`, and every run less its largest."""
    tops = np.maximum.reduceat(logs, bounds[:-1])
    return tops, logs - tops.repeat(bounds[1:] - bounds[:-1])


def joined(*parts: Indices) -> Ints:
    """Lists and arrays of integers, any of them empty, as one array."""
    return np.concatenate([np.asarray(part, np.int64) for part in parts])


def factor_homes(problem: Problem, graph: RegionGraph) -> Ints:
    """The position in `graph` of the region that holds each factor, or -1 for one that is a constant.

    The graph may still hold observed variables, and may leave out variables that are in no factor.
    """
    regions, given = list(graph), len(problem.model._given)
    _check_states(problem, graph)
    held = [region.factors for region in regions]
    places: Indices = np.arange(len(regions))
    if not any(held):
        problem.require(graph.variables)
        places = list(
            map({region.id: place for place, region in enumerate(regions)}.__getitem__, graph.outer)
        )
        wanted = {name: scope for name, scope in islice(problem.factors, given) if scope}
        held = outer_homes(graph, wanted)
    try:
        factors: Indices = _integers(map(problem.factors.__getitem__, chain.from_iterable(held)))
    except KeyError:
        problem.require(graph.variables)
        factors = [_matching(problem, factor) for group in held for factor in sorted(group, key=_by_name)]
    home = np.full(len(problem.scopes), -1)
    home[joined(factors)] = np.repeat(places, _integers(map(len, held)))
    home[problem.arities == 0] = -1
    for factor in range(given, len(home)):
        # A graph need not know of soft evidence, and `all_marginals` sees to a variable that it leaves out.
        if home[factor] < 0 < problem.arities[factor]:
            (variable,) = problem.model.potentials[factor].scope
            holds = (variable in region.variables and not graph.parents(region.id) for region in regions)
            home[factor] = next(compress(count(), holds), -1)
    if len(lost := ((home < 0) & (problem.arities > 0))[:given].nonzero()[0]):
        raise InputError(
            f"the graph names some of the model's factors, but not {listed(map(str, lost))}. "
            "Put each in an outer region, or name no factors at all."
        )
    return home


def _by_name(factor: Factor) -> str:
    return natural(factor.name)


def _matching(problem: Problem, factor: Factor) -> int:
    """The model's factor that a graph means, whether or not it still lists the observed variables."""
    index = problem.factors.get(Factor(factor.name, factor.scope.difference(problem.fixed)))
    if index is not None:
        return index
    way_out = "Use a graph made for this model and evidence, or one that names no factors."
    for (name, _), potential in zip(problem.factors, problem.model.potentials, strict=True):
        if name == factor.name:
            raise InputError(
                f"factor {quoted(name)} is over {braces(factor.scope)} in the graph and over "
                f"{braces(potential.scope)} in the model. {way_out}"
            )
    raise InputError(
        f"the graph names factor {quoted(factor.name)}, which the model does not have: its "
        f"{len(problem.scopes):,} factors are named by position, from 0. {way_out}"
    )


def _check_states(problem: Problem, graph: RegionGraph) -> None:
    for variable, declared in graph.states.items():
        problem.require([variable])
        if (actual := problem.model.states[variable]) != declared:
            raise InputError(
                f"variable {quoted(variable)} has {declared} states in the graph and {actual} in the model. "
                'Correct or remove that entry of the graph\'s "states".'
            )
