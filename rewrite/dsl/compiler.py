"""Turns the syntax tree of a rule into a checked program: a pattern, conditions and actions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import NamedTuple

from rewrite.dsl import types
from rewrite.dsl.expressions import PATCH, Code, Scope
from rewrite.dsl.source import Node, Source, Token
from rewrite.dsl.types import CLIQUES, FACTOR, REGION, TRUTH

# Each name is one nested loop of the matcher, and Python compiles at most 20.
MOST_NAMES = 18


class Choice(NamedTuple):
    """`x in set`: how to loop over the set, and how to test a value that is known already."""

    local: str
    members: Code
    test: Code
    node: Node


class Condition(NamedTuple):
    """A line of `where`, with the scope that it was read in."""

    code: Code
    node: Node
    scope: Scope


@dataclass(frozen=True)
class Program:
    """A rule whose names and types are checked. Locals are those of the generated Python."""

    name: str
    source: Source
    node: Node
    parameters: dict[str, Code]
    regions: tuple[str, ...]
    links: tuple[tuple[str, str], ...]
    choices: tuple[Choice, ...]
    lets: dict[str, Code]
    conditions: tuple[Condition, ...]
    actions: tuple[Code, ...]

    def needs(self, code: Code) -> set[str]:
        """The locals that `code` reads, directly or through `let`."""
        needed = set(code.reads)
        for local, value in reversed(self.lets.items()):
            if local in needed:
                needed |= value.reads
        return needed


def compile_rule(source: Source, node: Node) -> Program:
    """Check one rule. Any unbound name or type error is found here, before it meets a graph."""
    return _Compiler(source).rule(node)


class _Compiler:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.scope = Scope(source, count(), {})
        self.parameters: dict[str, Code] = {}
        self.regions: list[str] = []
        self.links: list[tuple[str, str]] = []
        self.choices: list[Choice] = []
        self.lets: dict[str, Code] = {}
        self.conditions: list[Condition] = []
        self.made: set[str] = set()

    def rule(self, node: Node) -> Program:
        name, match, *where, rewrite = node.children
        for line in match.children:
            self.pattern(line)
        if not any(code.type == REGION for code in self.parameters.values()):
            raise self.source.error(match, 'the pattern names no region. Add a link, or "region R".')
        for line in where[0].children if where else ():
            if line.data == "let":
                self.let(*line.children)
            else:
                scope = replace(self.scope, foresight=True)
                self.conditions.append(Condition(scope.code(line.children[0], TRUTH), line, scope))
        actions = tuple(self.block(self.scope, rewrite.children, ""))
        return Program(
            str(name),
            self.source,
            node,
            self.parameters,
            tuple(self.regions),
            tuple(self.links),
            tuple(self.choices),
            self.lets,
            tuple(self.conditions),
            actions,
        )

    def pattern(self, line: Node) -> None:
        if line.data == "let":
            self.let(*line.children)
        elif line.data == "choice":
            name, whole = line.children
            outside = self.scope
            members = outside.members(whole)
            local = self.parameter(name, members.type)
            self.choices.append(
                Choice(local, members, outside.membership(self.scope.names[name], whole), line)
            )
        else:
            ends = [self.region(name) for name in line.children]
            if line.data == "chain":
                if len(set(ends)) < len(ends):
                    raise self.source.error(line, "these links form a cycle, which no region graph has.")
                self.links += pairwise(ends)

    def region(self, name: Token) -> str:
        if name not in self.scope.names:
            self.regions.append(self.parameter(name, REGION))
        elif name not in self.parameters or self.parameters[name].type != REGION:
            raise self.source.error(name, f'"{name}" is bound already, and is not a region of the pattern.')
        return self.parameters[name].python

    def parameter(self, name: Token, kind: str) -> str:
        if len(self.parameters) == MOST_NAMES:
            raise self.source.error(name, f"a pattern can bind at most {MOST_NAMES} names.")
        self.scope, local = self.scope.bind(name, kind)
        self.parameters[str(name)] = self.scope.names[name]
        return local

    def let(self, name: Token, value: Node) -> None:
        code = self.scope.code(value)
        self.scope, local = self.scope.bind(name, code.type)
        self.lets[local] = code

    def block(self, scope: Scope, lines: list[Node], margin: str, looped: bool = False) -> Iterator[Code]:
        """The lines of Python that build the patch."""
        for line in lines:
            if line.data == "when":
                test = scope.code(line.children[0], TRUTH)
                yield test._replace(python=f"{margin}if {test.python}:")
                inner = replace(scope, depth=scope.depth + 1)
                yield from self.block(inner, line.children[1:], margin + " ", looped)
            elif line.data == "loop":
                members = scope.members(line.children[1])
                inner, local = replace(scope, depth=scope.depth + 1).bind(line.children[0], members.type)
                yield members._replace(python=f"{margin}for {local} in {members.python}:")
                yield from self.block(inner, line.children[2:], margin + " ", looped=True)
            elif line.data == "let":
                code = scope.code(line.children[1])
                scope, local = scope.bind(line.children[0], code.type)
                yield code._replace(python=f"{margin}{local} = {code.python}")
            elif line.data == "new":
                name, cliques = line.children
                if looped:
                    cause = "a step names each region that it makes, so new cannot stand inside for."
                    raise self.source.error(line, cause)
                if name in self.made:
                    raise self.source.error(name, f'"{name}" names another new region. Choose another name.')
                self.made.add(str(name))
                code = scope.code(cliques, CLIQUES)
                scope, local = scope.bind(name, REGION)
                scope = replace(scope, fresh=scope.fresh | {str(name)})
                yield code._replace(python=f"{margin}{local} = {PATCH}.new({str(name)!a}, {code.python})")
            else:
                parts = self.arguments(scope, line)
                call = f"{margin}{PATCH}.{line.data}({', '.join(part.python for part in parts)})"
                yield Code(call, TRUTH, frozenset().union(*(part.reads for part in parts)))

    def arguments(self, scope: Scope, line: Node) -> list[Code]:
        if line.data == "reshape":
            return [scope.code(line.children[0], REGION), scope.code(line.children[1], CLIQUES)]
        if line.data == "move":
            factors, target = line.children
            return [_several(scope, factors, FACTOR), _allowing_new(scope, target).code(target, REGION)]
        if line.data == "delete":
            return [_several(scope, line.children[0], REGION)]
        return [_several(_allowing_new(scope, end), end, REGION) for end in line.children]


def _allowing_new(scope: Scope, node: Node) -> Scope:
    """New regions may stand by themselves, or be listed in braces."""
    items = node.children if node.data == "members" else [node]
    return replace(scope, fresh=frozenset()) if all(item.data == "name" for item in items) else scope


def _several(scope: Scope, node: Node, kind: str) -> Code:
    """One value of `kind`, or a set of them, as a collection."""
    code = scope.code(node)
    if code.type == kind:
        return code._replace(python=f"({code.python},)")
    if types.common(code.type, types.set_of(kind)) is None:
        raise scope.source.error(node, f"expected a {kind} or a set of them, but this is a {code.type}.")
    return code
