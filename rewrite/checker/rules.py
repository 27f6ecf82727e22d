"""The operators, as the files in rules/ state them.

Each function checks one step's conditions near its match, makes the change, and says why the
counting numbers come out as they do. Each keeps a valid graph valid, and a step that is refused
changes nothing.
"""

from __future__ import annotations

from functools import partial

from rewrite.checker.fields import Names, Refused, require, shown
from rewrite.checker.graph import PlainGraph


def link_death_shortcut(graph: PlainGraph, R: str, D: str) -> None:
    """No region's ancestors change."""
    graph.require_link(R, D)
    require(_is_far_above(graph, R, D), "no other path leads from R to D")
    graph.unlink(R, D)


def link_death(graph: PlainGraph, R: str, D: str) -> None:
    """Equation 3 has one solution, so the counting numbers stay if they still satisfy it."""
    graph.require_link(R, D)
    graph.unlink(R, D)
    if any(graph.equation_3(X) != graph.counts[X] for X in (D, *graph.descendants(D))):
        graph.link([R], [D])
        raise Refused("a counting number would change")


def grow(graph: PlainGraph, R: str, C: Names) -> None:
    """No link changes."""
    require(not graph.parents[R], "R is not an outer region")
    require(C and C.issubset(graph.variables[R]), "C is not a set of R's variables")
    require(not graph.covers(R, C), "R covers C already")
    graph.put(R, [*graph.cliques[R], C], graph.factors[R])


