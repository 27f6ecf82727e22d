"""The time to check a reduction, beside the time to find it. Both are CPU times in one process.

Each reduction is checked twice: as it is saved, and with every step known by its effect alone, as those of
a user's rules are. Give the sides of the grids, as in `python benchmarks/replay.py 16 32 100`.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from random import Random
from time import process_time
from typing import TypeVar

import numpy as np

import rewrite
from rewrite.dsl.loader import shipped, shipped_names

T = TypeVar("T")

# A step that detaches a region from the base takes the whole base from it, and its effect costs as much.
LARGEST_BY_EFFECT = {"squares": 100, "tree EP": 32}


def timed(call: Callable[[], T]) -> tuple[T, float]:
    """The result of a call, and its CPU seconds."""
    gc.collect()
    start = process_time()
    return call(), process_time() - start


@contextmanager
def as_users_rules() -> Iterator[None]:
    """Make the engine write out the effect of each step."""
    for name in shipped_names():
        shipped(name).shipped = False
    try:
        yield
    finally:
        for name in shipped_names():
            shipped(name).shipped = True


def squares(side: int) -> rewrite.RegionGraph:
    """The faces of a grid, with their inner regions."""
    corners = ((0, 0), (0, 1), (1, 0), (1, 1))
    faces = ([f"{r + i}.{c + j}" for i, j in corners] for r in range(side) for c in range(side))
    graph = rewrite.from_clusters(faces)
    return rewrite.RegionGraph(graph, graph.links)


def tree_ep(side: int) -> rewrite.RegionGraph:
    """The EP-graph over the strongest spanning tree of a grid with random couplings."""
    random = Random(0)
    rows = [[f"{r}.{c}" for c in range(side)] for r in range(side)]
    edges = [pair for line in (*rows, *zip(*rows, strict=True)) for pair in pairwise(line)]
    tables = [(edge, np.exp(random.gauss(0, 1) * np.array([[1, -1], [-1, 1]]))) for edge in edges]
    return rewrite.build("ep:tree", rewrite.Model(tables))


def row(name: str, graph: rewrite.RegionGraph, side: int) -> str:
    """One line of the table."""

    def search() -> rewrite.Proof:
        return rewrite.reduce(graph, "singletons" if name == "squares" else "rg").proof

    def check(proof: rewrite.Proof) -> float:
        result, seconds = timed(lambda: rewrite.replay(proof))
        assert result.valid, result.reason
        return seconds

    proof, finding = timed(search)
    steps, checking = len(proof.data["steps"]), check(proof)
    by_effect = "-"
    if side <= LARGEST_BY_EFFECT[name]:
        with as_users_rules():
            proof = search()
        by_effect = f"{1000 * check(proof) / len(proof.data['steps']):.2f}"
    return (
        f"| {name}, {side}x{side} | {steps:,} | {finding:.2f} | {checking:.2f} | {checking / finding:.2f} "
        f"| {by_effect} |"
    )


def main(sides: list[int]) -> None:
    """Print the table."""
    for graph, goal in ((squares(3), "singletons"), (tree_ep(3), "rg")):
        rewrite.replay(rewrite.reduce(graph, goal).proof)  # type: ignore[arg-type]
    print("| graph | steps | search, s | replay, s | ratio | by effect, ms a step |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, make in (("squares", squares), ("tree EP", tree_ep)):
        for side in sides:
            print(row(name, make(side), side), flush=True)


if __name__ == "__main__":
    main(list(map(int, sys.argv[1:])) or [16, 32, 100])
