"""The slides for a run of steps. A long run goes by big steps, each followed by what it unfolds into."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rewrite.dsl.loader import DERIVED
from rewrite.graph.region import Clique, Region
from rewrite.reduction.unfolding import unfold
from rewrite.view import step_scenes
from rewrite.view.big_steps import Group, grouped
from rewrite.view.cards import Cards
from rewrite.view.cropping import cropped, focus_of
from rewrite.view.ink import Mark
from rewrite.view.overlay import Overlay
from rewrite.view.positions import grid_positions
from rewrite.view.scene import Scene
from rewrite.view.slide import Slide, of_change, still
from rewrite.view.stepping import Change, State, Stepper, as_graph, change_between
from rewrite.view.subject import graph_scene
from rewrite.view.text import fit

LEFT_OUT = "The checker replays every step. Use --full to draw them all."

_FOLDED = "Use --full to unfold this step into the six operators."
# Unfolding a step copies the graph. So many regions take as long as drawing one step.
_REGIONS_TO_A_STEP = 20
_ROW_PIXELS = 1500
_MOST_RULES = 4


def chapter(
    label: str,
    graph: Any,
    steps: Sequence[Any],
    uniform: bool,
    most: int | None,
    cards: Cards,
    stop: int | None = None,
) -> Generator[Slide, None, State]:
    """The slides up to `stop`, and then the last graph. Of over `most` steps, the middle is not drawn."""
    stepper = Stepper(graph, len(steps), uniform)
    walk = _Walk(label, stepper, steps, most, cards, cards.places or None)
    if uniform and graph.get("factors"):
        why = "The proof is about uniform factors, so all factors are removed first"
        yield still("Without factors", graph_scene(as_graph(walk.state), ""), lead=why)
    for group in grouped(steps[:stop]):
        yield from walk.through(group, depth=0)
    return walk.state


class _Walk:
    def __init__(
        self,
        label: str,
        stepper: Stepper,
        steps: Sequence[Any],
        most: int | None,
        cards: Cards,
        places: Mapping[str, complex] | None,
    ) -> None:
        self._label, self._stepper, self._steps, self._cards = label, stepper, steps, cards
        self._hidden = range(0) if most is None else range(most - most // 4, len(steps) - most // 4)
        self._room = dict.fromkeys(DERIVED, math.inf if most is None else most / len(DERIVED))
        self._abreast = max(4, int(_ROW_PIXELS / (cards.size.real + 14)))
        self._state: State | None = None
        if places is None:
            places = grid_positions([entry.region for entry in self.state.values()])
        self._places = places or {}

    @property
    def state(self) -> State:
        """The graph as it is now."""
        if self._state is None:
            self._state = self._stepper.state()
        return self._state

    def through(self, group: Group, depth: int) -> list[Slide]:
        """Take the steps of `group`. The outermost groups always get a slide."""
        first, last = group.steps[0], group.steps[-1]
        if depth and first in self._hidden and last in self._hidden:
            for at in group.steps:
                self._stepper.skip(self._steps[at])
            self._state = None
            return []
        before = self.state
        if not group.parts:
            slide = self._single(first, before)._replace(depth=depth)
            if self._steps[first]["rule"] not in DERIVED:
                return [slide]
            if inner := self._operators(self._steps[first], before, depth + 1):
                return [slide, *inner]
            return [slide._replace(paragraphs=[*slide.paragraphs, _FOLDED])]
        inner = [slide for part in group.parts for slide in self.through(part, depth + 1)]
        return [self._big(group.steps, change_between(before, self.state))._replace(depth=depth), *inner]

    def _operators(self, step: Mapping[str, Any], before: State, depth: int) -> list[Slide]:
        """The steps of the six operators that a derived step stands for, while there is room for them."""
        self._room[step["rule"]] -= len(before) / _REGIONS_TO_A_STEP
        if self._room[step["rule"]] < 0:
            return []
        unfolding = unfold(as_graph(before), step)
        self._room[step["rule"]] -= len(unfolding.undone.steps) + len(unfolding.done.steps)
        if self._room[step["rule"]] < 0:
            return []
        slides: list[Slide] = []
        for label, derivation in (("Undone operator", unfolding.undone), ("Operator", unfolding.done)):
            if steps := derivation.steps:
                stepper = Stepper(derivation.proof.data["graph"], len(steps), uniform=False)
                walk = _Walk(label, stepper, steps, None, self._cards, self._places)
                slides += (slide for group in grouped(steps) for slide in walk.through(group, depth))
        return slides

    def _single(self, at: int, before: State) -> Slide:
        step = self._steps[at]
        change = self._stepper.take(step, before)
        self._state = change.after
        return of_change(
            f"{self._label} {at + 1:,} of {len(self._steps):,}: {step_scenes.headline(step)}",
            [step_scenes.sentence(step), step_scenes.outcome(change)],
            step_scenes.scenes(step, change, self._abreast),
            change,
        )

    def _big(self, span: range, change: Change) -> Slide:
        rules = Counter(fit(str(self._steps[at]["rule"]), 200, 10) for at in span).most_common()
        what = ", ".join(f"{rule} × {times:,}" for rule, times in rules[:_MOST_RULES])
        what += ", …" * (len(rules) > _MOST_RULES)
        said = [step_scenes.outcome(change)]
        if missing := range(max(span.start, self._hidden.start), min(span.stop, self._hidden.stop)):
            said.append(
                f"Steps {missing.start + 1:,} to {missing.stop:,} are left out to keep the page small."
            )
            said.append(LEFT_OUT)
        label = f"{self._label}s {span.start + 1:,} to {span.stop:,} of {len(self._steps):,}: {what}"
        if self._places:
            scenes: Sequence[Scene] = [Scene((), {}, overlays=(one,)) for one in _maps(change, self._places)]
        else:
            scenes = step_scenes.scenes({}, change, self._abreast)
        return of_change(label, said, scenes, change)


def _maps(change: Change, places: Mapping[str, complex]) -> tuple[Overlay, Overlay]:
    """The regions that go or change, and those that take their place, on the same part of the map."""
    concerned = focus_of(change)

    def side(title: str, state: State, other: State, mark: Mark) -> Overlay:
        structures = {entry.region.cliques for entry in state.values()}
        shapes: dict[Clique, Mark] = {clique: "" for cliques in structures for clique in cliques}
        for id in change.ids.intersection(state):
            if id not in other or other[id].region != state[id].region:
                shapes.update(dict.fromkeys(_shapes(cropped(state[id].region, concerned)), mark))
        return Overlay(title, shapes, places)

    old = side("Before: what goes or changes", change.before, change.after, "matched")
    new = side("After: what takes its place", change.after, change.before, "changed")
    focus = frozenset().union(*(shape for one in (old, new) for shape, mark in one.shapes.items() if mark))
    return replace(old, focus=focus), replace(new, focus=focus)


def _shapes(region: Region) -> Iterator[Clique]:
    yield from region.cliques
    yield from (factor.scope for factor in region.factors if len(factor.scope) > 1)
