import math
from collections import Counter
from random import Random

import networkx as nx
import numpy as np

from rewrite import RegionGraph, infer
from rewrite.inference.problem import problem_of
from rewrite.selection.auto.buckets import bucket_tree
from rewrite.selection.auto.thinning import thin
from rewrite.selection.strength import network_of
from tests.inference.models import assert_exact, ising, residual
from tests.selection.models import assert_proved, awkward


def chordal(random, count):
    graph, _ = nx.complete_to_chordal_graph(nx.gnp_random_graph(count, 0.3, random))
    return nx.to_numpy_array(graph, range(count)) > 0


def test_thinning_keeps_chordal_parts_within_the_cap(scale):
    random, thinned = Random(0), 0
    for seed in range(60 * scale):
        count = random.randint(4, 12)
        present = np.array([chordal(random, count), chordal(random, count), ~np.eye(count, dtype=bool)])
        worth = np.random.default_rng(seed).lognormal(0, 2, (count, count))
        worth += worth.T
        bits, room = np.log2(random.choices([2, 3, 4], k=count)), random.uniform(4, 9)
        pairs, kept = thin(present, worth, bits, room)
        assert nx.is_chordal(nx.Graph(pairs))
        assert max(bits[clique].sum() for clique in nx.find_cliques(nx.Graph(pairs))) <= room
        assert not (kept & ~(present & pairs)).any()
        assert all(nx.is_chordal(nx.Graph(part)) for part in kept[:-1])
        assert pairs.sum() >= 2 * (count - 1)
        thinned += (kept[:-1] != present[:-1]).any()
    assert thinned > 20


def test_with_room_for_pairs_only_thinning_is_kruskals_algorithm():
    for seed in range(10):
        worth = np.triu(np.random.default_rng(seed).random((9, 9)), 1)
        worth += worth.T
        pairs, _ = thin((worth > 0)[None], worth, np.ones(9), 2.0)
        assert set(nx.Graph(pairs).edges) == set(nx.maximum_spanning_tree(nx.Graph(worth)).edges)


def test_any_order_and_cap_give_a_valid_non_singular_graph_with_a_true_fixed_point(scale):
    seen = Counter()
    for seed in range(60 * scale):
        model = awkward(seed, zeros=0.15 * (seed % 2))
        problem, random = problem_of(model), Random(seed)
        order = random.sample(range(len(problem.names)), len(problem.names))
        cap = max(random.choice([4, 8, 16]), *problem.sizes, *np.diff(problem.starts).tolist())
        tree = bucket_tree(problem, network_of(problem, None), order, cap)
        graph = tree.graph(problem)
        assert RegionGraph(list(graph), graph.links, graph.states) == graph
        assert len(graph.factors) == len(model.potentials)
        assert_proved(graph)
        assert all(math.prod(map(model.states.get, c)) <= cap for region in graph for c in region.cliques)
        result = infer(model, graph, max_states=cap)
        if result.converged:
            assert residual(model, result) < 1e-6
        if not tree.loss:
            assert_exact(model, result, 1e-6)
        seen["thinned" if tree.loss else "exact"] += result.converged
        seen["factor apart"] += any(id.startswith("factor") for id in graph.outer)
    assert min(seen.values()) >= 3, seen


def test_the_pair_left_out_is_the_weakest():
    edges = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    model = ising(4, edges, 1.0, seed=3)
    problem = problem_of(model)
    ties = network_of(problem, None)
    for factor in range(4, 10):
        ties.conductances[factor][:] = (1e-4 if factor == 5 else 1.0) * (1 - np.eye(2))
    graph = bucket_tree(problem, ties, range(4), 8).graph(problem)
    # The pair 1-2 would arise from eliminating 0, through the weak pair 0-2, so it is weaker still.
    assert graph["bucket0"].cliques == {frozenset("013"), frozenset("023")}
    assert bucket_tree(problem, ties, range(4), 8, bound=1e-6) is None
