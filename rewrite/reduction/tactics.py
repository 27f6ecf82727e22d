"""Where to try each rule.

Every tactic lowers one measure, so any mix of them terminates. In order of importance it is: the
multiset of the regions' sizes, the number of links, and the number of sets that cliques cover. Grow
and Factor-Move do not lower it, so they are used only right before a Split or a Merge that does.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from rewrite.dsl.loader import shipped
from rewrite.dsl.types import REGION, VARIABLE, VARIABLES
from rewrite.dsl.view import NOTHING, Numbers, View, same
from rewrite.dsl.workspace import Workspace
from rewrite.reduction.bases import detach_from_base
from rewrite.reduction.big_steps import lone_pair, peel_loops
from rewrite.reduction.runner import Runner, Tactic
from rewrite.reduction.separators import Cut, adjacency, chord_cut, clique_cut, is_clique
from rewrite.reduction.weighted import erase_weighted

_FEW = 8


class Proposer(NamedTuple):
    """Lists, near one region, values for some `names` of a rule's match, each of which has a type."""

    names: Mapping[str, str]
    propose: Callable[[Runner, int], Iterable[tuple[Any, ...]]]
    below: bool = False


def drop_or_merge(run: Runner, region: int) -> None:
    """Remove a region that has one parent, or that a child duplicates."""
    graph = run.graph
    if len(graph.parents[region]) == 1 and run.attempt("drop", R=region):
        return
    variables = graph.variables
    for child in graph.children[region]:
        if same(variables[child], variables[region]) and merge_into(run, region, child):
            return


def merge_into(run: Runner, region: int, child: int) -> bool:
    """Merge, after any Factor-Move and Shrink that it needs."""
    graph = run.graph
    is_bare_copy = not graph.factors[region] and same(graph.cliques[region], graph.cliques[child])
    if not graph.parents[region] and not is_bare_copy:
        if not all(graph.subsumes(child, other) for other in graph.children[region]):
            return False
        if graph.factors[region] and not _give_away_factors(run, region, child):
            return False
        _shrink(run, region, lambda clique: not graph.covers(child, clique))
    return run.attempt("merge", R=region, D=child)


def _give_away_factors(run: Runner, region: int, child: int) -> bool:
    """Move all of an outer region's factors to another, if that lets it merge with `child`."""
    graph = run.graph
    factors = graph.factors[region]
    if not all(graph.covers(child, graph.scopes[factor]) for factor in factors):
        return False
    above = graph.beyond(graph.parents, graph.parents[child])
    others = [other for other in above if other != region and not graph.parents[other]]
    if not others or not _would_merge(graph, region, child):
        return False
    target = max(others, key=lambda other: (len(graph.factors[other]), -other))
    return all(run.attempt("factor-move", P=region, f=factor, D=child, Q=target) for factor in factors)


def _would_merge(graph: Workspace, region: int, child: int) -> bool:
    """Whether Merge would apply if the region were a bare copy of its child.

    Asking first keeps two regions that cannot merge from passing a factor back and forth.
    """
    factors, cliques = graph.factors[region], graph.cliques[region]
    graph.factors[region], graph.cliques[region] = NOTHING, graph.cliques[child]
    try:
        return any(shipped("merge").finder("R", "D")(graph, region, child))
    finally:
        graph.factors[region], graph.cliques[region] = factors, cliques


def _shrink(run: Runner, region: int, unwanted: Callable[[Numbers], bool]) -> None:
    cliques = [] if run.keep_cliques else list(filter(unwanted, run.graph.cliques[region]))
    # Each Shrink costs the size of the region, so many cliques first Grow into one.
    if len(cliques) > _FEW and run.attempt("grow", R=region, C=run.graph.variables[region]):
        cliques = [run.graph.variables[region]]
    for clique in cliques:
        run.attempt("shrink", R=region, C=clique)


def kept_whole(graph: View, region: int) -> set[Numbers]:
    """The sets that a split of an outer region must keep whole: its children and its factors."""
    joined = set(map(graph.variables.__getitem__, graph.children[region]))
    joined.update(map(graph.scopes.__getitem__, graph.factors[region]))
    return joined


