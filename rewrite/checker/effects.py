"""A step that states its effect, as one of a user's rule does. It is judged by that effect alone.

The graph must stay valid, and keep its form. The forms are compared in a window around the change, which
grows only if that is not enough, so a true step mostly costs its own size.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from rewrite.algorithms.sets import components
from rewrite.checker import fields
from rewrite.checker.fields import Names, Refused, Undecided, require, shown
from rewrite.checker.form.cells import Link, Window
from rewrite.checker.form.compare import same_window
from rewrite.checker.graph import PlainGraph, maximal
from rewrite.checker.reading import read_region, recount, require_well_placed, top_down
from rewrite.core.errors import LimitError

# Up to so many regions below a change are simply counted afresh.
_FEW = 32


class _Held(NamedTuple):
    cliques: frozenset[Names]
    variables: Names
    factors: set[str]
    number: int


class _Change:
    """What leads from the graph to the other side of the step. None stands for no such region."""

    def __init__(self, graph: PlainGraph) -> None:
        self.graph = graph
        self.regions: dict[str, _Held | None] = {}
        self.counts: dict[str, int] = {}  # of the regions that change in nothing else
        self.cut: set[Link] = set()
        self.added: set[Link] = set()

    def flip(self) -> None:
        """Take the step, or take it back."""
        graph = self.graph
        graph.work.spend(len(self.cut) + len(self.counts))
        for link in self.cut:
            graph.unlink(*link)
        for id, held in self.regions.items():
            self.regions[id] = None
            if id in graph.cliques:
                self.regions[id] = _Held(
                    graph.cliques[id], graph.variables[id], graph.factors[id], graph.counts[id]
                )
            if held is None:
                graph.delete(id)
            else:
                graph.share(id, held.cliques, held.variables, held.factors)
                graph.counts[id] = held.number
        for id, number in self.counts.items():
            self.counts[id], graph.counts[id] = graph.counts[id], number
        for parent, child in self.added:
            graph.link([parent], [child])
        self.cut, self.added = self.added, self.cut


def apply_effect(graph: PlainGraph, effect: Any, new: Names) -> None:
    """Take a step that makes the regions `new`, if it is shown to keep the fixed points.

    A false one raises `Refused`, and any other `Undecided`. The graph is then of no further use.
    """
    change = _read(graph, effect, new)
    ends = set(chain(*change.cut, *change.added))
    was_outer = {id: not graph.parents[id] for id in ends - change.regions.keys()}
    try:
        change.flip()
        _recount(change, new)
        _require_valid(change)
        turned = {id for id, outer in was_outer.items() if outer == bool(graph.parents[id])}
        if _keeps_form(change, change.regions.keys() | turned):
            return
    except LimitError as error:
        raise Undecided(str(error)) from None
    with suppress(LimitError):
        _refute(change)
    raise Undecided("it changes the form of the free energy, but no fixed point was shown to change")


def _read(graph: PlainGraph, value: Any, new: Names) -> _Change:
    effect = fields.record(value, '"effect"', (), ("delete", "put", "unlink", "link"))
    deleted = fields.names(effect.get("delete", []), '"delete"')
    entries = [read_region(graph, entry) for entry in fields.items(effect.get("put", []), '"put"')]
    cut, added = (fields.links(effect.get(key, []), shown(key)) for key in ("unlink", "link"))
    graph.work.allow(10 + 3 * (len(deleted) + len(entries) + len(cut) + len(added)))
    change = _Change(graph)
    for id, cliques, factors in entries:
        variables = frozenset().union(*cliques, *map(graph.scopes.__getitem__, factors))
        number = graph.counts.get(id, 0)
        change.regions[id] = _Held(maximal(cliques, graph.work), variables, set(factors), number)
    made = {id for id in change.regions if id not in graph.cliques}
    require(new == made, "these are not the regions that it makes")
    require(deleted.isdisjoint(change.regions), "it deletes a region that it also puts")
    require(graph.cliques.keys() >= deleted, "it deletes a region that is not there")
    change.regions.update(dict.fromkeys(deleted))
    change.cut = _links(graph, deleted)
    for link in cut:
        graph.require_link(*link)
        require(link not in change.cut, "it removes a link twice")
        change.cut.add(link)
    for parent, child in added:
        if any(id in deleted or (id not in graph.cliques and id not in new) for id in (parent, child)):
            raise Refused(f"the link {shown(parent)} -> {shown(child)} names an unknown region")
        if child in graph.children.get(parent, ()):
            change.cut.discard((parent, child))
        else:
            change.added.add((parent, child))
    return change


def _links(graph: PlainGraph, ids: Collection[str]) -> set[Link]:
    """The links to and from those of `ids` that exist."""
    links = {(id, child) for id in ids for child in graph.children.get(id, ())}
    links |= {(parent, id) for id in ids for parent in graph.parents.get(id, ())}
    graph.work.spend(len(links))
    return links


# From here on the step has been taken, so `change` leads back to a valid graph.


def _recount(change: _Change, new: Names) -> None:
    """Restore equation 3 for the `new` regions, and below the links that came or went."""
    graph = change.graph
    starts = {child for _, child in change.cut | change.added if child in graph.cliques} | new
    old = {id: graph.counts[id] for id in top_down(graph, starts | graph.descendants(*starts))}
    excess = _excess(change, new, len(old)) if len(old) > _FEW else None
    if excess is None:
        recount(graph, old)
    else:
        for id in filter(excess.__getitem__, old):
            graph.counts[id] -= excess[id]
            excess.subtract(dict.fromkeys(graph.descendants(id), excess[id]))
    change.counts = {id: n for id, n in old.items() if n != graph.counts[id] and id not in change.regions}


def _excess(change: _Change, new: Names, most: int) -> Counter[str] | None:
    """By how much the old counting numbers of each region and its ancestors now miss a sum of one.

    It is worked out from the ancestors that gain or lose descendants, unless there are more than `most`.
    Counting afresh below the base of an EP-graph would cost all its outer regions for each region there.
    """
    graph, excess = change.graph, Counter(dict.fromkeys(new, -1))
    change.flip()
    tops = {parent for parent, _ in change.cut | change.added} - new
    numbers = {id: graph.counts[id] for id in tops | graph.ancestors(*tops) if graph.counts[id]}
    below = {id: graph.descendants(id) for id in numbers} if len(numbers) <= most else None
    change.flip()
    if below is None:
        return None
    for id, was in below.items():
        now = graph.descendants(id) if id in graph.cliques else set()
        excess.update(dict.fromkeys(now - was, numbers[id]))
        excess.subtract(dict.fromkeys(was - now, numbers[id]))
    return excess


def _require_valid(change: _Change) -> None:
    """Check the conditions of section 3, near the change."""
    graph, old = change.graph, [held for held in change.regions.values() if held]
    put = {id for id in change.regions if id in graph.cliques}
    for id in sorted(put):
        require_well_placed(graph, id, ())
    links = change.cut | _links(graph, put)
    for parent, child in sorted(links):
        require_well_placed(graph, child, [parent])
    factors = sorted(name for held in old for name in held.factors)
    require(
        factors == sorted(name for id in put for name in graph.factors[id]), "it loses or repeats a factor"
    )
    at_risk = set().union(*map(graph.variables.__getitem__, put))
    edge = put.union(*links, *change.added) & graph.cliques.keys()
    if gained := at_risk.difference(*(held.variables for held in old)):
        known = set().union(*(gained & graph.variables[id] for id in edge - put))
        require(gained == known, "it brings in a variable from elsewhere")

    gains = Counter[Names]()
    for held in old:
        gains[held.variables] -= held.number
    for id in put | change.counts.keys():
        gains[graph.variables[id]] += graph.counts[id] - change.counts.get(id, 0)
    sums = Counter[str]()
    for variables, gain in gains.items():
        sums.update(dict.fromkeys(variables if gain else (), gain))
    graph.work.spend(len(sums) // 4)
    if wrong := [variable for variable, gain in sums.items() if gain]:
        raise Refused(
            f"the regions that hold {shown(min(wrong))} have counting numbers that sum to "
            f"{1 + sums[min(wrong)]}, not 1"
        )

    at_risk.update(*(held.variables for held in old))
    at_risk.update(*(graph.variables[child] for _, child in change.added if child in graph.cliques))
    _require_connected(graph, edge, at_risk)


def _require_connected(graph: PlainGraph, edge: set[str], variables: set[str]) -> None:
    """The holders of a variable at the `edge` of the change must be connected. All others hang on them."""
    holders: dict[str, set[str]] = {}
    for id in edge:
        for variable in variables & graph.variables[id]:
            holders.setdefault(variable, set()).add(id)
    for variable, ids in sorted(holders.items()):
        graph.work.spend(len(ids))
        if len(ids) > 1 and len(components([id, *graph.children[id] & ids] for id in ids)) > 1:
            group = graph.group(min(ids), partial(graph.holds, variable=variable))
            require(group >= ids, f"the regions that hold {shown(variable)} are not connected")


def _keeps_form(change: _Change, regions: set[str]) -> bool:
    """Compare the two sides in a window on `regions`, which doubles until nothing lies around it."""
    graph = change.graph
    ends = set(chain(*change.cut, *change.added, change.counts))
    while True:
        anchors = ends.union(*_links(graph, regions)) - regions
        change.flip()
        before = _window(graph, regions, anchors)
        change.flip()
        if same_window(before, _window(graph, regions, anchors)):
            return True
        if not anchors:
            return False
        # A region with very many links stays an anchor for as long as it can.
        wanted = 2 * len(regions) + 1
        while anchors and len(regions) < wanted:
            degrees = {id: len(graph.parents[id]) + len(graph.children[id]) for id in anchors}
            most = max(8 * wanted, min(degrees.values()))
            taken = {id for id, degree in degrees.items() if degree <= most}
            regions |= taken
            anchors = anchors.union(*_links(graph, taken)) - regions


def _window(graph: PlainGraph, regions: Iterable[str], anchors: set[str]) -> Window:
    present = [id for id in sorted(regions) if id in graph.cliques]
    between = {(id, child) for id in anchors for child in graph.children[id] & anchors}
    return Window(graph, present, sorted(_links(graph, present) | between), anchors)


def _refute(change: _Change) -> None:
    from rewrite.checker.form.refute import difference

    graph, after = change.graph, change.graph.copy()
    change.flip()
    ids = {*change.regions, *(child for _, child in change.cut | change.added)}
    changed = frozenset().union(*(side.variables.get(id, ()) for side in (graph, after) for id in ids))
    if reason := difference(graph, after, changed):
        raise Refused(f"the step is false: {reason}")
