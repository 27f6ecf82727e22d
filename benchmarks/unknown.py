"""How often `check` answers "unknown" on random general graphs. Every proof is replayed.

python benchmarks/unknown.py [--graphs 10000] [--seed 0]

The status is 1 if more than 5 in 10,000 are unknown.
"""

import argparse
from collections import Counter
from itertools import combinations
from random import Random

import rewrite
from rewrite.algorithms.sets import components
from rewrite.verify.generator import random_graph

TARGET = 5 / 10_000


def is_acyclic(graph):
    pieces = components([*graph.links, *([id] for id in graph.regions)])
    return len(graph.links) == len(graph) - len(pieces)


def could_be_loop_graph(graph):
    """Wider than the definition: the inner regions are distinct edges and nodes."""
    inner = [graph[id] for id in graph.inner]
    distinct = len({region.variables for region in inner}) == len(inner)
    return distinct and all(region.is_complete and len(region.variables) <= 2 for region in inner)


def could_be_closed(graph):
    """Wider than the definition: the inner regions are distinct, complete, and include each overlap."""
    inner = {graph[id].variables for id in graph.inner}
    overlaps = {graph[a].variables & graph[b].variables for a, b in combinations(graph.outer, 2)}
    return graph.is_ordinary and len(inner) == len(graph.inner) and overlaps - {frozenset()} <= inner


def survey(count, seed):
    """Counts of the kinds of graph and of the verdicts, and the cores that stay unknown."""
    random, tally, unknown = Random(seed), Counter({"unknown": 0}), []
    for _ in range(count):
        graph = random_graph(random)
        result = rewrite.check(graph)
        assert rewrite.replay(result.proof).valid
        tally[f"{result.verdict} ({result.evidence})" if result.evidence else result.verdict] += 1
        tally["general"] += not (is_acyclic(graph) or could_be_loop_graph(graph) or could_be_closed(graph))
        tally["with an incomplete inner region"] += not graph.is_ordinary
        tally["with duplicate regions"] += len({region.cliques for region in graph}) < len(graph)
        for rule in "sink", "weighted-erasure":
            tally[f"using {rule}"] += any(step["rule"] == rule for step in result.proof.data["steps"])
        if result.verdict == "unknown":
            unknown.append(result.core)
    return tally, sorted(unknown, key=len)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", type=int, default=3, help="how many of the smallest unknown cores to print")
    options = parser.parse_args()
    tally, unknown = survey(options.graphs, options.seed)
    for kind, count in tally.most_common():
        print(f"{count:7,} {count / options.graphs:7.2%}  {kind}")
    for core in unknown[: options.show]:
        print("\nunknown:")
        for region in core:
            print(f"  {core.counting_number(region.id):3}  {region}  below {list(core.parents(region.id))}")
    return int(len(unknown) > TARGET * options.graphs)


if __name__ == "__main__":
    raise SystemExit(main())
