"""One batch of tests of one rule: the unit of work that a worker gets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import islice
from random import Random
from typing import Any, TypedDict

from rewrite.dsl.loader import parse_rules
from rewrite.dsl.rule import CompiledRule, Match
from rewrite.dsl.workspace import Workspace
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.verify.judging.invariants import FREE_ENERGY, judge
from rewrite.verify.judging.small_graph import SmallGraph, subsets
from rewrite.verify.sampling.growth import Sample, result_of, walks

# Equal free energies have equal fixed points, so computing them is a cross-check, and far dearer.
FIXED_POINTS_EVERY = 20
# In so many graphs of a batch, of so few regions, a step that cannot be judged is tried with more factors.
_MOST_PURSUED, _SMALL = 10, 8


class Trial(TypedDict):
    """What a batch found. `failure` is the graph at which it stopped."""

    counts: dict[str, int]
    residual: float
    failure: dict[str, Any] | None


@lru_cache(maxsize=32)
def rule_in(text: str) -> CompiledRule:
    """The rule that a worker was sent."""
    return parse_rules(text)[0]


def _exposed(rule: CompiledRule, graph: RegionGraph, match: Match) -> RegionGraph | None:
    """The graph with all the small factors that the match allows, if the step is then shown to be wrong.

    Two free energies may differ only where no factor looks.
    """

    def step(graph: RegionGraph) -> RegionGraph | None:
        workspace = Workspace(graph)
        found = next(rule.find(workspace, rule.numbered(workspace, match)), None)
        return result_of(workspace, found[1]) if found else None

    for id in graph.outer:
        for scope in (scope for scope in subsets(graph[id].variables) if 1 < len(scope) < 4):
            fuller = Region(
                id, graph[id].cliques, {**dict(graph[id].factors), str(len(graph.factors)): scope}
            )
            other = unchecked({**graph.regions, id: fuller}.values(), graph.links)
            graph = graph if step(other) is None else other
    result = step(graph)
    return graph if result is not None and judge(SmallGraph(graph), result).broken else None


def run_trial(text: str, seed: int, all_fixed_points: bool, batch: Sequence[int]) -> Trial:
    """Test every match of the rule in `text` on the graphs of a batch, which is its number and its size."""
    rule, (number, size) = rule_in(text), batch
    return judged(rule, islice(walks(rule, Random(f"{seed} {number}")), size), all_fixed_points, number)


def judged(rule: CompiledRule, samples: Iterable[Sample], all_fixed_points: bool, turn: int = 0) -> Trial:
    """Judge each match, up to the first failure. The `turn` varies those whose fixed points are computed."""
    counts: Counter[str] = Counter()
    trial: Trial = {"counts": counts, "residual": 0.0, "failure": None}
    pursued, last_pursued = 0, None
    for graph, workspace, matches in samples:
        counts["graphs"] += 1
        if not matches:
            continue
        counts["fired"] += 1
        before = SmallGraph(graph)
        sampled = None
        if graph.factors:
            counts["with factors"] += 1
            if counts["with factors"] % FIXED_POINTS_EVERY == 1:
                sampled = (turn + counts["graphs"]) % len(matches)
        for index, (values, patch) in enumerate(matches):
            judgement = judge(
                before, result_of(workspace, patch), numerically=all_fixed_points or index == sampled
            )
            counts["applications"] += 1
            counts.update(judgement.kept)
            if judgement.broken:
                trial["failure"] = graph_to_json(graph)
                return trial
            if FREE_ENERGY not in judgement.kept:
                counts["undecided"] += 1
                if pursued < _MOST_PURSUED and len(graph) <= _SMALL and last_pursued is not graph:
                    pursued, last_pursued = pursued + 1, graph
                    if fuller := _exposed(rule, graph, rule.named(workspace, values)):
                        trial["failure"] = graph_to_json(fuller)
                        return trial
            trial["residual"] = max(trial["residual"], judgement.residual)
    return trial
