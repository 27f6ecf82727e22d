from collections import Counter
from itertools import combinations
from random import Random

import networkx as nx

from rewrite.reduction.separators import clique_cut


def is_cut(structure, separator):
    rest = structure.subgraph(structure.nodes - set(separator))
    joined = all(structure.has_edge(*pair) for pair in combinations(separator, 2))
    return joined and nx.number_connected_components(rest) > 1


def test_a_cut_is_found_exactly_when_one_exists(scale):
    random, seen = Random(0), Counter()
    for _ in range(300 * scale):
        variables = frozenset(range(random.randint(4, 12)))
        joined = {
            frozenset(random.sample(sorted(variables), random.choice([2, 2, 2, 3, 4])))
            for _ in range(random.randint(len(variables) - 2, 2 * len(variables)))
        }
        structure = nx.Graph([pair for members in joined for pair in combinations(members, 2)])
        structure.add_nodes_from(variables)
        picky = random.random() < 0.5

        def accept(separator, picky=picky, joined=joined):
            return not picky or any(separator <= members for members in joined)

        cut = clique_cut(variables, joined, accept, lambda: None)
        cliques = [frozenset(), *map(frozenset, nx.enumerate_all_cliques(structure))]
        assert (cut is not None) == any(accept(c) and is_cut(structure, c) for c in cliques)
        if cut:
            other = variables - cut.separator - cut.side
            assert cut.side and other and accept(cut.separator) and is_cut(structure, cut.separator)
            assert not list(nx.edge_boundary(structure, cut.side, other))
        seen[min(len(cut.separator), 2) if cut else None] += 1
    assert min(seen[kind] for kind in (None, 0, 1, 2)) > 15, seen


def test_a_long_path_is_cut_in_the_middle():
    edges = [frozenset([index, index + 1]) for index in range(100)]
    cut = clique_cut(frozenset(range(101)), edges, lambda _: True, lambda: None)
    assert cut.separator == {50}


def test_one_loop_has_no_cut_and_two_have():
    def loop(*variables):
        return [frozenset(pair) for pair in zip(variables, [*variables[1:], variables[0]], strict=True)]

    def cut(edges):
        return clique_cut(frozenset(range(12)), edges, lambda _: True, lambda: None)

    assert cut(loop(*Random(0).sample(range(12), 12))) is None
    assert cut(loop(*range(5)) + loop(*range(5, 12))).separator == frozenset()
    assert cut([*loop(*range(11)), frozenset([3, 11])]).separator == {3}
