"""How often `equiv` says unknown, and how it scales.

    python benchmarks/equivalence.py [--pairs N] [--sizes 10 20]

The time of `equiv` on tree EP against squares is given as a ratio to `reduce` on the same EP-graph.
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

import rewrite
from tests.equivalence import graphs

FAMILIES = {
    "random walks from one graph": graphs.walked_pair,
    "two junction trees": graphs.junction_tree_pair,
    "two sets of clusters": graphs.cluster_pair,
    "two EP-graphs": graphs.ep_pair,
    "two general graphs": graphs.unrelated_pair,
}
ALWAYS_EQUIVALENT = (graphs.walked_pair, graphs.junction_tree_pair)


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pairs", type=int, default=300)
    parser.add_argument("--sizes", type=int, nargs="*", default=[10, 20])
    options = parser.parse_args()
    wrong = 0
    print(f"{'pairs':30}{'equivalent':>11}{'different':>11}{'unknown':>11}")
    for title, draw in FAMILIES.items():
        count = Counter(rewrite.equiv(*draw(seed)).verdict for seed in range(options.pairs))
        wrong += count["different"] * (draw in ALWAYS_EQUIVALENT)
        print(f"{title:30}{count['equivalent']:11}{count['different']:11}{count['unknown']:11}", flush=True)
    for size in options.sizes:
        ep, squares = graphs.tree_ep(size, size), rewrite.from_clusters(graphs.squares(size, size))
        result, seconds = timed(rewrite.equiv, ep, squares)
        _, reducing = timed(rewrite.reduce, ep)
        steps = result.proof.data["length"] if result.proof else 0
        print(
            f"tree EP and squares, {size}x{size}: {result.verdict}, {steps:,} steps, {seconds:.2f} s of CPU "
            f"with the replay, {seconds / reducing:.1f} times `reduce`"
        )
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
