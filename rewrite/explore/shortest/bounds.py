"""Lower bounds on the steps from a graph to a goal. They rest on what the six operators cannot do.

No step makes an outer region inner, changes an inner region's cliques, or gives a region new variables.
Counting numbers change only in the regions that a Split makes or a Merge joins.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from rewrite.algorithms.holders import Holders
from rewrite.algorithms.sets import components, maximal, reachable
from rewrite.dsl.view import NOTHING, Cliques, Numbers, View
from rewrite.energy.entropy import expand

Tick = Callable[[], None]
Anchors = frozenset[tuple[int, Numbers]]

# The sets of cliques that `_left_out` looks at. Where it stops, it still has a bound.
_TRIES = 200


class Bound(NamedTuple):
    """Any way to the goal has at least so many `reductions`, so many `shrinks`, and `total` steps.

    A reduction is a Drop, Merge, Link-Death or Split. Their bound does not depend on the outer cliques or on
    the places of factors that can move. It is infinite if there is no way.
    """

    reductions: float
    shrinks: int
    total: float


def to_singletons(graph: View, tick: Tick) -> Bound:
    """Count the Splits and Shrinks that are needed, and a Drop or a Merge for each region too many.

    Only a Split with an empty separator disconnects variables, and it adds one region. Any other adds two.
    The last region on a maximal set of variables goes only by a Split.
    """
    tick()
    sets = list(graph.variables.values())
    parts, tops = components(sets), [members for members in maximal(sets) if len(members) > 1]
    variables = sum(map(len, parts))
    separating = _separators_needed(graph)
    others = max(variables - len(parts), len(tops) - separating)
    reductions = max(
        2 * others + 3 * separating + len(sets) - variables, sum(len(members) > 1 for members in sets)
    )
    # A clique stays covered until a Shrink, in a region that holds it. One Shrink serves two after a Grow.
    cliques = maximal(clique for own in graph.cliques.values() for clique in own if len(clique) > 1)
    holders = Holders(dict(enumerate(tops)))
    private = Counter(places[0] for places in map(list, map(holders, cliques)) if len(places) == 1)
    shrinks = len(private) or min(len(cliques), 1)
    return Bound(reductions, shrinks, reductions + shrinks + sum(count > 1 for count in private.values()))


def _separators_needed(graph: View) -> int:
    """The counting numbers of the inner regions on one set must come to sum to zero.

    Outside the inner regions that are not complete, only a Split of an outer region at that very set
    lowers the sum, and by one.
    """
    sums: Counter[Numbers] = Counter()
    for region, parents in graph.parents.items():
        if parents:
            sums[graph.variables[region]] += graph.count(region)
    unsettled = Holders(_incomplete(graph))
    return sum(total for members, total in sums.items() if total > 0 and not unsettled(members))


def _incomplete(graph: View) -> dict[int, Numbers]:
    inner = ((region, graph.variables[region]) for region, parents in graph.parents.items() if parents)
    return {region: variables for region, variables in inner if variables not in graph.cliques[region]}


class _Plan(NamedTuple):
    """The `steps` on an inner region and its pieces, and the `other_steps` that these need.

    Of those, so many are `outer_splits`, each of which serves two inner regions at most.
    """

    steps: float
    other_steps: int = 0
    outer_splits: int = 0


def to_region_graph(graph: View, tick: Tick) -> Bound:
    """Each inner region that is not complete has its own steps, and may share those that prepare them."""
    incomplete = _incomplete(graph)
    holders = Holders(incomplete)
    own = shared = most = 0.0
    for region, variables in incomplete.items():
        tick()
        near = {other for variable in variables for other in holders.of[variable]} - {region}
        is_alone = all(graph.covers(region, variables & incomplete[other]) for other in near)
        plans = _plans(graph, region, tick) if is_alone else [_Plan(1)]
        least = min(plan.steps for plan in plans)
        if least == inf:
            return Bound(inf, 0, inf)
        own += least
        shared += min(plan.steps + plan.outer_splits / 2 for plan in plans)
        most = max(most, min(plan.steps + plan.other_steps for plan in plans) - least)
    steps = max(own + most, -(-shared // 1))
    return Bound(steps, 0, steps)


def _plans(graph: View, region: int, tick: Tick) -> list[_Plan]:
    """What it costs to split an inner region into pieces, each of which is complete or is then removed.

    A gap is a set of its variables that no clique of it holds, and no other incomplete inner region has one.
    The other regions that hold a gap fall into linked sides, and no step joins two sides. A piece has a
    parent from each side, until an outer region of that side is merged into it: one with just its variables,
    and no other child that holds a gap. With one side left, it takes a last step to remove. A side never
    leaves a piece that holds one of its anchors.
    """
    variables, cliques = graph.variables[region], graph.cliques[region]

    def holds_a_gap(other: int) -> bool:
        return not graph.covers(region, variables & graph.variables[other])

    sides: list[set[int]] = []
    side_of: dict[int, int] = {}
    for parent in graph.parents[region]:
        if parent not in side_of:
            tick()
            sides.append(_linked(graph, parent, region, holds_a_gap))
            side_of.update(dict.fromkeys(sides[-1], len(sides) - 1))
    if len(sides) == 1:
        return [_Plan(1)]
    anchors = _anchors(graph, region, side_of, tick)
    loops = _loops(cliques)
    if any(len({side for side, scope in anchors if scope <= loop}) > 1 for loop in loops):
        return [_Plan(inf)]
    fitting = [r for r in side_of if not graph.parents[r] and graph.variables[r] <= variables]
    scopes: list[list[Numbers]] = [[] for _ in sides]
    for side, scope in anchors:
        scopes[side].append(scope)
    free = [r for r in fitting if not any(map(graph.variables[r].issuperset, scopes[side_of[r]]))]
    ready = [r for r in free if not any(map(holds_a_gap, graph.children[r] - {region}))]
    other_steps, outer_splits = (
        max(len(sides) - 1 - len(set(map(side_of.get, regions))), 0) for regions in (ready, free)
    )
    # To remove a second piece instead takes a Split, and again a step for each side.
    removing = len(sides) + _left_out(cliques, anchors, most=len(sides) + 1)
    return [_Plan(inf if loops else len(cliques) - 1), _Plan(removing, other_steps, outer_splits)]


def _linked(graph: View, start: int, barred: int, accept: Callable[[int], bool]) -> set[int]:
    def neighbours(region: int) -> list[int]:
        return [r for r in graph.parents[region] | graph.children[region] if r != barred and accept(r)]

    return reachable([start], neighbours)


def _anchors(graph: View, region: int, side_of: dict[int, int], tick: Tick) -> Anchors:
    """Each factor on a gap, with its side. Wherever it moves, its scope's holders link it to a parent."""
    found = set()
    for home, side in side_of.items():
        for scope in map(graph.scopes.__getitem__, graph.factors[home]):
            if scope <= graph.variables[region] and not graph.covers(region, scope):
                tick()
                tied = _linked(graph, home, region, lambda r, scope=scope: scope <= graph.variables[r])  # type: ignore[misc]
                if not tied.isdisjoint(graph.parents[region]):
                    found.add((side, scope))
    return frozenset(found)