def _kept(run: Runner, region: int) -> set[Numbers]:
    return kept_whole(run.graph, region).union(run.graph.cliques[region] if run.keep_cliques else ())


def split_at(run: Runner, region: int, cut: Cut | None) -> None:
    """Split a region, after the Shrink and Grow that the cut of an outer one needs."""
    if cut is None:
        return
    separator, side = cut
    if not run.graph.parents[region]:
        other = run.graph.variables[region] - separator - side
        _shrink(run, region, lambda clique: not (clique.isdisjoint(side) or clique.isdisjoint(other)))
        if separator and not run.graph.covers(region, separator):
            run.attempt("grow", R=region, C=separator)
    run.attempt("split", R=region, S=separator, A=side)


def _is_splittable_outer(graph: View, region: int) -> bool:
    return not graph.parents[region] and len(graph.variables[region]) > 1


def _split_outer_if(run: Runner, region: int, accept: Callable[[Numbers], bool]) -> None:
    variables, kept = run.graph.variables[region], _kept(run, region)
    if variables in kept or (structure := (variables, frozenset(kept))) in run.uncut:
        return
    offered = []

    def is_accepted(separator: Numbers) -> bool:
        offered.append(separator)
        # Where the cliques stand for the factors, a Grow would make room for one that the graph never had.
        return accept(separator) and (not run.keep_cliques or run.graph.covers(region, separator))

    cut = clique_cut(variables, kept, is_accepted, run.budget.check)
    if cut is None and not offered:
        run.uncut.add(structure)
    split_at(run, region, cut)


def split_outer(run: Runner, region: int) -> None:
    """Split an outer region wherever its children and its factors allow."""
    if _is_splittable_outer(run.graph, region):
        _split_outer_if(run, region, lambda _: True)


def split_outer_like_inner(run: Runner, region: int) -> None:
    """Split an outer region where the regions below it have been split."""
    graph = run.graph
    if _is_splittable_outer(graph, region):
        below: set[Numbers] = set()

        def is_below(separator: Numbers) -> bool:
            if not below:
                lower = graph.beyond(graph.children, graph.children[region])
                below.update(map(graph.variables.__getitem__, lower))
            return separator in below

        _split_outer_if(run, region, is_below)


def split_outer_exactly(run: Runner, region: int) -> None:
    """Split an outer region, but only at variables that cliques or factors already join in pairs.

    A child that is not complete joins fewer pairs than it holds. A separator across those would make
    a larger table than the graph had.
    """
    graph = run.graph
    if not _is_splittable_outer(graph, region):
        return
    structure: set[Numbers] = set()

    def is_joined(separator: Numbers) -> bool:
        if not structure:
            structure.update(*map(graph.cliques.__getitem__, graph.children[region]))
            structure.update(map(graph.scopes.__getitem__, graph.factors[region]))
            structure.update(graph.cliques[region] if run.keep_cliques else ())
        return is_clique(adjacency(separator, [members & separator for members in structure]), separator)

    _split_outer_if(run, region, is_joined)


def triangulate_outer(run: Runner, region: int) -> None:
    """Split an outer region across a new chord, as from panel c to panel d of Figure 5."""
    graph = run.graph
    if _is_splittable_outer(graph, region):
        shared = Counter(variable for child in graph.children[region] for variable in graph.variables[child])
        split_at(run, region, chord_cut(graph.variables[region], _kept(run, region), shared))


def inner_separator(run: Runner, region: int) -> Iterator[tuple[int, Numbers, Numbers]]:
    """Where to split an inner region that is not complete (Theorem 1)."""
    graph = run.graph
    variables, cliques = graph.variables[region], graph.cliques[region]
    if graph.parents[region] and variables not in cliques:
        joined = cliques.union(map(graph.variables.__getitem__, graph.children[region]))
        if cut := clique_cut(variables, joined, partial(graph.covers, region), run.budget.check):
            yield region, *cut


def shortcut(run: Runner, region: int) -> Iterator[tuple[int, int]]:
    """The links to a region from its parents' ancestors."""
    graph = run.graph
    parents = graph.parents[region]
    if len(parents) > 1:
        for parent in parents & graph.beyond(graph.parents, graph.step(graph.parents, parents)):
            yield parent, region


