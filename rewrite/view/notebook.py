"""What graphs, results and proofs show in Jupyter."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

from rewrite.core.errors import InputError
from rewrite.formats.proof import Proof
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region_graph import RegionGraph
from rewrite.view.scene import Scene
from rewrite.view.subject import of_check, of_graph, of_proof
from rewrite.view.svg import caption, document, picture
from rewrite.view.text import markup

if TYPE_CHECKING:
    from rewrite.singularity.result import Check

# A notebook stores every output, and draws it without being asked.
_MOST_STEPS = 300
_MOST_REGIONS = 5000


def shown(thing: object) -> str:
    """What Jupyter shows for a graph, a proof or a verdict."""
    if isinstance(thing, RegionGraph):
        return graph_svg(thing)
    return proof_html(thing) if isinstance(thing, Proof) else check_html(cast("Check", thing))


def graph_svg(graph: RegionGraph) -> str:
    """The graph's picture."""
    return _if_small(graph, _size(graph), lambda: picture(of_graph(graph).scenes))


def check_html(result: Check) -> str:
    """The verdict above the graph, with its core and witness marked."""
    drawn = _if_small(result, _size(result.graph), lambda: picture(of_check(result).scenes))
    witness = f"<p>{markup(result.witness.describe())}</p>" if result.witness else ""
    return f'<div style="overflow-x:auto">{drawn}</div>{witness}'


def proof_html(proof: Proof) -> str:
    """The proof's page in a frame, which keeps its keys and styles apart from the notebook's."""
    from rewrite.view.page import page

    def frame() -> str:
        source = html.escape(page(of_proof(proof), _MOST_STEPS))
        style = "width:100%;height:720px;border:1px solid #9aa3b0;border-radius:7px;resize:vertical"
        return f'<iframe title="Proof" sandbox="allow-scripts" style="{style}" srcdoc="{source}"></iframe>'

    graph = proof.data.get("graph")
    regions = graph.get("regions") if isinstance(graph, dict) else graph
    return _if_small("Proof", len(regions) if isinstance(regions, list) else 0, frame)


def _size(graph: RegionGraph) -> int:
    """A size that does not build the inner regions of a list of clusters."""
    return len(graph.clusters if isinstance(graph, ClusterGraph) else graph)


def _if_small(thing: object, size: int, drawing: Callable[[], str]) -> str:
    """The drawing, or a caption that says why there is none. Showing a value should not stall or raise."""
    reason = "It is too large to draw unasked. Use rewrite.draw for a summary."
    if size <= _MOST_REGIONS:
        try:
            return drawing()
        except InputError as error:
            reason = f"It cannot be drawn: {error}"
    return document(caption(Scene((), {}, str(thing), (reason,)), 0), str(thing))
