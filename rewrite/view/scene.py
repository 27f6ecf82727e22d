"""What a picture shows, before it has a format: boxes, links and a caption."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from rewrite.core.names import natural
from rewrite.formats.report import counted
from rewrite.graph.region import Region
from rewrite.view.ink import Mark
from rewrite.view.layers import Link, depths
from rewrite.view.overlay import Overlay
from rewrite.view.text import signed

_KINDS_IN_A_LAYER = 6


@dataclass(frozen=True)
class Box:
    """A region. `role` is its name in a rule, and `lit` are variables to point out.

    In a summary it is an example of the regions `alike`, whose counting numbers reach up to `highest`.
    """

    region: Region
    count: int
    mark: Mark = ""
    role: str = ""
    lit: frozenset[str] = frozenset()
    alike: tuple[Region, ...] = ()
    highest: int | None = None


@dataclass(frozen=True)
class Scene:
    """Boxes, and the mark of each link between two positions in `boxes`. Any `overlays` stand above them."""

    boxes: tuple[Box, ...]
    links: Mapping[Link, Mark]
    title: str = ""
    notes: tuple[str, ...] = ()
    overlays: tuple[Overlay, ...] = ()

    @property
    def regions(self) -> list[Region]:
        """Every region, with those that a summary stands for."""
        return [region for box in self.boxes for region in box.alike or [box.region]]


def scene_of(boxes: Iterable[Box], links: Mapping[tuple[str, str], Mark]) -> Scene:
    """The boxes in the order of their variables, with those of `links` that join two of them."""
    shown = sorted(boxes, key=lambda box: (_order(box.region.variables), natural(box.region.id)))
    at = {box.region.id: index for index, box in enumerate(shown)}
    inside = {(at[top], at[end]): mark for (top, end), mark in links.items() if top in at and end in at}
    return Scene(tuple(shown), dict(sorted(inside.items())))


@lru_cache(maxsize=1024)
def _order(variables: frozenset[str]) -> list[Any]:
    return sorted(map(natural, variables))


def widest_layer(scene: Scene) -> int:
    """The most boxes that must stand side by side. Those without links can fill several rows."""
    depth = depths(len(scene.boxes), list(scene.links))
    sizes = [0] * len(depth)
    for box in {box for link in scene.links for box in link}:
        sizes[depth[box]] += 1
    return max(sizes, default=0)


def summary(scene: Scene) -> Scene:
    """One box for each kind of region: those of one layer with the same shape and counting number."""
    depth = depths(len(scene.boxes), list(scene.links))
    layers: dict[tuple[int, Mark], dict[object, list[int]]] = {}
    for index, box in enumerate(scene.boxes):
        kind = len(box.region.variables), tuple(sorted(map(len, box.region.cliques))), box.count
        layers.setdefault((depth[index], box.mark), {}).setdefault(kind, []).append(index)
    groups = []
    for kinds in layers.values():
        common = sorted(kinds.values(), key=len, reverse=True)
        last = _KINDS_IN_A_LAYER - 1
        groups += [*common[:last], [index for rare in common[last:] for index in rare]]
    groups = [group for group in groups if group]
    group_of = {index: at for at, group in enumerate(groups) for index in group}
    links: dict[Link, Mark] = {}
    for (parent, child), mark in scene.links.items():
        link = group_of[parent], group_of[child]
        links[link] = links.get(link) or mark
    note = (
        "This is a summary. A card stands for similar regions of one layer, and shows one of them. "
        "Use --full to draw them all."
    )
    boxes = tuple(_example([scene.boxes[index] for index in group]) for group in groups)
    return replace(scene, boxes=boxes, links=dict(sorted(links.items())), notes=(*scene.notes, note))


def _example(boxes: list[Box]) -> Box:
    counts = [box.count for box in boxes]
    alike = tuple(box.region for box in boxes)
    return replace(boxes[len(boxes) // 2], count=min(counts), highest=max(counts), alike=alike)


def sizes(scene: Scene) -> str:
    """The sizes and the counting sum, as a line of a caption."""
    numbers = {
        "variable": len(frozenset().union(*(box.region.variables for box in scene.boxes))),
        "factor": sum(len(box.region.factors) for box in scene.boxes),
        "region": len(scene.boxes),
        "link": len(scene.links),
    }
    parts = ", ".join(counted(number, noun) for noun, number in numbers.items() if number)
    return f"{parts}; counting sum {signed(sum(box.count for box in scene.boxes))}."
