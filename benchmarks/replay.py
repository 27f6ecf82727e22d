"""The time to check a reduction, beside the time to find it. Both are CPU times in one process.

Each reduction is checked twice: as it is saved, and with every step known by its effect alone, as those of
a user's rules are. Give the sides of the grids, as in `python benchmarks/replay.py 16 32 100`.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from random import Random
from time import process_time
from typing import TypeVar

import numpy as np

import rewrite
from rewrite.dsl.loader import shipped, shipped_names
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region_graph import uniform
from rewrite.reduction.steps import take_step

T = TypeVar("T")

# The effect of each Factor-Move spells out a region on the whole base, so together they are quadratic.
LARGEST_BY_EFFECT = {"squares": 100, "tree EP": 16}


def timed(call: Callable[[], T]) -> tuple[T, float]:
    """The result of a call, and its CPU seconds."""
    gc.collect()
    start = process_time()
    return call(), process_time() - start


def by_effects(derivation: rewrite.Derivation) -> rewrite.Proof:
    """The same steps, taken again as those of a user's rules, which write out their effects."""
    rules = {name: CompiledRule(shipped(name).program, shipped=False) for name in shipped_names()}
    graph, steps = Workspace(uniform(derivation.graph) if derivation.uniform else derivation.graph), []
    for step in derivation.steps:
        rule = rules[step["rule"]]
        steps.append(take_step(graph, rule, next(rule.find(graph, rule.numbered(graph, step["match"])))))
    return replace(derivation, steps=tuple(steps), result=graph.graph()).proof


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

    def search() -> tuple[rewrite.Derivation, rewrite.Proof]:
        derivation = rewrite.reduce(graph, "singletons" if name == "squares" else "rg")
        return derivation, derivation.proof

    def check(proof: rewrite.Proof) -> float:
        result, seconds = timed(lambda: rewrite.replay(proof))
        assert result.valid, result.reason
        return seconds

    (derivation, proof), finding = timed(search)
    steps, checking = len(proof.data["steps"]), check(proof)
    by_effect = "-"
    if side <= LARGEST_BY_EFFECT[name]:
        by_effect = f"{1000 * check(by_effects(derivation)) / steps:.2f}"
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
