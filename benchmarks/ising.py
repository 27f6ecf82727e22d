"""Seeded spin models for the inference benchmarks."""

from itertools import combinations

import numpy as np

from rewrite import Model

SPINS = np.array([1.0, -1.0])


def ising(count, edges, coupling, seed=0):
    """Fields from N(0, 1), and couplings from a normal of standard deviation `coupling`."""
    random = np.random.default_rng(seed)
    fields = np.exp(np.multiply.outer(random.normal(size=count), SPINS))
    pairs = np.exp(np.multiply.outer(coupling * random.normal(size=len(edges)), np.outer(SPINS, SPINS)))
    return Model([*(((i,), table) for i, table in enumerate(fields)), *zip(edges, pairs, strict=True)])


def grid(side, coupling=1.0):
    across = [(i, i + 1) for i in range(side * side) if (i + 1) % side]
    down = [(i, i + side) for i in range(side * (side - 1))]
    return ising(side * side, across + down, coupling)


def complete(count):
    return ising(count, list(combinations(range(count), 2)), (count - 1) ** -0.5)


def constrained(count, factors, arity, states, zeros, seed=0):
    """Random factors on nearby variables, with a share of `zeros` that leaves one planted state possible."""
    random = np.random.default_rng(seed)
    planted = random.integers(states, size=count)
    tables = [((i,), np.exp(random.normal(size=states))) for i in range(count)]
    for first in random.integers(count, size=factors):
        scope = (first + random.choice(60, arity, replace=False)) % count
        table = np.exp(0.5 * random.normal(size=[states] * arity)) * (random.random([states] * arity) > zeros)
        table[tuple(planted[scope])] = 1.0
        tables.append((scope, table))
    return Model(tables)


def diagnosis(diseases, findings, parents, seed=0):
    """A noisy-or network without leaks, given that a quarter of its findings are present."""
    random = np.random.default_rng(seed)
    tables = [((i,), [1 - prior, prior]) for i, prior in enumerate(random.uniform(0.01, 0.2, diseases))]
    for finding in range(diseases, diseases + findings):
        absent = np.ones(())
        for miss in random.uniform(0.2, 0.9, parents):
            absent = np.multiply.outer(absent, [1, miss])
        scope = (*random.choice(diseases, parents, replace=False), finding)
        tables.append((scope, np.stack([absent, 1 - absent], axis=-1)))
    return Model(tables, evidence=dict.fromkeys(range(diseases, diseases + findings // 4), 1))
