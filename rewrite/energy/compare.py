"""Whether two graphs have one form. If so they have the same fixed points; if not, they still may."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from rewrite.algorithms.holders import Holders
from rewrite.algorithms.isomorphism import Coloured, isomorphism, refined
from rewrite.core.budget import Budget
from rewrite.energy.cells import Cell
from rewrite.energy.form import Form
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph


@dataclass(frozen=True)
class Correspondence:
    """Each top cell of one form, with its partner in another."""

    tops: dict[Cell, Cell]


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


def correspondence(first: Form, second: Form, *, by_name: bool = True) -> Correspondence | None:
    """A pairing of the cells that keeps faces, terms and, `by_name`, the cell that each factor reads."""
    sets = {form.cells.variables[cell] for form in (first, second) for cell in form.listed}
    palette: dict[Hashable, int] = {}
    ours, theirs = (_diagram(form, sets, palette, by_name) for form in (first, second))
    if len(set(ours.colours.values())) < len(ours.colours):
        palette = {}
        ours, theirs = refined(ours, palette), refined(theirs, palette)
    image = isomorphism(ours, theirs, first.cells.budget.spend)
    return None if image is None else Correspondence({top: image[top] for top in first.tops})


def _diagram(form: Form, sets: set[Clique], palette: dict[Hashable, int], by_name: bool) -> Coloured:
    """The top cells over their faces on `sets`, and the terms of several cells, numbered below zero."""
    cells = form.cells
    readers: dict[Cell, list[str]] = defaultdict(list)
    for name in sorted(form.reads) if by_name else ():
        readers[form.reads[name]].append(name)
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
        colour = cells.variables[cell], form.terms.get(frozenset([cell]), 0), *readers.get(cell, ())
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
