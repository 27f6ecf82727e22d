"""Fixed points by message passing, which shares nothing with the reasoning of `equiv`."""

import numpy as np

from rewrite import Region, RegionGraph
from rewrite.core.names import ordered
from rewrite.formats.graph_json import graph_from_json
from rewrite.graph.model import Model
from rewrite.selection.infer import infer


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


def measured_mean(graph, reason, t):
    """The observed mean over t^k, with the factors that a reason states. None without convergence."""
    scopes, states = graph.factors, graph.states
    tables = {name: 0.0 * spins(ordered(scope), (), states) for name, scope in scopes.items()}
    weighted = set()
    for term in reason["terms"]:
        axes = ordered(scopes[term["factor"]])
        tables[term["factor"]] += t * spins(axes, term["variables"], states)
        for variable in set(term["variables"]) - weighted:
            weighted.add(variable)
            tables[term["factor"]] += (
                np.log(states.get(variable, 2) - 1) / 2 * spins(axes, [variable], states)
            )
    result = solve(graph, tables)
    observed = reason["observed"]
    home = next(region for region in graph if observed["factor"] in dict(region.factors))
    product = spins(ordered(home.variables), observed["variables"], states)
    return (result.belief(home.id) * product).sum() / t ** len(reason["terms"]) if result.converged else None
