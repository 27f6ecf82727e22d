"""Seeded models, and answers by brute force."""

from itertools import combinations

import numpy as np

from rewrite import Model
from rewrite.inference import reference

SPINS = np.array([1.0, -1.0])


def ising(count, edges, coupling=0.5, seed=0):
    random = np.random.default_rng(seed)
    fields = [((i,), np.exp(SPINS * random.normal())) for i in range(count)]
    return Model(fields + [(e, np.exp(np.outer(SPINS, SPINS) * coupling * random.normal())) for e in edges])


def grid_edges(side):
    across = [(i, i + 1) for i in range(side * side) if (i + 1) % side]
    return across + [(i, i + side) for i in range(side * (side - 1))]


def grid(side, coupling=0.5, seed=0):
    return ising(side * side, grid_edges(side), coupling, seed)


def complete(count, coupling=0.5, seed=0):
    return ising(count, list(combinations(range(count), 2)), coupling, seed)


def random_model(random, states, scopes, *, zeros=0.0, strength=0.7):
    """Random tables. The state in which every variable is 0 always stays possible."""
    tables = []
    for scope in scopes:
        table = np.exp(strength * random.normal(size=[states[v] for v in scope]))
        table.flat[1:] *= random.random(table.size - 1) >= zeros
        tables.append((scope, table))
    return Model(tables, states=states)


def pairwise_model(random, strength, most_states):
    states = {str(v): int(random.integers(1, most_states + 1)) for v in range(random.integers(4, 9))}
    scopes = [random.permutation(pair).tolist() for pair in combinations(states, 2) if random.random() < 0.5]
    scopes += [[], *([v] for v in random.choice(list(states), 6).tolist())]
    tables = [(s, np.exp(strength * random.normal(size=[states[v] for v in s]))) for s in scopes]
    return Model(tables, states=states, evidence={"0": 0} if random.random() < 0.3 else {})


def joint(model):
    """The normalised table over all variables, and ln Z."""
    names = list(model.states)
    operands = [np.ones(list(model.states.values())), range(len(names))]
    for scope, table in model.potentials:
        operands += [table, [names.index(v) for v in scope]]
    for variable, state in model.evidence.items():
        operands += [np.eye(model.states[variable])[state], [names.index(variable)]]
    table = operands[0]
    for values, axes in zip(operands[2::2], operands[3::2], strict=True):
        table = np.einsum(table, range(len(names)), values, axes, range(len(names)))
    return table / table.sum(), np.log(table.sum())


def assert_exact(model, result, tolerance=1e-8):
    table, ln_z = joint(model)
    names = list(model.states)
    assert list(result.marginals) == names
    assert abs(result.ln_z - ln_z) < tolerance
    for name in names:
        assert np.abs(result.marginals[name] - reference.marginal(table, names, [name])).max() < tolerance


def gap(first, second):
    """The largest difference between two results, in ln Z or a marginal."""
    gaps = [np.abs(q - second.marginals[name]).max() for name, q in first.marginals.items()]
    return np.max([abs(first.ln_z - second.ln_z), *gaps])


def assert_sound(result):
    assert np.isfinite([result.ln_z, result.residual]).all()
    for marginal in result.marginals.values():
        assert marginal.min() >= 0
        assert abs(marginal.sum() - 1) < 1e-12


def beliefs(result):
    return {region.id: result.belief(region.id) for region in result.graph}


def residual(model, result):
    """The residual of the result's beliefs, as the plain reference measures it."""
    return reference.residual(model, result.graph, beliefs(result))
