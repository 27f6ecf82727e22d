"""A whole SVG picture: each scene under its caption, then a legend and a key to the variables."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rewrite.core import limits
from rewrite.graph.region import Region
from rewrite.view import ink
from rewrite.view.cards import Cards
from rewrite.view.diagram import diagram
from rewrite.view.geometry import xy
from rewrite.view.ink import PAINT, Block, Colour
from rewrite.view.overlay import overlay_card
from rewrite.view.scene import Scene, summary, widest_layer
from rewrite.view.structure import Map
from rewrite.view.text import fit, markup, width, wrap

_MARGIN = 8
_WIDEST = 4600
_MOST_BOXES = 160
_MOST_IN_A_KEY = 200


def picture(scenes: Sequence[Scene], full: bool = False) -> str:
    """The scenes one above another. Unless `full`, one that is too large to read is summarised."""
    return document(whole(scenes, full, captions=True), scenes[0].title, f"<style>{ink.DARK_STYLE}</style>")


def whole(scenes: Sequence[Scene], full: bool, captions: bool) -> Block:
    """The picture, before it has a format."""
    blocks = []
    shared = Cards([region for scene in scenes for region in scene.regions])
    for scene in scenes:
        # A small core deserves a map, even if the graph that it came from is too large for one.
        cards = shared if shared.map or scene is scenes[0] else Cards(scene.regions)
        shown, sized = fitted(scene, cards, full)
        body = diagram(shown, sized.size, sized.draw)
        maps = [overlay_card(overlay, shared.labels) for overlay in scene.overlays]
        blocks += [caption(shown, body.size.real)] * captions
        blocks += [ink.abreast(maps, 16), body] if maps else [body]
        if cards is not shared:
            blocks += key(cards, scene.regions, body.size.real)
    room = max(block.size.real for block in blocks)
    blocks += [legend(shared, scenes, room)] * captions
    return ink.stacked([*blocks, *key(shared, scenes[0].regions, room, not scenes[0].overlays)], 16)


def fitted(scene: Scene, cards: Cards, full: bool) -> tuple[Scene, Cards]:
    """The scene, or its summary if it is too large to read and not wanted in `full`; and its cards."""
    if full:
        work = 100 * (len(scene.boxes) + len(scene.links)) + len(scene.boxes) * len(cards.places)
        limits.require("graph_work", work, f"the work of drawing all {len(scene.boxes):,} regions")
        return scene, cards
    if len(scene.boxes) <= _MOST_BOXES and widest_layer(scene) * cards.size.real <= _WIDEST:
        return scene, cards
    return summary(scene), cards.widened(215)


def document(block: Block, title: str, style: str = "") -> str:
    """The block as an `svg` element."""
    across, down = (math.ceil(side + 2 * _MARGIN) for side in (block.size.real, block.size.imag))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="srg" width="{across}" height="{down}" '
        f'viewBox="{xy(-_MARGIN * (1 + 1j))} {across} {down}" role="img" aria-label="{markup(title)}" '
        'font-family="Helvetica,Arial,sans-serif" stroke-linecap="round" stroke-linejoin="round">'
        f"{style}{block.svg}</svg>\n"
    )


def _panel(svg: str, size: complex) -> Block:
    outer = size + 24 + 16j
    return Block(ink.card(outer, border=Colour.GHOST) + ink.moved(svg, 12 + 8j), outer)


def caption(scene: Scene, room: float) -> Block:
    """The title and the notes."""
    room = min(max(room - 24, 520), 860)
    # A bold face is about a tenth wider.
    lines = [(line, 14, True) for line in wrap(scene.title, room, 15.5)]
    lines += [(line, 12, False) for note in scene.notes for line in wrap(note, room, 12)]
    across = max(width(line, size + 1.5 * bold) for line, size, bold in lines)
    parts = [
        ink.text(line, complex(across / 2, 18 * at + 9), size, Colour.TEXT, "middle", bold)
        for at, (line, size, bold) in enumerate(lines)
    ]
    return _panel("".join(parts), complex(across, 18 * len(lines)))


def _flowed(items: Sequence[Block], room: float) -> Block:
    """Items of one height, in lines."""
    parts, at, across = [], 0j, 0.0
    for item in items:
        if at.real and at.real + item.size.real > max(room - 24, 700):
            at = (at.imag + item.size.imag) * 1j
        parts.append(ink.moved(item.svg, at))
        across = max(across, at.real + item.size.real)
        at += item.size.real + 14
    return _panel("".join(parts), complex(across, at.imag + items[-1].size.imag))


def legend(cards: Cards, scenes: Sequence[Scene], room: float, steps: bool = False) -> Block:
    """What the marks mean, for those that occur in `scenes` or can come with `steps`."""
    regions = [region for scene in scenes for region in scene.regions]
    sizes = {min(len(clique), 3) for region in regions for clique in region.cliques}
    pair, triple = [3 + 11j, 25 + 11j], [6 + 16j, 22 + 16j, 14 + 5j]
    ends = ink.dots(pair, Colour.TEXT, 6)
    entries = {}
    if 2 in sizes or steps:
        entries["clique of two"] = ink.stroke("M3 11H25", Colour.CLIQUE, 3) + ends
    if 3 in sizes or steps:
        entries["larger clique"] = (
            f'<path d="M{"L".join(map(xy, triple))}Z" fill="{Colour.CLIQUE}" stroke="{Colour.CLIQUE}" '
            f'stroke-width="10" opacity=".3"/>{ink.dots(triple, Colour.TEXT, 5)}'
        )
    if any(region.factors for region in regions):
        square = f'<path d="M11 8h6v6h-6z" fill="{Colour.FACTOR}"/>'
        entries["factor"] = ink.stroke("M3 11H25", Colour.FACTOR, 1.2) + square + ends
    if cards.map and (steps or any(len(region.variables) < len(cards.places) for region in regions)):
        entries["not in the region"] = ink.dots([24 + 11j], Colour.GHOST, 5)
    entries["counting number"] = ink.text("c", 22 + 11j, 11, Colour.TEXT, "middle")
    if any(box.lit for scene in scenes for box in scene.boxes):
        entries["in the witness"] = ink.dots([21 + 11j], Colour.CORE, 12)
    if steps:
        for mark in ("matched", "changed"):
            entries[mark] = ink.moved(ink.card(22 + 16j, *PAINT[mark], 2), 4 + 3j)
    items = [
        Block(sample + ink.text(words, 34 + 11j, 11, Colour.QUIET), 34 + width(words, 11) + 22j)
        for words, sample in entries.items()
    ]
    return _flowed(items, room)


def key(cards: Cards, regions: Sequence[Region], room: float, with_map: bool = True) -> list[Block]:
    """Which variable is where, if the cards are too small to say, and which name each number stands for."""
    if cards.map is None:
        return []
    blocks, labels = [], cards.map.labels
    if with_map and not cards.map.labelled and (large := Map(cards.places, labels, 1100)).labelled:
        drawn = large.trace(regions) + large.variables(list(labels), (), Colour.CORE)
        heading = ink.text("The variables", large.size.real / 2 + 9j, 11, Colour.QUIET, "middle")
        blocks.append(_panel(heading + ink.moved(drawn, 20j), large.size + 20j))
    if len(labels) <= _MOST_IN_A_KEY and any(label != name for name, label in labels.items()):
        lines = {name: f"{label} = {fit(name, 360, 11)}" for name, label in labels.items()}
        cell = max(width(line, 11) for line in lines.values()) + 17j
        items = [
            Block(f"<g><title>{markup(name)}</title>{ink.text(line, 8.5j, 11, Colour.TEXT)}</g>", cell)
            for name, line in lines.items()
        ]
        blocks.append(_flowed(items, room))
    return blocks