def shrink(graph: PlainGraph, R: str, C: Names) -> None:
    """No link changes, and R keeps its variables and all that its children need."""
    require(not graph.parents[R], "R is not an outer region")
    require(C in graph.cliques[R], "C is not a clique of R")
    below = [graph.cliques[D] for D in graph.children[R] if not C.isdisjoint(graph.variables[D])]
    graph.work.spend((len(graph.children[R]) + sum(map(len, below))) // 4)
    needed = {K for cliques in below for K in cliques if K <= C}
    require(len(C) > 1 and C not in needed, "C cannot become smaller")
    graph.put(R, [*(graph.cliques[R] - {C}), *needed, *(frozenset([x]) for x in C)], graph.factors[R])


def drop(graph: PlainGraph, P: str, R: str) -> None:
    """R counts zero, and the regions below it keep all their other ancestors."""
    require(graph.parents[R] == {P}, "P is not the only parent of R")
    graph.link([P], graph.children[R])
    graph.delete(R)


def factor_move(graph: PlainGraph, P: str, f: str, D: str, Q: str) -> None:
    """No link changes. The cliques of P and Q cover the scope, so both keep their variables."""
    require(f in graph.factors[P], "f is not a factor of P")
    require(Q != P and not graph.parents[Q], "Q is not another outer region")
    require(
        all(D in graph.children[top] or _is_far_above(graph, top, D) for top in (P, Q)),
        "D is not below both P and Q",
    )
    require(graph.covers(D, graph.scopes[f]), "no clique of D holds the scope of f")
    graph.factors[P].remove(f)
    graph.factors[Q].add(f)


def merge(graph: PlainGraph, R: str, D: str) -> None:
    """D takes over R's counting number. A region below R gains D and its ancestors, which must add zero."""
    graph.require_link(R, D)
    require(not graph.factors[R], "R holds a factor")
    require(graph.subsumes(D, R), "D does not subsume R")
    if others := graph.children[R] - {D}:
        below = others | graph.descendants(*others)
        require(D not in below, "another path leads from R to D")
        if gaining := below - graph.descendants(D):
            above = {D} | graph.ancestors(D)
            graph.work.spend(len(gaining) * len(above) // 4)
            gains = (sum(graph.counts[A] for A in above - graph.ancestors(X)) for X in gaining)
            require(not any(gains), "a counting number would change")
    graph.link(graph.parents[R], [D])
    graph.link([D], others)
    graph.counts[D] += graph.counts[R]
    graph.delete(R)


def split(graph: PlainGraph, R: str, S: Names, A: Names, RA: str, RB: str, RS: str | None = None) -> None:
    """RA and RB count c(R), and RS counts -c(R). A region below R ends up below RA, or RB, or all three."""
    variables, cliques, factors = graph.variables[R], graph.cliques[R], graph.factors[R]
    B = variables - A - S
    require(
        S.issubset(variables) and A.issubset(variables - S), "S and A are not disjoint sets of R's variables"
    )
    require(A and B, "one side is empty")
    require(not S or graph.covers(R, S), "no clique of R holds S")
    require((RS is not None) == bool(S), "RS is made exactly when S is not empty")
    side_a = [K for K in cliques if not A.isdisjoint(K)]
    side_b = [K for K in cliques if A.isdisjoint(K)]
    in_b = {f for f in factors if not B.isdisjoint(graph.scopes[f])}
    require(
        all(map(B.isdisjoint, side_a)) and all(A.isdisjoint(graph.scopes[f]) for f in in_b),
        "S does not separate A from B",
    )
    below_a = [D for D in graph.children[R] if not A.isdisjoint(graph.variables[D])]
    below_b = {D for D in graph.children[R] if not B.isdisjoint(graph.variables[D])}
    require(below_b.isdisjoint(below_a), "a child of R meets both A and B")
    graph.work.spend(len(graph.children[R]) // 2)

    # Restricted to the far side, a clique lies inside S, and one of them is S itself.
    graph.put(RA, [*side_a, S], factors - in_b)
    graph.put(RB, [*side_b, S], in_b)
    graph.counts[RA] = graph.counts[RB] = graph.counts[R]
    graph.link(graph.parents[R], [RA, RB])
    graph.link([RA], below_a)
    graph.link([RB], below_b)
    if RS is not None:
        graph.put(RS, [S])
        graph.counts[RS] = -graph.counts[R]
        graph.link([RA, RB], [RS])
        graph.link([RS], [D for D in graph.descendants(R) if graph.variables[D] <= S])
    graph.delete(R)


def sink(graph: PlainGraph, P: str, R: str, Z: str) -> None:
    """Not one of the paper's six. The group holds all its ancestors and sums to one, so Z counts zero."""
    graph.require_link(P, R)
    group = graph.group(R, lambda X: graph.subsumes(X, R))
    require(sum(graph.counts[X] for X in group) == 1, "the group's counting numbers do not sum to one")
    graph.put(Z, graph.cliques[R])
    graph.counts[Z] = 0
    graph.link(group, [Z])


def weighted_erasure(graph: PlainGraph, R: str, S: Names) -> None:
    """Not one of the paper's six. No link changes.

    All that depends on how the variables of S interact is a positive multiple of R's entropy. That is
    strictly concave, so each fixed point maximises it, as the cut cliques do.
    """
    require(len(S) > 1 and graph.covers(R, S), "S is not two or more variables in a clique of R")
    group = graph.covering(R, S)
    require(len(group) > 1, "no other region shares R's marginal on S")
    classes: dict[frozenset[Names], set[str]] = {}
    for X in group:
        classes.setdefault(graph.cliques[X], set()).add(X)
        scopes = map(graph.scopes.__getitem__, graph.factors[X])
        require(all(graph.covers(X, V) and not V >= S for V in scopes), "a factor needs S, or has no clique")
    for cliques, equal in classes.items():
        tied = graph.group(min(equal), partial(graph.subsumes, other=min(equal)))
        require(R in tied and equal <= tied, "a region that covers S does not take its belief from R")
        weight = sum(graph.counts[X] for X in equal)
        require(weight > 0 if R in equal else weight == 0, f"the entropy of {shown(cliques)} counts {weight}")
    for X in group:
        cut = [C - {x} for C in graph.cliques[X] if C >= S for x in S]
        graph.put(X, [*(C for C in graph.cliques[X] if not C >= S), *cut], graph.factors[X])


def _is_far_above(graph: PlainGraph, R: str, D: str) -> bool:
    """Whether a path of two or more links leads from R to D."""
    parents, children = graph.parents[D], graph.children[R]
    if not parents.isdisjoint(children):
        return True
    return (
        R in graph.ancestors(*parents) if len(parents) <= len(children) else D in graph.descendants(*children)
    )
