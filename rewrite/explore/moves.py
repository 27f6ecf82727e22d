"""The moves from one graph: single steps, or reductions with the steps that prepare them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import combinations, starmap
from typing import Literal

from rewrite.algorithms.catalogue import Catalogue
from rewrite.algorithms.sets import components
from rewrite.dsl.loader import shipped
from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.view import NOTHING, Numbers
from rewrite.dsl.workspace import Workspace
from rewrite.reduction import tactics
from rewrite.reduction.runner import Runner, Tactic
from rewrite.reduction.separators import Cut, adjacency
from rewrite.reduction.steps import Step

Kind = Literal["steps", "reductions", "splits"]

# The paper's six operators. Link-Death has two forms, and Grow and Shrink a file each.
OPERATORS = ("drop", "merge", "split", "link-death-shortcut", "link-death", "shrink", "factor-move", "grow")

# Split has 3^n matches to try in a region of n variables, and Grow has 2^n.
WIDE = 7

_TIDYING = [
    Tactic(tactics.drop_or_merge),
    Tactic(tactics.cut_shortcuts, below=True),
    Tactic(tactics.cut_loops, below=True),
]
_KINDS = {
    "steps": "every single step of the six operators",
    "reductions": "every Drop, Merge, Link-Death and Split, with the Shrink, Grow and Factor-Move it needs",
    "splits": "every Split that cuts off one connected part at a minimal separator, with the Shrink and Grow "
    "it needs, and followed by all the Drops, Merges and Link-Deaths that then apply, in one order",
}
_NARROWING = (
    f"in regions of more than {WIDE} variables, Split only cuts off one connected part at a minimal "
    "separator that is a variable, its neighbours, a clique, a scope, a child or the intersection of two of "
    "the last three, and Grow only adds such a separator or a scope"
)


def by_name(extra: Iterable[CompiledRule]) -> dict[str, CompiledRule]:
    """The six operators and some `extra` rules, by the names that their steps have."""
    rules = [*map(shipped, OPERATORS), *extra]
    return {rule.name if rule.shipped else f"user:{rule.name}": rule for rule in rules}


class Moves:
    """Lists the moves of one `kind`, and a user's `rules`. It notes whether it has had to leave any out."""

    def __init__(self, run: Runner, kind: Kind, rules: Sequence[CompiledRule] = ()) -> None:
        self.run, self.kind, self.rules = run, kind, rules
        self.narrowed, self.narrowing = False, _NARROWING
        self._by_name = by_name(rules)

    def describe(self) -> str:
        """Exactly which moves have been listed."""
        text = _KINDS[self.kind]
        if self.run.keep_cliques:
            text += ", but no Shrink, since the cliques of outer regions stand for the factors"
        if self.rules:
            text += f"; every step of {', '.join(rule.name for rule in self.rules)}"
        return f"{text}; but {self.narrowing}" if self.narrowed else text

    def steps(self, graph: Workspace) -> Iterator[tuple[CompiledRule, Found]]:
        """Each single step, with those that reduce first. Of two matches with one effect, one is given."""
        for name in OPERATORS:
            if name != "shrink" or not self.run.keep_cliques:
                yield from ((shipped(name), found) for found in self.matches(graph, name))
        yield from self._theirs(graph)

    def successors(self, graph: Workspace) -> Iterator[Runner]:
        """For each move, a runner that has taken it."""
        for move in self._moves(graph):
            self.run.budget.check()
            branch = self.run.fork(graph)
            if move(branch) is not False:
                yield self.tidied(branch)

    def tidied(self, branch: Runner) -> Runner:
        """A runner after the steps that end each move of this kind, and that begin a search."""
        if self.kind == "splits":
            branch.saturate(_TIDYING)
        return branch

    def follow(self, graph: Workspace, steps: Iterable[Step]) -> Workspace:
        """A copy of `graph` after steps that were taken from it before."""
        graph = graph.copy()
        for step in steps:
            rule = self._by_name[step["rule"]]
            graph.apply(next(rule.find(graph, rule.numbered(graph, step["match"])))[1])
        return graph

    def number(self, graph: Workspace, catalogue: Catalogue) -> int:
        """The graph's number, which it shares with those that these moves cannot tell from it."""
        return catalogue.number(self._labels(graph), graph.parents, graph.children)

    def _labels(self, graph: Workspace) -> dict[int, Hashable]:
        """What tells one region from another. A move that prepares itself need not know all of it."""
        if self.kind == "steps" or self.rules or self.run.keep_cliques:
            return {region: (cliques, graph.factors[region]) for region, cliques in graph.cliques.items()}
        within_reach: dict[int, list[int]] = defaultdict(list)
        for factor, scope in enumerate(graph.scopes):
            for region in graph.group(graph.homes[factor], frozenset([scope])):
                within_reach[region].append(factor)
        return {
            region: graph.cliques[region] if parents else (graph.variables[region], *within_reach[region])
            for region, parents in graph.parents.items()
        }

    def _moves(self, graph: Workspace) -> Iterator[Callable[[Runner], object]]:
        if self.kind == "reductions":
            for name in ("drop", "link-death"):
                yield from (_taking(shipped(name), found) for found in self.matches(graph, name))
            for region, variables in graph.variables.items():
                twins = [child for child in graph.children[region] if graph.variables[child] == variables]
                yield from (partial(tactics.merge_into, region=region, child=twin) for twin in twins)
        for region in () if self.kind == "steps" else graph.parents:
            for cut in self._cuts(graph, region, prepared=True):
                yield partial(tactics.split_at, region=region, cut=cut)
        yield from starmap(_taking, self.steps(graph) if self.kind == "steps" else self._theirs(graph))

    def _theirs(self, graph: Workspace) -> Iterator[tuple[CompiledRule, Found]]:
        before = graph.graph() if self.rules else None
        for rule in self.rules:
            for found in rule.find(graph, {}):
                self.run.budget.check()
                if before is not None and not rule.shipped:
                    trial = graph.copy()
                    trial.apply(found[1])
                    rule.valid_result(before, trial, found[0])
                yield rule, found

    def matches(self, graph: Workspace, name: str) -> Iterator[Found]:
        """The steps of one of the operators."""
        rule = shipped(name)
        if name == "split":
            for region in graph.parents:
                for cut in self._cuts(graph, region, prepared=False):
                    yield from splits_at(graph, region, cut)
        elif name == "grow":
            for region, parents in graph.parents.items():
                for clique in () if parents else self._new_cliques(graph, region):
                    yield from rule.find(graph, {"R": region, "C": clique})
        elif name == "factor-move":
            yield from {(found[0][1], found[0][3]): found for found in rule.find(graph, {})}.values()
        else:
            yield from rule.find(graph, {})

    def _new_cliques(self, graph: Workspace, region: int) -> Iterable[Numbers]:
        variables = graph.variables[region]
        if variables in graph.cliques[region]:
            return ()
        if len(variables) <= WIDE:
            return subsets(variables)
        self.narrowed = True
        scopes = [graph.scopes[factor] for factor in sorted(graph.factors[region])]
        return dict.fromkeys([*scopes, *(cut.separator for cut in self._cuts(graph, region, prepared=True))])

    def _cuts(self, graph: Workspace, region: int, *, prepared: bool) -> Iterator[Cut]:
        """The ways to split a region, each from one side, and those at minimal separators first.

        A `prepared` outer region may get other cliques beforehand.
        """
        variables, joined = graph.variables[region], tactics.kept_whole(graph, region)
        is_pliable = prepared and not graph.parents[region]
        if not is_pliable or self.run.keep_cliques:
            joined |= graph.cliques[region]
        if variables in joined:
            return
        is_wide = len(variables) > WIDE
        self.narrowed |= is_wide
        neighbours = adjacency(variables, joined)
        needless: list[Cut] = []
        for separator in likely_separators(neighbours, joined) if is_wide else subsets(variables):
            if separator and not is_pliable and not graph.covers(region, separator):
                continue
            self.run.budget.check()
            parts = parts_without(separator, variables, joined)
            # A separator is minimal if two parts each touch all of it.
            full = [part for part in parts if all(neighbours[v] & part for v in separator)]
            if not is_wide and self.kind != "splits":
                others = (more for size in range(len(parts) - 1) for more in combinations(parts[1:], size))
                cuts = [Cut(separator, parts[0].union(*more)) for more in others]
                if len(full) > 1:
                    yield from cuts
                else:
                    needless += cuts
            elif len(full) > 1:
                yield from (Cut(separator, part) for part in (full if len(parts) > 2 else full[:1]))
        yield from needless


