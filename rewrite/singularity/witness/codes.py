"""Witnesses for clusters that no thinning turns into triangles: beliefs that are uniform on a parity code.

A SAT solver proposes codes that no flip of a single variable leads away from. A linear program then
finds a direction that does lead away, which rules out more proposals, or the weights that prove none does.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any, TypeVar

from rewrite.algorithms.sets import components, maximal
from rewrite.core.budget import Budget
from rewrite.core.names import ordered
from rewrite.graph.region import Clique
from rewrite.singularity.erasure import erase_pairs
from rewrite.singularity.witness.dual import Rows, exact_weights, incidence

T = TypeVar("T")
# A set of numbered variables, in order. As a check, it says that their parity is even.
Face = tuple[int, ...]

# A cluster of n variables costs about 4^n clauses. So many are affordable in all.
_CLAUSES = 1_000_000
# The work of one stage, in conflicts of the solver and in states that a linear program weighs.
_WORK = 600_000
_CONFLICTS = 2000


def code_witness(
    clusters: Sequence[Clique], states: Mapping[str, int], budget: Budget
) -> dict[str, Any] | None:
    """The witness of kind "code", for maximal `clusters`. Its variables have even numbers of states."""
    even = {name for name in set().union(*clusters) if states.get(name, 2) % 2 == 0}
    left = erase_pairs(maximal(cluster & even for cluster in clusters)).core
    for names in sorted(map(ordered, components(left)), key=lambda names: (len(names), names)):
        budget.check()
        if found := _among(names, clusters, budget):
            return found
    return None


def _among(names: list[str], clusters: Sequence[Clique], budget: Budget) -> dict[str, Any] | None:
    number = {name: index for index, name in enumerate(names)}
    traces = [tuple(sorted(number[name] for name in cluster if name in number)) for cluster in clusters]
    if sum(4 ** len(trace) for trace in traces if len(trace) > 1) > _CLAUSES:
        return None
    faces = _Faces(traces)
    # Checks of even size are far fewer to choose from, and include any groups of equal variables.
    for even_only in (True, False):
        for code in _stable_codes(faces, even_only, budget):
            if (weights := code.weights(budget)) is not None:
                checks = {check: index for index, check in enumerate(sorted(code.checks))}
                places = {place: index for index, place in enumerate(code.held)}
                return {
                    "kind": "code",
                    "variables": [names[v] for v in sorted(set().union(*checks))],
                    "checks": [[names[v] for v in check] for check in checks],
                    "clusters": [ordered(clusters[place]) for place in places],
                    "weights": [[places[p], checks[check], str(w)] for (p, check), w in weights.items() if w],
                }
    return None


def _subsets(face: Face) -> Iterator[Face]:
    """Those that can be checks."""
    return (subset for size in range(2, len(face) + 1) for subset in combinations(face, size))


class _Faces:
    """The subsets of clusters, the places of the clusters that hold each, and their counting numbers."""

    def __init__(self, clusters: list[Face]) -> None:
        self.clusters = clusters
        self.holders: dict[Face, list[int]] = {}
        for place, cluster in enumerate(clusters):
            for face in _subsets(cluster):
                self.holders.setdefault(face, []).append(place)
        counts: Counter[Face] = Counter()
        for face in self.holders:
            for subset in _subsets(face):
                counts[subset] += (-1) ** (len(face) - len(subset))
        self.counts = {face: count for face, count in counts.items() if count}
        self.shared = [face for face, places in self.holders.items() if len(places) > 1]

    def implied(self, checks: set[Face]) -> set[Face]:
        """The checks, with their sums within each cluster."""
        found = set()
        for place in {place for check in checks for place in self.holders[check]}:
            span = _span(map(frozenset, checks.intersection(_subsets(self.clusters[place]))))
            found |= {tuple(sorted(total)) for total in span if total}
        return found


def _span(sets: Iterable[frozenset[T]]) -> set[frozenset[T]]:
    """All sums of `sets` modulo two."""
    found: set[frozenset[T]] = {frozenset()}
    for added in sets:
        found |= {total ^ added for total in found}
    return found


class _Code:
    """Checks that include every sum of two of them within a cluster.

    A state off a region's code breaks just half of its checks, the empty one counted. So the slope of the
    boundary test is the sum over the checks of `gains` times the probability of breaking each.
    """

    def __init__(self, faces: _Faces, checks: set[Face]) -> None:
        self.faces, self.checks = faces, checks
        places = sorted({place for check in checks for place in faces.holders[check]})
        self.held = {place: self._within(faces.clusters[place]) for place in places}
        self.scale = max(map(len, self.held.values())) + 1
        self.gains = dict.fromkeys(sorted(checks), 0)
        for face, count in faces.counts.items():
            for check in (own := self._within(face)):
                self.gains[check] += 2 * count * self.scale // (len(own) + 1)
        # For each state of each cluster that breaks any checks, up to the code: the cluster and those checks.
        self.breaks = [(place, broken) for place, own in self.held.items() for broken in _syndromes(own)]

    def _within(self, face: Face) -> list[Face]:
        return list(filter(self.checks.__contains__, _subsets(face)))

    def _gain(self, place: int, broken: Iterable[Face]) -> int:
        """Each check's gain is charged to the first cluster that holds it."""
        return sum(self.gains[check] for check in broken if self.faces.holders[check][0] == place)

    def escape(self, budget: Budget) -> set[int]:
        """The clusters that a direction of infinite slope changes, if there is one: few, where possible."""
        import numpy as np
        from scipy.optimize import linprog

        columns: dict[tuple[int, Face], list[int]] = {}
        for column, (place, broken) in enumerate(self.breaks):
            for check in broken:
                columns.setdefault((place, check), []).append(column)
        holders = self.faces.holders
        agree = [(place, check) for check in self.gains for place in holders[check][1:]]
        first = incidence([columns[holders[check][0], check] for _, check in agree], len(self.breaks))
        other = incidence([columns[pair] for pair in agree], len(self.breaks))
        result = linprog(
            np.ones(len(self.breaks)),
            A_ub=[[-self._gain(*state) for state in self.breaks]],
            b_ub=[-self.scale],
            A_eq=first - other,
            b_eq=np.zeros(len(agree)),
            method="highs-ds",
            options={"time_limit": min(budget.left, 1e9)},
        )
        budget.check()
        masses = () if result.x is None else result.x
        return {place for (place, _), mass in zip(self.breaks, masses, strict=False) if mass > 1e-9}

    def weights(self, budget: Budget) -> dict[tuple[int, Face], Fraction] | None:
        """Shares of each check's gain for its clusters, such that no state of a cluster gains in all."""
        index: dict[tuple[int, Face], int] = {}
        holders = self.faces.holders
        groups = [[index.setdefault((p, check), len(index)) for p in holders[check]] for check in self.gains]
        rows: Rows = [(self._gain(p, broken), [index[p, c] for c in broken]) for p, broken in self.breaks]
        passed = exact_weights(len(index), groups, rows, budget)
        if passed is None:
            return None
        return {(p, c): (self._gain(p, [c]) - passed[i]) / self.scale for (p, c), i in index.items()}


