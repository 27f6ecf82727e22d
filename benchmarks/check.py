"""Checking and replaying, beside quimb's RegionGraph and an earlier release.

    python benchmarks/check.py --quimb PATH/TO/python [--old PATH [GRAPH ...]]

The first path is an interpreter that has quimb installed, and the second a checkout of c80da59. Any graph
files that are named are compared with that too. Times of `srg` are of the whole process, with start-up,
reading and writing. quimb's is of the call that builds its region graph, and nothing else.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from itertools import combinations, product
from pathlib import Path
from random import Random
from typing import NamedTuple

HERE = Path(__file__).resolve().parent.parent
PARTS = ("start-up", "check", "old")
GRIDS = {1_000: (25, 40), 10_000: (100, 100), 100_000: (250, 400), 1_000_000: (1000, 1000)}
QUIMB = """
import sys, time
from quimb.tensor.belief_propagation import RegionGraph
regions = [tuple(map(int, line.split())) for line in open(sys.argv[1])]
clock = getattr(time, sys.argv[2])
start = clock()
RegionGraph(regions)
print(clock() - start)
"""
# Runs the package in the folder that is its first argument.
OLD = (
    "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module('rewrite', run_name='__main__')"
)
# Neither acyclic, nor a loop-graph, nor closed under intersection, so it needs the rule engine.
GENERAL = {
    "format": "srg/1",
    "regions": [
        {"id": "top", "cliques": [["a", "b", "c"]]},
        {"id": "left", "cliques": [["a", "b"], ["b", "c"]]},
        {"id": "right", "cliques": [["a", "b"], ["b", "c"]]},
        {"id": "b", "cliques": [["b"]]},
    ],
    "links": [["top", "left"], ["top", "right"], ["left", "b"], ["right", "b"]],
}


class Run(NamedTuple):
    """What one process took and printed."""

    seconds: float
    gigabytes: float
    out: str


class Bench:
    """Runs the commands in one folder, and prints a row for each figure."""

    def __init__(self, folder: Path, quimb: str, cpu: bool) -> None:
        self.folder, self.peer, self.cpu = folder, quimb, cpu
        self.missed = 0
        # An installed package has its bytecode, so a checkout gets a cache too, outside the tree.
        self.environment = {**os.environ, "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)
        for name in ("check", "reduce", "replay"):
            self.srg(name, "--help")

    def run(self, *command: object, status: int | None = 0) -> Run:
        """Time a process, which must end with `status`, or if that is None with any verdict."""
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
            start = time.perf_counter()
            process = subprocess.Popen(
                list(map(str, command)), cwd=self.folder, env=self.environment, stdout=out, stderr=err
            )
            _, code, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(code)
            out.seek(0)
            err.seek(0)
            messages = err.read()
            if (
                process.returncode not in ((0, 1, 3) if status is None else (status,))
                or "Traceback" in messages
            ):
                sys.exit(f"{command} ended with status {process.returncode}:\n{out.read()}{messages}")
            peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
            return Run(usage.ru_utime + usage.ru_stime if self.cpu else wall, peak, out.read())

    def srg(self, *words: object, status: int = 0) -> Run:
        """Time one of our commands."""
        return self.run(sys.executable, "-m", "rewrite", *words, status=status)

    def quimb(self, file: str) -> float:
        """The seconds that quimb takes to build the region graph of a file of clusters."""
        clock = "process_time" if self.cpu else "perf_counter"
        command = [self.peer, "-c", QUIMB, file, clock]
        return float(subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.PIPE).stdout)

    def squares(self, count: int) -> str:
        """Write the overlapping squares of a grid, and return the file's name."""
        rows, columns = GRIDS[count]
        width = columns + 1
        corners = (row * width + column for row in range(rows) for column in range(columns))
        with open(self.folder / f"squares-{count}.txt", "w") as stream:
            stream.writelines(f"{k} {k + 1} {k + width} {k + width + 1}\n" for k in corners)
        return f"squares-{count}.txt"

    def row(self, what: str, value: float, unit: str, most: float | None = None) -> None:
        """Print a figure, and whether it keeps to its target."""
        target = "" if most is None else f"at most {most:.3g}: {'met' if value <= most else 'MISSED'}"
        self.missed += most is not None and value > most
        print(f"{what:<58}{value:9.2f} {unit:<3} {target}".rstrip(), flush=True)

    def replay(self, search: Run) -> None:
        """Replay the proof that `search` saved."""
        seconds = self.srg("replay", "proof.json").seconds
        self.row("  replay", seconds, "s")
        self.row("  replay / search", seconds / search.seconds, "", 1)


def checking(bench: Bench, quick: bool) -> None:
    """`check --proof` on overlapping squares."""
    file = bench.squares(100_000)
    peer = bench.quimb(file)
    ours = bench.srg("check", file, "--proof", "proof.json")
    bench.row("quimb, 100,000 squares", peer, "s")
    bench.row("check --proof, 100,000 squares", ours.seconds, "s")
    bench.row("  ours / quimb", ours.seconds / peer, "", 1 / 3)
    bench.row("  memory", ours.gigabytes, "GB", 1)
    bench.replay(ours)
    if not quick:
        ours = bench.srg("check", bench.squares(1_000_000), "--proof", "proof.json")
        bench.row("check --proof, 1,000,000 squares", ours.seconds, "s")
        bench.row("  memory", ours.gigabytes, "GB", 8)


