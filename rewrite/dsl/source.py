"""The text of a rule file, its syntax tree, and pointing at places in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from rewrite.core.errors import InputError

# A `Tree` or a `Token`. Which of them a child is follows from the grammar, not from a type.
Node = Any


class Token(str):
    """A word of the text, with its place."""

    line: int
    column: int

    def __new__(cls, word: str, line: int = 1, column: int = 1) -> Self:
        token = super().__new__(cls, word)
        token.line, token.column = line, column
        return token


class Span(NamedTuple):
    """Where a tree stands in the text."""

    line: int
    column: int
    end_line: int
    start_pos: int
    end_pos: int


class Tree:
    """A piece of syntax. `data` is the name that the grammar gives it."""

    __slots__ = ("children", "data", "meta")

    def __init__(self, data: str, children: list[Node], meta: Span) -> None:
        self.data, self.children, self.meta = data, children, meta

    def find_data(self, data: str) -> Iterator[Tree]:
        """The trees of one kind in this one, from left to right."""
        pending = [self]
        while pending:
            tree = pending.pop()
            if tree.data == data:
                yield tree
            pending += [child for child in reversed(tree.children) if isinstance(child, Tree)]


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
