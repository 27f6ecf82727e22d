"""What there is to draw for a graph, a result or a proof, and what may be said of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from rewrite.checker.replay import replay
from rewrite.core.errors import InputError
from rewrite.formats.graph_json import graph_from_json
from rewrite.formats.proof import Proof
from rewrite.formats.report import counted
from rewrite.graph.clusters import from_clusters
from rewrite.graph.region import Region, without_factors
from rewrite.graph.region_graph import RegionGraph
from rewrite.view.cause import cause, wrapping
from rewrite.view.ink import Mark
from rewrite.view.scene import Box, Scene, scene_of, sizes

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
    standing: Literal["", "valid", "undecided", "refused"] = ""
    ruling: str = ""
    # How many steps come before the one that the checker does not accept.
    sound_steps: int | None = None


def graph_scene(graph: RegionGraph, title: str) -> Scene:
    """The whole graph, with nothing marked."""
    boxes = [Box(region, graph.counting_number(region.id)) for region in graph]
    scene = scene_of(boxes, dict.fromkeys(graph.links, ""))
    return replace(scene, title=title, notes=(sizes(scene),))


def of_graph(graph: RegionGraph) -> Subject:
    """A graph on its own."""
    scene = graph_scene(graph, "Region graph")
    overlays, notes = wrapping(list(graph), map(graph.__getitem__, graph.outer))
    return Subject(scene.title, (replace(scene, notes=(*scene.notes, *notes), overlays=overlays),))


def of_check(result: Check) -> Subject:
    """A graph with its verdict, and with what is at fault if it is singular."""
    scenes = _verdict(result.graph, result.evidence, result.core, result.witness, result.proof.data["steps"])
    return Subject(scenes[0].title, scenes)


def of_proof(proof: Proof) -> Subject:
    """A proof, after replaying it. Of a refused proof, only the graph that it starts from is shown."""
    data, outcome = proof.data, replay(proof)
    if not outcome.valid:
        undecided = outcome.undecided
        title = "Undecided proof" if undecided else "Refused proof"
        ruling = f"The checker {'cannot decide' if undecided else 'refuses'} this proof: {outcome.reason}."
        try:
            start = graph_scene(_graph(data["graph"]), title)
        except InputError as error:
            raise type(error)(f"{ruling} Its graph cannot be drawn: {error}") from None
        sound = None if outcome.step is None else outcome.step - 1
        scenes = _noted((start,), ruling)
        return Subject(title, scenes, proof, "undecided" if undecided else "refused", ruling, sound)
    title, shown = _claim(data)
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
        scenes = _verdict(graph, data["evidence"], core, witness_in(data), data["steps"])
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
    graph: RegionGraph,
    evidence: str | None,
    core: RegionGraph | None,
    witness: Witness | None,
    steps: Sequence[Mapping[str, Any]],
) -> tuple[Scene, ...]:
    title = {
        "reduction": "Non-singular: it reduces to single variables",
        "witness": "Singular, with a witness",
        "irreducible": "Singular if the paper's theorems hold: its core is irreducible",
        None: "Unknown: the reduction is stuck at a core",
    }[evidence]
    whole = graph_scene(graph, title)
    if core is None:
        return (whole,)
    if witness is None:
        return _with_core(whole, graph, core)
    from rewrite.singularity.fault import find_fault, outer_variables

    fault = find_fault(graph, core, witness, steps)
    outer = [graph[id] for id in graph.outer]
    if list(outer_variables(graph)) == [region.variables for region in outer]:
        at_fault = [outer[place] for place in fault.places]
    else:
        wanted = set(fault.clusters)
        at_fault = [region for region in outer if region.variables in wanted]
    shared = Counter(id for region in at_fault for id in graph.descendants(region.id))
    ids = {region.id for region in at_fault}.union(id for id, times in shared.items() if times > 1)
    lit = frozenset(witness.variables)
    overlays, notes = cause(list(graph), outer, at_fault, lit)
    shown = _with_marks(whole, [box.region.id in ids for box in whole.boxes], lit)
    said = [witness._claim(), " ".join(["The cards at fault are red.", *notes])]
    return (replace(shown, notes=(*shown.notes, *said), overlays=overlays),)


def _with_core(whole: Scene, graph: RegionGraph, core: RegionGraph) -> tuple[Scene, ...]:
    """The core marked in the graph. If the steps have reshaped its regions, it stands below the graph."""
    wanted = {region.cliques for region in core}
    shown = marked(whole, wanted)
    found = [box for box in shown.boxes if box.mark]
    if len(found) == len(core) == len({_shape(box.region) for box in found}):
        where = "The whole graph is the core" if len(core) == len(graph) else "The core is outlined in red"
        whole = replace(shown, notes=(*shown.notes, f"{where}."))
        if len(graph) <= 60 or len(core) > 60:
            return (whole,)
    return whole, marked(graph_scene(core, "The core"), wanted)


def _shape(region: Region) -> frozenset[frozenset[str]]:
    return without_factors(region).cliques


def marked(scene: Scene, shapes: set[frozenset[frozenset[str]]], lit: frozenset[str] = frozenset()) -> Scene:
    """The scene with the regions whose cliques are among `shapes` as core, and `lit` lit in them."""
    return _with_marks(scene, [_shape(box.region) in shapes for box in scene.boxes], lit)


def _with_marks(scene: Scene, chosen: Sequence[bool], lit: frozenset[str]) -> Scene:
    marks: list[Mark] = ["core" if is_chosen else "" for is_chosen in chosen]
    return replace(
        scene,
        boxes=tuple(
            replace(box, mark=mark, lit=lit & box.region.variables) if mark else box
            for box, mark in zip(scene.boxes, marks, strict=True)
        ),
        links={(parent, child): marks[parent] and marks[child] for parent, child in scene.links},
    )
