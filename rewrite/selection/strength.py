"""How strongly a model's factors tie pairs of variables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from rewrite.graph.model import Potential
from rewrite.graph.region import Clique
from rewrite.inference.problem import Floats, Problem

_TINY = 1e-300
# A tie counts as no stronger than this, so that a hard constraint has a finite conductance.
_STRONGEST = 0.995
# Measuring every pair of a larger table would use up the budget, so its pairs count as middling.
_LARGEST_MEASURED = 2**14


def mutual_information(joint: Floats) -> float:
    """The mutual information of a table with two axes, which need not be normalised.

    >>> round(mutual_information(np.eye(2)), 3)
    0.693
    """
    total = joint.sum()
    if not total > 0:
        return 0.0
    joint = joint / total
    rows, columns = np.nonzero(joint)
    mass = joint[rows, columns]
    return float(mass @ (np.log(mass) - np.log(joint.sum(1)[rows]) - np.log(joint.sum(0)[columns])))


def pair_strengths(potentials: Iterable[Potential]) -> dict[Clique, float]:
    """The mutual information of each pair that shares a factor, from that factor and the unary ones.

    This is the estimate by which Minka and Qi choose the tree for EP.
    """
    scaled = [Potential(scope, table / (table.max() or 1)) for scope, table in potentials]
    unary: dict[str, Floats] = {}
    for scope, table in scaled:
        if len(scope) == 1:
            unary[scope[0]] = unary.get(scope[0], 1.0) * table
    strengths: dict[Clique, float] = {}
    for scope, table in scaled:
        for axis, variable in enumerate(scope if len(scope) > 1 else ()):
            if variable in unary:
                table = table * unary[variable].reshape([-1] + [1] * (len(scope) - axis - 1))
        for first, second in combinations(range(len(scope)), 2):
            joint = table.sum(tuple(axis for axis in range(len(scope)) if axis not in (first, second)))
            pair = frozenset((scope[first], scope[second]))
            strengths[pair] = strengths.get(pair, 0.0) + mutual_information(joint)
    return strengths


@dataclass(frozen=True)
class Network:
    """The model as a network of resistors: a matrix of conductances over each factor's scope.

    A pair with correlation r has conductance r / (1 - r), so that weak ties in series multiply
    and strong ones are as good as the weakest. `spreads` say how undecided each variable is.
    """

    conductances: list[Floats]
    spreads: Floats


def network_of(problem: Problem, marginals: Mapping[str, Floats] | None) -> Network:
    """The ties when each factor is tilted to agree with `marginals`, or with uniform ones.

    The marginals are flattened first, because a rough solution is too sure of itself, and a variable
    that it wrongly takes for frozen would lose all its ties.
    """
    beliefs = [np.ones(count) for count in problem.sizes]
    if marginals is not None:
        beliefs = [np.sqrt(marginals[name] + 1e-3) for name in problem.names]
    beliefs = [belief / belief.sum() for belief in beliefs]
    by_shape: dict[tuple[int, ...], list[int]] = {}
    for factor, scope in enumerate(problem.scopes):
        by_shape.setdefault(tuple(problem.sizes[variable] for variable in scope), []).append(factor)
    conductances = [np.zeros((len(scope), len(scope))) for scope in problem.scopes]
    for shape, factors in by_shape.items():
        if len(shape) < 2:
            continue
        if math.prod(shape) > _LARGEST_MEASURED:
            for factor in factors:
                conductances[factor] = 1 - np.eye(len(shape))
            continue
        logs = problem.logs[problem.starts[factors][:, None] + np.arange(math.prod(shape))]
        tables = np.exp(logs - logs.max(axis=1, keepdims=True)).reshape(-1, *shape)
        targets = [
            np.array([beliefs[problem.scopes[f][axis]] for f in factors]) for axis in range(len(shape))
        ]
        shared = np.minimum(np.sqrt(_squared_correlations(_fitted(tables, targets))), _STRONGEST)
        for factor, matrix in zip(factors, shared / (1 - shared), strict=True):
            conductances[factor] = matrix
    return Network(conductances, np.sqrt([1 - belief @ belief + 1e-12 for belief in beliefs]))


def _fitted(tables: Floats, targets: list[Floats]) -> Floats:
    """A stack of tables scaled along each axis towards the marginals in `targets`."""
    axes = range(1, tables.ndim)
    for turn in range(9):
        for axis, target in zip(axes, targets, strict=True):
            sums = tables.sum(axis=tuple(other for other in axes if other != axis), keepdims=True)
            tables = (tables / (sums + _TINY) if turn else tables) * target.reshape(sums.shape)
    return tables


def _squared_correlations(tables: Floats) -> Floats:
    """For each pair of axes the mean square contingency, alone or given the rest, whichever is larger."""
    count = tables.ndim - 1
    result = np.zeros((len(tables), count, count))
    for i, j in combinations(range(1, count + 1), 2):
        rest = tuple(axis for axis in range(1, count + 1) if axis not in (i, j))
        for joint in (tables, tables.sum(axis=rest, keepdims=True)) if rest else (tables,):
            rows, columns = joint.sum(axis=i, keepdims=True), joint.sum(axis=j, keepdims=True)
            expected = rows * columns / (rows.sum(axis=j, keepdims=True) + _TINY)
            value = ((joint - expected) ** 2 / (expected + _TINY)).reshape(len(tables), -1).sum(axis=1)
            result[:, i - 1, j - 1] = result[:, j - 1, i - 1] = np.maximum(result[:, i - 1, j - 1], value)
    return result
