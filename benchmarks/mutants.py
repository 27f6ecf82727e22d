"""Mutants of a rule: its text with one small change, of a kind that people make."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rewrite.core.errors import InputError
from rewrite.dsl.loader import parse_rules
from rewrite.dsl.source import Tree

_STEPS = {"descendants": "children", "ancestors": "parents"}
_LOOSER = {"==": ["<=", ">="], "!=": ["<", ">"], "<": ["<="], ">": [">=", "!="], "<=": [">="]}
_ACTIONS = ("link", "unlink", "delete", "reshape", "move")


class Mutant(NamedTuple):
    name: str
    kind: str
    text: str


def _weakened(node, quote) -> Iterator[str]:
    parts = node.children
    if node.data == "condition":
        yield "0 == 0"
    elif node.data == "both":
        yield from map(quote, parts)
    elif node.data == "compare":
        yield from (f"{quote(parts[0])} {sign} {quote(parts[2])}" for sign in _LOOSER.get(parts[1], ()))
        if parts[1] == "==":
            yield f"size({quote(parts[0])}) <= size({quote(parts[2])}) + 1"
    elif node.data == "quantifier" and parts[0] == "all":
        yield "any" + quote(node).removeprefix("all")
        yield f"sum(1 {quote(parts[2])} if not ({quote(parts[1])})) <= 1"
    elif node.data == "each":
        yield f"{quote(node)} if count({parts[0]}) != 0"
        yield f"{quote(node)} if children({parts[0]}) != {{}}"
    elif node.data == "call" and parts[0] == "junction":
        yield f"connected({quote(parts[1])})"
    elif node.data == "call" and parts[0] == "subsumes":
        yield f"variables({quote(parts[2])}) <= variables({quote(parts[1])})"
    elif node.data == "call" and parts[0] == "covers":
        yield f"({quote(parts[2])} <= variables({quote(parts[1])}))"


def _cut(node, quote) -> Iterator[str]:
    if node.data == "call" and node.children[0] in _STEPS:
        levels = [quote(node.children[1])]
        for _ in range(4):
            levels.append(f"{_STEPS[node.children[0]]}({levels[-1]})")
            yield f"({' | '.join(levels[1:])})"


def _narrowed(node, quote) -> Iterator[str]:
    word = node.children[0] if node.data == "call" else None
    first, *rest = map(quote, node.children[1:]) if word and node.children[1:] else [""]
    for most in (2, 3):
        parts = f"for T_ in subsets({{}}) if size(T_) <= {most}".format
        if word == "covers":
            yield f"all(covers({first}, T_) {parts(rest[0])})"
        elif word == "complete":
            yield f"all(covers({first}, T_) {parts(f'variables({first})')})"
        elif word == "subsumes":
            yield f"all(covers({first}, T_) for C_ in cliques({rest[0]}) {parts('C_')})"
        elif word in ("cliques", "induced"):
            yield f"{{T_ for C_ in {quote(node)} {parts('C_')} and T_ != {{}}}}"
        elif word == "factors":
            yield f"{{f_ for f_ in {quote(node)} if size(scope(f_)) <= {most}}}"
        elif word in ("children", "descendants"):
            yield f"{{X_ for X_ in {quote(node)} if size(variables(X_)) <= {most}}}"


def _altered(node, quote) -> Iterator[str]:
    parts = node.children
    if node.data in _ACTIONS:
        yield "delete {}"
        if node.data == "link":
            yield f"link {quote(parts[1])} -> {quote(parts[0])}"
    elif node.data == "combine":
        yield from map(quote, parts[::2])
    elif node.data == "only":
        yield ""
    elif node.data == "opposite":
        yield quote(parts[0])
    elif node.data == "members" and len(parts) == 2:
        yield from (f"{{{quote(part)}}}" for part in parts)
    elif node.data == "call" and (further := {step: word for word, step in _STEPS.items()}.get(parts[0])):
        yield f"{further}({quote(parts[1])})"


_KINDS = {"weakened": _weakened, "cut": _cut, "narrowed": _narrowed, "altered": _altered}


def _subtrees(node: Tree) -> Iterator[Tree]:
    yield node
    for child in node.children:
        yield from _subtrees(child) if isinstance(child, Tree) else ()


def mutants(text: str) -> Iterator[Mutant]:
    """Each distinct mutant that compiles. Its name gives the line and the change."""
    (rule,) = parse_rules(text)
    quote, seen = rule.program.source.quote, {text}
    for node in _subtrees(rule.program.node):
        for kind, changes in _KINDS.items():
            for new in changes(node, quote):
                changed = text[: node.meta.start_pos] + new + text[node.meta.end_pos :]
                if changed not in seen:
                    seen.add(changed)
                    with suppress(InputError):
                        parse_rules(changed)
                        place = f"{rule.name}:{node.meta.line}:{node.meta.column}"
                        yield Mutant(f"{place}: `{quote(node)}` to `{new}`", kind, changed)
