import math
from itertools import combinations, permutations
from random import Random

import networkx as nx

from rewrite.algorithms.elimination import eliminate, eliminate_within
from rewrite.core.budget import Budget
from tests.inference.models import grid_edges


def cliques_of(scopes, order):
    """Plain variable elimination."""
    scopes, cliques = list(map(frozenset, scopes)), []
    for variable in order:
        cliques.append(frozenset([variable]).union(*(scope for scope in scopes if variable in scope)))
        scopes = [scope for scope in scopes if variable not in scope] + [cliques[-1] - {variable}]
    return cliques


def random_case(random, count):
    states = {variable: random.choice([2, 2, 3, 5]) for variable in range(count)}
    return [
        random.sample(range(count), random.randint(0, 3)) for _ in range(random.randint(0, 2 * count))
    ], states


def test_the_cliques_are_those_of_the_order_and_form_a_junction_tree(scale):
    random, forests = Random(0), 0
    for _ in range(150 * scale):
        scopes, states = random_case(random, random.randint(3, 16))
        found = eliminate(scopes, states, effort=random.choice([0, 30]))
        assert sorted(found.order) == list(states)
        assert list(found.cliques) == cliques_of(scopes, found.order)
        sizes = [math.prod(map(states.get, clique)) for clique in found.cliques]
        assert (found.largest, found.total) == (max(sizes), sum(sizes))
        cliques, parents = found.junction_tree()
        assert sorted(map(sorted, cliques)) == sorted(
            sorted(c) for c in found.cliques if not any(c < other for other in found.cliques)
        )
        assert all(parent is None or parent > index for index, parent in enumerate(parents))
        tree = nx.Graph((index, parent) for index, parent in enumerate(parents) if parent is not None)
        tree.add_nodes_from(range(len(cliques)))
        for variable in states:
            assert nx.is_connected(tree.subgraph(i for i, clique in enumerate(cliques) if variable in clique))
        forests += parents.count(None) > 1
    assert forests > 20


def test_the_search_comes_near_the_best_order_of_a_small_graph():
    random = Random(1)
    for _ in range(10):
        scopes, states = random_case(random, 6)
        best = min(
            sum(math.prod(map(states.get, clique)) for clique in cliques_of(scopes, order))
            for order in permutations(states)
        )
        assert best <= eliminate(scopes, states, effort=500).total <= 1.3 * best


def test_a_shuffled_grid_gets_its_treewidth_where_min_fill_does_not():
    states = dict.fromkeys(Random(0).sample(range(400), 400), 2)
    assert eliminate(grid_edges(20), states, effort=0).largest > 2**24
    assert eliminate(grid_edges(20), states, effort=0.1).largest == 2**21


def test_a_cap_is_kept_and_no_time_still_gives_an_order():
    clique, states = list(combinations(range(8), 2)), dict.fromkeys(range(8), 2)
    assert eliminate_within(clique, states, 255, effort=0.01) is None
    assert eliminate_within(clique, states, 256).largest == 256
    assert eliminate(clique, states, Budget(0)).largest == 256