def splits_at(graph: Workspace, region: int, cut: Cut) -> Iterator[Found]:
    """The Splits at a cut. Its two sides differ only in that A takes the factors inside S."""
    separator, side = cut
    is_uneven = any(graph.scopes[factor] <= separator for factor in graph.factors[region])
    for part in (side, graph.variables[region] - separator - side) if is_uneven else (side,):
        yield from shipped("split").find(graph, {"R": region, "S": separator, "A": part})


def parts_without(separator: Numbers, variables: Numbers, joined: Iterable[Numbers]) -> list[Numbers]:
    """The connected parts that a separator leaves."""
    pieces = [*(members - separator for members in joined), *([v] for v in variables - separator)]
    return sorted((frozenset(sorted(part)) for part in components(pieces)), key=min)


def subsets(variables: Numbers) -> list[Numbers]:
    """Every subset, smallest first."""
    order = sorted(variables)
    return [frozenset(subset) for size in range(len(order) + 1) for subset in combinations(order, size)]


def likely_separators(neighbours: dict[int, set[int]], joined: Collection[Numbers]) -> list[Numbers]:
    """The separators to try in a region that has too many subsets."""
    holders: dict[int, list[Numbers]] = defaultdict(list)
    for members in joined:
        for variable in members:
            holders[variable].append(members)
    found = {NOTHING, *joined, *(frozenset([variable]) for variable in neighbours)}
    found.update(map(frozenset, neighbours.values()))
    found.update(one & other for sets in holders.values() for one, other in combinations(sets, 2))
    return [frozenset(order) for order in sorted(map(sorted, found), key=lambda order: (len(order), order))]


def _taking(rule: CompiledRule, found: Found) -> Callable[[Runner], object]:
    return lambda run: run.take(rule, found)
