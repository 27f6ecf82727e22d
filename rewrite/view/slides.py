"""The slides of a page: the graph at the start, one for each step, and the conclusion."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import accumulate
from operator import attrgetter
from typing import Any, NamedTuple

from rewrite.checker.fields import Refused
from rewrite.core.errors import InputError
from rewrite.core.names import listed, ordered
from rewrite.energy.symbolic import free_energy_text, term_text
from rewrite.formats.proof import Proof
from rewrite.formats.report import counted
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.view import step_scenes
from rewrite.view.scene import Scene
from rewrite.view.stepping import Change, State, Stepper, as_graph
from rewrite.view.subject import Subject, graph_scene, marked, witness_in
from rewrite.view.text import fit, signed

# The free energy is written out for a graph of up to this many cliques.
_MOST_CLIQUES = 120
_MOST_TERMS = 12
# Finding the separators of a region with more cliques and factors can take minutes.
_MOST_IN_A_TERM = 400
# Each step that is drawn copies the table of regions.
_REGION_VISITS = 5_000_000
_MOST_TO_EXPAND = 20_000

Term = tuple[str, str]


class Slide(NamedTuple):
    """What the page shows at one time, all as plain text. A term is a region's id and its share."""

    label: str
    paragraphs: Sequence[str]
    scenes: Sequence[Scene] = ()
    counting_sum: str = ""
    energy: str = ""
    old_terms: Sequence[Term] = ()
    new_terms: Sequence[Term] = ()