def _syndromes(checks: list[Face]) -> list[tuple[Face, ...]]:
    """The sets of `checks` that some state breaks."""
    flips = (frozenset(check for check in checks if variable in check) for variable in set().union(*checks))
    return sorted(tuple(sorted(broken)) for broken in _span(flips) if broken)


def _stable_codes(faces: _Faces, even_only: bool, budget: Budget) -> Iterator[_Code]:
    """Codes from which no direction escapes. A cluster's checks all follow from those that it shares."""
    from pysat.solvers import Solver

    literal = {face: number for number, face in enumerate(faces.holders, 1)}
    with Solver(name="cadical153") as solver:
        for clause in _clauses(faces, literal, even_only, budget):
            solver.add_clause(clause)
        work = 0
        while work < _WORK:
            budget.check()
            solver.conf_budget(_CONFLICTS)
            answer = solver.solve_limited()
            if answer is False:
                return
            if answer is None:
                work += _CONFLICTS
                continue
            model = solver.get_model()
            code = _Code(
                faces, faces.implied({face for face in faces.shared if model[literal[face] - 1] > 0})
            )
            work += len(code.breaks) + 100
            changed = code.escape(budget)
            if not changed:
                yield code
            # The same direction escapes from every code that agrees with this one on those clusters.
            seen = {face for place in changed or code.held for face in _subsets(faces.clusters[place])}
            solver.add_clause([-model[literal[face] - 1] for face in faces.shared if face in seen])


def _clauses(faces: _Faces, literal: dict[Face, int], even_only: bool, budget: Budget) -> Iterator[list[int]]:
    """The checks are a code that fixes no variable, and flipping one variable has no positive slope."""
    from pysat.card import CardEnc, EncType

    yield [literal[face] for face in faces.shared]
    top = len(literal)
    for face, number in literal.items():
        if even_only and len(face) % 2:
            yield [-number]
    for cluster in faces.clusters:
        budget.check()
        for first, second in combinations(_subsets(cluster), 2):
            total = tuple(sorted(set(first).symmetric_difference(second)))
            yield [-literal[first], -literal[second], *([literal[total]] if len(total) > 1 else [])]
    around: dict[int, list[tuple[int, int]]] = {}
    for face, count in faces.counts.items():
        for variable in face:
            top += 1
            flipped = [literal[check] for check in _subsets(face) if variable in check]
            yield [-top, *flipped]
            yield from ([top, -number] for number in flipped)
            around.setdefault(variable, []).append((top, count))
    for terms in around.values():
        budget.check()
        literals = [number if count > 0 else -number for number, count in terms for _ in range(abs(count))]
        bound = sum(number < 0 for number in literals)
        encoded = CardEnc.atmost(literals, bound, top_id=top, encoding=EncType.totalizer)
        top = max(top, encoded.nv)
        yield from encoded.clauses
