"""The compiled pieces against NumPy."""

import subprocess
import sys
from itertools import combinations
from random import Random

import networkx as nx
import numpy as np

from rewrite.inference.compiled import tables
from rewrite.inference.compiled.anderson import Anderson
from rewrite.inference.compiled.jit import at, entry, exponentiate, logarithms
from rewrite.inference.exact.junction import given_tree, junction_tree


def test_the_series_are_as_good_as_the_library():
    @entry
    def both(exponents, numbers):
        exponentiate(at(exponents, 0), len(exponents))
        logarithms(at(numbers, 0), len(numbers))

    x = np.concatenate([np.linspace(-699, 699, 20001), np.linspace(-1, 1, 1001)])
    exponents, numbers = np.append(x, [-np.inf, -701]), np.exp(x)
    both(exponents, numbers)
    assert np.allclose(exponents[:-2], np.exp(x), rtol=1e-15, atol=0)
    assert exponents[-2:].tolist() == [0, 0]
    assert np.allclose(numbers, np.log(np.exp(x)), rtol=1e-15, atol=0)


def test_table_operations_have_distinct_names():
    # Under one name, code cached by different processes links to the wrong operation.
    operations = [tables.add, tables.multiply, tables.marginalise, tables.maximise]
    operations += [tables.marginalise_sized, tables.multiply_sized]
    assert len({operation.__qualname__ for operation in operations}) == len(operations)


def test_acceleration_solves_a_slow_linear_iteration():
    rates = np.array([0.999, 0.99, 0.9, -0.9])
    goal, state, anderson = np.array([1.0, -2.0, 0.5, 1.0]), np.zeros(4), Anderson(4, 6)
    for _ in range(25):
        step = (1 - rates) * (goal - state)
        state += step
        anderson.mix(state, step.astype(np.float32))
    assert np.abs(state - goal).max() < 1e-6


def is_junction_tree(tree):
    tops = [
        v
        for node, scope in enumerate(tree.scopes)
        for v in scope
        if tree.parents[node] < 0 or v not in tree.scopes[tree.parents[node]]
    ]
    return len(tops) == len(set(tops)) and all(parent > node for node, parent in enumerate(tree.parents[:-1]))


def test_decomposable_means_the_cliques_of_a_chordal_graph(scale):
    found = 0
    for seed in range(300 * scale):
        random = Random(seed)
        scopes = [
            tuple(sorted(random.sample(range(7), random.randint(1, 4)))) for _ in range(random.randint(1, 6))
        ]
        graph = nx.Graph(pair for scope in scopes for pair in combinations(scope, 2))
        covered = all(any(set(clique) <= set(scope) for scope in scopes) for clique in nx.find_cliques(graph))
        given = given_tree(scopes, scopes)
        assert (given is not None) == (covered and nx.is_chordal(graph)), scopes
        found += given is not None
        for tree, homes in filter(None, [given, junction_tree(scopes, [2] * 7)]):
            assert is_junction_tree(tree)
            assert all(
                set(scope) <= set(tree.scopes[home]) for scope, home in zip(scopes, homes, strict=True)
            )
    assert 50 * scale < found < 280 * scale


def test_checking_and_exact_inference_do_not_import_numba():
    code = (
        "import sys, rewrite; import rewrite.cli.infer;"
        "rewrite.check(rewrite.from_clusters(['ab', 'bc'])); assert 'numpy' not in sys.modules;"
        "rewrite.infer(rewrite.Model([('ab', [[1, 2], [3, 4]])]), method='junction-tree');"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
