"""Checks the types of an expression and translates it to Python.

No text of the rule file reaches the Python: names become numbered locals, and every other piece
comes from this module or the vocabulary. So loading a rule never runs its author's code.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from rewrite.core import limits
from rewrite.dsl import types
from rewrite.dsl.source import Node, Source, Token
from rewrite.dsl.types import ANY_SET, ANYTHING, NUMBER, TRUTH
from rewrite.dsl.vocabulary import FUNCTIONS, GENERIC, QUANTIFIERS, REACHES

PATCH = "patch"

# The regions of an EP-graph share their sets of variables and of cliques.
_FOR_SHARED_SETS = {
    ("==", types.VARIABLES): "same",
    ("==", types.CLIQUES): "same",
    ("-", types.CLIQUES): "less",
}


class Code(NamedTuple):
    """A Python expression, its type in the rule language, and the locals that it reads."""

    python: str
    type: str
    reads: frozenset[str] = frozenset()


def _joined(python: str, kind: str, parts: Iterable[Code]) -> Code:
    return Code(python, kind, frozenset().union(*(part.reads for part in parts)))


@dataclass(eq=False)
class Scope:
    """The names that an expression may use, and where it stands. A scope is replaced, never changed."""

    source: Source
    serials: Iterator[int]
    names: Mapping[str, Code]
    fresh: frozenset[str] = frozenset()  # regions that `new` made, which the graph does not have yet
    view: str = "g"
    foresight: bool = False  # whether after(...) may be used
    depth: int = 0

    def bind(self, name: Token, kind: str) -> tuple[Scope, str]:
        """This scope with one more name, and that name's local."""
        if name in self.names:
            raise self.source.error(name, f'"{name}" is bound already. Choose another name.')
        local = f"v{next(self.serials)}"
        return replace(self, names={**self.names, str(name): Code(local, kind, frozenset([local]))}), local

    def code(self, node: Node, wanted: str = ANYTHING) -> Code:
        """Translate an expression that must have the type `wanted`."""
        if self.depth >= limits.current().nesting:
            raise self.source.error(node, str(limits.exceeded("nesting", "the depth of this expression")))
        inner = Scope(
            self.source, self.serials, self.names, self.fresh, self.view, self.foresight, self.depth + 1
        )
        code: Code = getattr(inner, f"_{node.data}")(node, *node.children)
        if types.common(code.type, wanted) is None:
            needed = "set" if wanted == ANY_SET else wanted
            raise self.source.error(node, f"expected a {needed}, but this is a {code.type}.")
        return code

    def members(self, node: Node) -> Code:
        """Translate a set that is only looped over. The type is that of its members."""
        if (inside := self._subsets_of(node)) is not None:
            return inside._replace(python=f"meter.subsets({inside.python})")
        code = self.code(node, ANY_SET)
        if code.type == ANY_SET:
            raise self.source.error(node, "this set is always empty, so there is nothing to choose from.")
        return Code(f"meter.each({code.python})", types.member_of(code.type), code.reads)

    def membership(self, item: Code, node: Node) -> Code:
        """Translate the test that `item` is in a set, without listing the set if it is `subsets(...)`."""
        inside = self._subsets_of(node)
        whole = inside or self.code(node, ANY_SET)
        kind = whole.type if inside else types.member_of(whole.type)
        if types.common(item.type, kind) is None:
            raise self.source.error(node, f"a {item.type} cannot be in a {types.set_of(kind)}.")
        test = f"({item.python} <= {whole.python})" if inside else self._contains(item, node, whole)
        return _joined(test, TRUTH, [item, whole])

    def _contains(self, item: Code, node: Node, whole: Code) -> str:
        """The test that `item` is in `whole`. Ancestors are listed only if it is not nearby."""
        if item.type == types.REGION and item.python in item.reads:
            if node.data == "combine" and node.children[1] == "-":
                left, right = (self._contains(item, side, self.code(side)) for side in node.children[::2])
                return f"({left} and not {right})"
            if node.data == "call" and node.children[0] in REACHES:
                onward, back = REACHES[node.children[0]]
                start = self._call(node, Token(onward, *node.meta[:2]), node.children[1])
                g = self.view
                return f"{g}.leads({g}.{onward}, {g}.{back}, {start.python}, {item.python})"
        return f"({item.python} in {whole.python})"

    def clauses(self, node: Node) -> tuple[Scope, Code]:
        """Translate `for` and `if` clauses, and give the scope inside them."""
        scope, parts = self, []
        for clause in node.children:
            if clause.data == "each":
                members = scope.members(clause.children[1])
                scope, local = scope.bind(clause.children[0], members.type)
                parts.append(members._replace(python=f"for {local} in {members.python}"))
            else:
                test = scope.code(clause.children[0], TRUTH)
                parts.append(test._replace(python=f"if {test.python}"))
        return scope, _joined(" ".join(part.python for part in parts), ANYTHING, parts)

    def _subsets_of(self, node: Node) -> Code | None:
        if node.data == "call" and node.children[0] == "subsets" and len(node.children) == 2:
            return self.code(node.children[1], ANY_SET)
        return None

    def _name(self, node: Node, name: Token) -> Code:
        if name not in self.names:
            raise self.source.error(name, f'"{name}" is not bound.{_suggestion(name, self.names)}')
        if name in self.fresh:
            cause = f'"{name}" is a new region. It can only be linked, or be given factors.'
            raise self.source.error(name, cause)
        return self.names[name]

    def _number(self, node: Node, digits: Token) -> Code:
        return Code(str(int(digits)), NUMBER)

    def _minus(self, node: Node, operand: Node) -> Code:
        code = self.code(operand, NUMBER)
        return code._replace(python=f"(-{code.python})")

    def _opposite(self, node: Node, operand: Node) -> Code:
        code = self.code(operand, TRUTH)
        return code._replace(python=f"(not {code.python})")

    def _either(self, node: Node, left: Node, right: Node) -> Code:
        return self._binary(left, "or", right, TRUTH)

    def _both(self, node: Node, left: Node, right: Node) -> Code:
        return self._binary(left, "and", right, TRUTH)

    def _combine(self, node: Node, left: Node, sign: Token, right: Node) -> Code:
        code = self._binary(left, sign, right, {"+": NUMBER, "-": ANYTHING}.get(sign, ANY_SET))
        return self._ordered(sign, code)

    def _compare(self, node: Node, left: Node, sign: Token, right: Node) -> Code:
        code = self._binary(left, sign, right, ANYTHING)
        return (code if sign in ("==", "!=") else self._ordered(sign, code))._replace(type=TRUTH)

    def _binary(self, left: Node, sign: str, right: Node, wanted: str) -> Code:
        first = self.code(left, wanted)
        second = self.code(right, first.type)
        kind = types.common(first.type, second.type) or first.type
        if helper := _FOR_SHARED_SETS.get((sign, kind)):
            return _joined(f"{helper}({first.python}, {second.python})", kind, [first, second])
        return _joined(f"({first.python} {sign} {second.python})", kind, [first, second])

    def _ordered(self, sign: Token, code: Code) -> Code:
        if code.type != NUMBER and not types.is_set(code.type):
            raise self.source.error(sign, f'"{sign}" works on numbers and on sets, not on a {code.type}.')
        return code

    def _member(self, node: Node, item: Node, whole: Node) -> Code:
        return self.membership(self.code(item), whole)

    def _outside(self, node: Node, item: Node, whole: Node) -> Code:
        code = self._member(node, item, whole)
        return code._replace(python=f"(not {code.python})")

    def _members(self, node: Node, *items: Node) -> Code:
        kind, parts = ANYTHING, []
        for item in items:
            parts.append(self.code(item, kind))
            kind = types.common(kind, parts[-1].type) or kind
        listing = "".join(f"{part.python}, " for part in parts)
        return _joined(f"frozenset(({listing}))" if parts else "NOTHING", types.set_of(kind), parts)

    def _comprehension(self, node: Node, item: Node, clauses: Node) -> Code:
        scope, loops = self.clauses(clauses)
        code = scope.code(item)
        return _joined(f"frozenset([{code.python} {loops.python}])", types.set_of(code.type), [code, loops])

    def _quantifier(self, node: Node, name: Token, item: Node, clauses: Node) -> Code:
        if name not in QUANTIFIERS:
            raise self.source.error(name, 'only all, any and sum take a "for". Put a set in braces.')
        scope, loops = self.clauses(clauses)
        code = scope.code(item, QUANTIFIERS[name])
        return _joined(f"{name}({code.python} {loops.python})", code.type, [code, loops])

    def _call(self, node: Node, name: Token, *arguments: Node) -> Code:
        if name in QUANTIFIERS:
            raise self.source.error(name, f"write it as {name}(... for x in ...).")
        if name not in FUNCTIONS and name not in GENERIC:
            hint = _suggestion(name, [*FUNCTIONS, *GENERIC])
            raise self.source.error(name, f'there is no function "{name}".{hint}')
        count = len(FUNCTIONS[name][0].arguments) if name in FUNCTIONS else 1 + (name == "disjoint")
        if len(arguments) != count:
            raise self.source.error(name, f"{name} takes {count} argument(s), not {len(arguments)}.")
        if name in GENERIC:
            generic: Code = getattr(self, f"_call_{name}")(node, *arguments)
            return generic
        parts = [self.code(argument) for argument in arguments]
        for form in FUNCTIONS[name]:
            if all(map(types.common, (part.type for part in parts), form.arguments)):
                return _joined(form.code.format(*(p.python for p in parts), g=self.view), form.result, parts)
        takes = " or ".join(f"({', '.join(form.arguments)})" for form in FUNCTIONS[name])
        raise self.source.error(name, f"{name} takes {takes}, not ({', '.join(p.type for p in parts)}).")

    def _call_after(self, node: Node, argument: Node) -> Code:
        if not self.foresight:
            raise self.source.error(node, 'after(...) belongs in a condition of "where", and does not nest.')
        code = replace(self, view=f"{PATCH}.after()", foresight=False).code(argument)
        if code.type.endswith(types.REGION):
            # A new region would be a value that no function can look up in the graph as it stands.
            raise self.source.error(node, "after(...) cannot give regions. Put the whole test inside it.")
        return code._replace(reads=code.reads | {PATCH})

    def _call_disjoint(self, node: Node, left: Node, right: Node) -> Code:
        first = self.code(left, ANY_SET)
        second = self.code(right, first.type)
        return _joined(f"{first.python}.isdisjoint({second.python})", TRUTH, [first, second])

    def _call_subsets(self, node: Node, argument: Node) -> Code:
        code = self.members(node)
        return Code(f"frozenset({code.python})", types.set_of(code.type), code.reads)

    def _call_union(self, node: Node, argument: Node) -> Code:
        code = self.code(argument, types.set_of(ANY_SET))
        kind = types.common(types.member_of(code.type), ANY_SET) or ANY_SET
        return Code(f"NOTHING.union(*meter.each({code.python}))", kind, code.reads)


def _suggestion(name: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(name, list(known), n=1)
    return f' Did you mean "{close[0]}"?' if close else ""
