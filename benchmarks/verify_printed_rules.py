"""How soon `srg verify` refutes wrong rules, with its default settings for seeds 0 to 9, and with --prove.

    python benchmarks/verify_printed_rules.py [RULEFILE...]

Without files it takes Link-Death and Merge as printed. Times are CPU seconds, shrinking included.
"""

import sys
import time
from pathlib import Path

import rewrite

RULES = Path(__file__).parent.parent / "examples" / "rules"


def main() -> None:
    for file in sys.argv[1:] or sorted(RULES.glob("*-as-printed.rule")):
        began = time.process_time()
        (proof,) = rewrite.prove_rules(rewrite.load_rules(file))
        size = f"{proof.regions} regions, {proof.variables} variables"
        print(f"{proof.rule} --prove: {proof.verdict}, {size}, {time.process_time() - began:.1f} s")
        for seed in range(10):
            began = time.process_time()
            (result,) = rewrite.verify_rules(rewrite.load_rules(file), seed=seed)
            size = f"{len(result.counterexample.graph)} regions" if result.counterexample else "no graph"
            seconds = time.process_time() - began
            outcome = f"{result.verdict} at graph {result.graphs}"
            print(f"{result.rule} seed {seed}: {outcome}, {size}, {seconds:.1f} s")


if __name__ == "__main__":
    main()
