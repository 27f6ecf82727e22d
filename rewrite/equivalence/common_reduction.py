"""The rule steps that bring two graphs of one model to a common graph, or cut one into small regions.

Each is split as far as it goes, and then across the chords that the other has.
"""

from __future__ import annotations

from collections import Counter, defaultdict

from rewrite.algorithms.sets import components
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.dsl.view import Numbers
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction import tactics
from rewrite.reduction.reduce import derive
from rewrite.reduction.runner import Runner, Tactic
from rewrite.reduction.separators import Cut
from rewrite.reduction.steps import Step

Pairs = list[tuple[str, str]]

# These take single steps of the six operators, and no derived ones.
SPLITTING = [
    Tactic(tactics.drop_or_merge),
    Tactic(tactics.split_outer_like_inner),
    Tactic(tactics.split_inner),
    Tactic(tactics.split_outer_exactly),
    Tactic(tactics.cut_shortcuts, below=True),
    Tactic(tactics.cut_loops, below=True),
    Tactic(tactics.split_outer),
]


def triangulated(graph: RegionGraph, budget: Budget) -> tuple[list[Step], RegionGraph]:
    """The steps that split a graph as far as it goes, with new chords, and the graph after them."""
    # The derived rules take a large base apart far sooner than single splits.
    start = derive(graph, "rg", budget)
    run = Runner(start.result, budget)
    run.saturate([*SPLITTING, Tactic(tactics.triangulate_outer)])
    return [*start.steps, *run.steps], run.graph.graph()


def meeting_steps(first: RegionGraph, second: RegionGraph, budget: Budget) -> list[list[Step]] | None:
    """The steps of each of two equivalent graphs after which they have the same regions, if any are found.

    Two triangulations of one loop have none: they come from a common graph, but reduce to none.
    """
    ours, theirs = runs = Runner(first, budget), Runner(second, budget)
    try:
        if not _are_alike(ours.graph, theirs.graph):
            ours.saturate(SPLITTING)
            theirs.saturate(SPLITTING)
        while not _are_alike(ours.graph, theirs.graph):
            taken = len(ours.steps) + len(theirs.steps)
            split_like(ours, theirs.graph)
            split_like(theirs, ours.graph)
            if len(ours.steps) + len(theirs.steps) == taken:
                return None
        if pairs := _pairs(ours.graph, theirs.graph):
            move_factors_like(ours, theirs.graph, pairs)
            grow_like(ours, theirs.graph, pairs)
            grow_like(theirs, ours.graph, [(other, one) for one, other in pairs])
    except OutOfBudget:
        return None
    return [run.steps for run in runs]


def _are_alike(first: Workspace, second: Workspace) -> bool:
    ours, theirs = (
        Counter(graph.cliques[id] if above else graph.variables[id] for id, above in graph.parents.items())
        for graph in (first, second)
    )
    return ours == theirs


def _pairs(first: Workspace, second: Workspace) -> Pairs | None:
    """The outer regions of two graphs that are alike, if their variables tell which belong together."""
    ours, theirs = (
        {graph.variables[id]: graph.id(id) for id, above in graph.parents.items() if not above}
        for graph in (first, second)
    )
    if len(ours) < sum(not above for above in first.parents.values()):
        return None
    return sorted((id, theirs[variables]) for variables, id in ours.items())


def split_like(run: Runner, other: Workspace) -> None:
    """Split outer regions at the cliques of the other graph's inner regions, which number variables alike."""
    chords: dict[int, set[Numbers]] = defaultdict(set)
    for region, parents in other.parents.items():
        for clique in other.cliques[region] if parents else ():
            chords[min(clique)].add(clique)

    def visit(run: Runner, region: int) -> None:
        variables = run.graph.variables[region]
        if run.graph.parents[region] or variables in (needed := tactics.kept_whole(run.graph, region)):
            return
        inside = [chord for variable in variables for chord in chords[variable] if chord < variables]
        for chord in sorted(inside, key=lambda members: (len(members), sorted(members))):
            run.budget.check()
            parts = components([*(members - chord for members in needed), *([v] for v in variables - chord)])
            if len(parts) > 1:
                side = min(parts, key=lambda part: (len(part), min(part)))
                tactics.split_at(run, region, Cut(chord, frozenset(sorted(side))))
                return

    run.saturate([*SPLITTING, Tactic(visit)])


def move_factors_like(run: Runner, other: Workspace, pairs: Pairs) -> None:
    """Give the outer regions their partners' factors, so that the two ends can be seen to be one graph."""
    graph = run.graph
    region_of = {graph.id(number): number for number in graph.parents}
    partner = {theirs: region_of[ours] for ours, theirs in pairs}
    for factor, scope in enumerate(graph.scopes):
        run.budget.check()
        for below, top in _route(graph, scope, graph.homes[factor], partner[other.id(other.homes[factor])]):
            run.attempt("factor-move", P=graph.homes[factor], f=factor, D=below, Q=top)


def grow_like(run: Runner, other: Workspace, pairs: Pairs) -> None:
    """Give the outer regions their partners' cliques."""
    ours = {run.graph.id(number): number for number in run.graph.parents}
    theirs = {other.id(number): number for number in other.parents}
    for id, partner in pairs:
        for clique in sorted(other.cliques[theirs[partner]], key=sorted):
            run.attempt("grow", R=ours[id], C=clique)


def _route(graph: Workspace, scope: Numbers, start: int, end: int) -> list[tuple[int, int]]:
    """The fewest Factor-Moves between two outer regions, each as a region below and the next home."""
    routes: dict[int, list[tuple[int, int]]] = {start: []}
    passed: set[int] = set()
    pending = [start]
    for top in pending:
        if end in routes:
            break
        for below in sorted(graph.beyond(graph.children, graph.children[top]) - passed):
            if graph.covers(below, scope):
                passed.add(below)
                for other in sorted(graph.beyond(graph.parents, graph.parents[below]) - routes.keys()):
                    if not graph.parents[other]:
                        routes[other] = [*routes[top], (below, other)]
                        pending.append(other)
    return routes.get(end, [])
