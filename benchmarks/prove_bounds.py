"""The bounds up to which `srg verify --prove` proves each shipped rule in so many CPU seconds.

    python benchmarks/prove_bounds.py --regions 6 --variables 3
    python benchmarks/prove_bounds.py --seconds 600 [RULE...]

The sizes come in the prover's own order. All rules take one size before any takes the next, and each
finished size is printed at once, so a run that is cut short still gives a bound for every rule.
A rule stops early if a smaller size took longer than it has left, or if the prover lacks one of its words.
"""

import argparse
import time
from contextlib import suppress

from rewrite.core import budget
from rewrite.dsl.loader import shipped, shipped_names
from rewrite.verify.proving.attempt import run_attempt
from rewrite.verify.proving.bounds import LARGEST, Bound, frontier, schedule


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rules", nargs="*", default=shipped_names())
    parser.add_argument("--regions", type=int, default=LARGEST.regions)
    parser.add_argument("--variables", type=int, default=LARGEST.variables)
    parser.add_argument("--seconds", type=float, default=600)
    options = parser.parse_args()
    budget.clock = time.process_time
    spent = dict.fromkeys(options.rules, 0.0)
    finished = {name: {} for name in options.rules}
    running, fired = list(options.rules), {name: [] for name in options.rules}
    for size in schedule(Bound(options.regions, options.variables)):
        for name in list(running):
            left = budget.Budget(options.seconds - spent[name])
            outcome = "out of time"
            if all(took < left.left for smaller, took in finished[name].items() if size.holds(smaller)):
                with suppress(budget.OutOfBudget):
                    parts = range(1, size.variables + 1)
                    attempts = [run_attempt(shipped(name).text, (*size, part), left) for part in parts]
                    fired[name] += [size] if attempts[0].pop("fires", False) else []
                    outcome = str(next(filter(None, attempts), "proved"))
            spent[name] += left.elapsed
            if outcome == "proved":
                finished[name][size] = left.elapsed
            elif "too_large" not in outcome:
                running.remove(name)
            print(
                f"{name}: {size}: {outcome} in {left.elapsed:.1f} s, {spent[name]:.0f} s in all", flush=True
            )
    for name in options.rules:
        bounds = [bound for bound in frontier(finished[name]) if any(map(bound.holds, fired[name]))]
        listed = ", ".join(f"{regions} x {variables}" for regions, variables in bounds)
        print(f"| `{name}` | {listed or 'never fired'} | {spent[name]:.0f} |")


if __name__ == "__main__":
    main()
