"""Colours and SVG elements.

Text always sits on an opaque card, and links are a middle grey, so a picture reads on any background.
The light colours are attributes, which every program understands. A style sheet swaps in the dark ones.
"""

from __future__ import annotations

from enum import StrEnum
from typing import Literal, NamedTuple

from rewrite.view.geometry import xy
from rewrite.view.text import markup


class Colour(StrEnum):
    """The light colours."""

    CARD = "#ffffff"
    BORDER = "#9aa3b0"
    TEXT = "#1c2430"
    QUIET = "#5a6473"
    GHOST = "#d5dae1"
    LINK = "#7f8a99"
    CLIQUE = "#2b6cc4"
    FACTOR = "#d97400"
    CORE = "#cf2740"
    CORE_CARD = "#fff3f4"
    MATCHED = "#8a45d4"
    MATCHED_CARD = "#f8f3ff"
    CHANGED = "#128448"
    CHANGED_CARD = "#f0fbf4"


Mark = Literal["", "core", "matched", "changed"]

# The inside and the border of a card.
PAINT: dict[Mark, tuple[Colour, Colour]] = {
    "": (Colour.CARD, Colour.BORDER),
    "core": (Colour.CORE_CARD, Colour.CORE),
    "matched": (Colour.MATCHED_CARD, Colour.MATCHED),
    "changed": (Colour.CHANGED_CARD, Colour.CHANGED),
}

_DARK = {
    Colour.CARD: "#1b212b",
    Colour.BORDER: "#5b6676",
    Colour.TEXT: "#e9edf3",
    Colour.QUIET: "#a6b0bf",
    Colour.GHOST: "#3d4654",
    Colour.CLIQUE: "#6aa9ff",
    Colour.FACTOR: "#ffa640",
    Colour.CORE: "#ff7585",
    Colour.CORE_CARD: "#301d24",
    Colour.MATCHED: "#c59bff",
    Colour.MATCHED_CARD: "#272039",
    Colour.CHANGED: "#52d68f",
    Colour.CHANGED_CARD: "#172c24",
}
DARK_STYLE = "@media (prefers-color-scheme:dark){{{}}}".format(
    "".join(
        f".srg [{paint}='{light}']{{{paint}:{dark}}}"
        for light, dark in _DARK.items()
        for paint in ("fill", "stroke")
    )
)


class Block(NamedTuple):
    """SVG elements that lie between 0 and `size`."""

    svg: str
    size: complex


def moved(svg: str, to: complex) -> str:
    """The elements, shifted."""
    return f'<g transform="translate({xy(to)})">{svg}</g>'


def text(
    words: str, at: complex, size: float, colour: Colour, anchor: str = "start", bold: bool = False
) -> str:
    """A line of text, centred vertically on `at`."""
    style = ("" if anchor == "start" else f' text-anchor="{anchor}"') + (' font-weight="bold"' * bold)
    x, y = xy(at + 0.35j * size).split()
    return f'<text x="{x}" y="{y}" font-size="{size:g}" fill="{colour}"{style}>{markup(words)}</text>'


def stroke(path: str, colour: Colour, width: float, more: str = "") -> str:
    """An unfilled path, or nothing if `path` is empty."""
    return path and f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:.2g}"{more}/>'


def dots(points: list[complex], colour: Colour, diameter: float) -> str:
    """Many discs as one path: lines of no length with round caps."""
    return stroke("".join(f"M{xy(point)}h0" for point in points), colour, diameter)


def card(size: complex, fill: Colour = Colour.CARD, border: Colour = Colour.BORDER, width: float = 1) -> str:
    """A rounded rectangle."""
    across, down = xy(size).split()
    return (
        f'<rect width="{across}" height="{down}" rx="7" fill="{fill}" stroke="{border}" '
        f'stroke-width="{width:g}"/>'
    )


def abreast(blocks: list[Block], gap: float) -> Block:
    """The blocks side by side, with their tops level."""
    x, parts = 0.0, []
    for block in blocks:
        parts.append(moved(block.svg, x))
        x += block.size.real + gap
    return Block("".join(parts), complex(x - gap, max(block.size.imag for block in blocks)))


def stacked(blocks: list[Block], gap: float) -> Block:
    """The blocks one above another, centred."""
    width, y, parts = max(block.size.real for block in blocks), 0.0, []
    for block in blocks:
        parts.append(moved(block.svg, complex((width - block.size.real) / 2, y)))
        y += block.size.imag + gap
    return Block("".join(parts), complex(width, y - gap))
