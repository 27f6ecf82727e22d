"""A picture as TikZ. It is a translation of our own SVG, so that the two never differ."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import count
from xml.etree import ElementTree

from rewrite.view.ink import Block, Colour
from rewrite.view.tex_text import CHARACTER_MACRO, tex

_POINTS_IN_A_PIXEL = 0.75
# TeX's lengths end at 16,384 pt.
_LONGEST = 8000
_ANCHORS = {"start": "base west", "middle": "base", "end": "base east"}

_OPENING = r"""% Compile this file as it is, or \input it in a document that loads tikz.
\ifdefined\tikzpicture
  \def\srgopen{}\def\srgclose{}%
\else
  \documentclass{article}\usepackage{tikz}
  \def\srgopen{\begin{document}\setbox0\hbox\bgroup}
  \def\srgclose{\egroup\hoffset=-1in\voffset=-1in
    \ifdefined\pdfpagewidth\else\let\pdfpagewidth\pagewidth\let\pdfpageheight\pageheight\fi
    \pdfpagewidth=\wd0 \pdfpageheight=\ht0 \shipout\box0 \end{document}}
\fi
\srgopen"""


def tikz(block: Block, caption: Sequence[str]) -> str:
    """The file. The `caption` is in comments, ready for the document's own."""
    unit = min(_POINTS_IN_A_PIXEL, _LONGEST / max(block.size.real, block.size.imag))
    colours = [rf"\definecolor{{{_colour(c)}}}{{HTML}}{{{c[1:].upper()}}}" for c in Colour]
    lines = [
        *(f"% {tex(words)}" for words in caption),
        _OPENING,
        rf"\begin{{tikzpicture}}[x={unit:.4f}pt, y=-{unit:.4f}pt, line cap=round, line join=round,",
        r"  every node/.style={inner sep=0, font=\sffamily\fontsize{10}{10}\selectfont}]",
        CHARACTER_MACRO,
        *colours,
        rf"\useasboundingbox (-2,-2) rectangle {_point(block.size + 2 + 2j)};",
        *_Translator(unit).elements(ElementTree.fromstring(f"<g>{block.svg}</g>"), 0j, 1.0),
        r"\end{tikzpicture}%",
        r"\srgclose",
    ]
    return "\n".join(lines) + "\n"


def _colour(value: str) -> str:
    return "srg" + Colour(value).name.title().replace("_", "")


def _point(at: complex) -> str:
    return f"({at.real:.1f},{at.imag:.1f})".replace(".0,", ",").replace(".0)", ")")


class _Translator:
    def __init__(self, unit: float) -> None:
        self._unit = unit
        self._numbers = count(1)

    def elements(self, element: ElementTree.Element, origin: complex, opacity: float) -> Iterator[str]:
        opacity *= float(element.get("opacity", 1))

        def pair(x: str, y: str) -> complex:
            return complex(float(element.get(x, 0)), float(element.get(y, 0)))

        if element.tag == "g":
            origin += complex(*map(float, element.get("transform", "translate(0 0)")[10:-1].split()))
            inner = (line for child in element for line in self.elements(child, origin, opacity))
            if element.get("class", "").startswith("region"):
                name = (element.findtext("title") or "").partition("\n")[0]
                yield rf"\begin{{scope}}[local bounding box=region{next(self._numbers)}] % {tex(name)}"
                yield from (f"  {line}" for line in inner)
                yield r"\end{scope}"
            else:
                yield from inner
        elif element.tag == "text":
            anchor = _ANCHORS[element.get("text-anchor", "start")]
            scale = float(element.attrib["font-size"]) * self._unit / 10
            style = f"anchor={anchor}, text={_colour(element.attrib['fill'])}, scale={scale:.3f}"
            words = r"\bfseries " * ("font-weight" in element.attrib) + tex(element.text or "")
            yield rf"\node[{style}] at {_point(origin + pair('x', 'y'))} {{{words}}};"
        elif element.tag == "rect":
            radius = float(element.attrib["rx"]) * self._unit
            style = f"{self._paint(element, opacity)}, rounded corners={radius:.2f}pt"
            yield rf"\path[{style}] {_point(origin)} rectangle {_point(origin + pair('width', 'height'))};"
        elif element.tag == "circle":
            disc = f"{_point(origin + pair('cx', 'cy'))} circle[radius={element.attrib['r']}]"
            yield rf"\path[{self._paint(element, opacity)}] {disc};"
        elif element.tag == "path":
            # One command for each piece: TeX reads a long path in quadratic time.
            style = self._paint(element, opacity)
            for piece in re.findall(r"M[^M]*", element.attrib["d"]):
                yield rf"\path[{style}] {' '.join(_path(piece, origin))};"

    def _paint(self, element: ElementTree.Element, opacity: float) -> str:
        options = []
        if (fill := element.get("fill", "none")) != "none":
            options.append(f"fill={_colour(fill)}")
        if stroke := element.get("stroke"):
            thickness = float(element.get("stroke-width", 1)) * self._unit
            options += [f"draw={_colour(stroke)}", f"line width={thickness:.2f}pt"]
        if opacity < 1:
            options.append(f"opacity={opacity:g}")
        return ", ".join(options)


def _path(data: str, origin: complex) -> Iterator[str]:
    at = origin
    for command, rest in re.findall(r"([MLCHVZlhvz])([^MLCHVZlhvz]*)", data):
        numbers = list(map(float, re.findall(r"-?[\d.]+(?:e[-+]\d+)?", rest)))
        points = [origin + complex(x, y) for x, y in zip(numbers[::2], numbers[1::2], strict=False)]
        if command in "Zz":
            yield "-- cycle"
            continue
        if command in "MLC":
            at = points[-1]
        elif command == "H":
            at = complex(origin.real + numbers[0], at.imag)
        elif command == "V":
            at = complex(at.real, origin.imag + numbers[0])
        else:
            at += complex(*numbers) * (1j if command == "v" else 1)
        if command == "C":
            yield f".. controls {_point(points[0])} and {_point(points[1])} .. {_point(at)}"
        else:
            yield "-- " * (command != "M") + _point(at)
