"""Parsing with Lark, and its errors in the user's terms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from io import BytesIO
from typing import Any

import lark
from lark import Lark, Token, UnexpectedCharacters, UnexpectedToken
from lark.indenter import Indenter

from rewrite.core.errors import InputError
from rewrite.dsl import kept
from rewrite.dsl.source import Source, Span

_TOKEN_WORDS = {
    "_NL": "the end of the line",
    "_INDENT": "an indented line",
    "_DEDENT": "the end of the indented lines",
    "$END": "the end of the file",
    "NAME": "a name",
    "RULE_NAME": "the rule's name",
    "NUMBER": "a number",
    "COMPARE": "a comparison",
}


class _Misplaced(Exception):
    """A token that the layout of lines and brackets does not allow, and why."""


class _Blocks(Indenter):
    NL_type = "_NL"
    OPEN_PAREN_types = ["LPAR", "LBRACE"]  # noqa: RUF012
    CLOSE_PAREN_types = ["RPAR", "RBRACE"]  # noqa: RUF012
    INDENT_type = "_INDENT"
    DEDENT_type = "_DEDENT"
    tab_len = 4

    def handle_NL(self, token: Token) -> Iterator[Token]:
        if self.paren_level:
            return
        margin = token.rpartition("\n")[2].replace("\xa0", " ").replace("\t", " " * self.tab_len)
        if len(margin) < self.indent_level[-1] and len(margin) not in self.indent_level:
            raise _Misplaced(token)
        yield from super().handle_NL(token.update(value="\n" + margin))


@cache
def _parser(grammar: str) -> Lark:
    key = f"{lark.__version__} {grammar}"
    with suppress(Exception):
        return Lark.load(BytesIO(kept.read(key)))
    parser = Lark(
        grammar, parser="lalr", postlex=_Blocks(), propagate_positions=True, maybe_placeholders=False
    )
    with BytesIO() as tables:
        parser.save(tables)
        kept.write(key, tables.getvalue())
    return parser


def postfix(source: Source, grammar: str) -> list[list[Any]]:
    """The syntax tree as plain rows, children first.

    A token's row is its word, line and column. A tree's is its kind, its number of children and its span.
    """
    rows: list[list[Any]] = []
    pending = [_parse(source, grammar)]
    while pending:
        node = pending.pop()
        if isinstance(node, Token):
            rows.append([str(node), node.line, node.column])
        else:
            span = (getattr(node.meta, name, 0) for name in Span._fields)
            rows.append([str(node.data), len(node.children), *span])
            pending += node.children
    return rows[::-1]


def _parse(source: Source, grammar: str) -> Any:
    try:
        return _parser(grammar).parse(source.text + "\n")
    except _Misplaced as error:
        token = error.args[0]
        cause = "this line's indentation matches no line above it."
        raise source.error_at(token.end_line, token.end_column, cause) from None
    except UnexpectedCharacters as error:
        raise source.error_at(error.line, error.column, f"unexpected character {error.char!r}.") from None
    except UnexpectedToken as error:
        raise _unexpected(source, error, grammar) from None


def _unexpected(source: Source, error: UnexpectedToken, grammar: str) -> InputError:
    token = error.token
    line, column = token.line or 1, token.column or 1
    if token.type in ("_INDENT", "_DEDENT"):
        line, column = token.end_line or line, token.end_column or column
    if token.type == "$END" or not token.line:
        lines = source.text.rstrip().split("\n")
        line, column = len(lines), len(lines[-1]) + 1
    is_layout = token.type in ("_NL", "_INDENT", "_DEDENT", "$END")
    found = _TOKEN_WORDS[token.type] if is_layout else f'"{token[:40]}"'
    wanted = sorted(
        _TOKEN_WORDS.get(name) or f'"{_parser(grammar).get_terminal(name).pattern.value}"'
        for name in error.accepts or error.expected
        if name != "<END-OF-FILE>"
    )
    choices = " or ".join(filter(None, [", ".join(wanted[:-1]), *wanted[-1:]]))
    return source.error_at(
        min(line, source.text.count("\n") + 1), column, f"expected {choices}, not {found}."
    )
