"""The two goals of a reduction."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from rewrite.dsl.view import View

Goal = Literal["rg", "singletons"]


def is_ordinary(graph: View) -> bool:
    """Whether every inner region is complete."""
    return all(graph.variables[r] in graph.cliques[r] for r, parents in graph.parents.items() if parents)


def is_singletons(graph: View) -> bool:
    """Whether each variable is a region by itself, and nothing else is left."""
    return all(len(graph.variables[r]) == 1 and not parents for r, parents in graph.parents.items())


GOALS: dict[str, Callable[[View], bool]] = {"rg": is_ordinary, "singletons": is_singletons}
