"""Whether other terms, glued together, give a joint belief to the cells of a term that cancels.

If one term has some of the cells, and a chord at which they meet the rest, the chord can take their place:
two beliefs that agree on the variables that they share are the marginals of one.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from rewrite.checker.form.cells import Cell

if TYPE_CHECKING:
    from rewrite.checker.form.terms import Form, Term


def is_glued(form: Form, term: Term) -> bool:
    """Cut `term` short at chords, until one other term has all that is left. None of those may cancel."""
    rest: set[Cell] | None = set(term) if len(term) > 2 else None
    while rest:
        held: dict[Term, set[Cell]] = {}
        for cell in rest:
            others = [other for top in form.above(cell) for other in form.holders.get(top, ())]
            form.work.spend(1 + len(others))
            for other in filter(form.terms.__getitem__, others):
                held.setdefault(other, set()).add(cell)
        if rest in held.values():
            return True
        order = sorted(held, key=lambda other: sorted((sorted(c.variables), c.regions[0]) for c in other))
        rest = next(filter(None, (_cut_short(form, rest, held[other], other) for other in order)), None)
    return False


def _cut_short(form: Form, rest: set[Cell], held: set[Cell], other: Term) -> set[Cell] | None:
    """`rest` on fewer variables, with a face of one cell of `other` in place of the `held` cells."""
    form.work.spend(len(rest) + len(other))
    cut, kept = (frozenset[str]().union(*(cell.variables for cell in some)) for some in (held, rest - held))
    shared = cut & kept
    for cell in other if 1 < len(shared) < len(cut) else ():
        if shared <= cell.variables:
            return (rest - held) | {form.window.face(cell, shared)}
    return None
