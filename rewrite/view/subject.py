"""What there is to draw for a graph, a result or a proof, and what may be said of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from rewrite.checker.replay import replay
from rewrite.core.errors import InputError
from rewrite.core.names import listed
from rewrite.formats.graph_json import graph_from_json
from rewrite.formats.proof import Proof
from rewrite.formats.report import counted
from rewrite.graph.clusters import from_clusters
from rewrite.graph.region import Region, without_factors
from rewrite.graph.region_graph import RegionGraph
from rewrite.view.scene import Box, Mark, Scene, scene_of, sizes

if TYPE_CHECKING:
    from rewrite.singularity.result import Check
    from rewrite.singularity.witness.witness import Witness

_GOALS = {"rg": "an ordinary region graph", "singletons": "single variables"}


@dataclass(frozen=True)
class Subject:
    """A title, the scenes of a still picture and, for a proof, what the checker made of it."""

    title: str
    scenes: tuple[Scene, ...]
    proof: Proof | None = None
    standing: Literal["", "valid", "conditional", "refused"] = ""
    ruling: str = ""


def graph_scene(graph: RegionGraph, title: str) -> Scene:
    """The whole graph, with nothing marked."""
    boxes = [Box(region, graph.counting_number(region.id)) for region in graph]
    scene = scene_of(boxes, dict.fromkeys(graph.links, ""))
    return replace(scene, title=title, notes=(sizes(scene),))


def of_graph(graph: RegionGraph) -> Subject:
    """A graph on its own."""
    return Subject("Region graph", (graph_scene(graph, "Region graph"),))


def of_check(result: Check) -> Subject:
    """A graph with its verdict. Its core is marked, and the variables of its witness are lit."""
    scenes = _verdict(result.graph, result.evidence, result.core, result.witness)
    if result.user_rules:
        scenes = _noted(scenes, f"This holds only if these rules are sound: {listed(result.user_rules)}.")
    return Subject(scenes[0].title, scenes)


def of_proof(proof: Proof) -> Subject:
    """A proof, after replaying it. Of a refused proof, only the graph that it starts from is shown."""
    data, outcome = proof.data, replay(proof)
    if not outcome.valid:
        ruling = f"The checker refuses this proof: {outcome.reason}."
        try:
            start = graph_scene(_graph(data["graph"]), "Refused proof")
        except InputError as error:
            raise type(error)(f"{ruling} Its graph cannot be drawn: {error}") from None
        return Subject("Refused proof", _noted((start,), ruling), proof, "refused", ruling)
    title, shown = _claim(data)
    if outcome.user_rules:
        ruling = f"The proof replays, but holds only if these rules are sound: {listed(outcome.user_rules)}."
        return Subject(title, _noted(shown, ruling), proof, "conditional", ruling)
    ruling = "The checker replayed this proof and accepts it."
    return Subject(title, _noted(shown, ruling), proof, "valid", ruling)


def _noted(scenes: tuple[Scene, ...], note: str) -> tuple[Scene, ...]:
    return replace(scenes[0], notes=(*scenes[0].notes, note)), *scenes[1:]


def _graph(value: Any) -> RegionGraph:
    return from_clusters(value) if isinstance(value, list) else graph_from_json(value)


def witness_in(data: Mapping[str, Any]) -> Witness | None:
    """The witness of a verdict's proof, if it has one."""
    from rewrite.singularity.witness.witness import Witness

    return Witness.from_json(data["witness"]) if "witness" in data else None


def _claim(data: Mapping[str, Any]) -> tuple[str, tuple[Scene, ...]]:
    graph = _graph(data["graph"])
    if data["claim"] == "verdict":
        core = _graph(data["core"]) if "core" in data else None
        scenes = _verdict(graph, data["evidence"], core, witness_in(data))
        return scenes[0].title, scenes
    if data["claim"] == "equivalence":
        if data["verdict"] == "equivalent":
            title = "Equivalent: the two graphs have the same fixed points"
            why = "The steps take both to the same free energy and constraints."
        else:
            from rewrite.equivalence.describe_difference import describe_reason

            title, why = "The two graphs are different", describe_reason(data["reason"])
        pair = graph_scene(graph, title), graph_scene(_graph(data["other"]), "The second graph")
        return title, _noted(pair, why)
    title = f"Reduction to {_GOALS[data['goal']]}" if data["goal"] else "A sequence of reductions"
    after = f"After {'removing the factors and ' * data['uniform']}{counted(len(data['steps']), 'step')}"
    return title, (graph_scene(graph, title), graph_scene(graph_from_json(data["result"]), after))


def _verdict(
    graph: RegionGraph, evidence: str | None, core: RegionGraph | None, witness: Witness | None
) -> tuple[Scene, ...]:
    title = {
        "reduction": "Non-singular: it reduces to single variables",
        "witness": "Singular, with a witness",
        "irreducible": "Singular: its core is irreducible",
        None: "Unknown: the reduction is stuck at a core",
    }[evidence]
    whole = graph_scene(graph, title)
    if core is None:
        return (whole,)
    lit = frozenset(witness.variables if witness else ())
    notes = [f"Witness: {witness}."] if witness else []
    wanted = {region.cliques for region in core}
    shown = marked(whole, wanted, lit)
    found = [box for box in shown.boxes if box.mark]
    if len(found) == len(core) == len({_shape(box.region) for box in found}):
        where = "The whole graph is the core" if len(core) == len(graph) else "The core is outlined in red"
        shown = replace(shown, notes=(*shown.notes, f"{where}.", *notes))
        if len(graph) <= 60 or len(core) > 60:
            return (shown,)
    else:
        # The steps reshaped the regions, so the core is no part of the graph as it was given.
        shown = replace(marked(whole, set(), lit), notes=(*whole.notes, *notes))
    return shown, marked(graph_scene(core, "The core"), wanted, lit)


def _shape(region: Region) -> frozenset[frozenset[str]]:
    return without_factors(region).cliques


def marked(scene: Scene, shapes: set[frozenset[frozenset[str]]], lit: frozenset[str]) -> Scene:
    """The scene with the regions whose cliques are among `shapes` as core, and `lit` lit in them."""
    marks: list[Mark] = ["core" if _shape(box.region) in shapes else "" for box in scene.boxes]
    return replace(
        scene,
        boxes=tuple(
            replace(box, mark=mark, lit=lit & box.region.variables if mark or not shapes else frozenset())
            for box, mark in zip(scene.boxes, marks, strict=True)
        ),
        links={(parent, child): marks[parent] and marks[child] for parent, child in scene.links},
    )
