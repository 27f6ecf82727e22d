"""The slides of a page: the graph at the start, one for each step, and the conclusion."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from rewrite.checker.fields import Refused
from rewrite.core.errors import InputError
from rewrite.core.names import listed
from rewrite.formats.proof import Proof
from rewrite.formats.report import counted
from rewrite.view.cards import Cards
from rewrite.view.chapter import LEFT_OUT, chapter as any_chapter
from rewrite.view.slide import Slide, still
from rewrite.view.stepping import State, as_graph
from rewrite.view.subject import Subject, graph_scene, marked, witness_in

# Each step that is drawn copies the table of regions.
_REGION_VISITS = 5_000_000
_MOST_TO_EXPAND = 20_000


def slides(subject: Subject, most_steps: int | None, cards: Cards) -> Iterator[Slide]:
    """The slides in order. Past `most_steps`, the big steps in the middle do not unfold."""
    first, *rest = subject.scenes
    if subject.proof is None:
        yield still("The graph", first)
        return
    data = subject.proof.data
    if most_steps is not None:
        most_steps = max(10, min(most_steps, _REGION_VISITS // len(first.boxes)))
    chapter = partial(any_chapter, most=most_steps, cards=cards)
    yield still("Start", first)
    if subject.standing != "valid":
        uniform = data["claim"] == "verdict" or data.get("uniform") is True
        if isinstance(data["graph"], Mapping) and not _is_compact(data["steps"]):
            with suppress(Refused, InputError):
                yield from chapter("Step", data["graph"], data["steps"], uniform, stop=subject.sound_steps)
        yield Slide(
            subject.standing.capitalize(), [subject.ruling, "What the proof claims is not established."]
        )
    elif data["claim"] == "reduction":
        yield from chapter("Step", data["graph"], data["steps"], data["uniform"])
        yield still("Result", *rest)
    elif data["claim"] == "verdict":
        spelled = _in_rule_steps(subject.proof, most_steps is None or len(first.boxes) <= _MOST_TO_EXPAND)
        if isinstance(spelled, Slide):
            yield spelled
            yield still("Verdict", subject.scenes[-1], lead=subject.title)
        else:
            end = yield from chapter("Step", spelled["graph"], spelled["steps"], True)
            yield _verdict(subject, data, spelled, end)
    else:
        one = yield from chapter("Step", data["graph"], data["steps"], False)
        yield still("The second graph", *rest)
        other = yield from chapter("Second graph, step", data["other"], data["other_steps"], False)
        yield from _meeting(subject, data, one, other)


def _is_compact(steps: Sequence[Any]) -> bool:
    """Whether some step is not a step of a rule file."""
    return not all(
        isinstance(step, dict) and "match" in step and type(step.get("rule")) is str for step in steps
    )


def _in_rule_steps(proof: Proof, affordable: bool) -> Mapping[str, Any] | Slide:
    """A verdict's proof with its compact steps spelled out, or a slide that says why not."""
    from rewrite.singularity.expand import expand

    if not affordable:
        return _omission(f"The graph is too large to show the {counted(len(proof.data['steps']), 'step')}.")
    try:
        return expand(proof).data
    except InputError as error:
        return Slide("Steps left out", [f"The checker replays the steps, but they cannot be drawn: {error}"])


def _meeting(subject: Subject, data: Mapping[str, Any], one: State, other: State) -> Iterator[Slide]:
    """The two ends of an equivalence proof."""
    ends = [
        graph_scene(as_graph(one), "The first ends as"),
        graph_scene(as_graph(other), "The second ends as"),
    ]
    slide = still("Conclusion", *ends)
    said = [f"{subject.title}.", *subject.scenes[0].notes[1:]]
    if joins := [*data.get("joins", ()), *data.get("other_joins", ())]:
        pairs = listed((f"{kept} with {joined}" for kept, joined in joins), 6)
        said.append(f"Before the ends are compared, Splits are undone by joining outer regions: {pairs}.")
    yield slide._replace(paragraphs=said, scenes=ends)


def _verdict(subject: Subject, data: Mapping[str, Any], spelled: Mapping[str, Any], end: State) -> Slide:
    """What the steps of a verdict leave: all but the lone single variables is core."""
    core = {
        entry.region.cliques
        for entry in end.values()
        if entry.parents or entry.children or len(entry.region.variables) > 1
    }
    said = [f"{subject.title}."]
    if spelled["steps"] != data["steps"]:
        said.append(
            f"The proof has {counted(len(data['steps']), 'step')} in compact form. This page shows "
            f"{counted(len(spelled['steps']), 'step')} of the rules instead, and the checker took each."
        )
    if spelled["verdict"] != data["verdict"]:
        said.append("They get further than the proof, which ends as follows.")
        return Slide("Verdict", said, subject.scenes[-1:])
    if not end:
        return Slide("Verdict", said)
    lit: frozenset[str] = frozenset()
    if witness := witness_in(spelled):
        lit = frozenset(witness.variables)
        said.append(witness.describe())
    scene = marked(graph_scene(as_graph(end), ""), core, lit)
    return still("Verdict", scene)._replace(paragraphs=[*said, f"What is left: {scene.notes[0]}"])


def _omission(what: str) -> Slide:
    return Slide("Steps left out", [f"{what} {LEFT_OUT}"])
