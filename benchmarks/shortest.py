"""How far `srg explore --shortest` gets within its default time, beside an earlier release.

    python benchmarks/shortest.py [--old PATH] [--cpu]

PATH is a checkout of c80da59. Times are of the whole process. The status is 1 if the search on
examples/tree-ep.json is not exhaustive.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from check import Bench
from reduction import OLD

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
CASES = (
    (EXAMPLES / "tree-ep.json", "rg"),
    (EXAMPLES / "squares.txt", "singletons"),
    (Path("tree-4x4.json"), "rg"),
)


def main() -> int:
    """Print a row for each graph and release."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--old", type=os.path.abspath, metavar="PATH", help="a checkout of c80da59")
    parser.add_argument("--cpu", action="store_true", help="use CPU time, for a machine that is busy")
    options = parser.parse_args()
    releases = {"this release": ("-m", "rewrite")} | (
        {"old": ("-c", OLD, options.old)} if options.old else {}
    )
    settled = set()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), sys.executable, options.cpu)
        bench.srg("build", "ep:tree", EXAMPLES / "grid.uai", "-o", "tree-4x4.json")
        for file, goal in CASES:
            for release, start in releases.items():
                run = bench.run(
                    sys.executable, *start, "explore", file, "--shortest", goal, "--json", status=None
                )
                found = json.loads(run.out)
                most = found["found"][0]["steps"]
                least = most if found["exhaustive"] else found.get("step_range", ["?"])[0]
                steps = f"{most}" if least == most else f"{least} to {most}"
                bench.row(
                    f"{file.name}, {release}: {steps} steps, {found['graphs']:,} graphs", run.seconds, "s"
                )
                if found["exhaustive"]:
                    settled.add((file.name, release))
    return int(("tree-ep.json", "this release") not in settled)


if __name__ == "__main__":
    sys.exit(main())
