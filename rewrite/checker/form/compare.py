"""Whether two graphs, or two windows, have the same form once both are maximised over what nothing reads.

True is a proof that their fixed points are the same, whatever the tables of the factors. False is no
proof of the opposite, for which there is `refute.py`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import islice, permutations

from rewrite.checker.fields import Names
from rewrite.checker.form.cells import Cell, Window, whole
from rewrite.checker.form.terms import Form
from rewrite.checker.graph import PlainGraph

# How many ways of pairing the cells on equal variables are tried.
_PAIRINGS = 200


def same_meaning(first: PlainGraph, second: PlainGraph) -> bool:
    """Whether two valid graphs, with the same variables, states and factors, are shown to mean the same."""
    return same_window(whole(first), whole(second))


def same_window(first: Window, second: Window) -> bool:
    """The same for two windows with the same anchors and factors, which the same graph surrounds."""
    pins = set()
    for window in (first, second):
        for child, parents in window.parents.items() if window.anchors else ():
            ends = filter(window.anchors.__contains__, (child, *parents))
            pins |= {(anchor, clique) for anchor in ends for clique in window.cliques(child)}
    # Of an anchor's entropy only the change in its weight counts, so most anchors cost nothing.
    for anchor in first.anchors:
        second.entropies[anchor] -= first.entropies.pop(anchor)
        if second.entropies[anchor]:
            pins |= {(anchor, clique) for clique in second.cliques(anchor)}
    ours, theirs = Form(first, pins), Form(second, pins)
    if _same_form(ours, theirs):
        return True

    # Joining terms can block other joins, so it begins at the cells that only one side has.
    def sets(form: Form) -> set[Names]:
        return {cell.variables for cell in form.holders}

    for may_join in (lambda _: False, None, lambda _: True):
        test = may_join or (sets(ours) ^ sets(theirs)).__contains__
        if (ours.erase(test) | theirs.erase(test)) and _same_form(ours, theirs):
            return True
    return False


def _same_form(ours: Form, theirs: Form) -> bool:
    """Whether some pairing of the cells keeps the terms, what is read, and which faces are shared."""
    if len(ours.terms) != len(theirs.terms) or len(ours.holders) != len(theirs.holders):
        return False
    for partner in islice(_pairings(ours, theirs), _PAIRINGS):
        ours.work.spend(len(partner) + sum(map(len, ours.terms)) // 4)
        renamed = {frozenset(map(partner.__getitem__, term)): weight for term, weight in ours.terms.items()}
        if renamed == theirs.terms and _same_faces(ours, theirs, partner):
            return True
    return False


def _same_faces(ours: Form, theirs: Form, partner: dict[Cell, Cell]) -> bool:
    done = set()
    for cell in partner:
        done.add(cell)
        for other in ours.near(cell) - done:
            ours.work.spend(2)
            if ours.window.common(cell, other) != theirs.window.common(partner[cell], partner[other]):
                return False
    return True


def _pairings(ours: Form, theirs: Form) -> Iterator[dict[Cell, Cell]]:
    """One-to-one maps of the cells that keep their variables and what reads them."""
    partner = {cell: theirs.reads[reader] for reader, cell in ours.reads.items()}
    is_consistent = all(partner[cell] is theirs.reads[reader] for reader, cell in ours.reads.items())
    if not is_consistent or len(set(partner.values())) < len(partner):
        return
    here, there = _twins(ours), _twins(theirs)
    if Counter({key: len(cells) for key, cells in here.items()}) != {k: len(c) for k, c in there.items()}:
        return
    choices = []
    for key, cells in here.items():
        # Cells that have a region in common are most likely partners, so that pairing comes first.
        owner = {id: place for place, cell in enumerate(cells) for id in cell.regions if len(cells) > 1}
        places = {c: min((owner[id] for id in c.regions if id in owner), default=-1) for c in there[key]}
        others = sorted(there[key], key=lambda cell: (places[cell], cell.regions))
        partner.update(zip(cells, others, strict=True))
        if len(cells) > 1:
            is_sure = [places[cell] for cell in others] == list(range(len(cells)))
            choices.append((is_sure, sorted(key[0]), cells[0].regions, cells, others))
    yield partner
    choices.sort(key=lambda choice: choice[:3])
    yield from islice(_varied(partner, [choice[3:] for choice in choices[:8]]), 1, None)


def _varied(
    partner: dict[Cell, Cell], choices: list[tuple[list[Cell], list[Cell]]]
) -> Iterator[dict[Cell, Cell]]:
    if not choices:
        yield partner
        return
    cells, others = choices[-1]
    for order in permutations(others):
        partner.update(zip(cells, order, strict=True))
        yield from _varied(partner, choices[:-1])


def _twins(form: Form) -> dict[tuple[Names, frozenset[object]], list[Cell]]:
    """The cells that nothing reads, sorted by their variables and the shapes of the terms that have them."""
    shapes = {term: (frozenset(cell.variables for cell in term), k) for term, k in form.terms.items()}
    twins: dict[tuple[Names, frozenset[object]], list[Cell]] = {}
    for cell in sorted(form.holders.keys() - form.reads.values(), key=lambda cell: cell.regions):
        twins.setdefault((cell.variables, frozenset(map(shapes.get, form.holders[cell]))), []).append(cell)
    return twins
