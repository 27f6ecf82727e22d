"""How deep and how wide to look, by the text of a rule.

A rule that looks three levels down, or at pairs, is most likely to be wrong at the fourth, or on triples.
"""

from __future__ import annotations

from typing import NamedTuple

from rewrite.dsl.compiler import Program
from rewrite.dsl.source import Node, Tree

# A larger number in a rule is beyond any graph that can be judged.
_LARGEST = 6


class Hints(NamedTuple):
    """The most links that a rule follows one by one, and the `sizes` that it spells out."""

    depth: int = 0
    sizes: tuple[int, ...] = ()


def hints_of(program: Program) -> Hints:
    """The hints in a rule.

    >>> from rewrite.dsl.loader import parse_rules
    >>> text = "rule r\\nmatch\\n P -> R\\nwhere\\n size(children(children(R))) < 3\\nrewrite\\n delete R"
    >>> hints_of(parse_rules(text)[0].program)
    Hints(depth=2, sizes=(3,))
    """
    sizes = {int(node.children[0]) for node in program.node.find_data("number")}
    sizes |= {len(node.children) for node in program.node.find_data("members")}
    depth = min(_depth(program.node, {}), 2 * _LARGEST)
    return Hints(depth, tuple(sorted(size for size in sizes if 1 < size <= _LARGEST)))


def _depth(node: Node, names: dict[str, int]) -> int:
    """The most links between a value and the pattern. `names` collects that of each name as it is bound."""
    if node.data == "name":
        return names.get(node.children[0], 0)
    parts = [child for child in node.children if isinstance(child, Tree)]
    if node.data in ("let", "each", "choice", "loop"):
        names[node.children[0]] = _depth(parts[0], names)
    # Clauses come last, but bind the names of what stands before them.
    parts.sort(key=lambda part: part.data != "clauses")
    deepest = max((_depth(part, names) for part in parts), default=0)
    return deepest + (node.data == "call" and node.children[0] in ("children", "parents"))
