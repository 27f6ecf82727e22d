"""Drawing a graph, a result or a proof as SVG, TikZ, DOT or HTML."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Literal, Protocol, cast

from rewrite.core.errors import InputError
from rewrite.formats.files import StrPath, write_atomic
from rewrite.formats.proof import Proof
from rewrite.graph.region_graph import RegionGraph
from rewrite.view.subject import Subject, of_check, of_graph, of_proof

if TYPE_CHECKING:
    from rewrite.singularity.result import Check

Format = Literal["svg", "tikz", "dot", "html"]
_FORMATS: dict[str, Format] = {
    "svg": "svg",
    "dot": "dot",
    "gv": "dot",
    "tex": "tikz",
    "tikz": "tikz",
    "html": "html",
    "htm": "html",
}


class Proved(Protocol):
    """A result that carries a proof, such as that of `check`, `reduce` or `equiv`."""

    @property
    def proof(self) -> Proof | None: ...


def draw(
    thing: RegionGraph | Proof | Proved,
    path: StrPath | None = None,
    *,
    format: Format | None = None,
    full: bool = False,
) -> str:
    """The picture of a graph, a proof, or a result with a proof. It is also saved if `path` is given.

    The `format` comes from the path's extension by default, and is "svg" without one. "html" is a page
    that steps through a proof. A large graph is summarised, and a long proof abridged, unless `full`.
    A proof is replayed first, and one that the checker refuses is drawn as refused.

    >>> import rewrite
    >>> graph = rewrite.from_clusters(["ABC", "BCD"])
    >>> draw(graph).count('class="region"')
    3
    >>> draw(graph, format="dot").splitlines()[0]
    'digraph srg {'
    """
    chosen = format_for(path, format)
    text = render(subject_of(thing, chosen), chosen, full)
    if path is not None:
        write_atomic(path, text)
    return text


def format_for(path: StrPath | None, format: str | None) -> Format:
    """The format that is asked for, by name or by the extension."""
    if format is not None:
        if format not in _FORMATS:
            raise InputError(f'there is no picture format "{format}". Use svg, tikz, dot or html.')
        return _FORMATS[format]
    name = "-" if path is None else os.fspath(path)
    if name == "-":
        return "svg"
    extension = os.path.splitext(name.lower().removesuffix(".gz"))[1][1:]
    if extension not in _FORMATS:
        raise InputError(
            f"{name}: cannot tell the format. End the name in .svg, .tex, .dot or .html, or give --format."
        )
    return _FORMATS[extension]


def subject_of(thing: RegionGraph | Proof | Proved, format: Format) -> Subject:
    """What to draw for `thing`."""
    if isinstance(thing, RegionGraph):
        return of_graph(thing)
    if hasattr(thing, "core") and format != "html":
        return of_check(cast("Check", thing))
    proof = thing if isinstance(thing, Proof) else getattr(thing, "proof", None)
    if not isinstance(proof, Proof):
        raise InputError(
            f"cannot draw this {type(thing).__name__}. Give a graph, a proof, or a result with a proof."
        )
    return of_proof(proof)


def render(subject: Subject, format: Format, full: bool) -> str:
    """The text of the file."""
    if format == "html":
        from rewrite.view.page import page

        return page(subject, None) if full else page(subject)
    if format == "dot":
        from rewrite.view.dot import dot

        return dot(subject.scenes)
    from rewrite.view.svg import picture, whole

    if format == "tikz":
        from rewrite.view.tikz import tikz

        caption = [words for scene in subject.scenes for words in (scene.title, *scene.notes)]
        # A refusal must not be lost in a comment.
        return tikz(whole(subject.scenes, full, captions=subject.standing not in ("", "valid")), caption)
    return picture(subject.scenes, full)
