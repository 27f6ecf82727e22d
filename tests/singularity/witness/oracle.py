"""The definitions, on whole tables and with a solver. It shares nothing with the certificates."""

import math
from collections import Counter
from itertools import product

import numpy as np
from scipy.optimize import linprog

from rewrite.checker.fields import Work
from rewrite.checker.reading import read_graph
from rewrite.core.names import ordered
from rewrite.formats.graph_json import graph_to_json


def plain(graph):
    return read_graph(graph_to_json(graph), Work())


def marginal(graph, beliefs, id, clique):
    places = [ordered(graph[id].variables).index(name) for name in ordered(clique)]
    total = Counter()
    for state, probability in beliefs[id].items():
        total[tuple(state[place] for place in places)] += probability
    return dict(total)


def consistent(graph, beliefs):
    """Equations 4 and 5, exactly."""
    return all(sum(table.values()) == 1 for table in beliefs.values()) and all(
        marginal(graph, beliefs, parent, clique) == marginal(graph, beliefs, child, clique)
        for parent, child in graph.links
        for clique in graph[child].cliques
    )


def entropy(graph, beliefs):
    return -sum(graph.counting_number(id) * p * math.log(p) for id in beliefs for p in beliefs[id].values())


def directions(graph):
    """Every (region, state), and the matrix whose null space is the directions that keep the constraints."""
    entries = [
        (region.id, state)
        for region in graph
        for state in product(*(range(graph.states.get(name, 2)) for name in ordered(region.variables)))
    ]
    rows = {}
    for column, (id, state) in enumerate(entries):
        values = dict(zip(ordered(graph[id].variables), state, strict=True))
        rows.setdefault(id, {})[column] = 1
        links = [((id, child), 1) for child in graph.children(id)] + [
            ((p, id), -1) for p in graph.parents(id)
        ]
        for link, sign in links:
            for clique in graph[link[1]].cliques:
                rows.setdefault((link, clique, tuple(values[v] for v in sorted(clique))), {})[column] = sign
    matrix = np.zeros((len(rows), len(entries)))
    for row, cells in enumerate(rows.values()):
        matrix[row, list(cells)] = list(cells.values())
    return entries, matrix


def steepest_gain(graph, beliefs):
    """The most that the sum of c(R) m(R) can be, when at most one unit of mass leaves the supports."""
    entries, matrix = directions(graph)
    outside = np.array([state not in beliefs[id] for id, state in entries])
    counts = np.array([graph.counting_number(id) for id, _ in entries])
    result = linprog(
        -(counts * outside),
        A_ub=[outside.astype(float)],
        b_ub=[1],
        A_eq=matrix,
        b_eq=np.zeros(len(matrix)),
        bounds=[(0, None) if off else (None, None) for off in outside],
    )
    assert result.status == 0
    return -result.fun


def slope(graph, beliefs):
    """How far the entropy is from stationary within the face of the beliefs."""
    entries, matrix = directions(graph)
    inside = [index for index, (id, state) in enumerate(entries) if state in beliefs[id]]
    gradient = np.array(
        [
            graph.counting_number(id) * math.log(beliefs[id][state])
            for id, state in map(entries.__getitem__, inside)
        ]
    )
    normals = matrix[:, inside].T
    return np.abs(normals @ np.linalg.lstsq(normals, gradient, rcond=None)[0] - gradient).max()


def is_second_fixed_point(graph, beliefs):
    uniform = all(
        len(table) == math.prod(graph.states.get(v, 2) for v in graph[id].variables)
        and len(set(table.values())) == 1
        for id, table in beliefs.items()
    )
    return (
        not uniform
        and consistent(graph, beliefs)
        and slope(graph, beliefs) < 1e-8
        and steepest_gain(graph, beliefs) < 1e-8
    )