def slides(subject: Subject, most_steps: int | None, abreast: int) -> Iterator[Slide]:
    """The slides in order. Past `most_steps`, those in the middle are left out, and a slide says so."""
    first, *rest = subject.scenes
    if subject.proof is None:
        yield _still("The graph", first)
        return
    data = subject.proof.data
    if most_steps is not None:
        most_steps = max(10, min(most_steps, _REGION_VISITS // len(first.boxes)))
    chapter = partial(_chapter, most=most_steps, abreast=abreast)
    yield _still("Start", first)
    if subject.standing == "refused":
        uniform = data["claim"] == "verdict" or data.get("uniform") is True
        if isinstance(data["graph"], Mapping) and not _is_compact(data["steps"]):
            with suppress(Refused, InputError):
                yield from chapter("Step", data["graph"], data["steps"], uniform)
        yield Slide("Refused", [subject.ruling, "What the proof claims is not established."])
    elif data["claim"] == "reduction":
        yield from chapter("Step", data["graph"], data["steps"], data["uniform"])
        yield _still("Result", *rest)
    elif data["claim"] == "verdict":
        spelled = _in_rule_steps(subject.proof, most_steps is None or len(first.boxes) <= _MOST_TO_EXPAND)
        if isinstance(spelled, Slide):
            yield spelled
            yield _still("Verdict", subject.scenes[-1], lead=subject.title)
        else:
            end = yield from chapter("Step", spelled["graph"], spelled["steps"], True)
            yield _verdict(subject, data, spelled, end)
    else:
        one = yield from chapter("Step", data["graph"], data["steps"], False)
        yield _still("The second graph", *rest)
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
    slide = _still("Conclusion", *ends)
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
    return _still("Verdict", scene)._replace(paragraphs=[*said, f"What is left: {scene.notes[0]}"])


def _omission(what: str) -> Slide:
    return Slide("Steps left out", [f"{what} The checker replays every step. Use --full to draw them all."])


def _still(label: str, scene: Scene, *more: Scene, lead: str = "") -> Slide:
    """A slide without a step. The sums are those of `scene`."""
    regions = [box.region for box in scene.boxes]
    links = [(regions[parent].id, regions[child].id) for parent, child in scene.links]
    counts = {box.region.id: box.count for box in scene.boxes}
    energy = _energy(
        regions,
        lambda: unchecked(regions, links),
        (_term(box.region, box.count) for box in scene.boxes if box.count),
    )
    paragraphs = [*([f"{lead}."] if lead else []), *scene.notes]
    shown = [replace(scene, title="", notes=()), *more]
    return Slide(label, paragraphs, shown, signed(sum(counts.values())), energy)


def _energy(regions: Iterable[Region], graph: Callable[[], RegionGraph], terms: Iterable[str]) -> str:
    """The whole free energy of a small graph, and the first terms of a large one's."""
    if all(total <= _MOST_CLIQUES for total in accumulate(map(_weight, regions))):
        return f"F = {free_energy_text(graph())}"
    text = ""
    for term in terms:
        text += f" {term}"
        if len(text) > 200:
            return f"F = {_cut(text.strip().removeprefix('+ '), 200)}"
    return f"F = {text.strip().removeprefix('+ ') or 0}"


def _is_unwieldy(region: Region) -> bool:
    return len(region.cliques) + len(region.factors) > _MOST_IN_A_TERM


def _weight(region: Region) -> int:
    return len(region.cliques) + _MOST_CLIQUES * _is_unwieldy(region)


@lru_cache(maxsize=4096)
def _term(region: Region, count: int) -> str:
    if _is_unwieldy(region):
        return f"{'-' if count < 0 else '+'} {abs(count)} × (the terms of {fit(region.id, 150, 10)})"
    return term_text(region, count)


def _cut(formula: str, most: int) -> str:
    if len(formula) <= most:
        return formula
    end = formula.rfind(") ", 0, most)
    return f"{formula[: end + 1 if end > 0 else most]} …"


def _chapter(
    label: str, graph: Any, steps: Sequence[Any], uniform: bool, most: int | None, abreast: int
) -> Generator[Slide, None, State]:
    stepper = Stepper(graph, len(steps), uniform)
    state = stepper.state()
    if uniform and graph.get("factors"):
        why = "The proof is about uniform factors, so all factors are removed first"
        yield _still("Without factors", graph_scene(as_graph(state), ""), lead=why)
    skipped = range(0)
    if most is not None and len(steps) > most:
        skipped = range(most - most // 4 + 1, len(steps) - most // 4 + 1)
    for number, step in enumerate(steps, 1):
        if number not in skipped:
            change = stepper.take(step, state)
            state = change.after
            yield _step(f"{label} {number:,} of {len(steps):,}", change, abreast)
            continue
        stepper.skip(step)
        if number == skipped[-1]:
            state = stepper.state()
            yield _omission(f"Steps {skipped[0]:,} to {number:,} are left out to keep the page small.")
    return state


def _step(label: str, change: Change, abreast: int) -> Slide:
    before, after = change.before, change.after
    ids = ordered(change.ids)
    new = sum(map(attrgetter("number"), after.values()))
    old = new - sum(after[id].number for id in ids if id in after)
    old += sum(before[id].number for id in ids if id in before)
    old_terms, new_terms = _terms(before, ids), _terms(after, ids)
    energy = _energy(
        (entry.region for entry in after.values()),
        lambda: as_graph(after),
        (_term(entry.region, entry.number) for entry in after.values() if entry.number),
    )
    return Slide(
        f"{label}: {step_scenes.headline(change.step)}",
        [step_scenes.sentence(change.step), step_scenes.outcome(change)],
        step_scenes.scenes(change, abreast),
        signed(new) if old == new else f"{signed(old)} → {signed(new)}",
        energy,
        _first_few([term for term in old_terms if term not in new_terms]),
        _first_few([term for term in new_terms if term not in old_terms]),
    )


def _terms(state: State, ids: Iterable[str]) -> dict[Term, None]:
    entries = (state[id] for id in ids if id in state and state[id].number)
    return dict.fromkeys((entry.region.id, _term(entry.region, entry.number)) for entry in entries)


def _first_few(terms: Sequence[Term]) -> list[Term]:
    more = [("", f"and {len(terms) - _MOST_TERMS:,} more")] * (len(terms) > _MOST_TERMS)
    return [(fit(id, 150, 10), _cut(term, 240)) for id, term in terms[:_MOST_TERMS]] + more
