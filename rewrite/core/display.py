"""How graphs, results and proofs reach their pictures in Jupyter without importing `view/`."""

from __future__ import annotations

TYPE_CHECKING = False  # the package imports this module before Ctrl-C is handled
if TYPE_CHECKING:
    from collections.abc import Callable

_drawers: list[Callable[[object], str]] = []


def register(drawer: Callable[[object], str]) -> None:
    """Name the function that draws things. The package does so when it is imported."""
    _drawers[:] = [drawer]


def picture_of(thing: object) -> str:
    """SVG for a graph, and HTML for a verdict or a proof."""
    return _drawers[0](thing)
