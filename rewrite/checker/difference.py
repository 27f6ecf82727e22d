"""Reasons why two graphs do not have the same fixed points.

They are not graphs of one model, or uniform beliefs are isolated in just one of them, or their fixed points
respond differently to weak factors. For the last, give each variable a spin of +1 or -1, and write s(V) for
the product of the spins of V. Term i of a `response` is a factor exp(t_i s(V_i)), and all others are
uniform. The fixed point that grows from uniform beliefs is a power series in the t_i, and the coefficient
of their product is rational.

A variable with more states has the spin +1 in its first state. Weighting that state to a probability
of one half adds the same linear term to both entropies, by balancedness, so the series is the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from rewrite.checker import fields
from rewrite.checker.fields import Names, require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.checker.ties import Groups, homes, outer_cliques


class Term(NamedTuple):
    """A product of spins inside the scope of a factor."""

    factor: str
    variables: Names


class Mean(NamedTuple):
    """In the regions of `group`, the mean of s(variables) has `value` times the product of some t_i.

    `terms` has one bit for each. The value is None if the group's counting numbers cancel.
    """

    terms: int
    variables: Names
    group: Names
    value: Fraction | None


def check_model(first: PlainGraph, second: PlainGraph, value: Any) -> None:
    """Check a reason that the graphs differ in a variable, a factor or a line of fixed points."""
    kind = value.get("kind")
    if kind == "states":
        reason = fields.record(value, '"reason"', ("kind", "variable", "states"))
        variable = fields.name(reason["variable"], '"variable"')
        actual = [g.states.get(variable, 2) if variable in g.all_variables() else 0 for g in (first, second)]
        stated = [fields.integer(count, '"states"') for count in fields.items(reason["states"], '"states"')]
        require(stated == actual, f"the numbers of states of {shown(variable)} are {actual}")
        require(actual[0] != actual[1], f"the graphs agree on {shown(variable)}")
    elif kind == "scope":
        reason = fields.record(value, '"reason"', ("kind", "scope", "only"))
        scope = fields.names(reason["scope"], '"scope"')
        having, lacking = _sides(first, second, reason["only"])
        _require_spins(having, scope)
        require(having.scopes or not lacking.scopes, "a graph that names no factors takes those of the other")
        drawn, room = (g.scopes.values() or [c for _, c in outer_cliques(g)] for g in (having, lacking))
        require(any(map(scope.issubset, drawn)), f"{shown(reason['only'])} has no factor on {shown(scope)}")
        if having.scopes and not lacking.scopes:
            room = lacking.variables.values()
        require(not any(map(scope.issubset, room)), f"both graphs can hold a factor on {shown(scope)}")
    elif kind == "isolation":
        # Correlating a cell of weight zero changes nothing. Without one, the Hessian is invertible.
        reason = fields.record(value, '"reason"', ("kind", "variables", "only"))
        variables = fields.names(reason["variables"], '"variables"')
        having, lacking = _sides(first, second, reason["only"])
        _require_spins(having, variables)
        require(not is_regular(having, variables), f"no cell on {shown(variables)} has the weight zero")
        require(
            is_regular(lacking, variables), f"both graphs have a cell of weight zero on {shown(variables)}"
        )
    else:
        kinds = '"states", "scope", "singularity", "isolation" or "response"'
        raise fields.malformed('the "kind" of a reason', kinds, kind)


def _sides(first: PlainGraph, second: PlainGraph, only: Any) -> tuple[PlainGraph, PlainGraph]:
    """The graph that a reason says has something, and the one that lacks it."""
    if only not in ("graph", "other"):
        raise fields.malformed('"only"', '"graph" or "other"', only)
    return (first, second) if only == "graph" else (second, first)


def check_response(first: PlainGraph, second: PlainGraph, value: Any) -> None:
    """Check that the product of all the terms has different means in the belief of the observed factor."""
    reason = fields.record(value, '"reason"', ("kind", "terms", "observed", "means"))
    terms = [_term(first, entry) for entry in fields.items(reason["terms"], '"terms"')]
    observed = _term(first, reason["observed"])
    first.work.allow(len(terms))
    product: Names = frozenset()
    for term in terms:
        product ^= term.variables
    require(product == observed.variables, "the observed term is not the product of the others")
    # One term has the exact solution tanh(t / weight), or none. More need the implicit function theorem.
    if len(terms) > 1:
        spins = frozenset().union(*(term.variables for term in terms))
        require(is_regular(first, spins) and is_regular(second, spins), "uniform beliefs are degenerate")
    actual = [leading_mean(graph, terms, observed.factor) for graph in (first, second)]
    require(fields.items(reason["means"], '"means"') == actual, f"the means are {shown(actual)}")
    require(actual[0] != actual[1], "the means are equal")


def leading_mean(graph: PlainGraph, terms: Sequence[Term], factor: str) -> str | None:
    """The coefficient of the product of all `terms` in the factor's belief, as a fraction."""
    home, everything = homes(graph)[factor], (1 << len(terms)) - 1
    for order in responses(graph, terms):
        for mean in order:
            if mean.terms == everything and home in mean.group:
                return None if mean.value is None else str(mean.value)
    return "0"


