"""Reducing a graph without factors to its core, by the quickest sound way."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from rewrite.algorithms.peeling import peel
from rewrite.algorithms.sets import maximal
from rewrite.core.budget import Budget
from rewrite.formats.report import warn
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region import Clique, Region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.singularity import peeling
from rewrite.singularity.closedness import clusters_of
from rewrite.singularity.erasure import Erasure, erase_pairs
from rewrite.singularity.peeling import Step

if TYPE_CHECKING:
    from rewrite.reduction.reduce import Rules
    from rewrite.reduction.strategies import Strategy


@dataclass(frozen=True)
class Reduced:
    """The `steps` that leave single variables and `core`, which is None if they leave nothing else.

    None of the paper's operators applies to an `irreducible` core. A `standard` one is also a loop-graph,
    or closed under intersection, as all are that a fast path leaves. Where the rule engine took the
    last step, `whole` is its graph: further steps start there, so as not to reuse a single variable's id.
    """

    steps: list[Step]
    core: RegionGraph | None
    standard: bool = False
    irreducible: bool = False
    whole: RegionGraph | None = None

    def after(self, steps: Iterable[Step]) -> Reduced:
        """The same reduction, with `steps` before its own."""
        return replace(self, steps=[*steps, *self.steps])


def from_erasure(erasure: Erasure[str], states: Mapping[str, int]) -> Reduced:
    """What pair erasure left. If that has variables of one state, it goes on without them."""
    if not erasure.core:
        return Reduced(erasure.steps, None)
    clusters = [frozenset(cluster) for cluster in erasure.core]
    core = ClusterGraph(clusters, (), _states_in(clusters, states))
    if fixed := one_state_variables(core):
        rest = erase_pairs(maximal(cluster - fixed for cluster in clusters))
        return from_erasure(rest, states).after([*erasure.steps, fix_step(fixed)])
    return Reduced(erasure.steps, core, standard=True, irreducible=True)


def by_fast_path(graph: RegionGraph) -> Reduced | None:
    """Reduce a graph that is acyclic, a loop-graph, or closed under intersection. None for any other."""
    if (steps := peeling.prune(graph)) is not None:
        return Reduced(steps, None)
    if (loops := peeling.loops_of(graph)) is not None:
        peeled = peel(loops)
        steps = [{"rule": "peel", "loop": id, "edge": sorted(graph[e].variables)} for id, e in peeled.items()]
        left = {id: edges for id, edges in loops.items() if id not in peeled}
        core = peeling.loop_graph_of(graph, left) if left else None
        return Reduced([{"rule": "loops"}, *steps], core, standard=True, irreducible=True)
    if (clusters := clusters_of(graph)) is not None:
        return from_erasure(erase_pairs(clusters), graph.states).after([{"rule": "clusters"}])
    return None


def by_rules(
    graph: RegionGraph,
    rules: Rules,
    seconds: float | None,
    *,
    strategy: Strategy | None = None,
    expand: bool = False,
) -> Reduced:
    """Reduce with the rule files."""
    from rewrite.reduction.reduce import derive

    derivation = derive(graph, "singletons", Budget(seconds), rules=rules, strategy=strategy, expand=expand)
    if strategy is not None and derivation.stopped in ("circle", "step limit"):
        warn(" ".join(["your strategy was stopped early.", *derivation.obstacles]))
    result = derivation.result
    kept = [r for r in result if len(r.variables) > 1 or result.parents(r.id) or result.children(r.id)]
    states = _states_in((region.variables for region in kept), graph.states)
    core = unchecked(kept, result.links, states) if kept else None
    return Reduced(list(derivation.steps), core, irreducible=derivation.stopped == "stuck", whole=result)


def one_state_variables(graph: RegionGraph) -> Clique:
    """The variables that cannot vary."""
    return frozenset(variable for variable, count in graph.states.items() if count == 1)


def fix_step(variables: Clique) -> Step:
    """The step that leaves out variables of one state."""
    return {"rule": "fix", "variables": sorted(variables)}


def without_variables(graph: RegionGraph, fixed: Clique) -> RegionGraph | None:
    """The graph after `fix_step`, or None if no region is left."""
    kept = [
        Region(region.id, (clique - fixed for clique in region.cliques))
        for region in graph
        if not region.variables <= fixed
    ]
    links = [(parent, child) for parent, child in graph.links if not graph[child].variables <= fixed]
    states = {variable: count for variable, count in graph.states.items() if variable not in fixed}
    return unchecked(kept, links, states) if kept else None


def _states_in(sets: Iterable[Clique], states: Mapping[str, int]) -> dict[str, int]:
    variables = set().union(*sets) if states else set()
    return {variable: count for variable, count in states.items() if variable in variables}
