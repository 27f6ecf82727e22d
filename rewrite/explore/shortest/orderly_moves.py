"""The moves toward a named goal, without the reorderings of independent steps.

Grow, Shrink and Factor-Move only prepare a reduction: no named goal looks at what they change. So each can
be put off past any step that does not depend on it, and left out if none does. Some shortest way therefore
has this order, and no other is tried:

- A Grow comes right before a Split whose separator it newly covers, or a Shrink of the clique that it made.
- The next reduction after a Shrink removes the region or changes its children.
- The next reduction after a Factor-Move removes a region that the factor has been in, or is a Link-Death.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from itertools import combinations
from typing import NamedTuple

from rewrite.dsl.loader import shipped
from rewrite.dsl.patch import Patch
from rewrite.dsl.planner import Found
from rewrite.dsl.view import NOTHING, Numbers, View
from rewrite.dsl.workspace import Workspace
from rewrite.explore.moves import Moves, likely_separators, parts_without, splits_at, subsets
from rewrite.explore.shortest.bounds import Bound, Tick
from rewrite.reduction.runner import Runner
from rewrite.reduction.separators import Cut, adjacency
from rewrite.reduction.tactics import kept_whole

# All subsets are listed of up to so many variables, or parts of a region.
MOST = 10


class Waiting(NamedTuple):
    """Since the last reduction: the regions that were `shrunk`, and each factor `moved` with its regions."""

    shrunk: Numbers = NOTHING
    moved: frozenset[tuple[int, int]] = frozenset()

    def is_used_by(self, name: str, patch: Patch) -> bool:
        """Whether a reduction depends on all of these steps."""
        if not self.shrunk <= patch.deleted.union(patch.children):
            return False
        used = {factor for factor, region in self.moved if region in patch.deleted}
        return name == "link-death" or all(factor in used for factor, _ in self.moved)

    def may_split(self, graph: View, region: int) -> bool:
        """`is_used_by` for any Split of the region."""
        touched = graph.parents[region] | {region}
        return self.shrunk <= touched and all((factor, region) in self.moved for factor, _ in self.moved)

    def labels(self, graph: View) -> dict[int, Hashable]:
        """What tells regions apart, given that these steps limit what comes next."""
        return {
            region: (
                cliques,
                graph.factors[region],
                region in self.shrunk,
                *sorted(factor for factor, place in self.moved if place == region),
            )
            for region, cliques in graph.cliques.items()
        }


class Branch(NamedTuple):
    """A runner that has taken one move."""

    run: Runner
    waiting: Waiting = Waiting()


class Batch(NamedTuple):
    """Moves that are listed only once ways of so many `steps`, their own included, are of interest."""

    steps: float
    moves: Callable[[], Iterable[Branch | Batch]]


class OrderlyMoves:
    """Lists the moves in batches. If it has to leave any out, it sets `narrowed` in `moves`."""

    def __init__(self, moves: Moves, bound: Callable[[View, Tick], Bound]) -> None:
        self._moves, self._run = moves, moves.run
        self._tick = moves.run.budget.check
        self._bound = bound
        moves.narrowing = f"of more than {MOST} variables, or parts of a region, only some subsets"

    def bound(self, graph: View) -> Bound:
        """The least that is left to do."""
        return self._bound(graph, self._tick)

    def batches(self, graph: Workspace, waiting: Waiting) -> list[Batch]:
        """All the moves from a graph."""
        reductions, shrinks, total = self.bound(graph)
        return [
            Batch(total, partial(self._reductions, graph, waiting)),
            Batch(reductions + max(shrinks, 1), partial(self._shrinks, graph, waiting)),
            Batch(reductions + shrinks + 1, partial(self._factor_moves, graph, waiting)),
            Batch(reductions + shrinks + 1, partial(self._splits_after_grow, graph, waiting)),
            Batch(reductions + max(shrinks, 1) + 1, partial(self._shrinks_after_grow, graph, waiting)),
        ]

    def _after(self, graph: Workspace, name: str, found: Found) -> Runner:
        self._tick()
        run = self._run.fork(graph)
        run.take(shipped(name), found)
        return run

    def _reductions(self, graph: Workspace, waiting: Waiting) -> Iterator[Branch]:
        for name in ("drop", "merge", "link-death-shortcut", "link-death"):
            for found in self._moves.matches(graph, name):
                if waiting.is_used_by(name, found[1]):
                    yield Branch(self._after(graph, name, found))
        for region in graph.parents:
            for cut in self._cuts(graph, region, covered=True) if waiting.may_split(graph, region) else ():
                yield from (Branch(self._after(graph, "split", f)) for f in splits_at(graph, region, cut))

    def _factor_moves(self, graph: Workspace, waiting: Waiting) -> Iterator[Branch]:
        for found in self._moves.matches(graph, "factor-move"):
            source, factor, _, target = found[0]
            moved = waiting.moved | {(factor, source), (factor, target)}
            yield Branch(self._after(graph, "factor-move", found), waiting._replace(moved=moved))

    def _shrinkable(self, graph: Workspace, waiting: Waiting) -> Iterator[tuple[int, Waiting]]:
        """One reduction changes the children of several outer regions only by a child of them all."""
        for region, parents in graph.parents.items():
            shrunk = waiting.shrunk | {region}
            children = map(graph.children.__getitem__, shrunk)
            if not parents and (len(shrunk) == 1 or frozenset.intersection(*children)):
                yield region, waiting._replace(shrunk=shrunk)

    def _shrinks(self, graph: Workspace, waiting: Waiting) -> Iterator[Branch]:
        for region, after in self._shrinkable(graph, waiting):
            for found in shipped("shrink").find(graph, {"R": region}):
                yield Branch(self._after(graph, "shrink", found), after)

    def _shrinks_after_grow(self, graph: Workspace, waiting: Waiting) -> Iterator[Branch]:
        """What comes of it depends on the cliques that it takes in, and on variables that had none."""
        for region, after in self._shrinkable(graph, waiting):
            variables, cliques = graph.variables[region], graph.cliques[region]
            bare = variables.difference(*cliques)
            grown = (
                (bare & members).union(*(c for c in cliques if len(c) > 1 and c <= members))
                for members in (() if variables in cliques else self._subsets(variables))
            )
            for clique in dict.fromkeys(grown):
                self._tick()
                run = self._run.fork(graph)
                if clique and all(run.attempt(name, R=region, C=clique) for name in ("grow", "shrink")):
                    yield Branch(run, after)

    def _splits_after_grow(self, graph: Workspace, waiting: Waiting) -> Iterator[Batch]:
        """A batch for each cut, since the reductions after it do not depend on the clique that is grown."""
        for region, parents in graph.parents.items():
            if not parents and waiting.may_split(graph, region):
                for cut in self._cuts(graph, region, covered=False):
                    first = next(self._grow_and_split(graph, region, cut, [cut.separator]))
                    steps = 2 + self.bound(first.run.graph).reductions
                    yield Batch(steps, partial(self._grow_and_split, graph, region, cut))

    def _grow_and_split(
        self, graph: Workspace, region: int, cut: Cut, cliques: Iterable[Numbers] | None = None
    ) -> Iterator[Branch]:
        if cliques is None:
            sides = cut.side, graph.variables[region] - cut.separator - cut.side
            cliques = dict.fromkeys(cut.separator | more for side in sides for more in self._subsets(side))
        for clique in cliques:
            self._tick()
            grown = self._run.fork(graph)
            grown.attempt("grow", R=region, C=clique)
            for found in splits_at(grown.graph, region, cut):
                run = self._after(grown.graph, "split", found)
                run.steps[:0] = grown.steps
                yield Branch(run)

    def _cuts(self, graph: Workspace, region: int, *, covered: bool) -> Iterator[Cut]:
        """The ways to divide a region, each from one side, at `covered` separators or at the others."""
        variables, cliques = graph.variables[region], graph.cliques[region]
        joined = kept_whole(graph, region) | cliques
        if variables in joined:
            return
        wholes = sorted(cliques, key=sorted) if covered else [variables]
        if max(map(len, wholes), default=0) > MOST:
            self._moves.narrowed = True
            separators = likely_separators(adjacency(variables, joined), joined)
        else:
            separators = list(dict.fromkeys([NOTHING, *(s for whole in wholes for s in subsets(whole))]))
        for separator in separators:
            if covered == (not separator or graph.covers(region, separator)):
                self._tick()
                rest = parts_without(separator, variables, joined)[1:]
                self._moves.narrowed |= len(rest) > MOST
                for size in range(1, len(rest) + 1) if len(rest) <= MOST else (1, len(rest)):
                    yield from (Cut(separator, NOTHING.union(*some)) for some in combinations(rest, size))

    def _subsets(self, members: Numbers) -> list[Numbers]:
        if len(members) <= MOST:
            return subsets(members)
        self._moves.narrowed = True
        return [NOTHING, members]


class EveryMove:
    """The plain twin: every single step, for any goal and rules. A graph that is no goal needs a step."""

    def __init__(self, moves: Moves) -> None:
        self._moves = moves

    def bound(self, graph: View) -> Bound:
        """The least that is left to do."""
        return Bound(0, 0, 1)

    def batches(self, graph: Workspace, waiting: Waiting) -> list[Batch]:
        """All the moves from a graph."""
        return [Batch(1, lambda: map(Branch, self._moves.successors(graph)))]
