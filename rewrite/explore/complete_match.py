"""Finding the step that a user means, from a match that is whole or partial."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from rewrite.algorithms.sets import reachable
from rewrite.core.errors import InputError
from rewrite.core.names import quoted
from rewrite.dsl import types
from rewrite.dsl.loader import shipped
from rewrite.dsl.patch import Patch
from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule, Match
from rewrite.dsl.view import NOTHING
from rewrite.dsl.workspace import Workspace
from rewrite.explore.moves import WIDE, Moves
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction import tactics
from rewrite.reduction.runner import Runner
from rewrite.reduction.separators import adjacency


def resolve(graph: RegionGraph, rule: CompiledRule, match: Match) -> tuple[Workspace, Found | str]:
    """A workspace, and the first step in it that agrees with `match`, or else why there is none.

    One name may stand for a set of one. The match may also give ids to the regions that the step makes.
    """
    labels = {str(line.children[0]) for line in rule.program.node.find_data("new")}
    workspace = _Naming(graph, {label: id for label, id in match.items() if label in labels})
    sets = {name for name, kind in rule.parameters.items() if types.is_set(kind)}
    values = {k: [v] if k in sets and isinstance(v, str | int) else v for k, v in match.items()}
    given = rule.numbered(workspace, {name: value for name, value in values.items() if name not in labels})
    attempts, caveat = [given], ""
    if rule is shipped("split") and not {"S", "A"} <= given.keys():
        for found in Moves(Runner(graph), "steps").matches(workspace, "split"):
            if dict(zip(rule.parameters, found[0], strict=True)).items() >= given.items():
                return workspace, found
        attempts = list(_splits(workspace, given)) or attempts
        if given.keys() <= {"R"} and any("S" in attempt for attempt in attempts):
            caveat = f" Above {WIDE} variables only the likely separators are tried. Give S to try another."
    for attempt in attempts:
        for found in rule.find(workspace, attempt):
            return workspace, found
    return workspace, f"{rule.why_not(workspace, attempts[0])}{caveat}"


def _splits(graph: Workspace, given: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The matches to try. A large region has too many subsets, but either of S and A settles the other."""
    named = given.get("S", NOTHING) | given.get("A", NOTHING)
    holders = [region for region, variables in graph.variables.items() if named <= variables]
    for region in [given["R"]] if "R" in given else holders or list(graph.variables)[:1]:
        variables = graph.variables[region]
        if len(variables) <= WIDE:
            yield given | {"R": region}
            continue
        neighbours = adjacency(variables, tactics.kept_whole(graph, region) | graph.cliques[region])
        if "A" in given:
            around = NOTHING.union(*(neighbours.get(variable, ()) for variable in given["A"]))
            yield given | {"R": region, "S": around - given["A"]}
        else:
            rest = variables - named
            side = sorted(rest)[:1]
            part = reachable(side, {v: others & rest for v, others in neighbours.items()}.__getitem__)
            yield {"R": region, "S": named, "A": frozenset(side if part == rest else part)}


class _Naming(Workspace):
    """A workspace for one step, whose new regions get the ids that a user chose."""

    __slots__ = ("_chosen",)

    def __init__(self, graph: RegionGraph, chosen: Mapping[str, Any]) -> None:
        super().__init__(graph)
        self._chosen = chosen

    def apply(self, patch: Patch) -> None:
        """Make the change, and rename what it makes."""
        super().apply(patch)
        ids = self.names[types.REGION]
        for label, region in patch.created.items():
            if not isinstance(id := self._chosen.get(label, ids[region]), str):
                raise InputError(f"{label} is the id of a new region. Give one name.")
            ids[region] = id
        for id, count in Counter(ids).items():
            if count > 1:
                raise InputError(f"the id {quoted(id)} is taken. Choose another for the new region.")
