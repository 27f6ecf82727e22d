"""Growing graphs around the pattern of a rule.

The graphs on which a rule goes wrong are too rare to draw blindly. A walk therefore starts from the
pattern itself, changes a little at a time, and keeps a change if the rule is no further from firing.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from random import Random

from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.workspace import Workspace
from rewrite.graph.clusters import from_clusters
from rewrite.graph.families.loops import edges_of
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.draft import (
    VARIABLES,
    Draft,
    Sketch,
    bypassed,
    draft_of,
    parents_of,
    realised,
    relinked,
    replaced,
)

_STEPS = 25
# Beyond the regions of the pattern, and before those that restore balance.
_MOST_REGIONS = 9
# A walk does not move on to a graph with many more matches than this: they cost much, and are alike.
_CROWD = 6
# A pattern that ranges over sets of sets could have more matches than can ever be listed.
MOST_MATCHES = 2000


class Editor:
    """Random changes to drafts, over the first `width` variables."""

    def __init__(self, random: Random, width: int) -> None:
        self.random = random
        self.variables = VARIABLES[:width]
        self._serials = count()

    def changed(self, draft: Draft, *, room: bool) -> Draft:
        """The draft after one change. Without `room`, it gains no region."""
        moves = [self._link, self._unlink, self._cliques, self._factors, self._remove]
        moves += [self._link, self._unlink, self._cliques]
        if room:
            moves += [self._parent, self._child, self._child, self._between, self._twin, self._meet]
        return self.random.choice(moves)(draft, self.random.randrange(len(draft)))

    def grown(self, draft: Draft) -> Draft:
        """The draft with one more region."""
        move = self.random.choice([self._parent, self._child, self._between, self._twin, self._meet])
        return move(draft, self.random.randrange(len(draft)))

    def clique(self) -> Clique:
        """Some variables, most often two."""
        size = min(len(self.variables), self.random.choice([1, 1, 2, 2, 2, 2, 3, 3, 4, 6]))
        return frozenset(self.random.sample(self.variables, size))

    def sketch(self, children: frozenset[str] = frozenset(), id: str | None = None) -> Sketch:
        """A new region. One without cliques of its own is often a duplicate of its child."""
        cliques = self._sets([0, 0, 0, 1, 1, 2] if children else [1, 1, 1, 2, 3])
        id = f"n{next(self._serials)}" if id is None else id
        return Sketch(id, cliques, children, self._sets([0, 0, 1, 1, 2]))

    def _sets(self, counts: list[int]) -> tuple[Clique, ...]:
        """A few cliques or scopes. Now and then they form a loop, which chance would seldom give."""
        width = len(self.variables)
        if width > 2 and self.random.random() < 0.1:
            return tuple(edges_of(self.random.sample(self.variables, self.random.randint(3, width))))
        return tuple(self.clique() for _ in range(self.random.choice(counts)))

    def _some(self, sketches: Draft, most: int) -> frozenset[str]:
        chosen = self.random.sample(sketches, min(len(sketches), self.random.randint(1, most)))
        return frozenset(sketch.id for sketch in chosen)

    def _parent(self, draft: Draft, index: int) -> Draft:
        return [self.sketch(self._some(draft, 2) | {draft[index].id}), *draft]

    def _child(self, draft: Draft, index: int) -> Draft:
        new = self.sketch()
        return [*relinked(draft, self._some(draft, 2) | {draft[index].id}, frozenset([new.id])), new]

    def _meet(self, draft: Draft, index: int) -> Draft:
        """A region with parents above this point, and children below it."""
        above, below = draft[: index + 1], draft[index + 1 :]
        new = self.sketch(self._some(below, 2))
        return [*relinked(above, self._some(above, 3), frozenset([new.id])), new, *below]

    def _between(self, draft: Draft, index: int) -> Draft:
        old = draft[index]
        taken = frozenset(child for child in sorted(old.children) if self.random.random() < 0.6)
        new = self.sketch(taken)
        kept = old.children if self.random.random() < 0.2 else old.children - taken
        return replaced(draft, index, old._replace(children=kept | {new.id}), new)

    def _twin(self, draft: Draft, index: int) -> Draft:
        new = draft[index]._replace(id=f"n{next(self._serials)}")
        return relinked(
            replaced(draft, index, draft[index], new), parents_of(draft, index), frozenset([new.id])
        )

    def _link(self, draft: Draft, index: int) -> Draft:
        return relinked(draft, [draft[index].id], self._some(draft[index + 1 :], 1))

    def _unlink(self, draft: Draft, index: int) -> Draft:
        old = draft[index]
        child = self._some([sketch for sketch in draft if sketch.id in old.children], 1)
        return replaced(draft, index, old._replace(children=old.children - child))

    def _cliques(self, draft: Draft, index: int) -> Draft:
        return replaced(draft, index, draft[index]._replace(cliques=self._edited(draft[index].cliques)))

    def _factors(self, draft: Draft, index: int) -> Draft:
        while parents := parents_of(draft, index):
            index = [sketch.id for sketch in draft].index(self.random.choice(parents))
        return replaced(draft, index, draft[index]._replace(scopes=self._edited(draft[index].scopes)))

    def _edited(self, sets: tuple[Clique, ...]) -> tuple[Clique, ...]:
        kept = tuple(members for members in sets if self.random.random() < 0.7)
        return kept if len(kept) < len(sets) and self.random.random() < 0.5 else (*kept, self.clique())

    def _remove(self, draft: Draft, index: int) -> Draft:
        return (bypassed if self.random.random() < 0.5 else replaced)(draft, index) or draft


def walks(rule: CompiledRule, random: Random) -> Iterator[tuple[RegionGraph, Workspace, list[Found]]]:
    """Distinct valid graphs without end, each with every match of the rule in it."""
    conditions = rule.program.conditions
    partial = [
        CompiledRule(replace(rule.program, conditions=conditions[:kept]), shipped=False)
        for kept in range(len(conditions))
    ]
    most = len(rule.anchors) + _MOST_REGIONS
    seen: set[RegionGraph] = set()
    while True:
        editor = Editor(random, random.choice([1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6]))
        draft = candidate = _start(rule, editor)
        best, crowd = 0, _CROWD
        for step in range(_STEPS):
            graph = realised(candidate)
            if graph not in seen:
                seen.add(graph)
                workspace = Workspace(graph)
                matches = list(islice(rule.find(workspace, {}), MOST_MATCHES))
                # How near the rule is to firing: the pattern, then each condition in turn.
                score = len(partial) + 1 if matches else sum(any(p.find(workspace, {})) for p in partial)
                yield graph, workspace, matches
                if score > best or (score == best and len(matches) <= crowd):
                    draft, best, crowd = candidate, score, max(len(matches), _CROWD)
            if best <= len(partial) and step % 4 == 3:
                editor.variables = VARIABLES[: len(editor.variables) + 1]
            candidate = draft
            for _ in range(random.randint(1, 3)):
                candidate = editor.changed(candidate, room=len(candidate) < most)


def _start(rule: CompiledRule, editor: Editor) -> Draft:
    """The pattern with some regions around it. Now and then, clusters: they have the long loops."""
    random = editor.random
    if len(editor.variables) > 2 and random.random() < 0.2:
        clusters = [
            random.sample(editor.variables, random.choice([2, 2, 3])) for _ in range(random.randint(2, 5))
        ]
        scopes = {str(number): cluster for number, cluster in enumerate(clusters) if random.random() < 0.8}
        return draft_of(from_clusters(clusters, factors=scopes))
    program = rule.program
    waiting = [program.parameters[name].python for name in rule.anchors]
    draft: Draft = []
    while waiting:
        # Bottom-up. A pattern with a cycle matches nothing, and then any order will do.
        below = {id: frozenset(child for parent, child in program.links if parent == id) for id in waiting}
        id = min(waiting, key=lambda id: not below[id].isdisjoint(waiting))
        waiting.remove(id)
        draft.insert(0, editor.sketch(below[id], id))
    for _ in range(random.randint(0, 6)):
        draft = editor.grown(draft)
    return draft
