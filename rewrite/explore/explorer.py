"""Stepping through reductions, and searching over them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, get_args

from rewrite.algorithms.catalogue import Catalogue
from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.memory import collector_paused
from rewrite.core.names import quoted
from rewrite.dsl import types
from rewrite.dsl.loader import shipped, shipped_names
from rewrite.dsl.rule import CompiledRule, Match, compiled
from rewrite.dsl.workspace import Workspace
from rewrite.explore import tactic_routes as incumbents
from rewrite.explore.best_first import End, Ended, Space
from rewrite.explore.complete_match import resolve
from rewrite.explore.move_text import format_move
from rewrite.explore.moves import OPERATORS, Kind, Moves, by_name
from rewrite.explore.shortest.bounds import BOUNDS
from rewrite.explore.shortest.orderly_moves import EveryMove, OrderlyMoves
from rewrite.explore.shortest.search import ShortestWay
from rewrite.graph.region_graph import RegionGraph, uniform
from rewrite.reduction.derivation import Derivation, Goal
from rewrite.reduction.goals import GOALS
from rewrite.reduction.reduce import Rules, reduce
from rewrite.reduction.runner import Runner
from rewrite.reduction.steps import take_step

if TYPE_CHECKING:
    import networkx as nx

MAX_GRAPHS = 100_000
SECONDS = 20.0


@dataclass(frozen=True)
class Move:
    """A rule's name, and a match at which it applies. As text, it is a line of a script."""

    rule: str
    match: Mapping[str, Any]

    def __str__(self) -> str:
        return format_move(self.rule, self.match)


@dataclass(frozen=True, repr=False)
class Exploration:
    """What a search `found`, among so many distinct `graphs`, by the `moves` that it describes.

    It `stopped` at a limit, or "finished". It is `exhaustive` if it finished, and left out no move on
    account of a region's size: then no better or further result can be reached by such moves.

    `shortest` also gives the `step_range` in which it has proved the fewest steps to lie. Its top is None if
    no way was found, and the whole is None if there is no way.
    """

    found: tuple[Derivation, ...]
    graphs: int
    stopped: Ended
    exhaustive: bool
    moves: str
    _space: Space = field(compare=False)
    step_range: tuple[int, int | None] | None = None

    def to_networkx(self) -> nx.DiGraph[int]:
        """The graphs that were seen, with 0 as the start, and an edge with its `steps` for each move.

        A node has its `graph`, its `depth` in steps, and whether it was `expanded`: had its moves listed.
        """
        space = self._space.links()
        for number, node in enumerate(self._space.nodes):
            graph = self._space.graph(number).graph()
            space.add_node(number, graph=graph, depth=node.depth, expanded=node.is_expanded)
        return space

    def __repr__(self) -> str:
        extent = "exhaustive" if self.exhaustive else "not exhaustive"
        return f"<Exploration: found {len(self.found):,} among {self.graphs:,} graphs, {extent}>"