def spare_link(run: Runner, region: int) -> Iterator[tuple[int, int]]:
    """The links to a region whose loss keeps its counting number: its parents are tied further up."""
    graph = run.graph
    parents = graph.parents[region]
    if not any(map(graph.parents.__getitem__, parents)):
        return
    above = {parent: graph.beyond(graph.parents, graph.parents[parent]) | {parent} for parent in parents}
    reached: set[int] = set()
    shared: set[int] = set()
    for ancestors in above.values():
        shared |= reached & ancestors
        reached |= ancestors
    for parent, ancestors in above.items():
        # A region and its ancestors sum to one, so what is lost sums to zero if what is shared sums to one.
        kept = ancestors & shared
        inner = [ancestor for ancestor in kept if graph.parents[ancestor]]
        if len(kept) - len(inner) + sum(map(graph.count, inner)) == 1:
            yield parent, region


def _at(rule: str, proposer: str) -> Callable[[Runner, int], bool]:
    """`RULE at PROPOSER`, for the searches that list their tactics in Python."""
    names, propose, _ = PROPOSERS[proposer]
    return lambda run, region: any(
        run.attempt(rule, **dict(zip(names, values, strict=True))) for values in propose(run, region)
    )


def untangle(run: Runner) -> bool:
    """Replace each group of duplicates by one region below all that hold its cliques, smallest first.

    Once the smaller regions have every ancestor that they can have, no Merge above changes their counts.
    """
    taken = len(run.steps)
    inner = [region for region, parents in run.graph.parents.items() if parents]
    for region in sorted(inner, key=lambda r: sum(1 << len(clique) for clique in run.graph.cliques[r])):
        run.budget.check()
        graph = run.graph
        if not graph.parents.get(region):
            continue
        group = graph.group(region, graph.cliques[region])
        twins = [other for other in group if graph.cliques[other] == graph.cliques[region]]
        is_lowest = group == graph.beyond(graph.parents, frozenset([region]))
        if is_lowest or sum(map(graph.count, group)) != 1:
            continue
        rewind = run.checkpoint()
        if run.attempt("sink", R=region):
            copy = next(reversed(graph.parents))
            twins.sort(key=lambda twin: len(graph.beyond(graph.children, graph.children[twin])))
            if not [twin for twin in twins if run.attempt("merge", R=twin, D=copy)]:
                rewind()
    return len(run.steps) > taken


def show_factors(run: Runner, region: int) -> None:
    """Grow a clique for each factor, as the paper's figures draw them."""
    graph = run.graph
    for scope in sorted(map(graph.scopes.__getitem__, graph.factors[region]), key=len, reverse=True):
        if scope and not graph.covers(region, scope):
            run.attempt("grow", R=region, C=scope)


# The words of a strategy file. A proposer follows "RULE at". A tactic also proposes the steps that prepare
# its last one, and a sweep is a tactic for the whole graph at once.
PROPOSERS = {
    "inner-separator": Proposer({"R": REGION, "S": VARIABLES, "A": VARIABLES}, inner_separator),
    "lone-pair": Proposer({"R": REGION, "x": VARIABLE, "y": VARIABLE}, lone_pair),
    "shortcut": Proposer({"R": REGION, "D": REGION}, shortcut, below=True),
    "spare-link": Proposer({"R": REGION, "D": REGION}, spare_link, below=True),
}
TACTICS = {
    "detach-from-base": Tactic(detach_from_base),
    "peel-loops": Tactic(peel_loops),
    "drop-or-merge": Tactic(drop_or_merge),
    "split-outer": Tactic(split_outer),
    "split-outer-like-inner": Tactic(split_outer_like_inner),
    "split-outer-exactly": Tactic(split_outer_exactly),
    "triangulate-outer": Tactic(triangulate_outer),
    "show-factors": Tactic(show_factors),
}
SWEEPS: dict[str, Callable[[Runner], bool]] = {"untangle": untangle, "erase-weighted": erase_weighted}

split_inner = _at("split", "inner-separator")
cut_shortcuts = _at("link-death-shortcut", "shortcut")
cut_loops = _at("link-death", "spare-link")
