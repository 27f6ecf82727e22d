"""The free energy, its constraints and its fixed points (section 4), in plain NumPy.

This shares no numerics with the solver, which is tested against it. `beliefs` maps each region's id to
a full table, with an axis for each of its variables in natural order.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.problem import Floats, factor_homes, problem_of

Beliefs = Mapping[str, Floats]


def marginal(table: Floats, variables: Sequence[str], keep: Sequence[str]) -> Floats:
    """The marginal on `keep`, in that order, of a table over `variables`.

    >>> marginal(np.array([[0.1, 0.2], [0.3, 0.4]]), "ab", "b").round(3).tolist()
    [0.4, 0.6]
    """
    summed = np.asarray(table.sum(axis=tuple(i for i, v in enumerate(variables) if v not in keep)))
    return summed.transpose([[v for v in variables if v in keep].index(v) for v in keep])


def _spread(table: Floats, scope: Sequence[str], variables: Sequence[str]) -> Floats:
    """A table over `scope`, shaped to broadcast against one over `variables`."""
    moved = table.transpose([scope.index(v) for v in variables if v in scope])
    return moved.reshape([table.shape[scope.index(v)] if v in scope else 1 for v in variables])


def log_factors(model: Model, graph: RegionGraph) -> tuple[dict[str, Floats], float]:
    """ln f_R for each region, with the evidence as zeros, and the logarithm of all that no region holds."""
    problem = problem_of(model)
    problem.require(graph.variables)
    logs = {}
    for region in graph:
        variables = ordered(region.variables)
        logs[region.id] = np.zeros([model.states[v] for v in variables])
        for variable in region.variables.intersection(model.evidence):
            seen = np.arange(model.states[variable]) == model.evidence[variable]
            logs[region.id] += _spread(np.where(seen, 0.0, -np.inf), [variable], variables)
    ids = list(graph.regions)
    for factor, home in enumerate(factor_homes(problem, graph)):
        if home >= 0:
            scope, table = problem.term(factor)
            names = [problem.names[variable] for variable in scope]
            logs[ids[home]] += _spread(table, names, ordered(graph[ids[home]].variables))
    outside = set(problem.names).difference(graph.variables)
    return logs, problem.constant + float(np.log([model.states[v] for v in ordered(outside)]).sum())


def free_energy(model: Model, graph: RegionGraph, beliefs: Beliefs) -> float:
    """Equation 6. At a fixed point its negative is the estimate of ln Z.

    >>> from rewrite import from_clusters
    >>> model, beliefs = Model([("a", [1, 3])]), {"a": np.array([0.25, 0.75])}
    >>> round(float(np.exp(-free_energy(model, from_clusters(["a"]), beliefs))), 9)
    4.0
    """
    logs, constant = log_factors(model, graph)
    energy = -constant
    for id, log_f in logs.items():
        if count := graph.counting_number(id):
            held = beliefs[id] > 0
            if np.isinf(log_f[held]).any():
                return np.inf
            energy += count * float(beliefs[id][held] @ (np.log(beliefs[id][held]) - log_f[held]))
    return energy


def constraint_violation(graph: RegionGraph, beliefs: Beliefs) -> float:
    """The largest amount by which equation 4 or 5 fails, or a belief is negative.

    >>> from rewrite import from_clusters
    >>> constraint_violation(from_clusters(["a"]), {"a": np.array([0.5, 0.75])})
    0.25
    """
    gaps = [0.0]
    for region in graph:
        gaps += [abs(beliefs[region.id].sum() - 1), -beliefs[region.id].min()]
    for link in graph.links:
        for clique in ordered_sets(graph[link[1]].cliques):
            above, below = (marginal(beliefs[id], ordered(graph[id].variables), clique) for id in link)
            gaps.append(np.abs(above - below).max())
    return float(np.max(gaps))


def stationarity(model: Model, graph: RegionGraph, beliefs: Beliefs) -> float:
    """How far the beliefs are from equations 7 and 8, with the multipliers that fit best.

    Equation 8 is multiplied through by c(R), which may be zero, and each state's equation is weighted by
    its belief. Beliefs with zeros are thus tested within their face. An inner belief must also lie in its
    exponential family, which makes it the one of maximum entropy.

    >>> from rewrite import from_clusters
    >>> model, graph = Model([("a", [1, 3])]), from_clusters(["a"])
    >>> [stationarity(model, graph, {"a": np.array(q)}) < 1e-12 for q in ([0.25, 0.75], [0.5, 0.5])]
    [True, False]
    """
    logs, _ = log_factors(model, graph)
    forbidden = float(np.max([beliefs[id][np.isinf(log_f)].sum() for id, log_f in logs.items()]))
    variables = {region.id: ordered(region.variables) for region in graph}
    weights = {id: np.where(np.isinf(logs[id]), 0.0, beliefs[id].clip(0)).ravel() for id in logs}
    ratios = {
        id: np.log(np.where(weight > 0, weight, 1.0)) - np.where(weight > 0, logs[id].ravel(), 0.0)
        for id, weight in weights.items()
    }

    def features(id: str, clique: Sequence[str]) -> Floats:
        """One column for each state of `clique`, which marks the region's states that agree with it."""
        shape = [model.states[v] for v in clique]
        numbers = np.arange(np.prod(shape, dtype=int))
        state = np.broadcast_to(_spread(numbers.reshape(shape), clique, variables[id]), logs[id].shape)
        return np.asarray(state.reshape(-1, 1) == numbers, float)

    # Each unknown is a table, with its columns in the equations of each region that it enters.
    unknowns = [{id: features(id, [])} for id in logs]
    for parent, child in graph.links:
        for clique in ordered_sets(graph[child].cliques):
            unknowns.append({parent: features(parent, clique), child: -features(child, clique)})
    gaps = [
        forbidden,
        _misfit(unknowns, {id: graph.counting_number(id) * ratios[id] for id in logs}, weights),
    ]
    for id in graph.inner:
        family = [{id: features(id, clique)} for clique in ordered_sets(graph[id].cliques)]
        gaps.append(_misfit(family, {id: ratios[id]}, weights))
    return float(np.max(gaps))


