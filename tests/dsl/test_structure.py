from collections import Counter
from itertools import combinations
from random import Random

import networkx as nx

from rewrite import Region
from rewrite.algorithms.sets import maximal
from rewrite.dsl.structure import Structure, collapsible, plainly_collapsible
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region_graph import unchecked


def decomposable(random, size):
    cliques = [frozenset([0])]
    for variable in range(1, size):
        hook = sorted(random.choice(cliques))
        cliques.append(frozenset([variable, *random.sample(hook, min(len(hook), random.randint(0, 2)))]))
    return frozenset(maximal(cliques))


def test_the_index_agrees_with_the_definition_of_collapsible(scale):
    random, seen = Random(0), Counter()
    for _ in range(600 * scale):
        cliques = decomposable(random, random.randint(4, 14))
        if random.random() < 0.2:
            cliques = frozenset(maximal([*cliques, frozenset(random.sample(range(4), 2))]))
        listing = sorted(cliques, key=sorted)
        part = frozenset(random.sample(listing, min(len(listing), random.randint(1, 4))))
        assert collapsible(cliques, part) == plainly_collapsible(cliques, part)
        seen[collapsible(cliques, part), len(part) > 1] += 1
    assert min(seen[True, True], seen[False, True]) > 50, seen


def test_a_span_holds_its_variables_and_has_no_clique_to_spare(scale):
    random, longest = Random(1), 0
    for _ in range(300 * scale):
        cliques = decomposable(random, 14)
        forest, needed = Structure(cliques).forest, frozenset(random.sample(range(14), random.randint(1, 3)))
        part = frozenset(forest.cliques[index] for index in forest.span(needed))
        assert needed <= frozenset().union(*part) and plainly_collapsible(cliques, part)
        if max(map(len, cliques)) == 2:
            for less in (part - {clique} for clique in part):
                assert not (needed <= frozenset().union(*less) and plainly_collapsible(cliques, less))
        longest = max(longest, len(part))
    assert longest > 4


def test_junction_agrees_with_its_definition(scale):
    random, seen = Random(2), Counter()
    for _ in range(500 * scale):
        sets = [frozenset(random.sample("abcde", random.randint(1, 3))) for _ in range(random.randint(2, 7))]
        sets.sort(key=len, reverse=True)
        pairs = combinations(range(len(sets)), 2)
        links = [(i, j) for i, j in pairs if sets[j] <= sets[i] and random.random() < 0.9]
        forest = nx.Graph(links)
        forest.add_nodes_from(range(len(sets)))
        holders = [[i for i in forest if v in sets[i]] for v in frozenset().union(*sets)]
        faults = (
            not nx.is_forest(forest),
            not all(nx.is_connected(forest.subgraph(group)) for group in holders),
            any(sets[i] == sets[j] for i, j in links),
        )
        graph = Workspace(unchecked([Region(i, [members]) for i, members in enumerate(sets)], links))
        assert graph.junction(graph.regions()) == (not any(faults))
        seen[faults] += sum(faults) < 2
    assert sum(count > 2 for count in seen.values()) == 4, seen
