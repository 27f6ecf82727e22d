"""srg draw."""

from __future__ import annotations

from typing import Annotated

import typer

from rewrite.cli.common import Status, note
from rewrite.core.errors import InputError


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A graph, a list of clusters, or a proof.")],
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="OUT", help="Where to save it: .svg, .tex (TikZ), .dot or .html."
        ),
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Check the graph, and show what is at fault.")
    ] = False,
    full: Annotated[bool, typer.Option("--full", help="Draw every region and every step.")] = False,
    format: Annotated[
        str | None, typer.Option(metavar="svg|tikz|dot|html", help="The format, if OUT does not tell.")
    ] = None,
) -> int:
    """Draw a graph or a proof. As .html, a proof is a page to step through.

    Example: srg draw examples/k4.txt --check -o k4.svg
    """
    from rewrite.formats.files import write_atomic
    from rewrite.formats.io import read_any
    from rewrite.formats.proof import Proof
    from rewrite.formats.report import about
    from rewrite.formats.text import source_name
    from rewrite.graph.region_graph import RegionGraph
    from rewrite.view.draw import Proved, format_for, render, subject_of

    chosen = format_for(output, format)
    read = read_any(file)
    with about(source_name(file)):
        if not isinstance(read, RegionGraph | Proof):
            raise InputError("this is a model. Make a region graph for it with srg build, and draw that.")
        thing: RegionGraph | Proof | Proved = read
        if check and isinstance(read, RegionGraph):
            from rewrite.singularity.check import check as decide

            thing = decide(read)
        subject = subject_of(thing, chosen)
        text = render(subject, chosen, full)
    write_atomic(output, text)
    if subject.standing in ("refused", "undecided"):
        note(f"{source_name(file)}: {subject.ruling}")
    return {"refused": Status.NO, "undecided": Status.UNDECIDED}.get(subject.standing, Status.YES)
