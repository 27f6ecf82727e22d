"""From the text of a rule file to its syntax trees."""

from __future__ import annotations

import json
import os
from functools import cache
from typing import Any

from rewrite.dsl import kept
from rewrite.dsl.source import Node as Node, Source as Source, Span, Token, Tree


def parse(source: Source, grammar: str = "grammar.lark", *, shipped: bool = False) -> list[Node]:
    """The syntax tree of each rule in the file, or of each definition of another `grammar` in this folder.

    The trees of a `shipped` file are kept, since importing Lark takes as long as a small reduction.
    """
    key = f"{Span._fields} {_grammar(grammar)} {source.text}" if shipped else ""
    if shipped and (saved := kept.read(key)):
        return _trees(json.loads(saved))
    from rewrite.dsl.parser import postfix

    rows = postfix(source, _grammar(grammar))
    if shipped:
        kept.write(key, json.dumps(rows).encode())
    return _trees(rows)


@cache
def _grammar(files: str) -> str:
    text = ""
    for name in files.split():
        with open(os.path.join(os.path.dirname(__file__), name), encoding="utf-8") as stream:
            text += stream.read()
    return text


def _trees(rows: list[list[Any]]) -> list[Node]:
    stack: list[Node] = []
    for row in rows:
        if len(row) == 3:
            stack.append(Token(*row))
        else:
            first = len(stack) - row[1]
            stack[first:] = [Tree(row[0], stack[first:], Span(*row[2:]))]
    return list(stack[0].children)
