"""Shapes on which rules go wrong, and that chance seldom makes. Each function adds one to a draft."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import combinations, pairwise

from rewrite.graph.region import Clique
from rewrite.verify.draft import Draft, Sketch, parents_of, relinked, replaced


def hollow(variables: Clique) -> tuple[Clique, ...]:
    """A hollow simplex: every proper part of a set is covered, and the whole is not.

    >>> [sorted(clique) for clique in hollow(frozenset("xyz"))]
    [['y', 'z'], ['x', 'z'], ['x', 'y']]
    """
    return (
        tuple(variables - {variable} for variable in sorted(variables))
        if len(variables) > 1
        else (variables,)
    )


def pages(spine: Clique, others: Sequence[str]) -> tuple[Clique, ...]:
    """Wide sets that share a spine and nothing else, so that it separates them."""
    return tuple(spine | {other} for other in others) or (spine,)


def cliques_below(draft: Draft, index: int) -> tuple[Clique, ...]:
    """The cliques of a region, with those that it inherits."""
    reached = {draft[index].id}
    cliques: list[Clique] = []
    for sketch in draft[index:]:
        if sketch.id in reached:
            reached |= sketch.children
            cliques += sketch.cliques
    return tuple(dict.fromkeys(cliques))


def _fresh(draft: Draft, count: int) -> list[str]:
    taken = {sketch.id for sketch in draft}.union(*(sketch.children for sketch in draft))
    return [id for number in range(len(taken) + count) if (id := f"m{number}") not in taken][:count]


def with_run(draft: Draft, index: int, length: int, *, above: bool, direct: Collection[str] = ()) -> Draft:
    """A run of single-parent copies between a region and its children, or its parents, but the `direct` ones.

    It puts distance between regions, and changes no sum of counting numbers.
    """
    old, ids = draft[index], _fresh(draft, length)
    if not above:
        ends = [*(frozenset([id]) for id in ids[1:]), old.children.difference(direct)]
        run = [Sketch(id, old.cliques, end) for id, end in zip(ids, ends, strict=True)]
        return replaced(
            draft, index, old._replace(children=old.children.intersection(direct) | {ids[0]}), *run
        )
    moved = set(parents_of(draft, index)).difference(direct)
    run = [Sketch(id, (), frozenset([below]), old.scopes) for id, below in pairwise([*ids, old.id])]
    cut = [s._replace(children=s.children - {old.id}) if s.id in moved else s for s in draft]
    return relinked(replaced(cut, index, *run, old), moved, frozenset(ids[:1]))


def with_ladder(draft: Draft, layers: Sequence[int], top: Sketch) -> Draft:
    """Layers of regions like `top`, each linked in full to the next, and the last to the children of `top`.

    Their counting numbers sum to 1 less the product of 1 - width over the layers: to zero for two pairs.
    """
    ids, children = _fresh(draft, sum(layers)), top.children
    for width in reversed(layers):
        layer, ids = ids[:width], ids[width:]
        draft = [*(top._replace(id=id, children=children) for id in layer), *draft]
        children = frozenset(layer)
    return draft


def with_shadow(draft: Draft, index: int, cliques: tuple[Clique, ...], *, below: bool) -> Draft:
    """A last region with these `cliques`, `below` another or beside it, to tie the same regions loosely."""
    (id,) = _fresh(draft, 1)
    parents = [draft[index].id] if below else parents_of(draft, index)
    return [*relinked(draft, parents, frozenset([id])), Sketch(id, cliques)]


def with_faces(draft: Draft, index: int, faces: Sequence[Clique], *, loose: bool) -> Draft:
    """Children of a region on these `faces`, above their overlaps. Those are hollow if they are `loose`."""
    overlaps = [meet for meet in dict.fromkeys(a & b for a, b in combinations(faces, 2)) if meet]
    ids = _fresh(draft, len(faces) + len(overlaps))
    lower = dict(zip(overlaps, ids[len(faces) :], strict=True))
    return [
        *relinked(draft, [draft[index].id], frozenset(ids[: len(faces)])),
        *(
            Sketch(id, (face,), frozenset(lower[meet] for meet in overlaps if meet <= face))
            for id, face in zip(ids, faces, strict=False)
        ),
        *(Sketch(id, hollow(meet) if loose else (meet,)) for meet, id in lower.items()),
    ]


def with_reader(draft: Draft, index: int) -> Draft:
    """One more parent of a region, with a factor on each of its cliques, so that none of them is idle."""
    (id,) = _fresh(draft, 1)
    return [Sketch(id, (), frozenset([draft[index].id]), cliques_below(draft, index)), *draft]


def with_constants(draft: Draft) -> Draft:
    """The draft with a factor on no variables, as evidence leaves them, in each region that has others."""
    return [s._replace(scopes=(*s.scopes, frozenset())) if s.scopes else s for s in draft]


def widened(draft: Draft, variable: str, more: Clique, *, wedge: bool) -> Draft:
    """The draft with `more` variables wherever one stands.

    In a `wedge` the other cliques of its regions get all but one of them. Two variables that share no clique
    then become a hollow simplex.
    """

    def wider(sets: tuple[Clique, ...]) -> tuple[Clique, ...]:
        return tuple(members | more if variable in members else members for members in sets)

    result = []
    for index, sketch in enumerate(draft):
        cliques = cliques_below(draft, index)
        if wedge and any(variable in members for members in (*cliques, *sketch.scopes)):
            cliques = tuple(clique | side for clique in cliques for side in hollow(more | {variable}))
        result.append(sketch._replace(cliques=wider(cliques), scopes=wider(sketch.scopes)))
    return result
