"""Plans the loops that find a rule's matches, and generates them as one Python function.

The plan starts from the names that the caller gives, follows links outward from them, and tests
each condition as soon as its names are known. So the work depends on the neighbourhood of the
given regions, not on the size of the graph.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from rewrite.dsl.compiler import Program
from rewrite.dsl.expressions import PATCH, Code
from rewrite.dsl.patch import Patch
from rewrite.dsl.structure import collapsible
from rewrite.dsl.types import TRUTH
from rewrite.dsl.view import NOTHING, less, same

# The values of a rule's parameters, in their order, and the change that they call for.
Found = tuple[tuple[Any, ...], Patch]
Finder = Callable[..., Iterator[Found]]

_GLOBALS: dict[str, Any] = {
    "__builtins__": {},
    "NOTHING": NOTHING,
    **{function.__name__: function for function in (all, any, collapsible, frozenset, len, less, same, sum)},
}


def run_python(program: Program, python: str, names: dict[str, Any]) -> dict[str, Any]:
    """Run generated code, and give the names that it leaves."""
    namespace = _GLOBALS | names
    try:
        compiled = compile(python, f"<rule {program.name}>", "exec")
    except (SyntaxError, RecursionError, MemoryError):
        raise program.source.error(program.node, "this rule is nested too deeply to compile.") from None
    exec(compiled, namespace)
    return namespace


def plan(program: Program, given: tuple[str, ...]) -> Finder:
    """`find(workspace, *values of given)`, which yields each match with its patch."""
    finder: Finder = run_python(program, _Planner(program, given).python(), {"RULE": program.name})["find"]
    return finder


class _Planner:
    def __init__(self, program: Program, given: tuple[str, ...]) -> None:
        self.program = program
        self.known: set[str] = set()
        self.unknown = {code.python for code in program.parameters.values()} | {PATCH}
        self.links = list(program.links)
        self.choices = list(program.choices)
        self.tests = [condition.code for condition in program.conditions]
        self.margin = " "
        arguments = [program.parameters[name].python for name in given]
        self.lines = [f"def find(g, {', '.join(arguments)}):"]
        self.emit("meter = g.meter; meter.rule = RULE; meter.left = meter.allowed")
        for local in arguments:
            self.learn(local)

    def python(self) -> str:
        self.test_what_is_known()
        while self.unknown != {PATCH}:
            local, members = self.next_loop()
            self.emit(f"for {local} in {members}:")
            self.margin += " "
            self.learn(local)
            self.test_what_is_known()
        for action in self.program.actions:
            self.define_lets(action)
        self.emit(f"{PATCH} = g.patch()")
        for action in self.program.actions:
            self.emit(action.python)
        self.emit(f"{PATCH}.finish()")
        self.unknown.clear()
        self.test_what_is_known()
        values = "".join(f"{code.python}, " for code in self.program.parameters.values())
        self.emit(f"yield ({values}), {PATCH}")
        self.emit("meter.rule = RULE; meter.left = meter.allowed")
        return "\n".join(self.lines)

    def emit(self, line: str) -> None:
        self.lines.append(self.margin + line)

    def require(self, test: Code) -> None:
        self.define_lets(test)
        self.emit(f"if not {test.python}: {'return' if self.margin == ' ' else 'continue'}")

    def learn(self, local: str) -> None:
        if local in self.program.regions:
            for other in self.program.regions:
                if other in self.known and not {(local, other), (other, local)} & set(self.program.links):
                    self.require(Code(f"({local} != {other})", TRUTH))
        self.known.add(local)
        self.unknown.remove(local)

    def next_loop(self) -> tuple[str, str]:
        for link in self.links:
            parent, child = link
            if (parent in self.known) != (child in self.known):
                self.links.remove(link)
                if parent in self.known:
                    return child, f"meter.each(g.children[{parent}])"
                return parent, f"meter.each(g.parents[{child}])"
        for choice in self.choices:
            if choice.local in self.unknown and self.ready(choice.members):
                self.choices.remove(choice)
                self.define_lets(choice.members)
                return choice.local, choice.members.python
        return next(local for local in self.program.regions if local in self.unknown), "g.regions()"

    def test_what_is_known(self) -> None:
        for parent, child in [link for link in self.links if self.known.issuperset(link)]:
            self.links.remove((parent, child))
            self.require(Code(f"({child} in g.children[{parent}])", TRUTH))
        for choice in [choice for choice in self.choices if self.ready(choice.test)]:
            self.choices.remove(choice)
            self.require(choice.test)
        for test in [test for test in self.tests if self.ready(test)]:
            self.tests.remove(test)
            self.require(test)

    def ready(self, code: Code) -> bool:
        return self.unknown.isdisjoint(self.program.needs(code))

    def define_lets(self, code: Code) -> None:
        needed = self.program.needs(code)
        for local, value in self.program.lets.items():
            if local in needed and local not in self.known:
                self.emit(f"{local} = {value.python}")
                self.known.add(local)
