"""The fixed point near uniform beliefs, by Newton's method."""

from typing import NamedTuple

import numpy as np
from scipy.special import entr

from tests.oracle.equations import Equations


class FixedPoint(NamedTuple):
    """ln Z, the marginals by variable, and by factor those on its scope."""

    ln_z: float
    marginals: dict
    factors: dict


def random_tables(graph, seed=0, strength=0.2):
    """Weak factors. A table depends on the seed, the factor's name and its shape alone."""
    states = graph.get("states", {})
    return {
        name: np.random.default_rng([seed, *name.encode()]).normal(
            0, strength, [states.get(str(variable), 2) for variable in scope]
        )
        for name, scope in graph.get("factors", {}).items()
    }


def fixed_point(graph, tables):
    """None if uniform beliefs are degenerate, or Newton's method fails. A factor left out is uniform."""
    equations = Equations(graph)
    curvature = np.linalg.eigvalsh((equations.free.T * equations.weights) @ equations.free)
    if np.abs(curvature).min(initial=1) < 1e-9 or (beliefs := equations.solve(tables)) is None:
        return None
    ln_z = sum(
        beliefs[id] @ equations.log_potential(id, tables) + count * entr(beliefs[id]).sum()
        for id, count in equations.counts.items()
    )
    marginals = {v: equations.marginal(beliefs, id, [v]) for id, axes in equations.axes.items() for v in axes}
    scopes = equations.scopes.items()
    factors = {name: equations.marginal(beliefs, equations.homes[name], scope) for name, scope in scopes}
    return FixedPoint(ln_z, marginals, factors)


def gap(first, second, seed=0, strength=0.2):
    """How far apart two graphs of one model put ln Z and the marginals, or None without a fixed point."""
    tables = random_tables(first, seed, strength)
    ours, theirs = (
        fixed_point(first, tables),
        fixed_point({**second, "factors": first.get("factors", {})}, tables),
    )
    if ours is None or theirs is None:
        return None
    pairs = [(one[key], other[key]) for one, other in zip(ours[1:], theirs[1:], strict=True) for key in one]
    return max(abs(ours.ln_z - theirs.ln_z), *(np.abs(one - other).max() for one, other in pairs))


def same_fixed_points(first, second, seed=0):
    """False if the two differ near uniform beliefs, True if they agree there, and None if it cannot tell."""

    def model(graph):
        equations = Equations(graph)
        return equations.states, {name: set(scope) for name, scope in equations.scopes.items()}

    if model(first) != model(second):
        return False
    for strength in (0.2, 0.05):
        if (distance := gap(first, second, seed, strength)) is not None:
            return bool(distance < 1e-10)
    return None