def _misfit(unknowns: Sequence[Beliefs], targets: Beliefs, weights: Beliefs) -> float:
    """The largest weighted error that least squares leaves."""
    rows = dict(zip(targets, np.cumsum([0, *map(len, targets.values())]).tolist(), strict=False))
    widths = [next(iter(unknown.values())).shape[1] for unknown in unknowns]
    weight = np.concatenate([weights[id] for id in targets])
    matrix = np.zeros((len(weight), sum(widths)))
    for unknown, column in zip(unknowns, np.cumsum([0, *widths]).tolist(), strict=False):
        for id, block in unknown.items():
            matrix[rows[id] : rows[id] + len(block), column : column + block.shape[1]] = block
    matrix *= weight[:, None]
    target = weight * np.concatenate(list(targets.values()))
    if not np.isfinite(target).all():
        return np.inf
    # Scaling the columns keeps the multipliers of unlikely states from being lost to rounding.
    matrix /= np.maximum(np.abs(matrix).max(axis=0), 1e-300)
    return float(np.abs(matrix @ np.linalg.lstsq(matrix, target, rcond=1e-13)[0] - target).max())


def residual(model: Model, graph: RegionGraph, beliefs: Beliefs) -> float:
    """Zero exactly at a fixed point: the larger of `constraint_violation` and `stationarity`.

    >>> from rewrite import from_clusters
    >>> residual(Model([("a", [1, 1])]), from_clusters(["a"]), {"a": np.array([0.5, 0.5])}) < 1e-12
    True
    """
    return float(np.max([constraint_violation(graph, beliefs), stationarity(model, graph, beliefs)]))


def maximum_entropy(
    variables: Sequence[str], states: Mapping[str, int], marginals: Mapping[tuple[str, ...], Floats]
) -> Floats:
    """The table over `variables` of most entropy with the given clique marginals, by iterative scaling.

    >>> maximum_entropy("ab", {"a": 2, "b": 2}, {("a",): np.array([0.2, 0.8])}).tolist()
    [[0.1, 0.1], [0.4, 0.4]]
    """
    table = np.ones([states[variable] for variable in variables])
    table /= table.size
    for _ in range(10_000):
        gap = 0.0
        for clique, wanted in marginals.items():
            present = marginal(table, variables, clique)
            gap = max(gap, np.abs(wanted - present).max())
            table = table * _spread(wanted / np.where(present > 0, present, 1.0), clique, variables)
        if gap < 1e-14:
            break
    return table