@lru_cache(maxsize=1 << 12)
def _loops(cliques: Cliques) -> list[Numbers]:
    """The variables of each part that no Split divides, and that is not complete."""
    return [NOTHING.union(*atom) for atom in expand(cliques) if len(atom) > 1]


@lru_cache(maxsize=1 << 12)
def _left_out(cliques: Cliques, anchors: Anchors, most: int) -> int:
    """The fewest cliques, up to `most`, to split off so that the rest holds anchors of one side at most."""
    holders = Holders({clique: clique for clique in cliques}).of
    order = sorted(anchors, key=lambda anchor: (len(anchor[1]), sorted(anchor[1]), anchor[0]))
    queue: list[tuple[int, Cliques]] = [(0, frozenset())]
    for _ in range(_TRIES):
        size, gone = heappop(queue)
        held = [(side, scope) for side, scope in order if not any(gone.issuperset(holders[v]) for v in scope)]
        rival = next((scope for side, scope in held if side != held[0][0]), None)
        if rival is None or size >= most:
            break
        for variable in held[0][1] | rival:
            more = gone.union(holders[variable])
            heappush(queue, (len(more), more))
    return min(size, most)


BOUNDS: dict[str, Callable[[View, Tick], Bound]] = {"rg": to_region_graph, "singletons": to_singletons}
