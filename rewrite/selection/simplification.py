"""Making a model smaller without changing Z, or the marginals of the variables that remain.

`tighten` rules out impossible states, fixes what is forced and merges variables that determine each other.
Every marginal can be read off its result. `sum_out` also removes variables whose sum is cheap and joins no
others, as a normalised table's does. That gains more, but their own marginals are lost.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from rewrite.core.budget import Budget
from rewrite.graph.model import Model, ZeroProbabilityError, impossible
from rewrite.inference.problem import Floats, Ints, Problem, Scope, Term

# A variable is summed out through a table of at most this many entries, or of no more than one of its own.
_CHEAP = 2**12
# A variable in more factors than this is not looked at.
_MOST_FACTORS = 32
# Logarithms that differ by less than the first are equal. Files round their probabilities by the second.
_ROUNDING, _DECIMALS = 1e-13, 1e-5
# As plain numbers, the entries of one table may span this many nats.
_SPAN = 600.0
# The leader of a forced variable.
_NOBODY = -1


@dataclass(frozen=True)
class Simplified:
    """A smaller `model`. The original's ln Z is within `slack` of its ln Z plus `constant`.

    `sources` has, for each variable that can be read off, its number of states, the variable of `model`
    that it follows (None if it is forced), and its state for each state of that one.
    """

    model: Model
    constant: float
    slack: float
    sources: Mapping[str, tuple[int, str | None, Ints]]

    def marginals(self, found: Mapping[str, Floats]) -> dict[str, Floats]:
        """The original's marginals that follow from those `found` for `model`."""
        return {
            name: np.bincount(states, np.ones(1) if leader is None else found[leader], size).astype(float)
            for name, (size, leader, states) in self.sources.items()
        }

    def terms(self, problem: Problem) -> list[Term]:
        """The distribution of the original `problem`, as narrow as `model`. No variable may be summed out."""

        def term(names: Sequence[str], places: tuple[Ints, ...], logs: Floats | float) -> Term:
            table = np.full([self.sources[name][0] for name in names], -np.inf)
            table[places] = logs
            return tuple(problem.number[name] for name in names), table

        kept = {name: states for name, (_, _, states) in self.sources.items()}
        with np.errstate(divide="ignore"):
            terms = [term(s, np.ix_(*map(kept.__getitem__, s)), np.log(t)) for s, t in self.model.potentials]
        for name, (_, leader, _) in self.sources.items():
            tied = [name] if leader is None or leader == name else [leader, name]
            terms.append(term(tied, tuple(map(kept.__getitem__, tied)), 0.0))
        return terms


@contextmanager
def blamed_on(model: Model) -> Iterator[None]:
    """A simplified model has no evidence, so in this block its being impossible is told of `model`."""
    try:
        yield
    except ZeroProbabilityError:
        raise impossible(model, "the states that the factors allow contradict each other") from None


