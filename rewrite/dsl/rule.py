"""A compiled rule."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from rewrite.core.errors import InputError, InvalidGraphError
from rewrite.core.names import quoted
from rewrite.dsl import explain, types
from rewrite.dsl.compiler import Program
from rewrite.dsl.expressions import PATCH
from rewrite.dsl.planner import Finder, Found, plan
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region_graph import RegionGraph
from rewrite.graph.validity import validate

Match = Mapping[str, Any]

# How many matches of the pattern `why_not` looks at, to report the one that comes closest.
_NEAR_MISSES = 200


class Rule:
    """A rule from `load_rules`. A match maps the names of its pattern to ids, names and lists of them.

    >>> import rewrite
    >>> graph = rewrite.from_clusters(["ab", "bc"])
    >>> drop = rewrite.load_rules()["drop"]
    >>> print(drop.why_not(graph, {"R": "b"}))
    drop does not apply at P = a_b, R = b: `parents(R) == {P}` fails: parents(R) = {a_b, b_c}, {P} = {a_b}.
    """

    def __init__(self, engine: CompiledRule) -> None:
        self._engine = engine

    @property
    def name(self) -> str:
        """The name after `rule`."""
        return self._engine.name

    def matches(self, graph: RegionGraph, given: Match | None = None) -> Iterator[dict[str, Any]]:
        """Each match at which the rule applies, and that agrees with `given`. They are found lazily."""
        workspace = Workspace(graph)
        for values, _ in self._engine.find(workspace, self._engine.numbered(workspace, given or {})):
            yield self._engine.named(workspace, values)

    def apply(self, graph: RegionGraph, match: Match) -> RegionGraph:
        """The graph after the first match that agrees with `match`."""
        workspace = Workspace(graph)
        given = self._engine.numbered(workspace, match)
        found = next(self._engine.find(workspace, given), None)
        if found is None:
            raise InputError(self._engine.why_not(workspace, given))
        workspace.apply(found[1])
        return self._engine.valid_result(graph, workspace, found[0])

    def why_not(self, graph: RegionGraph, given: Match | None = None) -> str | None:
        """Which condition fails and with what values, or None if the rule applies."""
        workspace = Workspace(graph)
        return self._engine.why_not(workspace, self._engine.numbered(workspace, given or {}))

    def __repr__(self) -> str:
        return f"<Rule {self.name}>"

    def __str__(self) -> str:
        return self._engine.text


def compiled(rule: Rule) -> CompiledRule:
    """The engine's side of a public rule."""
    return rule._engine


class CompiledRule:
    """A rule as the engine uses it: on a `Workspace`, with numbers for names."""

    def __init__(self, program: Program, *, shipped: bool) -> None:
        self.program = program
        self.name = program.name
        self.shipped = shipped
        self.parameters = {name: code.type for name, code in program.parameters.items()}
        self.anchors = tuple(name for name, kind in self.parameters.items() if kind == types.REGION)
        self._finders: dict[tuple[str, ...], Finder] = {}

    @property
    def text(self) -> str:
        """The rule as written."""
        meta = self.program.node.meta
        return self.program.source.text[meta.start_pos : meta.end_pos].rstrip() + "\n"

    def finder(self, *given: str) -> Finder:
        """`find(workspace, *values of given)`, compiled once for each choice of given names."""
        if given not in self._finders:
            self._finders[given] = plan(self.program, given)
        return self._finders[given]

    def find(self, workspace: Workspace, given: Match) -> Iterator[Found]:
        """The matches that agree with `given`. The workspace must not change while this runs."""
        if any(name in given for name in self.anchors):
            yield from self.finder(*given)(workspace, *given.values())
            return
        finder = self.finder(self.anchors[0], *given)
        for region in workspace.parents:
            yield from finder(workspace, region, *given.values())

    @cached_property
    def unconditional(self) -> CompiledRule:
        """The rule with no conditions, which matches wherever the pattern does."""
        return CompiledRule(replace(self.program, conditions=()), shipped=False)

    def numbered(self, workspace: Workspace, match: Match) -> dict[str, Any]:
        """A user's match, whole or in part, in the workspace's numbers."""
        for name in match.keys() - self.parameters.keys():
            raise InputError(f"{self.name} has no name {quoted(name)}. It has {', '.join(self.parameters)}.")
        return {
            name: workspace.numbered(kind, match[name])
            for name, kind in self.parameters.items()
            if name in match
        }

    def named(self, workspace: Workspace, values: tuple[Any, ...]) -> dict[str, Any]:
        """A match as a proof stores it."""
        pairs = zip(self.parameters.items(), values, strict=True)
        return {name: workspace.named(kind, value) for (name, kind), value in pairs}

    def show(self, workspace: Workspace, values: tuple[Any, ...]) -> str:
        """A match as a message shows it."""
        pairs = zip(self.parameters.items(), values, strict=True)
        return ", ".join(f"{name} = {workspace.show(kind, value)}" for (name, kind), value in pairs)

    def why_not(self, workspace: Workspace, given: Match) -> str | None:
        """Why no match agrees with `given`, or None if one does."""
        if next(self.find(workspace, given), None) is not None:
            return None
        closest = -1
        reason = f": {explain.pattern_failure(self.program, workspace, dict(given))}"
        locals = [code.python for code in self.program.parameters.values()]
        for values, patch in islice(self.unconditional.find(workspace, given), _NEAR_MISSES):
            known = dict(zip(locals, values, strict=True)) | {PATCH: patch}
            failure = explain.condition_failure(self.program, workspace, known)
            if failure is not None and failure[0] > closest:
                closest, reason = failure[0], f" at {self.show(workspace, values)}: {failure[1]}"
        return f"{self.name} does not apply{reason}."

    def valid_result(self, before: RegionGraph, workspace: Workspace, values: tuple[Any, ...]) -> RegionGraph:
        """The workspace's graph after a step of this rule, refused if the step broke it."""
        after = workspace.graph()
        try:
            validate(after)
            if (after.variables, after.factors) != (before.variables, before.factors):
                raise InvalidGraphError("it has lost a variable or a factor.")
        except InvalidGraphError as error:
            place = f"{self.program.source.path}:{self.program.node.meta.line}"
            raise InputError(
                f'{place}: rule "{self.name}" at {self.show(workspace, values)} leaves an invalid graph: '
                f"{error}\nThe rule is unsound: `srg verify` finds a small counterexample."
            ) from None
        return after
