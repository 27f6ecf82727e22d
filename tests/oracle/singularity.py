"""Evidence of a second fixed point under uniform factors."""

from itertools import combinations, product

import numpy as np
from scipy.optimize import linprog

from tests.oracle.equations import Equations


def curvatures(graph):
    """The eigenvalues of the free energy's Hessian at uniform beliefs, least first. Only signs matter."""
    return _curvatures(Equations(graph))


def _curvatures(equations):
    return np.linalg.eigvalsh((equations.free.T * equations.weights) @ equations.free)


def is_singular(graph, starts=3):
    """True is evidence of a second fixed point. False says only that none was found.

    It looks at the curvature, at beliefs in which some variables are equal (if the inner regions are
    complete), and at where Newton's method goes from so many random starts.
    """
    equations = Equations(graph)
    if _curvatures(equations).min(initial=1) < 1e-9:
        return True
    if all(equations.axes[id] in equations.cliques[id] for id in equations.inner):
        names = sorted(variable for variable, count in equations.states.items() if count > 1)
        for size in range(len(names), 1, -1):
            if any(_is_boundary_point(equations, equal) for equal in combinations(names, size)):
                return True
    random = np.random.default_rng(0)
    for _ in range(starts):
        beliefs = equations.solve({}, random.normal(0, 0.5, len(equations.weights)))
        if (
            beliefs
            and min(map(np.min, beliefs.values())) > 1e-4
            and max(map(np.ptp, beliefs.values())) > 1e-4
        ):
            return True
    return False


def _is_boundary_point(equations, equal):
    """Whether no way out of the face in which `equal` are equal gains entropy at an infinite slope."""
    if len({equations.states[variable] for variable in equal}) > 1:
        return False
    entries = [
        (id, dict(zip(axes, state, strict=True)))
        for id, axes in equations.axes.items()
        for state in product(*map(range, equations.shape(id)))
    ]
    outside = np.array([len({state[v] for v in equal if v in state}) > 1 for _, state in entries])
    if not outside.any():
        return False
    rows = {}
    for column, (id, state) in enumerate(entries):
        rows.setdefault(id, np.zeros(len(entries)))[column] = 1
        for parent, child in equations.links:
            if id in (parent, child):
                key = parent, child, *(state[variable] for variable in equations.axes[child])
                rows.setdefault(key, np.zeros(len(entries)))[column] = 1 if id == parent else -1
    gain = outside * np.array([equations.counts[id] for id, _ in entries])
    bounds = [(0, 1) if out else (None, None) for out in outside]
    return linprog(-gain, A_eq=list(rows.values()), b_eq=np.zeros(len(rows)), bounds=bounds).fun > -1e-9
