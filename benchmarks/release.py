"""Whole commands beside an earlier release, start-up included.

python benchmarks/release.py PATH_OF_A_CHECKOUT_OF_THE_RELEASE [--runs 5]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ising import grid

import rewrite

ROOT = Path(__file__).resolve().parent.parent
LINES = [
    "--help",
    "check {examples}/squares.txt",
    "check {examples}/k4.txt --proof k4.json",
    "check squares.txt --proof squares.json",
    "replay squares.json",
    "repair {examples}/torus.txt",
    "census 5",
    "reduce {examples}/tree-ep.json --to rg",
    "equiv {examples}/tree-ep.json {examples}/squares.txt",
    "infer {examples}/grid.uai",
    "infer grid.uai --method bethe",
    "infer grid.uai --method loops:4",
    "infer grid.uai --method ep:tree",
]


def seconds(checkout, line, folder):
    words = [word.format(examples=ROOT / "examples") for word in line.split()]
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "rewrite", *words],
        cwd=folder,
        env=environment,
        capture_output=True,
        check=False,
    )
    if done.returncode > 1:
        raise SystemExit(f"{checkout}: srg {line}: {done.stderr.decode()}")
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        side = 151
        corners = (row * side + column for row in range(side - 1) for column in range(side - 1))
        Path(folder, "squares.txt").write_text(
            "".join(f"{a} {a + 1} {a + side} {a + side + 1}\n" for a in corners)
        )
        rewrite.write_model(grid(30, 0.3), Path(folder, "grid.uai"))
        print("the least wall-clock time, after one run that fills the caches\n  release      now  ratio")
        for line in LINES:
            runs = [
                [seconds(tree, line, folder) for tree in (options.release.resolve(), ROOT)]
                for _ in range(options.runs + 1)
            ]
            old, new = map(min, zip(*runs[1:], strict=True))
            print(
                f"{old:7.2f} s {new:6.2f} s {new / old:6.2f}  {line.format(examples='examples')}", flush=True
            )


if __name__ == "__main__":
    main()
