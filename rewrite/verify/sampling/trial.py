"""One batch of tests of one rule: the unit of work that a worker gets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from random import Random
from typing import Any, TypedDict

from rewrite.dsl.loader import parse_rules
from rewrite.dsl.patch import Patch
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.workspace import Workspace
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.judging.invariants import FREE_ENERGY, judge
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.sampling.growth import walks

# Equal free energies have equal fixed points, so computing them is a cross-check, and far dearer.
FIXED_POINTS_EVERY = 20


class Trial(TypedDict):
    """What a batch found. `failure` is the graph at which it stopped."""

    counts: dict[str, int]
    residual: float
    failure: dict[str, Any] | None


def result_of(workspace: Workspace, patch: Patch) -> RegionGraph:
    """The graph after a step, valid or not. The workspace stays as it is."""
    changed = workspace.copy()
    changed.apply(patch)
    return changed.graph()


@lru_cache(maxsize=32)
def _rule(text: str) -> CompiledRule:
    return parse_rules(text)[0]


def run_trial(text: str, seed: int, all_fixed_points: bool, batch: Sequence[int]) -> Trial:
    """Test every match of the rule in `text` on the graphs of a batch, which is its number and its size."""
    number, size = batch
    counts: Counter[str] = Counter()
    trial: Trial = {"counts": counts, "residual": 0.0, "failure": None}
    for graph, workspace, matches in islice(walks(_rule(text), Random(f"{seed} {number}")), size):
        counts["graphs"] += 1
        if not matches:
            continue
        counts["fired"] += 1
        before = SmallGraph(graph)
        sampled = None
        if graph.factors:
            counts["with factors"] += 1
            if counts["with factors"] % FIXED_POINTS_EVERY == 1:
                sampled = (number + counts["graphs"]) % len(matches)
        for index, (_, patch) in enumerate(matches):
            judgement = judge(
                before, result_of(workspace, patch), numerically=all_fixed_points or index == sampled
            )
            counts["applications"] += 1
            counts.update(judgement.kept)
            if judgement.broken:
                trial["failure"] = graph_to_json(graph)
                return trial
            counts["undecided"] += FREE_ENERGY not in judgement.kept
            trial["residual"] = max(trial["residual"], judgement.residual)
    return trial
