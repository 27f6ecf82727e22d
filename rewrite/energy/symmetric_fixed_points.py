"""The fixed points of a tiny symmetric region graph under uniform factors, solved exactly."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, islice, product
from typing import Any

import networkx as nx
import sympy

from rewrite.core.errors import InputError
from rewrite.core.names import listed, ordered
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph

Link = tuple[str, str]
# A function of spins: the coefficient of the product of each set of them.
Polynomial = dict[Clique, Any]

_ONE: Clique = frozenset()
_MOST_VARIABLES = 6
_MOST_REGIONS = 64
_MOST_UNKNOWNS = 3
_MOST_ROOTS = 100
# Signs are read from values with 50 digits.
_ZERO = 1e-30


@dataclass(frozen=True)
class SymmetricFixedPoints:
    """SymPy `equations`, and their `solutions` with no negative message.

    `messages` gives for each unknown one link that carries it, and the spins that it multiplies.
    `solutions` is None if they are not finitely many, or have no closed form. It leaves out those that
    are `indeterminate`: an update there is 0/0, so the equations cannot say whether they are fixed points.
    """

    equations: tuple[Any, ...]
    messages: Mapping[Any, tuple[str, str, tuple[str, ...]]]
    solutions: tuple[Mapping[Any, Any], ...] | None
    indeterminate: tuple[Mapping[Any, Any], ...]


def symmetric_fixed_points(graph: RegionGraph) -> SymmetricFixedPoints:
    """Solve GBP's parent-to-child updates for the messages that have all the symmetries of the graph.

    Variables are spins, and flipping them all is one of the symmetries. So a message into the edge
    {A, B} is 1 + t A B, where t = 0 is uniform and t = 1 says that A = B.

    >>> import itertools, rewrite
    >>> k4 = symmetric_fixed_points(rewrite.from_clusters(itertools.combinations("ABCD", 3)))
    >>> k4.equations, k4.solutions
    ((Eq(t, t**2),), ({t: 0}, {t: 1}))
    """
    _require_tiny(graph)
    orbits = _orbits(graph)
    if len(orbits) > _MOST_UNKNOWNS:
        raise InputError(
            f"symmetry leaves {len(orbits)} unknowns, and at most {_MOST_UNKNOWNS} are solved exactly. "
            "Use `check`, which needs no symmetry."
        )
    unknowns = [sympy.Symbol("t" if len(orbits) == 1 else f"t{n}") for n in range(1, len(orbits) + 1)]
    messages: dict[Link, Polynomial] = {link: {_ONE: sympy.Integer(1)} for link in graph.links}
    for unknown, orbit in zip(unknowns, orbits, strict=True):
        for link, spins in orbit:
            messages[link][spins] = unknown
    equations, meanings = [], {}
    for unknown, ((link, spins), *_) in zip(unknowns, orbits, strict=True):
        # The child's belief is the parent's marginal. The messages that both of them hold cancel.
        above, below = (_incoming(graph, id) for id in link)
        sides = (_product(map(messages.__getitem__, links)) for links in (below - above, above - below))
        equations.append(sympy.Eq(*(sympy.cancel(s.get(spins, 0) / s[_ONE]) for s in sides), evaluate=False))
        meanings[unknown] = (*link, tuple(ordered(spins)))
    roots = _real_roots(equations, unknowns)
    kinds = [(root, _kind(graph, messages, root)) for root in roots or ()]
    sure, unsure = (tuple(root for root, kind in kinds if kind == wanted) for wanted in ("sure", "0/0"))
    return SymmetricFixedPoints(tuple(equations), meanings, None if roots is None else sure, unsure)


def _require_tiny(graph: RegionGraph) -> None:
    if len(graph.variables) > _MOST_VARIABLES or len(graph) > _MOST_REGIONS:
        raise InputError(
            f"only graphs of up to {_MOST_VARIABLES} variables and {_MOST_REGIONS} regions are solved "
            "exactly. Use `check` for larger ones."
        )
    if graph.states:
        raise InputError(f"only binary variables are solved exactly. Give {listed(graph.states)} two states.")
    if not graph.is_ordinary:
        raise InputError('GBP needs complete inner regions. First reduce the graph to "rg".')


def _subsets(variables: Clique, smallest: int, step: int) -> Iterator[Clique]:
    for size in range(smallest, len(variables) + 1, step):
        yield from map(frozenset, combinations(ordered(variables), size))


def _orbits(graph: RegionGraph) -> list[list[tuple[Link, Clique]]]:
    """The terms of all messages, in the groups that the symmetries of the graph mix."""
    whole: nx.DiGraph[Any] = nx.DiGraph(graph.links)
    whole.add_edges_from((region.id, (v,)) for region in graph for v in ordered(region.variables))
    terms = [(link, spins) for link in graph.links for spins in _subsets(graph[link[1]].variables, 2, 2)]
    joined = nx.utils.UnionFind(terms)
    # Twin regions can have very many symmetries. Using only some of them just leaves more unknowns.
    for to in islice(nx.vf2pp_all_isomorphisms(whole, whole), 2 * math.factorial(_MOST_VARIABLES)):
        for (parent, child), spins in terms:
            joined.union(
                ((parent, child), spins), ((to[parent], to[child]), frozenset(to[v,][0] for v in spins))
            )
    orbits: dict[object, list[tuple[Link, Clique]]] = {}
    for term in terms:
        orbits.setdefault(joined[term], []).append(term)
    return list(orbits.values())


def _incoming(graph: RegionGraph, id: str) -> set[Link]:
    """The messages in a region's belief: those that enter it or a descendant from elsewhere."""
    family = graph.descendants(id) | {id}
    return {(parent, child) for child in family for parent in graph.parents(child) if parent not in family}


