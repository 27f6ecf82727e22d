"""Showing that two graphs of one model do not have the same fixed points. Finding no reason shows nothing.

Different forms are not enough: weights can differ where no fixed point depends on them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice, product
from math import gcd
from random import Random

from rewrite.algorithms.sets import components
from rewrite.checker.difference import Term, extend, is_regular, responses
from rewrite.checker.fields import Names, shown
from rewrite.checker.form.cells import whole
from rewrite.checker.form.terms import Form, variables
from rewrite.checker.graph import PlainGraph
from rewrite.checker.ties import homes

# How many weak terms near the change are tried, and how many sets of each size are drawn from them.
_TERMS, _DRAWS = 400, 24
_SIZES, _DEPENDENT_SIZES = (2, 3, 5, 8, 12), (4, 6, 7)


def difference(before: PlainGraph, after: PlainGraph, changed: Names) -> str | None:
    """How a step on the `changed` variables alters the fixed points, if that can be shown."""
    ours, theirs = (_erased(graph, frozenset()) for graph in (before, after))
    if not theirs.terms and _is_singular(before, ours):
        return "it makes a singular graph non-singular"
    if not ours.terms and _is_singular(after, theirs):
        return "it makes a non-singular graph singular"
    spins = frozenset(before.all_variables()) - before.constant
    if is_regular(before, spins) != is_regular(after, spins):
        return "uniform beliefs lie on a line of fixed points on one side of it only"
    for terms in _probes(before, after, changed):
        if observed := _responds_differently(before, after, terms):
            return f"with weak factors it changes the belief of {shown(observed)}"
    return None


def _erased(graph: PlainGraph, struck: Names) -> Form:
    """The form under uniform factors. If it has no terms, the graph is non-singular."""
    form = Form(whole(graph, struck, uniform=True))
    form.erase(lambda _: False)
    form.erase(lambda _: True)
    return form


def _is_singular(graph: PlainGraph, form: Form) -> bool:
    """Whether a witness is in plain sight, perhaps on fewer variables. The others are then uniform."""
    everything = frozenset(graph.all_variables())
    untried = sorted(variables(form.holders))
    while form.terms and not _has_witness(graph, form):
        kept = variables(form.holders)
        while untried:
            if (left_out := untried.pop()) in kept:
                fewer = _erased(graph, (everything - kept) | {left_out})
                if fewer.terms:
                    form = fewer
                    break
        else:
            return False
    return bool(form.terms)


def _has_witness(graph: PlainGraph, form: Form) -> bool:
    """A cell of weight zero or less, or Theorem 8's equal variables. See docs/witnesses.md."""
    for cell in form.holders:
        if (
            sum(map(form.terms.__getitem__, set().union(*map(form.holders.__getitem__, form.above(cell)))))
            <= 0
        ):
            return True
    if any(len(cell.variables) > 2 for cell in form.holders):
        return False
    # A state that breaks an atom of pairs breaks two of them, so each pays for half of its gain.
    for held in form.holders.values():
        gains = (form.terms[term] * 2 if len(term) == 1 else max(form.terms[term], 0) for term in held)
        if sum(gains) > 0:
            return False
    parts = components(cell.variables for cell in form.holders)
    part_of = {variable: index for index, part in enumerate(parts) for variable in part}
    stiffness = Counter(part_of.values())
    for term, weight in form.terms.items():
        stiffness[part_of[min(variables(term))]] -= weight * (len(variables(term)) - 1)
    return any(
        stiffness[at] or gcd(*(graph.states.get(v, 2) for v in part)) > 1 for at, part in enumerate(parts)
    )


def _probes(before: PlainGraph, after: PlainGraph, changed: Names) -> Iterator[Sequence[Term]]:
    """Products of spins inside the factors nearest to the change: one by one, then together."""
    terms = list(islice(_terms(before, after, changed), _TERMS))
    yield from ([term] for term in terms)
    random, couplings = Random(0), [term for term in terms if len(term.variables) > 1]
    for size, draw in product(_SIZES, range(_DRAWS)):
        near = (couplings if draw % 2 else terms)[: size * random.choice([2, 8, 32])]
        random.shuffle(near)
        basis: dict[str, Names] = {}
        yield list(islice((term for term in near if extend(basis, term.variables)), size))
    # Terms that repeat or close a cycle show what is of higher order, but each triples the cost.
    for size, _ in product(_DEPENDENT_SIZES, range(_DRAWS if couplings else 0)):
        yield random.choices(couplings[: size * random.choice([2, 8])], k=size)


def _terms(before: PlainGraph, after: PlainGraph, changed: Names) -> Iterator[Term]:
    cliques = {clique for graph in (before, after) for some in set(graph.cliques.values()) for clique in some}
    scopes = {name: scope - before.constant for name, scope in sorted(before.scopes.items())}
    reached = set(changed)
    while near := [name for name, scope in scopes.items() if not reached.isdisjoint(scope)]:
        before.work.spend(len(scopes))
        for name in sorted(near, key=lambda name: len(scopes[name] - changed)):
            scope = scopes.pop(name)
            reached |= scope
            before.work.spend(len(cliques) // 4)
            small = map(frozenset, islice(combinations(sorted(scope), 2), 45))
            parts = {scope, *small, *(scope & clique for clique in cliques)}
            yield from (Term(name, part) for part in sorted(parts, key=sorted) if part)


def _responds_differently(before: PlainGraph, after: PlainGraph, terms: Sequence[Term]) -> Names | None:
    """The variables of a mean in some factor's belief that the `terms` move by different amounts."""
    spins = frozenset().union(*(term.variables for term in terms))
    if len(terms) > 1 and not (is_regular(before, spins) and is_regular(after, spins)):
        return None
    means: list[dict[tuple[Names, int, str], Fraction | None]] = []
    for graph in (before, after):
        home = homes(graph)
        means.append({})
        for mean in (mean for order in responses(graph, terms) for mean in order if mean.value != 0):
            graph.work.spend(len(home) // 8)
            for name, scope in graph.scopes.items():
                if mean.variables <= scope and home[name] in mean.group:
                    means[-1][mean.variables, mean.terms, name] = mean.value
    return min((key[0] for key, _ in means[0].items() ^ means[1].items()), key=sorted, default=None)
