"""Growing graphs around the pattern of a rule.

The graphs on which a rule goes wrong are too rare to draw blindly. A walk therefore starts from the
pattern itself, changes a little at a time, and keeps a change if it is no further from its goal. There are
two goals. One is that the rule fires. The other is a *near miss*: a match at which the step would be
wrong, and that just one condition forbids. From there the walk tries to get round that condition.
Between walks come *probes*: the pattern with little else than a motif or two, or in a tangle of its copies,
with a structure whose cliques are its children, as an EP-graph, below a ladder, or between two.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import islice
from random import Random

from rewrite.dsl.patch import Patch
from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.workspace import Workspace
from rewrite.graph.clusters import from_clusters
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify import motifs
from rewrite.verify.draft import VARIABLES, Draft, draft_of, realised
from rewrite.verify.judging.invariants import judge
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.sampling.editor import Editor
from rewrite.verify.sampling.hints import hints_of

_STEPS = 12
_PROBES = 12
_CONSTANTS_EVERY = 8
# Beyond the regions of the pattern, and before those of a run and those that restore balance.
# Faults need many regions or many variables, and seldom both, so this falls with the width.
_MOST_REGIONS = {1: 9, 2: 9, 3: 8, 4: 5, 5: 3, 6: 2, 7: 2, 8: 2}
# A walk does not move on to a graph with many more matches than this: they cost much, and are alike.
_CROWD = 6
# So many matches of a graph are judged in the search for a near miss.
_NEAR_MISSES = 3
# A pattern that ranges over sets of sets could have more matches than can ever be listed.
MOST_MATCHES = 2000

Sample = tuple[RegionGraph, Workspace, list[Found]]


def sample_of(rule: CompiledRule, graph: RegionGraph) -> Sample:
    """A graph with the matches of the rule in it."""
    workspace = Workspace(graph)
    return graph, workspace, list(islice(rule.find(workspace, {}), MOST_MATCHES))


def result_of(workspace: Workspace, patch: Patch) -> RegionGraph:
    """The graph after a step, valid or not. The workspace stays as it is."""
    changed = workspace.copy()
    changed.apply(patch)
    return changed.graph()


def walks(rule: CompiledRule, random: Random) -> Iterator[Sample]:
    """Distinct valid graphs without end, each with every match of the rule in it."""
    walker = _Walker(rule, random)
    aside = copy(random)
    while True:
        yield from walker.walk()
        for _ in range(_PROBES):
            if sample := walker.sample(walker.probe()):
                yield sample
        editor = Editor(aside, aside.choice([2, 2, 2, 3]), walker.hints)
        if sample := walker.sample(editor.bridged(_pattern(rule, editor))):
            yield sample


class _Walker:
    def __init__(self, rule: CompiledRule, random: Random) -> None:
        self.rule, self.random, self.hints = rule, random, hints_of(rule.program)
        self.seen: set[RegionGraph] = set()
        self.keeping = cache(self._keeping)

    def _keeping(self, *kept: int) -> CompiledRule:
        conditions = tuple(self.rule.program.conditions[index] for index in kept)
        return CompiledRule(replace(self.rule.program, conditions=conditions), shipped=False)

    def sample(self, draft: Draft) -> Sample | None:
        """The graph of a draft with its matches, if it is new."""
        if len(self.seen) % _CONSTANTS_EVERY == _CONSTANTS_EVERY - 1:
            draft = motifs.with_constants(draft)
        if (graph := realised(draft)) in self.seen:
            return None
        self.seen.add(graph)
        return sample_of(self.rule, graph)

    def probe(self) -> Draft:
        random = self.random
        if random.random() < 0.36:
            editor = Editor(random, random.choice([3, 4, 4]), self.hints)
            shape = random.choices([editor.spelt_out, editor.with_base, editor.laddered], [5, 2, 1])[0]
            draft = shape(_pattern(self.rule, editor))
            return editor.changed(draft, room=True) if random.random() < 0.4 else draft
        if random.random() < 0.5:
            editor = Editor(random, random.choice([1, 2, 2, 2, 3]), self.hints)
            draft = editor.tangled(_pattern(self.rule, editor))
            is_deep = random.random() < (0.6 if self.hints.depth > 1 else 0.05)
            return self._stretching(editor)(draft) if is_deep else draft
        # A hollow simplex that is one too large for the rule, and two variables for it to separate.
        wide = [4, 5, 5, 6, *(2 * [size + 3 for size in self.hints.sizes])]
        is_wide = random.random() < 0.25
        editor = Editor(random, random.choice(wide if is_wide else [2, 2, 3]), self.hints)
        draft = _pattern(self.rule, editor)
        anchors = [sketch.id for sketch in draft]
        for _ in range(random.choice([0, 0, 0, 1, 2] if is_wide else [1, 1, 2, 3])):
            draft = editor.grown(draft)
        for _ in range(random.choice([1, 1, 2])):
            draft = editor.with_motif(draft, anchors)
        return draft

    def walk(self) -> Iterator[Sample]:
        rule, random = self.rule, self.random
        width = random.choice([1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 5, 6, *(size + 2 for size in self.hints.sizes)])
        editor = Editor(random, width, self.hints)
        kept, lens = list(range(len(rule.program.conditions))), self._lens(editor)
        if wants_a_miss := bool(kept) and lens is None and random.random() < 0.35:
            kept.remove(random.choice(kept))
            editor.variables = editor.variables[:4]
        draft = candidate = _start(rule, editor)
        best, crowd, step, steps = 0, _CROWD, 0, _STEPS
        missed: list[str] = []
        while (step := step + 1) <= steps:
            if sample := self.sample(lens(candidate) if lens else candidate):
                yield sample
                graph, workspace, matches = sample
                miss = self._near_miss(kept, graph, workspace, matches) if wants_a_miss else []
                # How near the goal is: the pattern, then each condition in turn, then a wrong step.
                score = len(kept) + 1 + bool(miss) if miss or matches else self._met(kept, workspace)
                stays = bool(missed) and len(candidate) > len(draft) and random.random() < 0.7
                if score > best or (score == best and len(matches) <= crowd and not stays):
                    steps = step + _STEPS if miss and not missed else steps
                    draft, best, crowd, missed = candidate, score, max(len(matches), _CROWD), miss
                    draft = draft if all(any(s.id == id for s in draft) for id in miss) else draft_of(graph)
            if best <= len(kept) and step % 4 == 0 and len(editor.variables) < 6:
                editor.variables = VARIABLES[: len(editor.variables) + 1]
            candidate, most = draft, len(rule.anchors) + _MOST_REGIONS[len(editor.variables)]
            if missed and len(draft) < most + 3 and random.random() < 0.5:
                candidate = editor.disguised(draft, missed)
                continue
            for _ in range(random.randint(1, 2 if missed else 3)):
                candidate = editor.changed(candidate, room=len(candidate) < most, near=missed)

    def _met(self, kept: list[int], workspace: Workspace) -> int:
        sizes = range(len(kept) + 1)
        unmet = (size for size in sizes if not any(self.keeping(*kept[:size]).find(workspace, {})))
        return next(unmet, len(sizes))

    def _near_miss(
        self, kept: list[int], graph: RegionGraph, workspace: Workspace, matches: list[Found]
    ) -> list[str]:
        """The regions of a match that meets the `kept` conditions, and at which the step would be wrong."""
        allowed = {values for values, _ in matches}
        found = islice(self.keeping(*kept).find(workspace, {}), len(matches) + 10 * _NEAR_MISSES)
        others = [match for match in found if match[0] not in allowed]
        before = SmallGraph(graph) if others else None
        for values, patch in self.random.sample(others, min(len(others), _NEAR_MISSES)):
            if before and judge(before, result_of(workspace, patch)).broken:
                match = self.rule.named(workspace, values)
                return [match[name] for name in self.rule.anchors]
        return []

    def _lens(self, editor: Editor) -> Callable[[Draft], Draft] | None:
        """What a walk does to each of its drafts, so that it stays small and tests deep or wide graphs."""
        random, kind = self.random, self.random.random()
        if kind < (0.4 if self.hints.depth > 1 else 0.05):
            editor.variables = editor.variables[: random.choice([1, 2, 3])]
            return self._stretching(editor)
        if kind > (0.75 if self.hints.sizes else 0.92):
            editor.variables = editor.variables[: random.choice([2, 3, 4, 4])]
            more, wedge = frozenset(VARIABLES[-editor.extra() :]), random.random() < 0.6
            return lambda draft: motifs.widened(draft, VARIABLES[0], more, wedge=wedge)
        return None

    def _stretching(self, editor: Editor) -> Callable[[Draft], Draft]:
        """Puts runs at the regions of the pattern, and at a few others."""
        length, above = editor.length(), self.random.random() < 0.3
        anchors = [self.rule.program.parameters[name].python for name in self.rule.anchors]
        others = {f"n{number}" for number in range(50) if self.random.random() < 0.15}

        def stretched(draft: Draft) -> Draft:
            for index, sketch in reversed(list(enumerate(draft))):
                if sketch.id in anchors or sketch.id in others:
                    draft = motifs.with_run(draft, index, length, above=above, direct=anchors)
            return draft

        return stretched


def _start(rule: CompiledRule, editor: Editor) -> Draft:
    """The pattern with some regions around it. Now and then, clusters: they have the long loops."""
    random = editor.random
    if len(editor.variables) > 2 and random.random() < 0.2:
        clusters = [
            random.sample(editor.variables, random.choice([2, 2, 3])) for _ in range(random.randint(2, 5))
        ]
        scopes = {str(number): cluster for number, cluster in enumerate(clusters) if random.random() < 0.8}
        return draft_of(from_clusters(clusters, factors=scopes))
    draft = _pattern(rule, editor)
    for _ in range(random.randint(0, _MOST_REGIONS[len(editor.variables)] * 2 // 3)):
        draft = editor.grown(draft)
    return draft


def _pattern(rule: CompiledRule, editor: Editor) -> Draft:
    program = rule.program
    waiting = [program.parameters[name].python for name in rule.anchors]
    draft: Draft = []
    while waiting:
        # Bottom-up. A pattern with a cycle matches nothing, and then any order will do.
        below = {id: frozenset(child for parent, child in program.links if parent == id) for id in waiting}
        id = min(waiting, key=lambda id: not below[id].isdisjoint(waiting))
        waiting.remove(id)
        draft.insert(0, editor.sketch(below[id], id))
    return draft
