"""Each fast path of `check` beside the derived rule that is its plain twin."""

from collections import Counter
from random import Random

import rewrite
from rewrite.algorithms.peeling import peel
from rewrite.graph.families.loops import loop_graph
from rewrite.reduction.strategies import Strategy
from rewrite.singularity.erasure import erase_pairs
from rewrite.singularity.peeling import loops_of
from tests.singularity.graphs import random_clusters, random_loops

PEEL = Strategy("strategy peel\n    repeat peel-loop\n")
# The lines before the last only keep the graph closed under intersection, without duplicates.
ERASE = Strategy(
    "strategy erase\n    repeat first\n        drop-or-merge\n        cut-links\n        erase-pair\n"
)


def test_peel_loop_leaves_the_loops_that_peeling_leaves(scale):
    seen = Counter()
    for seed in range(80 * scale):
        graph = loop_graph(random_loops(Random(seed)))
        loops = loops_of(graph)
        left = loops.keys() - peel(loops).keys()
        derivation = rewrite.reduce(graph, "singletons", strategy=PEEL)
        assert loops.keys() & derivation.result.regions.keys() == left
        seen[len(left) < len(loops), bool(left)] += 1
    assert seen[True, True] > 5 and seen[True, False] > 5, seen


def test_erase_pair_ends_at_single_variables_where_pair_erasure_does(scale):
    seen = Counter()
    for seed in range(60 * scale):
        graph = rewrite.from_clusters(random_clusters(Random(seed), most=6))
        derivation = rewrite.reduce(graph, "singletons", strategy=ERASE)
        assert derivation.reached == (not erase_pairs(graph.clusters).core)
        assert rewrite.replay(derivation.proof).valid
        seen[derivation.stopped, any(step["rule"] == "erase-pair" for step in derivation.steps)] += 1
    assert seen["goal", True] > 10 and seen["stuck", True] > 3, seen