class Simplifier:
    """The factors of a problem in logarithms, changed in place. It may be stopped at any point.

    >>> from rewrite.inference.problem import problem_of
    >>> model = Model([("ab", [[0, 2], [3, 0]]), ("bc", [[1, 2], [3, 4]]), ("cd", [[1, 1], [0, 0]])])
    >>> simplifier = Simplifier(problem_of(model))
    >>> simplifier.tighten(Budget())
    >>> list(simplifier.result().model.states)
    ['a', 'd']
    >>> simplifier.sum_out(Budget())
    >>> round(math.exp(simplifier.result().constant))
    18
    """

    def __init__(self, problem: Problem, max_states: int | None = None) -> None:
        self.problem, self._cheap = problem, min(_CHEAP, max_states or _CHEAP)
        self._constant, self._slack = problem.constant, 0.0
        # The states that each remaining variable still has, by their numbers in the problem.
        self.states: dict[int, Ints] = {v: np.arange(size) for v, size in enumerate(problem.sizes)}
        # The leader of each merged or forced variable, and its state for each of the leader's.
        self._followers: dict[int, tuple[int, Ints]] = {}
        self._factors: dict[int, Term] = {}
        self._holding: dict[int, set[int]] = {variable: set() for variable in self.states}
        # The factors that `tighten`, and the variables that `sum_out`, has yet to look at. They are stacks.
        self._unseen: dict[int, None] = {}
        self._touched, self._count = dict.fromkeys(self.states), 0
        for term in problem.terms():
            self._add(*term)
        if not problem.has_zeros:
            self._unseen.clear()

    def tighten(self, budget: Budget) -> None:
        """Spread what the zeros imply. Factors inside others are multiplied in, which shows more of it."""
        while self._unseen and not budget.is_spent:
            factor, _ = self._unseen.popitem()
            if not self._absorb(factor) and not self._read_zeros(factor):
                term = self._factors[factor]
                if (less := self._without_idle(term, _ROUNDING)[0])[0] != term[0]:
                    self._take(factor)
                    self._add(*less)

    def sum_out(self, budget: Budget) -> None:
        """Sum out each variable that leaves the model no wider, and tighten what is left."""
        self.tighten(budget)
        while self._touched and not budget.is_spent:
            variable, _ = self._touched.popitem()
            if variable in self.states and len(self._holding[variable]) <= _MOST_FACTORS:
                self._sum(variable)
                self.tighten(budget)

    @property
    def scopes(self) -> list[Scope]:
        """The scopes of the factors as they are now."""
        return [scope for scope, _ in self._factors.values()]

    def result(self) -> Simplified:
        """The model as it is now."""
        names, sizes, constant, tables = self.problem.names, self.problem.sizes, self._constant, []
        for scope, logs in self._factors.values():
            peak = float(logs.max())
            if peak == -math.inf:
                raise self.problem.contradiction(scope)
            roots = int((peak - logs[logs > -np.inf].min()) // _SPAN) + 1
            tables += [([names[v] for v in scope], np.exp((logs - peak) / roots))] * roots
            constant += peak
        sources = {variable: (variable, states) for variable, states in self.states.items()}
        sources[_NOBODY] = (_NOBODY, np.zeros(1, np.int64))
        for variable, (leader, image) in reversed(self._followers.items()):
            if leader in sources:
                sources[variable] = (sources[leader][0], image[sources[leader][1]])
        del sources[_NOBODY]
        return Simplified(
            Model(tables, states={names[v]: len(states) for v, states in self.states.items()}),
            constant if abs(constant) > _ROUNDING else 0.0,
            self._slack,
            {
                names[v]: (sizes[v], None if leader == _NOBODY else names[leader], states)
                for v, (leader, states) in sources.items()
            },
        )

    def _add(self, scope: Scope, logs: Floats) -> None:
        if not scope:
            self._constant += float(logs)
            return
        self._count += 1
        self._factors[self._count], self._unseen[self._count] = (scope, logs), None
        for variable in scope:
            self._holding[variable].add(self._count)

    def _take(self, factor: int) -> Term:
        scope, logs = self._factors.pop(factor)
        self._unseen.pop(factor, None)
        for variable in scope:
            self._holding[variable].remove(factor)
            self._touched[variable] = None
        return scope, logs

    def _take_all(self, variable: int) -> list[Term]:
        return list(map(self._take, sorted(self._holding[variable])))

    def _add_possible(self, scope: Scope, logs: Floats, culprits: Sequence[int]) -> None:
        if logs.max() == -np.inf:
            raise self.problem.contradiction(culprits)
        self._add(scope, logs)

    def _product(self, terms: Sequence[Term]) -> Term:
        scope, total = tuple(dict.fromkeys(v for own, _ in terms for v in own)), np.zeros(())
        for own, logs in terms:
            axes = np.argsort([scope.index(variable) for variable in own])
            total = total + logs.transpose(axes).reshape(
                [len(self.states[v]) if v in own else 1 for v in scope]
            )
        return scope, total

    def _absorb(self, factor: int) -> bool:
        """Multiply a factor with one that it lies in, or that lies in it. False if there is none."""
        own = set(self._factors[factor][0])
        for other in min(map(self._holding.__getitem__, sorted(own)), key=len):
            theirs = self._factors[other][0]
            if other != factor and (own.issubset(theirs) or own.issuperset(theirs)):
                scope, logs = self._product([self._take(other), self._take(factor)])
                self._add_possible(scope, logs, scope)
                return True
        return False

    def _read_zeros(self, factor: int) -> bool:
        """Make the first change that a factor's zeros allow. False if there is none."""
        scope, logs = self._factors[factor]
        if logs.min() > -np.inf:
            return False
        columns = dict(zip(scope, np.nonzero(logs > -np.inf), strict=True))
        for variable, column in columns.items():
            if len(kept := np.bincount(column).nonzero()[0]) < len(self.states[variable]):
                self._restrict(variable, kept)
                return True
        for leader, follower in combinations(sorted(scope), 2):
            if len(self.states[leader]) == len(self.states[follower]):
                image = np.empty(len(self.states[leader]), np.int64)
                image[columns[leader]] = columns[follower]
                if np.array_equal(image[columns[leader]], columns[follower]):
                    self._merge(leader, follower, image)
                    return True
        return False

    def _restrict(self, variable: int, kept: Ints) -> None:
        self.states[variable] = self.states[variable][kept]
        for scope, logs in self._take_all(variable):
            axis = scope.index(variable)
            if len(kept) > 1:
                self._add_possible(scope, logs.take(kept, axis), scope)
            else:
                self._add_possible(scope[:axis] + scope[axis + 1 :], logs.take(kept[0], axis), scope)
        if len(kept) == 1:
            self._followers[variable] = (_NOBODY, self.states.pop(variable))

    def _merge(self, leader: int, follower: int, image: Ints) -> None:
        for scope, logs in self._take_all(follower):
            axis = scope.index(follower)
            logs = logs.take(image, axis)
            if leader in scope:
                rest = (variable for variable in scope if variable not in (leader, follower))
                self._add_possible((*rest, leader), logs.diagonal(0, axis, scope.index(leader)), scope)
            else:
                self._add((*scope[:axis], leader, *scope[axis + 1 :]), logs)
        original = np.zeros(self.problem.sizes[leader], np.int64)
        original[self.states[leader]] = self.states.pop(follower)[image]
        self._followers[follower] = (leader, original)

    def _sum(self, variable: int) -> None:
        terms = [self._factors[factor] for factor in sorted(self._holding[variable])]
        if not terms:
            self._constant += math.log(len(self.states.pop(variable)))
            return
        around, largest = {v for scope, _ in terms for v in scope}, max(logs.size for _, logs in terms)
        if self._size(tuple(around)) > max(self._cheap, largest):
            return
        # Several tables are normalised together only by design, as the clauses of a gate are.
        if not self.problem.has_zeros and not self._is_no_wider(tuple(around - {variable}), largest):
            return
        whole, logs = self._product(terms)
        logs = np.logaddexp.reduce(logs, axis=whole.index(variable))
        rest = tuple(v for v in whole if v != variable)
        (scope, logs), slack = self._without_idle((rest, np.asarray(logs)), _DECIMALS)
        if self._is_no_wider(scope, largest):
            self._take_all(variable)
            del self.states[variable]
            self._slack += slack if slack > _ROUNDING else 0.0
            self._add_possible(scope, np.where(abs(logs) < _ROUNDING, 0.0, logs), whole)

    def _size(self, scope: Scope) -> int:
        return math.prod(len(self.states[variable]) for variable in scope)

    def _is_no_wider(self, scope: Scope, largest: int) -> bool:
        """Whether a factor on `scope` joins only neighbours, or is a pair that takes the place of a path."""
        if len(scope) == 2 and self._size(scope) <= largest:
            return True
        return not any(self._holding[u].isdisjoint(self._holding[v]) for u, v in combinations(scope, 2))

    @staticmethod
    def _without_idle(term: Term, tolerance: float) -> tuple[Term, float]:
        """`term` without the variables that change it by less than `tolerance`, and how far it moved."""
        (scope, logs), moved = term, 0.0
        for axis in reversed(range(len(scope))):
            high, low = logs.max(axis), logs.min(axis)
            if (high <= low + tolerance).all():
                with np.errstate(invalid="ignore"):
                    moved += float(np.fmax.reduce(high - low, axis=None, initial=0.0)) / 2
                scope, logs = scope[:axis] + scope[axis + 1 :], np.asarray((high + low) / 2)
        return (scope, logs), moved
