"""One step as two scenes, before and after, and as a sentence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from rewrite.core.names import braces, listed, natural, ordered
from rewrite.formats.report import counted
from rewrite.view.cropping import cropped, focus_of, is_wide
from rewrite.view.ink import Mark
from rewrite.view.scene import Box, Scene, scene_of, widest_layer
from rewrite.view.stepping import Change, State
from rewrite.view.text import fit

_MOST_WHOLE = 40
_MOST_NEAR = 18
_MOST_NEAR_IN_A_LARGE_GRAPH = 8

_SENTENCES = {
    "drop": "{R} has the one parent {P}, so it enforces nothing. Its children pass to {P}.",
    "factor-move": "The factor {f} moves from {P} to {Q}: they agree on a clique of {D} that covers it.",
    "grow": "The outer region {R} gains the clique {C}.",
    "shrink": "In the outer region {R}, the clique {C} shrinks to what the children need.",
    "link-death": "The link from {R} to {D} enforces nothing new, and goes.",
    "link-death-shortcut": "{D} is a descendant of {R} by another path, so the direct link goes.",
    "merge": "{R} and its child {D} have the same cliques, and become one region.",
    "split": "{R} splits at the separator {S}, with {A} on one side.",
    "detach": "{R} is cut down to the part of the base {B} that its factors span.",
    "erase-pair": "No child of {R} holds both {x} and {y}, so it gives way to one region without each.",
    "expose": "A region on {C} is added below {B}. It counts zero, and gives Detach something to hold on to.",
    "peel-loop": "{R} has a side of its own. Without that it is a path, which its descendants make up for.",
    "fix": "Each of {variables} has one state, and is left out of every region.",
    "prune": "{region} has at most one link, and goes, as in the proof of Theorem 5.",
}


def _bindings(step: Mapping[str, Any]) -> dict[str, Any]:
    match = step.get("match", {key: value for key, value in step.items() if key != "rule"})
    return dict(match) if isinstance(match, Mapping) else {}


def _shown(value: object) -> str:
    if isinstance(value, list | tuple):
        return braces(map(_shown, value))
    return fit(str(value), 400, 10)


def sentence(step: Mapping[str, Any]) -> str:
    """What the step does.

    >>> sentence({"rule": "grow", "match": {"R": "top", "C": ["b", "a"]}})
    'The outer region top gains the clique {a, b}.'
    """
    names = {key: _shown(value) for key, value in _bindings(step).items()}
    if "effect" in step or step["rule"] not in _SENTENCES:
        matched = ", ".join(f"{key} = {value}" for key, value in names.items())
        return f"The rule matches {matched}. The checker has verified what it does there."
    if step["rule"] == "split" and not step["match"]["S"]:
        return "{R} splits with an empty separator: nothing joins {A} to the rest.".format(**names)
    return _SENTENCES[step["rule"]].format(**names)


def headline(step: Mapping[str, Any]) -> str:
    """The rule and what it acts on, for a list of steps."""
    names = _bindings(step)
    return f"{_shown(step['rule'])} {_shown(names.get('R', next(iter(names.values()), '')))}"


def outcome(change: Change) -> str:
    """What went, came and changed."""
    before, after = change.before, change.after
    parts = {
        "Removed": [id for id in change.ids if id not in after],
        "New": [id for id in change.ids if id not in before],
        "Changed": [id for id in change.ids if id in before and id in after],
    }
    said = [f"{word}: {listed(map(_shown, ids), 6)}." for word, ids in parts.items() if ids]
    links = {"removed": change.unlinked, "added": change.linked}
    return " ".join(said + [f"{counted(len(some), 'link')} {word}." for word, some in links.items() if some])


def scenes(step: Mapping[str, Any], change: Change, abreast: int) -> tuple[Scene, Scene]:
    """The whole graph if no layer has more than `abreast` regions, and else the step's surroundings."""
    match = _bindings(step)
    # A factor may have the name of a region, and only a shipped rule says which is meant.
    roles = {str(id): key for key, id in match.items() if key != "f" and str(id) in change.before}
    new = step.get("new")
    made = {str(id): key for key, id in new.items()} if isinstance(new, Mapping) else {}
    pointed = match.get("S", match.get("C", match.get("variables")))
    lit = frozenset(map(str, pointed if isinstance(pointed, list | tuple) else ()))

    focus = focus_of(change) | lit

    def both(ids: list[str]) -> tuple[Scene, Scene]:
        old = _scene(change.before, ids, set(roles), "matched", roles, lit, change.unlinked)
        now = _scene(change.after, ids, set(change.ids), "changed", roles | made, lit, change.linked)
        return _titled(old, "Before", focus), _titled(now, "After", focus)

    is_small = max(len(change.before), len(change.after)) <= _MOST_WHOLE
    if is_small:
        pair = both([*change.before, *change.after])
        if max(map(widest_layer, pair)) <= abreast:
            return pair
    near: list[str] = []
    for id in _nearest_first(change, [*roles, *made]):
        # A wide region has children everywhere.
        region = (change.before.get(id) or change.after[id]).region
        is_named = id in roles or id in made
        if id not in near and (is_named or not focus or not focus.isdisjoint(region.variables)):
            near.append(id)
            if len(near) >= _MOST_NEAR and not is_named:
                break
    least = len({*roles, *made})
    most = _MOST_NEAR if is_small else _MOST_NEAR_IN_A_LARGE_GRAPH
    for size in range(max(min(len(near), most), least), least, -1):
        if max(map(widest_layer, pair := both(near[:size]))) <= abreast:
            return pair
    return both(near[: max(least, 1)])


def _titled(scene: Scene, title: str, focus: frozenset[str]) -> Scene:
    if not focus or not any(is_wide(box.region) for box in scene.boxes):
        return replace(scene, title=title)
    boxes = tuple(replace(box, region=cropped(box.region, focus)) for box in scene.boxes)
    return Scene(boxes, scene.links, title, (*scene.notes, "(wide regions are shown in part)"))


def _nearest_first(change: Change, named: list[str]) -> Iterator[str]:
    yield from named
    yield from ordered(change.ids)
    relinked = ordered({id for link in change.unlinked | change.linked for id in link})
    yield from relinked
    for id in [*named, *relinked[:_MOST_NEAR]]:
        for state in (change.before, change.after):
            if id in state and not is_wide(state[id].region):
                yield from sorted(state[id].parents | state[id].children, key=natural)


def _scene(
    state: State,
    ids: list[str],
    marked: set[str],
    mark: Mark,
    roles: Mapping[str, str],
    lit: frozenset[str],
    marked_links: frozenset[tuple[str, str]],
) -> Scene:
    shown = {id: state[id] for id in ids if id in state}
    boxes = [
        Box(region, number, mark, roles.get(id, ""), lit & region.variables)
        if id in marked
        else Box(region, number)
        for id, (region, number, _, _) in shown.items()
    ]
    links: dict[tuple[str, str], Mark] = {
        (id, child): mark if (id, child) in marked_links else ""
        for id, entry in shown.items()
        for child in entry.children.intersection(shown)
    }
    hidden = len(state) - len(shown)
    notes = (f"{counted(hidden, 'other region')} not shown",) if hidden else ()
    return replace(scene_of(boxes, links), notes=notes)
