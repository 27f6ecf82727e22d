"""What a witness costs beside the reduction alone, and the time of the census and of repair.

    python benchmarks/witnesses.py [GRAPH ...]

Any graph files that are named are measured too. All times are processor seconds, in this process.
"""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable, Iterator
from itertools import combinations, product
from pathlib import Path
from typing import Any

import rewrite
from rewrite.graph.families.loops import loop_graph
from rewrite.singularity.witness.find import find_witness


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """The result of a call, and its seconds."""
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def windows(shape: tuple[int, ...], width: int, *, wrap: bool) -> list[list[str]]:
    """Every box of `width` variables a side in a grid of this `shape`."""
    cells = {cell: str(index) for index, cell in enumerate(product(*map(range, shape)))}
    offsets = list(product(range(width), repeat=len(shape)))
    return [
        [cells[tuple((a + b) % n for a, b, n in zip(corner, step, shape, strict=True))] for step in offsets]
        for corner in product(*(range(n if wrap else n - width + 1) for n in shape))
    ]


def graphs(paths: list[Path]) -> Iterator[tuple[str, rewrite.RegionGraph]]:
    """The singular graphs to measure."""
    yield "all triangles of K60", rewrite.from_clusters(combinations(range(60), 3))
    yield "cubes of a 30x30x30 grid", rewrite.from_clusters(windows((30, 30, 30), 2, wrap=False))
    yield "3x3 windows on a 40x40 torus", rewrite.from_clusters(windows((40, 40), 3, wrap=True))
    yield "squares of a 300x300 torus", rewrite.from_clusters(windows((300, 300), 2, wrap=True))
    squares = windows((100, 100), 2, wrap=True)
    yield "loops of a 100x100 torus", loop_graph([a, b, d, c] for a, b, c, d in squares)
    for path in paths:
        yield path.name, rewrite.read_graph(path)


def main() -> None:
    """Print the table, and then the census and a repair."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("graphs", nargs="*", type=Path, metavar="GRAPH")
    print("| graph | variables in the witness | reduction, s | search, s | ratio | replay of both, s |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, graph in graphs(parser.parse_args().graphs):
        stuck, reducing = timed(rewrite.check, graph, seconds=0)
        if stuck.core is None:
            continue
        witness, searching = timed(find_witness, stuck.core, seconds=math.inf)
        found = (
            {"evidence": "witness", "verdict": "singular", "witness": witness.to_json()} if witness else {}
        )
        replay, replaying = timed(rewrite.replay, {**stuck.proof.data, **found})
        if not replay.valid:
            raise SystemExit(f"{name}: {replay.reason}")
        size = f"{len(witness.variables):,}" if witness else "none found"
        figures = f"{reducing:.3f} | {searching:.3f} | {searching / reducing:.2f} | {replaying:.3f}"
        print(f"| {name} | {size} | {figures} |", flush=True)
    print("\n{}: {:.1f} s".format(*timed(rewrite.census, 6)), flush=True)
    for name, clusters in (
        ("all triangles of K7", combinations(range(7), 3)),
        ("cubes of a 10x10x10 grid", windows((10, 10, 10), 2, wrap=False)),
        ("squares of a 100x100 torus", windows((100, 100), 2, wrap=True)),
    ):
        print("{}: {}: {:.1f} s".format(name, *timed(rewrite.repair, rewrite.from_clusters(clusters))))


if __name__ == "__main__":
    main()