def _product(factors: Iterable[Polynomial]) -> Polynomial:
    result: Polynomial = {_ONE: sympy.Integer(1)}
    for factor in factors:
        terms: Polynomial = {}
        for (ours, first), (theirs, second) in product(result.items(), factor.items()):
            terms[ours ^ theirs] = terms.get(ours ^ theirs, 0) + first * second
        result = {spins: sympy.expand(value) for spins, value in terms.items()}
    return result


def _real_roots(equations: list[Any], unknowns: list[Any]) -> list[dict[Any, Any]] | None:
    if not unknowns:
        return [{}]
    zeros = [sympy.Poly(sympy.numer(sympy.cancel(e.lhs - e.rhs)), *unknowns) for e in equations]
    if any(zero.is_zero for zero in zeros):
        return None
    if len(unknowns) == 1:
        return [{unknowns[0]: root} for root in dict.fromkeys(zeros[0].real_roots())]
    if math.prod(zero.total_degree() for zero in zeros) > _MOST_ROOTS:
        return None
    try:
        roots = sympy.solve_poly_system(zeros, *unknowns, strict=True) or []
    except (NotImplementedError, sympy.polys.polyerrors.UnsolvableFactorError):
        return None
    real = (root for root in roots if all(sympy.N(value, 50, chop=True).is_real for value in root))
    return [dict(zip(unknowns, root, strict=True)) for root in real]


def _kind(graph: RegionGraph, messages: Mapping[Link, Polynomial], root: Mapping[Any, Any]) -> str:
    """Whether a root is "improper", with a negative message or an empty belief, or "0/0", or "sure"."""
    numbers, least = {}, {}
    for link, message in messages.items():
        numbers[link] = {spins: sympy.N(value.subs(root), 50, chop=True) for spins, value in message.items()}
        least[link] = min(
            sum(value * (-1) ** len(spins & flipped) for spins, value in numbers[link].items())
            for flipped in _subsets(graph[link[1]].variables, 0, 1)
        )
    incoming = {id: _incoming(graph, id) for id in graph.regions}
    totals = (_product(map(numbers.__getitem__, links))[_ONE] for links in incoming.values())
    if min(least.values(), default=0) < -_ZERO or min(totals) < _ZERO:
        return "improper"
    divisors = (other for link in graph.links for other in incoming[link[1]] - incoming[link[0]] - {link})
    return "0/0" if any(least[link] < _ZERO for link in divisors) else "sure"
