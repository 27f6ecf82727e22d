"""Fixed points by message passing and by the oracle, which share nothing with the reasoning of `equiv`."""

from itertools import product

import numpy as np

from rewrite import Region, RegionGraph
from rewrite.core.names import ordered
from rewrite.formats.graph_json import graph_from_json
from rewrite.graph.model import Model
from rewrite.selection.infer import infer
from tests.oracle.equations import Equations


def graphs_of(proof):
    return [graph_from_json(proof.data[key]) for key in ("graph", "other")]


def solve(graph, log_tables):
    """Inference with a table for each factor by name, whose axes are in natural order."""
    scopes = graph.factors
    position = {name: str(index) for index, name in enumerate(scopes)}
    regions = [Region(r.id, r.cliques, {position[name]: scope for name, scope in r.factors}) for r in graph]
    model = Model(
        [(ordered(scope), np.exp(log_tables[name])) for name, scope in scopes.items()],
        states={variable: graph.states.get(variable, 2) for variable in graph.variables},
    )
    return infer(model, RegionGraph(regions, graph.links, graph.states), tol=1e-12, seconds=20)


def random_tables(graph, seed):
    random = np.random.default_rng(seed)
    return {
        name: random.normal(0, 0.25, [graph.states.get(variable, 2) for variable in ordered(scope)])
        for name, scope in graph.factors.items()
    }


def gap(proof, seed=0):
    """How far ln Z and the marginals of the proof's two graphs are apart, or None without convergence."""
    graphs = graphs_of(proof)
    first, second = (solve(graph, random_tables(graphs[0], seed)) for graph in graphs)
    if not (first.converged and second.converged):
        return None
    errors = [abs(first.marginals[v] - second.marginals[v]).max() for v in first.marginals]
    return max(abs(first.ln_z - second.ln_z), *errors)


def spins(axes, variables, states):
    """The product of the spins of `variables`, as a table over `axes`."""
    table = np.ones(())
    for axis in axes:
        count = states.get(axis, 2)
        table = np.multiply.outer(table, [1] + [-1] * (count - 1) if axis in variables else [1] * count)
    return table


def measured_mean(graph, reason, t=0.02):
    """The mixed derivative that a reason states, by central differences of the oracle's fixed points."""
    scopes, states, equations = graph["factors"], graph.get("states", {}), Equations(graph)
    terms, observed = reason["terms"], reason["observed"]
    even = {name: 0.0 * spins(scope, (), states) for name, scope in scopes.items()}
    for variable, factor in {v: term["factor"] for term in terms for v in term["variables"]}.items():
        even[factor] += np.log(states.get(variable, 2) - 1) / 2 * spins(scopes[factor], [variable], states)
    total = 0
    for signs in product([1, -1], repeat=len(terms)):
        tables = dict(even)
        for sign, term in zip(signs, terms, strict=True):
            name = term["factor"]
            tables[name] = tables[name] + sign * t * spins(scopes[name], term["variables"], states)
        axes = observed["variables"]
        belief = equations.marginal(equations.solve(tables), equations.homes[observed["factor"]], axes)
        total += np.prod(signs) * (belief * spins(axes, axes, states)).sum()
    return total / (2 * t) ** len(terms)