def small_files(bench: Bench) -> dict[str, tuple[str, int]]:
    """Write a file for each path through `check`, and return its name and status."""
    (bench.folder / "star.txt").write_text("A B C\nA B D\nA C D\n")
    (bench.folder / "k4.txt").write_text("A B C\nA B D\nA C D\nB C D\n")
    (bench.folder / "general.json").write_text(json.dumps(GENERAL))
    return {
        "by pair erasure": ("star.txt", 0),
        "with a witness": ("k4.txt", 1),
        "by the rule engine": ("general.json", 0),
    }


def start_up(bench: Bench) -> None:
    """Small files. The best of several runs, taken in turn."""
    cases = small_files(bench)
    times: dict[str, list[float]] = {name: [] for name in ("sympy", *cases)}
    for _ in range(7):
        times["sympy"].append(bench.run(sys.executable, "-c", "import sympy").seconds)
        for name, (file, status) in cases.items():
            times[name].append(bench.srg("check", file, status=status).seconds)
    bench.row("import sympy", min(times["sympy"]), "s")
    for name in cases:
        bench.row(f"check of a small file, {name}", min(times[name]), "s")
        bench.row("  ours / import sympy", min(times[name]) / min(times["sympy"]), "", 1)


def workloads(bench: Bench) -> dict[str, tuple[list[object], int | None]]:
    """Write larger inputs of each kind, and return the words of each command with its status."""
    # A child starts with its parent's peak of memory, so this is not imported at the top.
    import rewrite
    from rewrite.verify.generator import random_graph

    def write(name: str, clusters: Iterable[Iterable[object]]) -> str:
        (bench.folder / name).write_text("".join(" ".join(map(str, row)) + "\n" for row in clusters))
        return name

    def boxes(side: int, axes: int, count: int) -> Iterator[list[str]]:
        for corner in product(range(count), repeat=axes):
            yield ["_".join(map(str, v)) for v in product(*((k, (k + 1) % side) for k in corner))]

    random = Random(0)
    general = [f"general-{number}.json" for number in range(300)]
    for name in general:
        rewrite.write_graph(random_graph(random), bench.folder / name)
    return {
        "10,000 squares": (["check", bench.squares(10_000), "--proof", "proof.json"], 0),
        "a torus of 10,000 squares": (["check", write("torus.txt", boxes(100, 2, 100))], 1),
        "1,000 cubes": (["check", write("cubes.txt", boxes(11, 3, 10))], 1),
        "all triangles of K40": (["check", write("k40.txt", combinations(range(40), 3))], 1),
        "300 general graphs": (["check", "--json", *general], None),
        "census 5": (["census", 5], 0),
    }


def beside_old(bench: Bench, old: str, graphs: list[str], quick: bool) -> None:
    """The same commands in both releases, in turn. Each has the best of its runs, up to 3 s of them."""
    cases = {
        **{
            f"small, {name}": (["check", file], status) for name, (file, status) in small_files(bench).items()
        },
        **workloads(bench),
        **{os.path.basename(graph): (["check", graph], None) for graph in graphs},
        **({} if quick else {"census 6": (["census", 6], 0)}),
    }
    for name, (words, status) in cases.items():
        ours: list[float] = []
        theirs: list[float] = []
        while len(ours) < 7 and sum(ours) < 3:
            ours.append(bench.run(sys.executable, "-c", OLD, HERE, *words, status=status).seconds)
            theirs.append(bench.run(sys.executable, "-c", OLD, old, *words, status=status).seconds)
        bench.row(name, min(ours), "s")
        bench.row("  ours / c80da59", min(ours) / min(theirs), "", 1)


def main() -> int:
    """Run the parts asked for. The status is 1 if a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quimb", required=True, metavar="PYTHON", help="an interpreter that has quimb")
    parser.add_argument("--old", type=os.path.abspath, metavar="PATH", help="a checkout of c80da59")
    parser.add_argument("graphs", nargs="*", type=os.path.abspath, metavar="GRAPH")
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part only")
    parser.add_argument("--quick", action="store_true", help="leave out the largest inputs")
    parser.add_argument("--cpu", action="store_true", help="use CPU time, for a machine that is busy")
    options = parser.parse_args()
    chosen = options.only or [name for name in PARTS if name != "old" or options.old]
    if "old" in chosen and not options.old:
        parser.error("that part needs --old")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), os.path.abspath(options.quimb), options.cpu)
        if "start-up" in chosen:
            start_up(bench)
        if "check" in chosen:
            checking(bench, options.quick)
        if "old" in chosen:
            beside_old(bench, options.old, options.graphs, options.quick)
    return int(bench.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
