"""Parsing a rule file, and pointing at places in it."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import cache_from_source
from io import BytesIO
from pathlib import Path
from typing import Any

import lark
from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken
from lark.indenter import Indenter

from rewrite.core.errors import InputError
from rewrite.formats.files import write_atomic

# A Lark tree. Which children are trees and which are tokens follows from the grammar, not from a type.
Node = Any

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


@dataclass(frozen=True)
class Source:
    """The text of a rule file, and the name that messages call it by."""

    text: str
    path: str

    def error_at(self, line: int, column: int, cause: str) -> InputError:
        """An error that shows the line, with a mark under the column."""
        shown = self.text.split("\n")[line - 1].replace("\t", " ")
        start = max(0, column - 80)
        excerpt = "".join(sign if sign.isprintable() else "?" for sign in shown[start : start + 160])
        mark = " " * (column - 1 - start) + "^"
        return InputError(f"{self.path}:{line}:{column}: {cause}\n    {excerpt}\n    {mark}")

    def error(self, place: Node, cause: str) -> InputError:
        """An error at the start of a piece of syntax."""
        at = place.meta if isinstance(place, Tree) else place
        return self.error_at(at.line, at.column, cause)

    def quote(self, node: Node) -> str:
        """A piece of syntax as written, on one line."""
        lines = self.text[node.meta.start_pos : node.meta.end_pos].split("\n")
        return " ".join(line.partition("#")[0].strip() for line in lines)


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
def _parser(file: str) -> Lark:
    grammar = "".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in file.split())
    # Building the tables takes longer than a small reduction, so they are kept beside the bytecode.
    version = zlib.crc32(f"{lark.__version__} {grammar}".encode())
    tables = Path(cache_from_source(__file__)).with_suffix(f".{version:08x}.tables")
    with suppress(Exception), tables.open("rb") as saved:
        return Lark.load(saved)
    parser = Lark(
        grammar, parser="lalr", postlex=_Blocks(), propagate_positions=True, maybe_placeholders=False
    )
    with suppress(InputError, OSError), BytesIO() as fresh:
        tables.parent.mkdir(exist_ok=True)
        parser.save(fresh)
        write_atomic(tables, fresh.getvalue())
    return parser


def parse(source: Source, grammar: str = "grammar.lark") -> list[Node]:
    """The syntax tree of each rule in the file, or of each definition of another `grammar` in this folder."""
    try:
        return list(_parser(grammar).parse(source.text + "\n").children)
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
