"""Random changes to drafts."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations, count, pairwise
from random import Random

from rewrite.graph.families.loops import edges_of
from rewrite.graph.region import Clique
from rewrite.verify import motifs
from rewrite.verify.draft import VARIABLES, Draft, Sketch, bypassed, parents_of, relinked, replaced
from rewrite.verify.sampling.hints import Hints

_LADDERS = [(2, 2), (2, 2), (2, 2), (2,), (3,), (2, 2, 2), (3, 2), (2, 1)]


class Editor:
    """Random changes to drafts, over the first `width` variables."""

    def __init__(self, random: Random, width: int, hints: Hints | None = None) -> None:
        self.hints = hints or Hints()
        self.random = random
        self.variables = VARIABLES[:width]
        self._serials = count()

    def changed(self, draft: Draft, *, room: bool, near: Collection[str] = ()) -> Draft:
        """The draft after one change, most often at a region `near`. Without `room`, it gains no region."""
        moves = [self._link, self._unlink, self._cliques, self._factors, self._remove]
        moves += [self._link, self._unlink, self._cliques, self._factors, self._hollow]
        if room:
            moves += [self._parent, self._child, self._child, self._between, self._twin, self._meet]
            moves += [self._ladder, self._shadow]
        return self.random.choice(moves)(draft, self._place(draft, near))

    def disguised(self, draft: Draft, near: Collection[str]) -> Draft:
        """The draft after a change that tends to keep a fault, and to hide it from a condition."""
        moves = [self._run, self._widen, self._widen, self._shadow, self._shadow, self._ladder, self._hollow]
        return self.random.choice(moves)(draft, self._place(draft, near))

    def with_motif(self, draft: Draft, near: Collection[str]) -> Draft:
        """The draft with a wide shape if there are variables enough, and else with a deep one."""
        index = self._place(draft, near)
        if len(self.variables) > 3:
            return replaced(draft, index, self._book(draft[index].id, draft[index].children))
        return self.random.choice([self._ladder] * 4 + [self._shadow, self._run])(draft, index)

    def tangled(self, draft: Draft) -> Draft:
        """The draft among more regions, with links at random. Nearly all have one clique, so links decide."""
        random, whole = self.random, (frozenset(self.variables),)
        draft, density, read = list(draft), random.uniform(0.25, 0.5), random.choice([0, 0, 0.5])
        for _ in range(random.randint(5, 8) - min(len(draft), 4)):
            draft.insert(random.randint(0, len(draft)), self.sketch())
        return [
            Sketch(
                sketch.id,
                whole if random.random() < 0.9 else self._looser(whole),
                sketch.children | {later.id for later in draft[index + 1 :] if random.random() < density},
                whole if random.random() < read else (),
            )
            for index, sketch in enumerate(draft)
        ]

    def spelt_out(self, draft: Draft) -> Draft:
        """The draft with a structure in one region, its cliques as children, and parents that read them."""
        random, names = self.random, self.random.sample(self.variables, len(self.variables))
        book = motifs.pages(frozenset(names[2:]), names[:2])
        chain, loop = tuple(map(frozenset, pairwise(names))), tuple(edges_of(names))
        cliques = random.choice([chain, loop, loop, book, book, motifs.hollow(frozenset(names))])
        if random.random() < 0.7:
            draft = [Sketch(sketch.id, (), sketch.children) for sketch in draft]
        index = random.choice([len(draft) - 1, random.randrange(len(draft))])
        draft = replaced(draft, index, draft[index]._replace(cliques=cliques))
        faces = random.sample(cliques, len(cliques) - (random.random() < 0.3))
        read = {draft[index].id} if parents_of(draft, index) and random.random() < 0.8 else set()
        size, share = len(draft), random.choice([0, 0.5, 1, 1])
        draft = motifs.with_faces(draft, index, faces, loose=random.random() < 0.4)
        read |= {face.id for face in draft[size:][: len(faces)] if random.random() < share}
        for id in sorted(read):
            draft = motifs.with_reader(draft, [sketch.id for sketch in draft].index(id))
        return draft

    def with_base(self, draft: Draft) -> Draft:
        """The draft with its last region as the base of an EP-graph, below two or three outer regions."""
        random, whole = self.random, frozenset(self.variables)
        cliques = (*self._sets([1, 1, 2]), *(frozenset([name]) for name in self.variables))
        base = draft[-1]._replace(cliques=cliques)
        pairs = list(map(frozenset, combinations(self.variables, 2)))
        # Factors that the base does not cover are the ones that it approximates.
        beyond = [pair for pair in pairs if not any(map(pair.issubset, cliques))]
        pairs = beyond if beyond and random.random() < 0.7 else pairs
        own, share = random.choice([(whole,), (whole,), ()]), random.choice([0.4, 0.7, 1])
        outer = []
        for _ in range(random.choice([2, 3, 3])):
            scopes = tuple(pair for pair in pairs if random.random() < share)
            outer.append(Sketch(f"n{next(self._serials)}", own, frozenset([base.id]), scopes))
        return [*outer, *draft[:-1], base]

    def laddered(self, draft: Draft) -> Draft:
        """The draft with a ladder on all variables in its first region's place, above some of their sets."""
        random, whole = self.random, frozenset(self.variables)
        faces = random.sample(motifs.hollow(whole), random.choice([0, 1, 1, 2]))
        draft = motifs.with_faces([sketch._replace(scopes=()) for sketch in draft], 0, faces, loose=False)
        return motifs.with_ladder(draft[1:], random.choice(_LADDERS), draft[0]._replace(cliques=(whole,)))

    def bridged(self, draft: Draft) -> Draft:
        """The draft on all variables, as what ties a ladder that sums to zero to some other regions.

        A region below both then counts zero, and is a constraint all the same.
        """
        random, whole = self.random, (frozenset(self.variables),)
        ids = [sketch.id for sketch in draft]
        draft = [Sketch(sketch.id, whole, sketch.children) for sketch in draft]
        loose = [Sketch(f"n{next(self._serials)}", motifs.hollow(*whole))] if random.random() < 0.6 else []
        draft += loose
        for layers in (2, 2), random.choice([(1,), (1,), (1, 1), (2, 2)]):
            below = frozenset([*(id for id in ids if random.random() < 0.8), *(s.id for s in loose)])
            top = Sketch("", whole, below, whole if random.random() < 0.3 else ())
            draft = motifs.with_ladder(draft, layers, top)
            draft = relinked(draft, [draft[0].id], below) if random.random() < 0.4 else draft
        return self.changed(draft, room=True, near=ids) if random.random() < 0.4 else draft

    def _place(self, draft: Draft, near: Collection[str]) -> int:
        places = [index for index, sketch in enumerate(draft) if sketch.id in near]
        return self.random.choice(places if places and self.random.random() < 0.6 else range(len(draft)))

    def length(self) -> int:
        """The length of a run: most often just beyond what the rule looks at."""
        return max(self.hints.depth + self.random.choice([0, 0, 1, 2]), 1)

    def extra(self) -> int:
        """How many variables to add to one: most often enough to pass a size that the rule spells out."""
        beyond = [size - less for size in self.hints.sizes for less in (0, 1, 1)]
        return self.random.choice([1, 1, 2, *beyond])

    def grown(self, draft: Draft) -> Draft:
        """The draft with one more region."""
        move = self.random.choice([self._parent, self._child, self._between, self._twin, self._meet])
        move = self._ladder if self.random.random() < 0.15 else move
        return move(draft, self.random.randrange(len(draft)))

    def clique(self) -> Clique:
        """Some variables, most often two."""
        size = min(len(self.variables), self.random.choice([1, 1, 2, 2, 2, 2, 3, 3, 4, 6]))
        return frozenset(self.random.sample(self.variables, size))

    def sketch(self, children: frozenset[str] = frozenset(), id: str | None = None) -> Sketch:
        """A new region. One without cliques of its own is often a duplicate of its child."""
        cliques = self._sets([0, 0, 0, 1, 1, 2] if children else [1, 1, 1, 2, 3])
        id = f"n{next(self._serials)}" if id is None else id
        if len(self.variables) > 3 and self.random.random() < 0.15:
            return self._book(id, children)
        return Sketch(id, cliques, children, self._sets([0, 0, 1, 1, 2]))

    def _book(self, id: str, children: frozenset[str]) -> Sketch:
        """A region whose wide cliques or factors share a spine, which its cliques may not quite cover."""
        chosen = self.random.sample(self.variables, len(self.variables))
        spine, others = frozenset(chosen[2:]), chosen[:2]
        pages, sides = motifs.pages(spine, others), self._looser((spine,))
        if (kind := self.random.random()) < 0.6:
            return Sketch(id, sides, children, pages)
        loose = tuple(page for side in sides for page in motifs.pages(side, others))
        return Sketch(id, pages if kind < 0.75 else loose, children, self.random.choice([pages, loose]))

    def _sets(self, counts: list[int]) -> tuple[Clique, ...]:
        """A few cliques or scopes. Now and then they form a shape that chance would seldom give."""
        width, kind = len(self.variables), self.random.random()
        if width > 2 and kind < 0.25:
            chosen = self.random.sample(self.variables, self.random.randint(3, width))
            if kind < 0.08:
                return tuple(edges_of(chosen))
            return (
                motifs.hollow(frozenset(chosen))
                if kind < 0.14
                else motifs.pages(frozenset(chosen[2:]), chosen[:2])
            )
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

    def _looser(self, cliques: tuple[Clique, ...]) -> tuple[Clique, ...]:
        """The same variables, with each clique hollowed out, or cut into single variables or pairs."""
        if size := self.random.choice([0, 0, 1, 2]):
            return tuple(
                frozenset(part)
                for whole in cliques
                for part in combinations(sorted(whole), min(size, len(whole)))
            )
        return tuple(side for whole in cliques for side in motifs.hollow(whole))

    def _hollow(self, draft: Draft, index: int) -> Draft:
        """Loosen a region's cliques, or spread them over its variables. Factors may hold what they held."""
        old, kind = draft[index], self.random.random()
        if kind < 0.4:
            variables = frozenset().union(*motifs.cliques_below(draft, index))
            return replaced(draft, index, old._replace(cliques=self._looser((variables,))))
        scopes = (*old.scopes, *old.cliques) if kind < 0.7 else old.scopes
        return replaced(draft, index, old._replace(cliques=self._looser(old.cliques), scopes=scopes))

    def _shadow(self, draft: Draft, index: int) -> Draft:
        below = not parents_of(draft, index) or self.random.random() < 0.25
        return motifs.with_shadow(draft, index, self._looser(motifs.cliques_below(draft, index)), below=below)

    def _ladder(self, draft: Draft, index: int) -> Draft:
        """A ladder above a region, perhaps with its siblings or its shadow, or in an outer one's place."""
        old, kind = draft[index], self.random.random()
        layers = self.random.choice([*_LADDERS, *((size,) for size in self.hints.sizes)])
        if not (parents := parents_of(draft, index)) and old.children and kind < 0.6:
            return motifs.with_ladder(replaced(draft, index) if kind < 0.3 else draft, layers, old)
        children = frozenset([old.id])
        if kind < 0.45:
            draft = self._shadow(draft, index)
            children |= {draft[-1].id}
        elif kind < 0.65:
            children = children.union(*(sketch.children for sketch in draft if sketch.id in parents))
        scopes = motifs.cliques_below(draft, index) if self.random.random() < 0.3 else ()
        return motifs.with_ladder(draft, layers, Sketch("", (), children, scopes))

    def _run(self, draft: Draft, index: int) -> Draft:
        return motifs.with_run(draft, index, self.length(), above=self.random.random() < 0.4)

    def _widen(self, draft: Draft, index: int) -> Draft:
        used = frozenset().union(*(members for sketch in draft for members in sketch.cliques + sketch.scopes))
        own = sorted(frozenset().union(*motifs.cliques_below(draft, index), *draft[index].scopes))
        more = frozenset([name for name in VARIABLES if name not in used][: self.extra()])
        if not own or not more or len(used) > max([4, *self.hints.sizes]):
            return draft
        return motifs.widened(draft, self.random.choice(own), more, wedge=self.random.random() < 0.6)
