"""How often `equiv` says unknown, on seeded pairs of graphs.

    python benchmarks/equivalence.py [--pairs N] [--seed S] [--sizes 10 20]

The status is 1 if over 1% of some kind are unknown, or if a pair that was built to be equivalent is
called different. `--sizes` times tree EP against the squares of a grid, as a ratio to `reduce` on the same
EP-graph. reduction.py has that ratio for real models.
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
MOST_UNKNOWN = 0.01


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pairs", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0, help="another seed draws other pairs")
    parser.add_argument("--sizes", type=int, nargs="*", default=[10, 20])
    options = parser.parse_args()
    seeds = range(options.seed * options.pairs, (options.seed + 1) * options.pairs)
    missed = False
    print(f"{'pairs':30}{'equivalent':>11}{'different':>11}{'unknown':>11}")
    for title, draw in FAMILIES.items():
        count = Counter(rewrite.equiv(*draw(seed)).verdict for seed in seeds)
        missed |= count["unknown"] > MOST_UNKNOWN * options.pairs
        missed |= count["different"] > 0 and draw in ALWAYS_EQUIVALENT
        print(f"{title:30}{count['equivalent']:11}{count['different']:11}{count['unknown']:11}", flush=True)
    for size in options.sizes:
        ep, squares = graphs.tree_ep(size, size), rewrite.from_clusters(graphs.squares(size, size))
        result, seconds = timed(rewrite.equiv, ep, squares)
        _, reducing = timed(rewrite.reduce, ep)
        print(
            f"tree EP and squares, {size}x{size}: {result.verdict}, {seconds:.2f} s of CPU with the replay, "
            f"{seconds / reducing:.1f} times `reduce`"
        )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
