"""Mutation testing of `srg verify`: the default search and the prover, each on mutants of the shipped rules.

    python benchmarks/verify_mutants.py LOG [--most N] [--examples N] [--jobs N]

Each finished mutant is added to LOG, and those that it holds are not run again. The order is shuffled, so
a run that is cut short is a fair sample. The report lists each mutant that is neither refuted by the search
nor proved, with the reason. Times are CPU seconds, without shrinking.

Fewer --examples save time on the mutants that the prover does not refute. That can only lower the search's
share, since whatever it finds among those counts for it.
"""

import argparse
import json
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from random import Random

from mutants import Mutant, mutants

from rewrite.core.errors import InputError
from rewrite.dsl.loader import parse_rules, shipped, shipped_names
from rewrite.formats.graph_json import graph_from_json
from rewrite.verify.counterexample import counterexample
from rewrite.verify.proving.attempt import run_attempt
from rewrite.verify.proving.bounds import LARGEST, Bound, schedule
from rewrite.verify.verify import EXAMPLES, trials

BOUNDS = [Bound(8, 1), Bound(6, 2), Bound(4, 3), Bound(2, 4), Bound(1, 5)]
SIZES = [size for size in schedule(LARGEST) if any(bound.holds(size) for bound in BOUNDS)]


def searched(text: str, examples: int) -> dict:
    """How many graphs the default search tried, and the one on which it stopped."""
    graphs = 0
    for trial in trials(text, examples=examples):
        graphs += trial["counts"].get("graphs", 0)
        if trial["failure"]:
            break
    return {"graphs": graphs, "failure": trial["failure"]}


def proved(text: str) -> dict:
    """The prover's verdict within `BOUNDS`, and the sizes at which it found no fault."""
    clean, fires, reason = [], False, None
    for size in SIZES:
        faults = []
        for part in range(1, size.variables + 1):
            attempt = run_attempt(text, (*size, part))
            fires |= attempt.pop("fires", False)
            if "failure" in attempt:
                return {"prover": "refuted", "size": size, "clean": clean}
            faults += attempt.values()
        reason = reason or next(iter(faults), None)
        clean += [] if faults else [size]
    reason = reason or (None if fires else "it never applies within the bounds")
    return {"prover": "undecided" if reason else "proved", "reason": reason, "clean": clean}


def outcome(text: str, examples: int) -> dict:
    """Both verdicts. They `clash` if the prover found no fault at the size of the search's graph."""
    began = time.process_time()
    row = proved(text)
    between = time.process_time()
    examples = EXAMPLES if row["prover"] == "refuted" else examples
    search = searched(text, examples)
    row |= {"search": "refuted" if search["failure"] else "not refuted", "graphs": search["graphs"]}
    row["aimed"] = bool(search["failure"]) and search["graphs"] > examples
    row["seconds"] = [round(between - began, 2), round(time.process_time() - between, 2)]
    clean = row.pop("clean")
    if search["failure"]:
        graph = graph_from_json(search["failure"])
        if row["prover"] != "refuted":
            graph = counterexample(parse_rules(text)[0], graph).graph
        row["found"] = found = Bound(len(graph), len(graph.variables))
        row["clash"] = found in clean
    return row


def row_of(mutant: Mutant, examples: int) -> dict:
    try:
        row = outcome(mutant.text, examples)
    except InputError as error:  # A limit of the engine.
        row = {"search": "not refuted", "prover": "undecided", "reason": str(error)}
    return {"mutant": mutant.name, "kind": mutant.kind} | row


def report(rows: list[dict]) -> None:
    for pair, count in sorted(Counter((row["search"], row["prover"]) for row in rows).items()):
        print(f"search: {pair[0]}, prover: {pair[1]}: {count}")
    wrong = [row for row in rows if "refuted" in (row["search"], row["prover"])]
    found = sum(row["search"] == "refuted" for row in wrong)
    print(f"{len(rows)} mutants: {dict(Counter(row['kind'] for row in rows))}")
    print(f"The search refutes {found} of {len(wrong)} refuted at all: {found / max(len(wrong), 1):.1%}")
    print(f"Of those, by a graph that the solver aimed: {sum(row.get('aimed', 0) for row in rows)}")
    print(f"Refuted at a size at which they were proved: {sum(row.get('clash', 0) for row in rows)}")
    for row in sorted(rows, key=lambda row: row["mutant"]):
        if row.get("clash"):
            print(f"CLASH: {row['mutant']}")
        elif row["search"] != "refuted" and row["prover"] != "proved":
            reason = row.get("reason") or f"only the prover refutes it, at {Bound(*row['size'])}"
            print(f"{row['mutant']}: {reason}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("log", type=Path)
    parser.add_argument("--most", type=int, help="stop once the log holds so many")
    parser.add_argument("--examples", type=int, default=EXAMPLES)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    rows = list(map(json.loads, options.log.read_text().splitlines())) if options.log.exists() else []
    done = {row["mutant"] for row in rows}
    everyone = [mutant for name in shipped_names() for mutant in mutants(shipped(name).text)]
    Random(0).shuffle(everyone)
    waiting = [mutant for mutant in everyone[: options.most] if mutant.name not in done]
    with ProcessPoolExecutor(options.jobs) as pool:
        for row in pool.map(partial(row_of, examples=options.examples), waiting):
            rows.append(row)
            with options.log.open("a") as log:
                print(json.dumps(row), file=log)
    report(rows)


if __name__ == "__main__":
    main()