class Explorer:
    """A graph, and the steps taken from it so far. Searches start from `graph` and take no step.

    The moves are the paper's six operators and `rules`. With `uniform`, the factors are removed first.

    >>> import rewrite
    >>> explorer = Explorer(rewrite.from_clusters(["ab", "bc"]))
    >>> [str(move) for move in explorer.moves()]
    ['shrink R=a_b C=a,b', 'shrink R=b_c C=b,c']
    >>> explorer.apply("shrink", {"R": "a_b"})
    >>> len(explorer.shortest("singletons").found[0].steps)
    6
    """

    def __init__(self, graph: RegionGraph, *, rules: Rules = (), uniform: bool = False) -> None:
        self._given_rules = list(rules.values() if isinstance(rules, Mapping) else rules)
        given = map(compiled, self._given_rules)
        self._extra = [rule for rule in given if not (rule.shipped and rule.name in OPERATORS)]
        self._rules = by_name(self._extra)
        start = Derivation(graph, (), graph)
        self._history = [_without_factors(start) if uniform else start]

    @property
    def graph(self) -> RegionGraph:
        """The graph as it stands."""
        return self.derivation.result

    @property
    def derivation(self) -> Derivation:
        """The steps so far, with their proof."""
        return self._history[-1]

    def moves(self) -> list[Move]:
        """The steps that apply. In regions of over seven variables, only the likely Splits and Grows."""
        run = Runner(self.graph)
        names = {rule: name for name, rule in self._rules.items()}
        steps = Moves(run, "steps", self._extra).steps(run.graph)
        return [Move(names[rule], rule.named(run.graph, found[0])) for rule, found in steps]

    def why_not(self, rule: str, match: Match | None = None) -> str | None:
        """Which condition fails at a whole or partial match, and with what values. None if none does."""
        found = resolve(self.graph, self._rule(rule), match or {})[1]
        return found if isinstance(found, str) else None

    def apply(self, move: Move | str, match: Match | None = None) -> None:
        """Take a move, or the first step of a rule that agrees with `match`.

        The match may also give ids to the regions that the step makes, such as Split's RA, RB and RS.
        """
        engine = self._rule(move.rule if isinstance(move, Move) else move)
        workspace, found = resolve(self.graph, engine, move.match if isinstance(move, Move) else match or {})
        if isinstance(found, str):
            raise InputError(found)
        step = take_step(workspace, engine, found)
        if not engine.shipped:
            engine.valid_result(self.graph, workspace, found[0])
        self._history.append(_extended(self.derivation, ([step], workspace)))

    def undo(self) -> None:
        """Take back the last `apply` or `finish`."""
        if len(self._history) == 1:
            raise InputError("there is nothing to undo.")
        self._history.pop()

    def finish(self, to: Goal = "rg", *, seconds: float | None = None) -> Derivation:
        """Go on as `reduce` does, in small steps. The result is the whole derivation."""
        before = self._start(to)
        rest = reduce(before.result, to, rules=self._given_rules, seconds=seconds, expand=True)
        steps = before.steps + rest.steps
        self._history.append(replace(rest, graph=before.graph, steps=steps, uniform=before.uniform))
        return self.derivation

    def reachable(
        self, *, moves: Kind = "steps", max_graphs: int | None = MAX_GRAPHS, seconds: float | None = SECONDS
    ) -> Exploration:
        """Enumerate the graphs that `moves` reach, nearest first. They are in `to_networkx` of the result."""
        space = self._space(self.derivation, moves, max_graphs, seconds)
        space.walk(lambda _, depth: depth)
        return _result(space, [])

    def shortest(
        self,
        goal: Goal | Callable[[RegionGraph], object] = "rg",
        *,
        max_graphs: int | None = MAX_GRAPHS,
        seconds: float | None = SECONDS,
    ) -> Exploration:
        """Find the fewest single steps to a goal: one of `reduce`, or a test on graphs.

        If a limit stops the search for a named goal, it gives the shortest way that is known, and in
        `step_range` how many steps any way must have.
        """
        start = self._start(goal)
        space = self._space(start, "steps", max_graphs, seconds)
        name = None if callable(goal) else goal
        met = (lambda graph: goal(graph.graph())) if callable(goal) else GOALS[goal]
        # The bounds and the order of steps rest on what the six operators can do.
        is_plain = name is None or self._extra
        moves = EveryMove(space.moves) if is_plain else OrderlyMoves(space.moves, BOUNDS[str(name)])
        search = ShortestWay(space, moves, met)
        search.run(incumbents.way_to(space.moves.run, met) if name else None)
        result = _result(space, [_extended(start, search.best, name)] if search.best else [])
        if search.least == math.inf:
            return result
        most = len(result.found[0].steps) if result.found else None
        return replace(result, step_range=(len(start.steps) + int(search.least), most))

    def normal_forms(
        self, *, moves: Kind = "splits", max_graphs: int | None = MAX_GRAPHS, seconds: float | None = SECONDS
    ) -> Exploration:
        """Find the distinct graphs that cannot be reduced further.

        Graphs that moves turn into each other, as Grow, Shrink and Factor-Move do, are one normal form.
        """
        space = self._space(self.derivation, moves, max_graphs, seconds)
        usual = incumbents.normal_form(space.moves)
        space.walk(lambda _, depth: 0)
        ends = list(map(space.end, space.normal_forms()))
        if usual and space.ended != "finished":
            seen = Catalogue()
            numbers = [space.moves.number(graph, seen) for _, graph in (*ends, usual)]
            ends += [usual] if numbers[-1] == len(ends) else []
        forms = [_extended(self.derivation, end) for end in ends]
        return _result(space, sorted(forms, key=lambda form: table_size(form.result)))

    def cheapest(
        self,
        cost: Callable[[RegionGraph], float] | None = None,
        *,
        moves: Kind = "splits",
        max_graphs: int | None = MAX_GRAPHS,
        seconds: float | None = SECONDS,
    ) -> Exploration:
        """Find the reachable graph of least `cost`, by default the total size of the regions' full tables.

        If no factors are named, and they were not removed on purpose, the outer regions keep their cliques.
        """
        start = self.derivation
        keep = not start.uniform and not start.result.factors
        space = self._space(start, moves, max_graphs, seconds, keep_cliques=keep)

        def price(graph: Workspace, depth: int = 0) -> float:
            return _table_size(graph) if cost is None else _checked(cost(graph.graph()))

        with collector_paused():
            ends = incumbents.split_graphs(space.moves.run)
        space.walk(price)
        if space.nodes:
            best = min(range(len(space.nodes)), key=lambda n: (space.nodes[n].rank, space.nodes[n].depth))
            ends.append(space.end(best))
        return _result(space, [_extended(start, min(ends, key=lambda end: (price(end[1]), len(end[0]))))])

    def _repr_svg_(self) -> str:
        return self.graph._repr_svg_()

    def _rule(self, name: str) -> CompiledRule:
        if rule := self._rules.get(name) or self._rules.get(f"user:{name}"):
            return rule
        # These are no moves, but a script of a reduction may hold their steps.
        if name in shipped_names():
            return shipped(name)
        raise InputError(f"there is no rule {quoted(name)}. The rules are {', '.join(self._rules)}.")

    def _start(self, goal: object) -> Derivation:
        """The derivation so far, without factors if the goal needs that."""
        if not callable(goal) and goal not in get_args(Goal):
            raise InputError(f'there is no goal {quoted(str(goal))}. The goals are "rg" and "singletons".')
        if goal != "singletons" or self.derivation.uniform:
            return self.derivation
        if self.derivation.steps and self.graph.factors:
            raise InputError(
                "single variables are reached without the factors, and the steps so far keep them. "
                "Undo these steps, or start with --uniform."
            )
        return _without_factors(self.derivation)

    def _space(
        self,
        start: Derivation,
        kind: Kind,
        max_graphs: int | None,
        seconds: float | None,
        *,
        keep_cliques: bool = False,
    ) -> Space:
        if kind not in get_args(Kind):
            raise InputError(f"there are no moves {quoted(str(kind))}. Choose {', '.join(get_args(Kind))}.")
        run = Runner(start.result, Budget(seconds))
        run.keep_cliques = keep_cliques
        return Space(Moves(run, kind, self._extra), math.inf if max_graphs is None else max_graphs)


def table_size(graph: RegionGraph) -> int:
    """The entries of a full table for each region."""
    states = graph.states
    return sum(math.prod(states.get(variable, 2) for variable in region.variables) for region in graph)


def _table_size(graph: Workspace) -> int:
    if not graph.states:
        return sum([1 << len(variables) for variables in graph.variables.values()])
    states = [graph.states.get(name, 2) for name in graph.names[types.VARIABLE]]
    return sum(math.prod(map(states.__getitem__, variables)) for variables in graph.variables.values())


def _checked(cost: float) -> float:
    if not hasattr(cost, "__float__") or cost != cost:
        raise InputError(f"the cost function gave {cost!r}. It must give a number.")
    return cost


def _without_factors(derivation: Derivation) -> Derivation:
    return replace(derivation, result=uniform(derivation.result), uniform=True)


def _extended(start: Derivation, end: End, goal: Goal | None = None) -> Derivation:
    return Derivation(start.graph, (*start.steps, *end[0]), end[1].graph(), start.uniform, goal)


def _result(space: Space, found: list[Derivation]) -> Exploration:
    exhaustive = space.ended == "finished" and not space.moves.narrowed
    return Exploration(tuple(found), len(space.nodes), space.ended, exhaustive, space.moves.describe(), space)
