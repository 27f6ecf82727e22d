"""The derived rules, as the files in rules/ state them. Each is a run of operators in one step.

They are checked by their conditions, like the operators, because a large graph takes tens of thousands
of them. The tests also pass each through `effects.py`, which knows nothing of these conditions.
"""

from __future__ import annotations

from collections import Counter
from itertools import chain

from rewrite.algorithms.sets import components
from rewrite.checker.fields import Names, require
from rewrite.checker.graph import PlainGraph
from rewrite.checker.rules import split


def expose(graph: PlainGraph, B: str, P: Names, C: Names, Z: str) -> None:
    """The regions of P count zero, so Z does, and they agree with B on C already."""
    require(C, "C is empty")
    require(all(graph.parents[X] == {B} for X in P), "B is not the only parent of each region of P")
    require(all(graph.covers(X, C) for X in P or [B]), "a parent of Z would not cover C")
    graph.put(Z, [C])
    graph.counts[Z] = 0
    graph.link(P or [B], [Z])


def detach(graph: PlainGraph, R: str, B: str, K: Names) -> None:
    """H(R) becomes H(B) + H(R on the part) - H(the part), and the regions below K spell out the last."""
    cliques, variables = graph.cliques, graph.variables
    require(not graph.parents[R] and graph.children[R] == {B}, "R is not an outer region above B alone")
    require(variables[R] is variables[B] or variables[R] == variables[B], "R has variables that B lacks")
    require(K and graph.children[B] >= K, "K is not a set of B's children")
    part = frozenset(map(variables.__getitem__, K))
    require(part <= cliques[B], "a region of K is not on a clique of B")
    own = frozenset() if cliques[R] is cliques[B] else cliques[R] - cliques[B]
    spanned = frozenset().union(*part)
    require(
        all(map(spanned.issuperset, chain(own, map(graph.scopes.__getitem__, graph.factors[R])))),
        "a clique or a factor of R reaches beyond K",
    )
    require(_is_subtree(graph, B, part) or _collapses(graph, B, part), "B does not collapse onto K")
    for X, times in _junction_entropy(graph, graph.descendants(*K) | K).items():
        graph.counts[X] -= times
    graph.counts[B] += 1
    graph.unlink(R, B)
    graph.put(R, part | own, graph.factors[R])
    graph.link([R], K)


def peel_loop(graph: PlainGraph, R: str, Z: str | None = None) -> None:
    """The children that R alone has count zero. Without them, the regions below R spell out H(R)."""
    require(not graph.parents[R] and not graph.factors[R], "R is not an outer region without factors")
    require(graph.children[R], "R has no children")
    own = {X for X in graph.children[R] if len(graph.parents[X]) == 1}
    below = graph.descendants(R) - own
    rest = graph.variables[R].difference(*map(graph.variables.__getitem__, below))
    require((Z is not None) == bool(rest), "Z is made exactly when R has variables to itself")
    for X, times in _junction_entropy(graph, below).items():
        graph.counts[X] += times
    for X in (R, *own):
        graph.delete(X)
    if Z is not None:
        graph.put(Z, [frozenset([x]) for x in rest])
        graph.counts[Z] = 1


def erase_pair(graph: PlainGraph, R: str, x: str, y: str, RA: str, RB: str, RS: str | None = None) -> None:
    """R grows and shrinks to two cliques, and splits between them."""
    pair = frozenset([x, y])
    S = graph.variables[R] - pair
    require(not graph.parents[R], "R is not an outer region")
    require(x != y and pair <= graph.variables[R], "x and y are not two of R's variables")
    require(not any(pair <= graph.variables[D] for D in graph.children[R]), "a child of R holds x and y")
    require(not any(pair <= graph.scopes[f] for f in graph.factors[R]), "a factor of R holds x and y")
    require((RS is not None) == bool(S), "RS is made exactly when S is not empty")
    graph.put(R, [S | {x}, S | {y}], graph.factors[R])
    split(graph, R, S, frozenset([x]), RA, RB, RS)


def _junction_entropy(graph: PlainGraph, regions: set[str]) -> dict[str, int]:
    """How often each entropy occurs in that of a junction forest of complete regions, closed downward.

    Among any region and its ancestors in the forest these numbers sum to one. So adding them to the
    counting numbers makes up for the loss of one outer region above them all.
    """
    variables = graph.variables
    require(all(map(graph.is_complete, regions)), "a region below is not complete")
    links = [(X, D) for X in regions for D in graph.children[X]]
    graph.work.spend(len(regions))
    times = dict.fromkeys(regions, 1)
    for _, D in links:
        times[D] -= 1
    trees = components(links)
    # In a forest, the regions that hold a variable are connected if they outnumber their links by one.
    require(
        sum(map(len, trees)) - len(links) == len(trees)
        and all(len(variables[D]) < len(variables[X]) for X, D in links)
        and sum(count * len(variables[X]) for X, count in times.items())
        == len(set().union(*map(variables.__getitem__, regions))),
        "the regions below do not form a junction forest",
    )
    return times


def _is_subtree(graph: PlainGraph, B: str, part: frozenset[Names]) -> bool:
    """A test that suffices for `_collapses`, and costs only the size of `part`.

    In each tree of B's atoms, those of the part hang from the others at one place and one separator.
    """
    forest = graph.atom_forest(B)
    if not forest.places.keys() >= part:
        return False
    atoms = set(map(forest.places.__getitem__, part))
    tops = [atom for atom in atoms if forest.parents[atom] not in atoms]
    hooks = {(forest.roots[atom], forest.parents[atom], forest.separators[atom]) for atom in tops}
    return max(Counter(root for root, _, _ in hooks).values()) == 1


def _collapses(graph: PlainGraph, B: str, part: frozenset[Names]) -> bool:
    """Whether each connected piece of B outside the part meets it inside one of its cliques."""
    spanned = frozenset().union(*part)
    others = graph.cliques[B] - part
    graph.work.spend(sum(map(len, others)) // 2)
    if any(map(spanned.issuperset, others)):
        return False
    piece = {v: at for at, found in enumerate(components(K - spanned for K in others)) for v in found}
    borders: dict[int, set[str]] = {}
    for clique in others:
        borders.setdefault(piece[min(clique - spanned)], set()).update(clique & spanned)
    graph.work.spend(len(borders) * len(part) // 16)
    return all(any(map(border.issubset, part)) for border in borders.values())
