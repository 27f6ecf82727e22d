"""How often the sampled range for ln Z holds the truth, on generated models that a junction tree can solve.

    python benchmarks/ranges.py [--models N] [--seed S] [--seconds S] [--each]

Each model is solved by `auto` with tables too small for its junction tree, and on Bethe's graph. Only
sampled ranges are counted, since those from bounds cannot miss. An answer is silently wrong if it is off by
more than 1 with no warning and no range that holds the truth. Budgets count CPU time here.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

import rewrite
from rewrite.core import budget
from rewrite.inference.solver import solve
from rewrite.selection.auto.choose import choose
from rewrite.selection.ranges.assessment import SAMPLING, sampled
from tests.selection import generated

# Each family with its size, and the cap on tables for auto.
FAMILIES = {
    "spin_glass": (14, 64),
    "magnet": (14, 16),
    "dense": (20, 256),
    "labels": (40, 729),
    "network": (120, 128),
    "diagnosis": (36, 64),
    "pedigree": (5, 128),
    "formula": (30, 256),
}


def answers(model: rewrite.Model, cap: int, seconds: float):
    choice = choose(model, max_states=cap, seconds=seconds)
    yield "auto", choice.solution.ln_z, choice.assessment
    bethe = solve(model, rewrite.build("bethe", model), budget.Budget(seconds / 4))
    yield "bethe", bethe.ln_z, sampled(bethe, budget.Budget(seconds / 4))


def row(name: str, results: list) -> str:
    counted = [(truth, found) for truth, _, found in results if found.range_source == SAMPLING]
    held = sum(found.ln_z_range[0] <= truth <= found.ln_z_range[1] for truth, found in counted)
    widths = [found.ln_z_range[1] - found.ln_z_range[0] for _, found in counted]
    silent = 0
    for truth, ln_z, found in results:
        low, high = found.ln_z_range or (ln_z, ln_z)
        silent += abs(ln_z - truth) > 1 and not found.warnings and not low <= truth <= high
    missing = sum(not found.exact and not found.ln_z_range for _, _, found in results)
    width = f"{statistics.median(widths):.2f}" if widths else ""
    return f"| {name} | {len(results)} | {missing} | {len(counted)} | {held} | {width} | {silent} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--models", type=int, default=8, help="of each family")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=1.5, help="for auto on each model")
    parser.add_argument("--each", action="store_true", help="print every answer too")
    options = parser.parse_args()
    budget.clock = time.process_time
    print("| models | answers | no range | sampled | truth held | median width | silently wrong |")
    print("|" + " --- |" * 7)
    by_method: dict[str, list] = {"auto": [], "bethe": []}
    for number, (family, (size, cap)) in enumerate(FAMILIES.items()):
        results = []
        for turn in range(options.models):
            model = getattr(generated, family)(np.random.default_rng([options.seed, number, turn]), size)
            truth = rewrite.infer(model, method="junction-tree").ln_z
            for method, ln_z, found in answers(model, cap, options.seconds):
                results.append((truth, ln_z, found))
                by_method[method].append(results[-1])
                if options.each:
                    ends = [round(end - truth, 3) for end in found.ln_z_range or ()]
                    print(f"{family} {turn} {method}: off by {ln_z - truth:.3f}, {ends}", *found.warnings)
        print(row(family, results), flush=True)
    for method, results in by_method.items():
        print(row(f"all, by {method}", results))


if __name__ == "__main__":
    main()
