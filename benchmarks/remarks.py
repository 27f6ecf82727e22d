"""How often a title or a status column turns a verdict round in silence, and a clean list draws a warning.

python benchmarks/remarks.py [--lists 500] [--seed 0]
"""

import argparse
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from random import Random

import rewrite

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.formats.cluster_lists import text_of, triangles, with_status, with_title


def outcome(path, text):
    """The verdict, and whether the reader said anything."""
    path.write_text(text, encoding="utf-8")
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            graph = rewrite.read_graph(path)
        except rewrite.InputError:
            return None, True
    return rewrite.check(graph, seconds=0).verdict, bool(said)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lists", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    random, counts = Random(options.seed), Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "list.txt"
        for _ in range(options.lists):
            rows, separator = triangles(random)
            truth, said = outcome(path, text_of(rows, separator))
            counts["clean"] += said
            for spoil in (with_title, with_status):
                verdict, said = outcome(path, spoil(random, rows, separator)[0])
                counts[spoil, "flips"] += verdict != truth
                counts[spoil, "silent"] += verdict != truth and not said
    print(f"{counts['clean']} of {options.lists} clean lists draw a warning")
    for spoil in (with_title, with_status):
        print(
            f"{spoil.__name__}: {counts[spoil, 'flips']} verdicts flip, {counts[spoil, 'silent']} in silence"
        )


if __name__ == "__main__":
    main()
