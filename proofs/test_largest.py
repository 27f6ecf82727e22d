"""Section 11 asks whether maximality goes beyond loop-graphs. For clusters, stars are the largest.

Take clusters of at most w + 2 of n variables, closed under intersection, that reduce to single variables.
Then at most C(w, k) + (n - w) C(w, k - 1) + C(n - w, 2) C(w, k - 2) sets of k variables lie in a cluster, and
the width-w star has just that many. This is the upper bound theorem for 2-collapsible complexes, due to
Kalai. It is checked here, not proved.

Call the clusters largest if they attain the bound for every k, and maximal if any one further cluster of at
most w + 2 variables makes them singular. Up to six variables the two are the same. On seven they differ.
"""

from collections import Counter
from itertools import combinations
from math import comb

import pytest

from proofs import oracle
from proofs.common import reduces_to_single_variables
from rewrite.checker.replay import replay
from rewrite.graph.clusters import from_clusters
from rewrite.singularity.census.cluster_sets import NAMES, cluster_sets
from rewrite.singularity.check import check
from rewrite.singularity.erasure import erase_pairs

# The one with the fewest clusters that a local search met on seven variables.
MAXIMAL_NOT_LARGEST = ["bde", "abcf", "bcdf", "abeg", "abfg", "acfg", "adfg", "cdfg", "aefg", "cefg"]


def bound(n, w):
    """For k = 1 to w + 2."""
    choose = [0, *(comb(w, k) for k in range(w + 3))]
    return [choose[k + 1] + (n - w) * choose[k] + comb(n - w, 2) * choose[k - 1] for k in range(1, w + 3)]


def counts(faces, w):
    sizes = Counter(map(len, faces))
    return [sizes[k] for k in range(1, w + 3)]


def with_one_more(clusters, faces, names, w):
    """The maximal clusters, after each way of adding one of at most w + 2 variables."""
    for size in range(2, w + 3):
        for added in map(frozenset, combinations(names, size)):
            if added not in faces:
                yield [added, *(cluster for cluster in clusters if not cluster <= added)]


@pytest.mark.parametrize("n", range(2, 9))
def test_a_star_attains_the_bound(n):
    for w in range(n - 1):
        star = [frozenset([*range(w), *pair]) for pair in combinations(range(w, n), 2)]
        assert counts(oracle.faces_of(star), w) == bound(n, w)
        assert check(from_clusters(star)).verdict == "non-singular"


@pytest.mark.parametrize(("n", "reducible"), [(2, 2), (3, 5), (4, 19), (5, 147), (6, 6457)])
def test_in_the_census_none_passes_the_bound_and_maximal_is_largest(n, reducible):
    seen = Counter()
    for clusters in (list(map(frozenset, clusters)) for clusters in cluster_sets(n)):
        if erase_pairs(clusters).core:
            continue
        faces = oracle.faces_of(clusters)
        seen["reducible"] += 1
        for w in range(max(2, *map(len, clusters)) - 2, n - 1):
            assert all(map(int.__le__, counts(faces, w), bound(n, w))), clusters
            is_maximal = all(erase_pairs(more).core for more in with_one_more(clusters, faces, NAMES[:n], w))
            assert is_maximal == (counts(faces, w) == bound(n, w)), clusters
            seen[w] += is_maximal
    assert seen["reducible"] == reducible and all(seen[w] for w in range(n - 1))


def test_on_seven_variables_a_maximal_graph_falls_short():
    clusters = list(map(frozenset, MAXIMAL_NOT_LARGEST))
    faces = oracle.faces_of(clusters)
    assert oracle.collapses(clusters) and reduces_to_single_variables(from_clusters(clusters))
    assert (counts(faces, 2), bound(7, 2)) == ([7, 21, 24, 9], [7, 21, 25, 10])
    assert oracle.euler_characteristic(clusters) == 1
    larger = [check(from_clusters(more)) for more in with_one_more(clusters, faces, "abcdefg", 2)]
    assert len(larger) == (35 - 24) + (35 - 9)
    assert all(result.evidence == "witness" and replay(result.proof).valid for result in larger)
