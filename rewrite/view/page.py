"""One HTML page that needs no network. It shows a slide at a time."""

from __future__ import annotations

import base64
import gzip
import hashlib
import json
import re
from collections.abc import Sequence
from importlib.resources import files

from rewrite.view import ink
from rewrite.view.cards import Cards
from rewrite.view.diagram import diagram
from rewrite.view.overlay import overlay_card
from rewrite.view.scene import Box, Scene
from rewrite.view.slide import Slide, Term
from rewrite.view.slides import slides
from rewrite.view.subject import Subject
from rewrite.view.svg import document, fitted, key, legend
from rewrite.view.text import markup, visible

MOST_STEPS = 1500
_MAP_PIXELS = 520
_PLAIN_BYTES = 200_000

_CONTROLS = """<nav aria-label="Steps" hidden>
<button id="first" title="First (Home)">First</button>
<button id="previous" title="Back (left arrow)">← Back</button>
<button id="next" title="Next (right arrow)">Next →</button>
<button id="last" title="Last (End)">Last</button>
<button id="unfold" title="Show the steps inside this one (down arrow)" hidden>↓ Unfold</button>
<button id="fold" title="Back to the big step (up arrow)" hidden>↑ Fold</button>
<input id="slider" type="range" min="0" value="0" aria-label="Position">
<select id="jump" aria-label="Go to"></select>
</nav>
<noscript><p>Stepping through needs JavaScript.</p></noscript>"""


def page(subject: Subject, most_steps: int | None = MOST_STEPS) -> str:
    """The page. With `most_steps` None, nothing is left out or summarised."""
    regions = [region for scene in subject.scenes for region in scene.regions]
    cards = Cards(regions)
    writer = _Writer(cards, full=most_steps is None)
    depths: list[int] = []
    labels: list[str] = []
    shown: list[str] = []
    opening = ""
    for slide in slides(subject, most_steps, cards):
        # The first slide stands in the document itself, so that it shows without the script.
        slide = slide._replace(paragraphs=[words for words in slide.paragraphs if words != subject.ruling])
        opening = opening or writer.slide(slide, inline=True)
        depths.append(slide.depth)
        labels.append(visible(slide.label))
        shown.append(writer.slide(slide, inline=False))
    script = _asset("page.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{digest}'"
    keys = [
        legend(cards, subject.scenes, 1200, steps=subject.proof is not None),
        *key(cards, subject.scenes[0].regions, 1000),
    ]
    stepped = len(shown) > 1
    deck = {"labels": labels, "depths": depths, "slides": shown, "cards": list(writer.table)}
    data = _embedded(deck) if stepped else ""
    ruling = f'<p id="ruling" class="{subject.standing}">{markup(subject.ruling)}</p>' * bool(subject.ruling)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<link rel="icon" href="data:,">
<title>{markup(subject.title)}</title>
<style>{_asset("page.css")}{ink.DARK_STYLE}</style>
</head>
<body>
<header><h1>{markup(subject.title)}</h1>{ruling}</header>
{_CONTROLS * stepped}
<main id="slide" aria-live="polite">{opening}</main>
<footer>{"".join(document(block, "Key") for block in keys)}</footer>
{data}{f"<script>{script}</script>" * stepped}
</body>
</html>
"""


def _asset(name: str) -> str:
    return files("rewrite.view").joinpath(name).read_text(encoding="utf-8")


def _embedded(data: object) -> str:
    """The data in an element that no content can end early."""
    text = json.dumps(data, separators=(",", ":"))
    if len(text) > _PLAIN_BYTES:
        packed = base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
        return f'<script id="data" type="application/gzip">{packed}</script>\n'
    return '<script id="data" type="application/json">' + text.replace("<", "\\u003c") + "</script>\n"


class _Writer:
    """Slides as HTML. A card recurs on many slides, so it goes in `table` once, and they hold its number."""

    def __init__(self, cards: Cards, full: bool) -> None:
        self._cards, self._full = cards, full
        self.table: dict[str, int] = {}

    def slide(self, slide: Slide, inline: bool) -> str:
        words = "".join(f"<p>{markup(paragraph)}</p>" for paragraph in slide.paragraphs)
        cards = self._cards.zoomed([region for scene in slide.scenes for region in scene.regions])
        maps = (
            overlay_card(one, cards.labels, _MAP_PIXELS) for scene in slide.scenes for one in scene.overlays
        )
        figures = "".join(_framed(block, "", "Map of the variables") for block in maps)
        figures += "".join(self._figure(scene, cards, inline) for scene in slide.scenes)
        section = f'<h2>{markup(slide.label)}</h2>{words}<div class="figures">{figures}</div>'
        return f"<section>{section}</section>{_sums(slide)}"

    def _figure(self, scene: Scene, cards: Cards, inline: bool) -> str:
        if not scene.boxes:
            nothing = (
                f"<figure><figcaption><b>{markup(scene.title)}</b> nothing is left</figcaption></figure>"
            )
            return "" if scene.overlays else nothing
        scene, cards = fitted(scene, cards, self._full)

        def number(box: Box) -> str:
            # Users' text is escaped, so nothing else looks like a comment.
            return f"<!--{self.table.setdefault(cards.draw(box), len(self.table))}-->"

        block = diagram(scene, cards.size, cards.draw if inline else number)
        caption = f"<b>{markup(scene.title)}</b> {markup(' '.join(scene.notes))}"
        return _framed(block, caption, scene.title or "Region graph")


def _framed(block: ink.Block, caption: str, title: str) -> str:
    return (
        f'<figure style="--width:{block.size.real:.0f}px"><figcaption>{caption}</figcaption>'
        f"<div>{document(block, title)}</div></figure>"
    )


def _sums(slide: Slide) -> str:
    if not slide.counting_sum:
        return ""
    changes = ""
    if slide.old_terms or slide.new_terms:
        changes = _terms("Free energy: terms that go", "old", slide.old_terms)
        changes += _terms("Terms that take their place", "new", slide.new_terms)
    return (
        f'<aside><h3>Counting sum</h3><p id="sum">{markup(slide.counting_sum)}</p>'
        f'{changes}<h3>Free energy</h3><p id="energy">{_formula(slide.energy)}</p>'
        "<p><small>H is an entropy, Hmax the greatest entropy with these clique marginals, and U a factor's "
        "energy.</small></p></aside>"
    )


def _terms(heading: str, kind: str, terms: Sequence[Term]) -> str:
    rows = "".join(f"<dt>{markup(id)}</dt><dd>{_formula(term)}</dd>" for id, term in terms)
    return f'<h3>{heading}</h3><dl class="{kind}">{rows or "<dd>none</dd>"}</dl>'


def _formula(text: str) -> str:
    """A formula whose lines break between its terms."""
    return " ".join(f"<span>{markup(term)}</span>" for term in re.split(r"(?<=\)) (?=[-+] )", text))
