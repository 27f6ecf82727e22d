"""Shrinking a graph on which a rule goes wrong, and telling the user about it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, count, islice, permutations
from random import Random
from string import ascii_uppercase
from typing import Any, NamedTuple

from rewrite.core.errors import InvalidGraphError
from rewrite.core.names import ordered
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.workspace import Workspace
from rewrite.energy.symbolic import explain_step
from rewrite.formats.files import StrPath, write_atomic
from rewrite.formats.graph_json import graph_to_json, graph_to_text
from rewrite.graph.region import Clique, Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.draft import (
    VARIABLES,
    Draft,
    bypassed,
    draft_of,
    parents_of,
    realised,
    relinked,
    replaced,
)
from rewrite.verify.judging.invariants import VALIDITY, judge
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.sampling.editor import Editor
from rewrite.verify.sampling.growth import MOST_MATCHES, result_of

# After so many graphs, shrinking takes only steps to smaller ones.
_EFFORT = 800
# The region that stands for the match of a conjecture without a pattern. No file can spell this name.
UNNAMED = "any region"


@dataclass(frozen=True, repr=False)
class Counterexample:
    """A valid graph, a match of the rule in it, and why each of the `broken` invariants fails there.

    `str` gives the graph with its counting numbers, and what the step does to the free energy.
    """

    rule: str
    graph: RegionGraph
    match: Mapping[str, Any]
    broken: Mapping[str, str]
    _description: str

    def to_json(self) -> dict[str, Any]:
        """The graph in the format srg/1, with the rest under the key "note"."""
        note = {"rule": self.rule, "match": dict(self.match), "broken": dict(self.broken)}
        return graph_to_json(self.graph) | {"note": note}

    def save(self, path: StrPath) -> None:
        """Write a graph file that every command opens."""
        graph = graph_to_text(self.graph).rstrip().removesuffix("}").rstrip()
        write_atomic(path, [graph, f',\n  "note": {json.dumps(self.to_json()["note"])}\n}}\n'])

    def __str__(self) -> str:
        return self._description

    def __repr__(self) -> str:
        return f"<Counterexample to {self.rule}: {len(self.graph)} regions, {', '.join(self.broken)}>"


class Failure(NamedTuple):
    """A match, the graph after it, and what is wrong with that."""

    workspace: Workspace
    values: tuple[Any, ...]
    result: RegionGraph
    broken: dict[str, str]


# Finds a failure in a graph, if asked at given regions.
Test = Callable[[RegionGraph, Mapping[str, str] | None], Failure | None]


def counterexample(rule: CompiledRule, graph: RegionGraph) -> Counterexample:
    """A small counterexample, from a graph on which some match of the rule breaks an invariant."""
    test = partial(_failure, rule, numerically=not goes_wrong(rule, graph))
    graph, failure = _tidied(rule, _shrunk(graph, test), test)
    broken = failure.broken | judge(SmallGraph(graph), failure.result, numerically=True).broken
    notes = []
    if VALIDITY not in broken and not (terms := explain_step(graph, failure.result)).endswith(" = 0"):
        notes = ["The free energy:", *(f"  {line}" for line in terms.split("\n"))]
    return _told(rule, graph, failure._replace(broken=broken), notes)


def described(rule: CompiledRule, graph: RegionGraph, test: Test) -> Counterexample:
    """A small counterexample, from a graph in which another `test` than soundness fails."""
    return _told(rule, *_tidied(rule, _shrunk(graph, test), test), [])


def _tidied(rule: CompiledRule, graph: RegionGraph, test: Test) -> tuple[RegionGraph, Failure]:
    failure = test(graph, None)
    assert failure is not None
    anchors = tuple(name for name in rule.anchors if name != UNNAMED)
    tidy = _renamed(graph, anchors, rule.named(failure.workspace, failure.values))
    again = test(tidy, {name: name for name in anchors if name in tidy})  # Two names may share a region.
    return (tidy, again) if again else (graph, failure)


def _told(rule: CompiledRule, graph: RegionGraph, failure: Failure, notes: list[str]) -> Counterexample:
    match = {} if UNNAMED in rule.anchors else rule.named(failure.workspace, failure.values)
    lines = [
        f"At {rule.show(failure.workspace, failure.values)} in this graph:" if match else "In this graph:",
        *_table(graph, failure.result),
        *(f"Broken: {invariant}: {reason}." for invariant, reason in failure.broken.items()),
        *notes,
    ]
    return Counterexample(rule.name, graph, match, failure.broken, "\n".join(lines))


def goes_wrong(rule: CompiledRule, graph: RegionGraph) -> bool:
    """Whether some match of the rule in a graph breaks an invariant."""
    return _failure(rule, graph, numerically=False) is not None


def _failure(
    rule: CompiledRule, graph: RegionGraph, given: Mapping[str, str] | None = None, *, numerically: bool
) -> Failure | None:
    workspace, before = Workspace(graph), SmallGraph(graph)
    for values, patch in islice(rule.find(workspace, rule.numbered(workspace, given or {})), MOST_MATCHES):
        result = result_of(workspace, patch)
        if broken := judge(before, result, numerically=numerically).broken:
            return Failure(workspace, values, result, broken)
    return None


def _size(graph: RegionGraph) -> tuple[int, ...]:
    sets = [*graph.factors.values(), *(clique for region in graph for clique in region.cliques)]
    return len(graph), len(graph.variables), len(graph.factors), len(graph.links), sum(map(len, sets))


def _shrunk(graph: RegionGraph, test: Test) -> RegionGraph:
    """Make the graph smaller for as long as it fails. When stuck, wander among failing graphs as large."""
    editor = Editor(Random(0), len(VARIABLES))
    tried = {graph}

    def failing(drafts: Iterable[Draft], most: tuple[int, ...]) -> RegionGraph | None:
        for draft in filter(None, drafts):
            other = realised(draft)
            size = _size(other)[: len(most)]
            # Graphs of one size have no end, since their regions may be named anew.
            if (size < most or (size == most and len(tried) <= _EFFORT)) and other not in tried:
                tried.add(other)
                if test(other, None):
                    return other
        return None

    best, current = graph, graph
    while True:
        while smaller := failing(_smaller(draft_of(current), current), _size(current)):
            current = smaller
        best = min(best, current, key=_size)
        editor.variables, draft = "".join(current.variables), draft_of(current)
        detours = (editor.changed(editor.changed(draft, room=False), room=False) for _ in range(100))
        if len(tried) > _EFFORT or (other := failing(detours, _size(current)[:2])) is None:
            return best
        current = other


def _smaller(draft: Draft, graph: RegionGraph) -> Iterator[Draft]:
    for index in range(len(draft)):
        yield replaced(draft, index)
        yield bypassed(draft, index)
    for (index, gone), (_, heir) in permutations(enumerate(draft), 2):
        joined = relinked(draft, parents_of(draft, index), frozenset([heir.id]))
        yield replaced(relinked(joined, [heir.id], gone.children), index)
    for variable in graph.variables:
        yield _substituted(draft, variable, frozenset())
    for variable, other in permutations(graph.variables, 2):
        yield _substituted(draft, variable, frozenset([other]))
    for index, sketch in enumerate(draft):
        yield from (replaced(draft, index, sketch._replace(scopes=sets)) for sets in _fewer(sketch.scopes))
        yield from (replaced(draft, index, sketch._replace(cliques=sets)) for sets in _fewer(sketch.cliques))
        for child in sorted(sketch.children):
            cliques = sketch.cliques + tuple(sorted(graph[child].cliques, key=sorted))
            yield replaced(draft, index, sketch._replace(children=sketch.children - {child}))
            yield replaced(draft, index, sketch._replace(children=sketch.children - {child}, cliques=cliques))


def _substituted(draft: Draft, variable: str, by: Clique) -> Draft:
    def change(sets: tuple[Clique, ...]) -> tuple[Clique, ...]:
        kept = (members for members in sets if by or members != {variable})
        return tuple(members - {variable} | by if variable in members else members for members in kept)

    return [sketch._replace(cliques=change(sketch.cliques), scopes=change(sketch.scopes)) for sketch in draft]


def _fewer(sets: tuple[Clique, ...]) -> Iterator[tuple[Clique, ...]]:
    for index, members in enumerate(sets):
        yield (*sets[:index], *sets[index + 1 :])
        yield from ((*sets[:index], members - {variable}, *sets[index + 1 :]) for variable in sorted(members))


def _renamed(graph: RegionGraph, anchors: tuple[str, ...], match: Mapping[str, Any]) -> RegionGraph:
    """The graph with the matched regions named as in the rule, and letters for the others."""
    ids = {match[name]: name for name in anchors}
    letters = (name for name in chain(ascii_uppercase, map("R{}".format, count())) if name not in match)
    ids |= {id: next(letters) for id in graph.top_down if id not in ids}
    spelt = dict(zip(graph.variables, sorted(VARIABLES[: len(graph.variables)]), strict=True)).__getitem__
    regions = [
        Region(
            ids[id],
            (map(spelt, clique) for clique in graph[id].cliques),
            {name: map(spelt, scope) for name, scope in graph[id].factors},
        )
        for id in graph.top_down
    ]
    return RegionGraph(regions, [(ids[parent], ids[child]) for parent, child in graph.links])


def _table(graph: RegionGraph, result: RegionGraph) -> Iterator[str]:
    """A line for each region, with its counting number, and the new one if the step changes it."""
    for region in graph:
        old = graph.counting_number(region.id)
        change = "" if region.id in result else ", then deleted"
        with suppress(InvalidGraphError):  # A cycle of links has no counting numbers.
            if region.id in result and result.counting_number(region.id) != old:
                change = f", then {result.counting_number(region.id)}"
        factors = "".join(f" {name}({', '.join(ordered(scope))})" for name, scope in sorted(region.factors))
        below = f" -> {', '.join(ordered(graph.children(region.id)))}" if graph.children(region.id) else ""
        held = f" with factors{factors}" if factors else ""
        yield f"  {Region(region.id, region.cliques)}{held}{below}  (c = {old}{change})"
