"""Seeded models of the kinds that users bring, of any size. benchmarks/ranges.py uses them too."""

from itertools import combinations, product

import numpy as np

from rewrite import Model
from tests.inference.models import SPINS, grid_edges


def _spins(random, count, edges, couplings, field):
    pairs = [(edge, np.exp(j * np.outer(SPINS, SPINS))) for edge, j in zip(edges, couplings, strict=True)]
    return Model([*(((i,), np.exp(random.normal(0, field) * SPINS)) for i in range(count)), *pairs])


def spin_glass(random, side):
    edges = grid_edges(side)
    return _spins(random, side**2, edges, random.normal(0, random.uniform(0.5, 4), len(edges)), 0.5)


def magnet(random, side):
    """Attractive couplings and weak fields give two modes, of which beliefs tend to see one."""
    edges = grid_edges(side)
    couplings = random.uniform(0, random.uniform(0.8, 2), len(edges))
    return _spins(random, side**2, edges, couplings, random.choice([0.02, 0.3]))


def dense(random, count):
    edges = list(combinations(range(count), 2))
    return _spins(random, count, edges, random.normal(0, random.uniform(1, 3) / count**0.5, len(edges)), 0.3)


def labels(random, count, states=9):
    """Objects with many labels, where some pairs of labels exclude each other."""
    edges = {(i, j) for j in range(1, count) for i in random.choice(range(max(j - 5, 0), j), 4).tolist()}
    tables = np.exp(random.normal(0, random.uniform(0.7, 2), (len(edges), states, states)))
    tables[:, 1:, 1:] *= random.random((len(edges), states - 1, states - 1)) > 0.15
    singles = [((i,), np.exp(random.normal(0, 1, states))) for i in range(count)]
    return Model([*singles, *zip(sorted(edges), tables, strict=True)])


def _observed(random, tables, names):
    """The Bayesian network of `tables`, each with its child last, and a sample of `names` as evidence."""
    drawn = {}
    for scope, table in tables:
        row = np.asarray(table)[tuple(drawn[parent] for parent in scope[:-1])]
        drawn[scope[-1]] = int(random.choice(len(row), p=row))
    return Model(tables, evidence={name: drawn[name] for name in names})


def network(random, count, observed=0.3):
    """A Bayesian network with many deterministic rows."""
    sizes, tables = random.choice([2, 2, 3], count), []
    for child in range(count):
        parents = np.unique(random.integers(max(child - 14, 0), max(child, 1), 3 * (child > 0))).tolist()
        rows = random.dirichlet(np.full(sizes[child], 0.7), int(sizes[parents].prod()))
        certain = random.random(len(rows)) < 0.4
        rows[certain] = np.eye(sizes[child])[rows[certain].argmax(axis=1)]
        tables.append(((*parents, child), rows.reshape(*sizes[parents], -1)))
    return _observed(random, tables, [i for i in range(count) if random.random() < observed])


def diagnosis(random, diseases):
    """Rare diseases, and findings that are a noisy OR of them, as chains. All findings are present."""
    priors = 10 ** random.uniform(-2.5, -1, diseases)
    tables, evidence = [((d,), [1 - p, p]) for d, p in enumerate(priors)], {}
    for finding in range(diseases // 4):
        tables.append(((last := f"f{finding}",), [0.999, 0.001]))
        for disease in random.choice(diseases, diseases // 3, replace=False).tolist():
            q, fresh = random.choice([0.2, 0.5, 0.8]), f"f{finding}d{disease}"
            tables.append(((last, disease, last := fresh), [[[1, 0], [1 - q, q]], [[0, 1], [0, 1]]]))
        evidence[last] = 1
    return Model(tables, evidence=evidence)


def pedigree(random, children, loci=4, alleles=3):
    """Genetic linkage: each allele is one of a parent's two, by selectors that agree along the loci."""
    tables, typed, founders = [], [], 4
    passed = np.zeros((alleles, alleles, 2, alleles))
    for one, other, selector in product(range(alleles), range(alleles), range(2)):
        passed[one, other, selector, (one, other)[selector]] = 1
    # A test shows how many of a person's two alleles are the first.
    shown = np.eye(3)[np.add.outer(*[(np.arange(alleles) == 0) * 1] * 2)]
    for person in range(founders + children):
        parents = random.choice(range(max(person - 5, 0), max(person, 2)), 2, replace=False)
        for locus in range(loci):
            for side, parent in enumerate(parents):
                allele, selector = f"a{person}_{locus}_{side}", f"s{person}_{locus}_{side}"
                if person < founders:
                    tables.append(((allele,), np.full(alleles, 1 / alleles)))
                    continue
                before = (f"s{person}_{locus - 1}_{side}",) if locus else ()
                tables.append(((*before, selector), [[0.9, 0.1], [0.1, 0.9]] if locus else [0.5, 0.5]))
                tables.append(((f"a{parent}_{locus}_0", f"a{parent}_{locus}_1", selector, allele), passed))
            if random.random() < 0.7:
                typed.append(f"t{person}_{locus}")
                tables.append(((f"a{person}_{locus}_0", f"a{person}_{locus}_1", typed[-1]), shown))
    return _observed(random, tables, typed)


def formula(random, count):
    """Clauses of three literals, which one planted state satisfies."""
    planted, clauses = random.integers(2, size=count), []
    while len(clauses) < 3.5 * count:
        scope, broken = random.choice(count, 3, replace=False), random.integers(2, size=3)
        if (planted[scope] != broken).any():
            clauses.append((scope.tolist(), table := np.ones((2, 2, 2))))
            table[tuple(broken)] = 0
    return Model(clauses)
