"""Whether two graphs have one form. If so they have the same fixed points; if not, they still may."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from rewrite.algorithms.holders import Holders
from rewrite.algorithms.isomorphism import Coloured, isomorphism, refined
from rewrite.core.budget import Budget
from rewrite.core.names import ordered_sets
from rewrite.energy.cells import Cell
from rewrite.energy.form import Form
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph


@dataclass(frozen=True)
class Correspondence:
    """Each cell of one form, with its partner in another."""

    cells: dict[Cell, Cell]


def same_form(
    first: RegionGraph | Form, second: RegionGraph | Form, budget: Budget | None = None
) -> Correspondence | None:
    """A proof that two valid graphs have the same fixed points, or None.

    A graph that is compared often may be given as its `Form`, in which this erases what it can.

    >>> import rewrite
    >>> loop = {"f": "ab", "g": "bc", "h": "cd", "i": "da"}
    >>> sets = ["abc", "acd"], ["abd", "bcd"], loop.values()
    >>> one, other, bethe = (rewrite.from_clusters(clusters, factors=loop) for clusters in sets)
    >>> bool(same_form(one, other)), bool(same_form(one, bethe))
    (True, False)
    """
    ours, theirs = (side if isinstance(side, Form) else Form(side, budget) for side in (first, second))
    one, other = ours.cells.graph, theirs.cells.graph
    if (one.variables, one.states, one.factors) != (other.variables, other.states, other.factors):
        return None
    ours.erase_all()
    theirs.erase_all()
    return correspondence(ours, theirs)


def differences(first: Form, second: Form) -> list[Clique]:
    """The variables of the terms whose coefficients differ, the smallest loops first."""
    change: Counter[frozenset[Clique]] = Counter()
    for sign, form in ((1, first), (-1, second)):
        for term, times in form.terms.items():
            change[frozenset(map(form.cells.variables.__getitem__, term))] += sign * times
    sets = ordered_sets({frozenset[str]().union(*term) for term, times in change.items() if times})
    return list(map(frozenset, sorted(sets, key=lambda variables: (len(variables) < 3, len(variables)))))


def correspondence(first: Form, second: Form, *, role: Callable[[str], str] = str) -> Correspondence | None:
    """A pairing of the cells that keeps faces, terms and what reads them. Factors of one `role` may swap."""
    sets = {form.cells.variables[cell] for form in (first, second) for cell in form.listed}
    palette: dict[Hashable, int] = {}
    ours, theirs = (_diagram(form, sets, palette, role) for form in (first, second))
    if len(set(ours.colours.values())) < len(ours.colours):
        palette = {}
        ours, theirs = refined(ours, palette), refined(theirs, palette)
    image = isomorphism(ours, theirs, first.cells.budget.spend)
    return None if image is None else Correspondence({cell: image[cell] for cell in first.listed})


def _diagram(
    form: Form, sets: set[Clique], palette: dict[Hashable, int], role: Callable[[str], str]
) -> Coloured:
    """The top cells over their faces on `sets`, and the terms of several cells, numbered below zero."""
    cells = form.cells
    readers: dict[Cell, list[str]] = defaultdict(list)
    for name, cell in form.reads.items():
        readers[cell].append(role(name))
    tops = Holders({top: cells.variables[top] for top in form.tops})
    parents: dict[int, set[int]] = defaultdict(set)
    children: dict[int, set[int]] = defaultdict(set)
    for variables in sets:
        cells.budget.spend()
        for top in tops(variables):
            face = cells.face(top, variables)
            children[top].add(face)
            parents[face].add(top)
    colours = {}
    # Twins are taken in the order of their regions, so that the pairing is the same in every run.
    for cell in sorted(parents, key=cells.leader):
        colour = cells.variables[cell], form.terms.get(frozenset([cell]), 0), *sorted(readers.get(cell, ()))
        colours[cell] = palette.setdefault(colour, len(palette))
    for term, times in form.terms.items():
        if len(term) > 1 and not form.is_implied(term):
            node = -1 - len(colours)
            colours[node] = palette.setdefault(
                (times, frozenset(map(colours.__getitem__, term))), len(palette)
            )
            children[node].update(term)
            for cell in term:
                parents[cell].add(node)
    return Coloured(colours, parents, children)