def responses(graph: PlainGraph, terms: Sequence[Term]) -> Iterator[list[Mean]]:
    """The coefficients in each mean that is free, for products of one term, then of two, and so on.

    A belief is the exponential of its parameters. So its mean for a set of terms is its parameter for
    that set, plus what is `induced`: the sum over the set's proper partitions of the products of their
    parameters. By equations 7 and 8, a group's parameters, weighted by counting numbers, sum to the
    factors' own. Where the spins of a set cancel, its parameter is the normaliser, and its mean is zero.
    """
    ties, home = Groups(graph), homes(graph)
    counts, copies = _without_copies(graph, frozenset[str]().union(*(term.variables for term in terms)))
    sources = {1 << index: home[term.factor] for index, term in enumerate(terms)}
    variables = {1 << index: term.variables for index, term in enumerate(terms)}
    induced: dict[int, dict[int, dict[str, Fraction]]] = defaultdict(lambda: defaultdict(dict))
    induced[1].update({bits: {id: Fraction(0)} for bits, id in sources.items()})
    parameters: dict[str, list[tuple[int, Fraction]]] = defaultdict(list)
    moments: dict[str, list[tuple[int, Fraction]]] = defaultdict(list)

    def multiply(id: str, block: tuple[int, Fraction], rest: tuple[int, Fraction]) -> None:
        # Each partition is counted once, by the block that holds the first of the terms.
        if not block[0] & rest[0] and block[0] & -block[0] < rest[0] & -rest[0]:
            graph.work.spend(8 + len(variables[rest[0]]) // 8)
            bits = block[0] | rest[0]
            variables[bits] = variables[block[0]] ^ variables[rest[0]]
            sums = induced[bits.bit_count()][bits]
            sums[id] = sums.get(id, 0) + block[1] * rest[1]

    def record(id: str, bits: int, moment: Fraction, parameter: Fraction | int) -> None:
        graph.work.spend(4 + (len(parameters[id]) + len(moments[id])) // 2)
        if moment:
            for block in parameters[id]:
                multiply(id, block, (bits, moment))
            moments[id].append((bits, moment))
        if parameter:
            for rest in moments[id]:
                multiply(id, (bits, Fraction(parameter)), rest)
            parameters[id].append((bits, Fraction(parameter)))

    for order in range(1, len(terms) + 1):
        means = []
        for bits, sums in sorted(induced.pop(order, {}).items()):
            if not variables[bits]:
                for id, induced_here in sums.items():
                    record(id, bits, Fraction(0), -induced_here)
                continue
            free = {id for id in sums if ties.is_free(id, variables[bits])}
            for id in sums.keys() - free:
                record(id, bits, sums[id], 0)
            for group in {ties.group(id, variables[bits]) for id in free}:
                total = (sources.get(bits) in group) + sum(counts[id] * sums[id] for id in group & free)
                weight = ties.weight(group)
                mean = Fraction(total, weight or 1)
                means.append(Mean(bits, variables[bits], group, mean if weight else None))
                for id in group - copies:
                    record(id, bits, mean, mean - sums.get(id, 0))
        yield means


def _without_copies(graph: PlainGraph, spins: Names) -> tuple[dict[str, int], set[str]]:
    """An outer region with one child and no factor on `spins` has that child's belief, and counts with it."""
    counts, copies = dict(graph.counts), set()
    graph.work.spend(len(counts) // 8)
    for id, children in graph.children.items():
        scopes = map(graph.scopes.__getitem__, graph.factors[id])
        if len(children) == 1 and not graph.parents[id] and all(map(spins.isdisjoint, scopes)):
            copies.add(id)
            counts[min(children)] += counts[id]
    return counts, copies


def is_regular(graph: PlainGraph, spins: Names) -> bool:
    """Whether the Hessian at uniform beliefs is invertible for the products of `spins`.

    It is diagonal, with the weight of a group for each entry. A set has the same groups as the
    intersection of the cliques that hold it, so only those intersections need a look.
    """
    holders: dict[Names, list[str]] = defaultdict(list)
    for id, variables in graph.variables.items():
        if graph.parents[id] and len(variables & spins) > 1:
            for part in {clique & spins for clique in graph.cliques[id]}:
                holders[part].append(id)
    ties, pending = Groups(graph), [part for part in holders if len(part) > 1]
    seen = set(pending)
    for part in pending:
        graph.work.spend(len(holders))
        groups = {ties.group(id, part) for whole, ids in holders.items() if part <= whole for id in ids}
        if not all(map(ties.weight, groups)):
            return False
        smaller = {meet for whole in holders if len(meet := part & whole) > 1} - seen
        seen |= smaller
        pending += smaller
    return True


def extend(basis: dict[str, Names], variables: Names) -> bool:
    """Add a product of spins to an echelon basis, unless it is a product of those that are there."""
    while variables and min(variables) in basis:
        variables ^= basis[min(variables)]
    if variables:
        basis[min(variables)] = variables
    return bool(variables)


def _term(graph: PlainGraph, value: Any) -> Term:
    entry = fields.record(value, "a term", ("factor", "variables"))
    term = Term(fields.name(entry["factor"], '"factor"'), fields.names(entry["variables"], '"variables"'))
    _require_spins(graph, term.variables)
    require(
        term.variables.issubset(graph.scopes.get(term.factor, ())),
        f"there is no factor {shown(term.factor)} that holds {shown(term.variables)}",
    )
    return term


def _require_spins(graph: PlainGraph, variables: Names) -> None:
    require(variables, "the reason has an empty set of variables")
    require(1 not in map(graph.states.get, variables), "the reason rests on a variable with one state")
