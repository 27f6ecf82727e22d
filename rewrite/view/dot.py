"""Scenes in Graphviz's DOT language. It always holds every region, as text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from rewrite.view.cards import description
from rewrite.view.ink import PAINT, Colour
from rewrite.view.layers import depths
from rewrite.view.scene import Scene
from rewrite.view.text import visible


def dot(scenes: Sequence[Scene]) -> str:
    """One directed graph, with a cluster for each scene."""
    lines = [
        "digraph srg {",
        f'  graph [fontname="Helvetica", bgcolor="{Colour.CARD}"];',
        '  node [fontname="Helvetica", fontsize=11, shape=box, style="rounded,filled"];',
        f'  edge [color="{Colour.LINK}"];',
    ]
    for number, scene in enumerate(scenes):
        lines += [f"  subgraph cluster_{number} {{", *(f"    {line}" for line in _body(scene, number)), "  }"]
    return "\n".join([*lines, "}", ""])


def _body(scene: Scene, number: int) -> Iterator[str]:
    yield f'label={_label([scene.title, *scene.notes], 90)}; color="{Colour.GHOST}";'
    # Nodes are numbered, so that users' names occur only in labels.
    nodes = [f"r{number}_{index}" for index in range(len(scene.boxes))]
    layers: dict[int, list[str]] = {}
    for node, box, depth in zip(nodes, scene.boxes, depths(len(nodes), list(scene.links)), strict=True):
        fill, border = PAINT[box.mark]
        label = _label(description(box, most=10**9), 48)
        yield f'{node} [label={label}, fillcolor="{fill}", color="{border}"];'
        layers.setdefault(depth, []).append(node)
    for layer in layers.values():
        yield f"{{rank=same; {'; '.join(layer)}}}"
    for (parent, child), mark in scene.links.items():
        yield f"{nodes[parent]} -> {nodes[child]}" + (f' [color="{PAINT[mark][1]}"];' if mark else ";")


def _label(paragraphs: Iterable[str], columns: int) -> str:
    """A quoted string, in pieces because Graphviz limits their length. It reads escapes and entities."""
    lines = (line for words in paragraphs for line in textwrap.wrap(visible(words), columns))
    escaped = [line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines]
    pieces = ("\\n".join(escaped[at : at + 20]) for at in range(0, len(escaped), 20))
    return '"' + '\\n" + "'.join(pieces) + '"'
