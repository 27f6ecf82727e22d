"""Finding where a region can be split: a separator whose variables are all joined to each other.

This is clique-separator decomposition (Tarjan 1985). It is written here, not taken from NetworkX,
because it runs once for every split, mostly on a handful of variables.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from rewrite.algorithms.chordal import minimal_elimination
from rewrite.algorithms.sets import components
from rewrite.dsl.view import NOTHING, Numbers

Adjacency = dict[int, set[int]]

_FEW = 9


class Cut(NamedTuple):
    """A separator, and the variables on its smaller side."""

    separator: Numbers
    side: Numbers


def adjacency(variables: Collection[int], joined: Collection[Numbers]) -> Adjacency:
    """The structure G(R): each variable's neighbours."""
    neighbours: Adjacency = {variable: set() for variable in variables}
    for members in joined:
        for variable in members:
            neighbours[variable] |= members
    for variable, others in neighbours.items():
        others.discard(variable)
    return neighbours


def is_clique(neighbours: Adjacency, members: Collection[int]) -> bool:
    """Whether every two of `members` are neighbours."""
    return all(len(neighbours[member].intersection(members)) == len(members) - 1 for member in members)


def clique_cut(
    variables: Numbers,
    joined: Collection[Numbers],
    accept: Callable[[Numbers], bool],
    tick: Callable[[], None],
) -> Cut | None:
    """A minimal separator that is a clique of the structure, and that `accept` takes.

    Each set of `joined` is a clique of the structure. The most even cut is preferred, so that a
    region of n variables falls apart in n log n work. `tick` is called during long searches.
    """
    if variables in joined:
        return None
    if _is_ring(variables, joined):
        return None
    if len(variables) <= _FEW:
        order = sorted(variables)
        place = {variable: index for index, variable in enumerate(order)}.__getitem__
        small = _small_cut(len(order), frozenset([frozenset(map(place, members)) for members in joined]))
        if small is None:
            return None
        cut = Cut(frozenset([order[i] for i in small.separator]), frozenset([order[i] for i in small.side]))
        if not cut.separator or accept(cut.separator):
            return cut
    return _search(variables, joined, accept, tick)


def _is_ring(variables: Numbers, joined: Collection[Numbers]) -> bool:
    """Whether the structure is one loop, as most outer regions of tree EP end up. It has no cut."""
    pairs = [members for members in joined if len(members) > 1]
    if len(pairs) != len(variables) or max(map(len, pairs)) > 2:
        return False
    # Each variable keeps the sum of its neighbours, so that a walk finds the next from the last.
    sums, degrees = dict.fromkeys(variables, 0), Counter(chain.from_iterable(pairs))
    if max(degrees.values()) > 2:
        return False
    for first, second in pairs:
        sums[first] += second
        sums[second] += first
    start, here = pairs[0]
    last, length = start, 1
    while here != start:
        last, here, length = here, sums[here] - last, length + 1
    return length == len(variables)


@lru_cache(maxsize=1 << 14)
def _small_cut(size: int, joined: frozenset[Numbers]) -> Cut | None:
    """The cut of a structure on 0 to size - 1. A large graph repeats a few small structures."""
    return _search(frozenset(range(size)), sorted(joined, key=sorted), lambda _: True, lambda: None)


def _search(
    variables: Numbers,
    joined: Collection[Numbers],
    accept: Callable[[Numbers], bool],
    tick: Callable[[], None],
) -> Cut | None:
    if cut := _cut_at(NOTHING, variables, joined):
        return cut
    twins = _twins(joined)
    neighbours = adjacency(twins, [members.intersection(twins) for members in joined])
    for separator in _candidates(neighbours, twins, len(variables), tick):
        whole = NOTHING.union(*map(twins.__getitem__, separator))
        if is_clique(neighbours, separator) and accept(whole):
            return _cut_at(whole, variables, joined)
    return None


def chord_cut(variables: Numbers, joined: Collection[Numbers], shared: Counter[int]) -> Cut | None:
    """Cut off one variable, though its neighbours are not all joined: a step of triangulation.

    The new chords go to the variable that is `shared` most, which makes stars.
    """
    neighbours = adjacency(variables, joined)
    loose = [variable for variable in sorted(variables) if len(neighbours[variable]) < len(variables) - 1]
    if not loose:
        return None
    first = min(
        loose, key=lambda v: (len(neighbours[v]), -max(map(shared.__getitem__, neighbours[v]), default=0))
    )
    return _cut_at(frozenset(neighbours[first]), variables, joined)


def _cut_at(separator: Numbers, variables: Numbers, joined: Collection[Numbers]) -> Cut | None:
    """Share out the components that `separator` leaves, and drop from it what it does not need."""
    rest = variables - separator
    parts = components([members - separator for members in joined] if separator else joined)
    parts += [{variable} for variable in rest.difference(*parts)]
    if len(parts) < 2:
        return None
    side: set[int] = set()
    for part in sorted(parts, key=len, reverse=True):
        if 2 * (len(side) + len(part)) <= len(rest):
            side |= part
    if len(separator) > 1:
        other = rest - side
        side |= separator.difference(*(members for members in joined if not members.isdisjoint(other)))
        separator = (separator - side) & NOTHING.union(*(m for m in joined if not m.isdisjoint(side)))
    return Cut(separator, frozenset(side))


def _twins(joined: Collection[Numbers]) -> dict[int, list[int]]:
    """Variables that lie in the same sets act as one. Each group is keyed by its first member."""
    places: dict[int, list[int]] = defaultdict(list)
    for index, members in enumerate(joined):
        for variable in members:
            places[variable].append(index)
    groups: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for variable, indices in places.items():
        groups[tuple(indices)].append(variable)
    return {group[0]: group for group in groups.values()}


def _candidates(
    neighbours: Adjacency, twins: dict[int, list[int]], total: int, tick: Callable[[], None]
) -> list[Numbers]:
    """The separators of a minimal elimination order, most even first. Every minimal clique one is there."""
    order = dict(_eliminate(neighbours, tick))
    position = {vertex: index for index, vertex in enumerate(order)}
    weight = {vertex: len(group) for vertex, group in twins.items()}
    behind: dict[Numbers, list[int]] = defaultdict(list)
    for vertex, later in order.items():
        if later:
            weight[min(later, key=position.__getitem__)] += weight[vertex]
            behind[later].append(weight[vertex])
    evenness = {}
    for separator, weights in behind.items():
        rest = total - sum([len(twins[vertex]) for vertex in separator])
        if rest > max(weights):
            evenness[separator] = min(sum(weights), rest // 2, rest - max(weights))
    return sorted(evenness, key=evenness.__getitem__, reverse=True)


def _eliminate(neighbours: Adjacency, tick: Callable[[], None]) -> Iterator[tuple[int, Numbers]]:
    """Each vertex with its later neighbours, in an order that adds no needless chord."""
    left = {vertex: others.copy() for vertex, others in neighbours.items()}
    queue = deque(left)
    while queue:
        vertex = queue.popleft()
        if vertex in left and is_clique(left, left[vertex]):
            others = left.pop(vertex)
            yield vertex, frozenset(others)
            for other in others:
                left[other].remove(vertex)
            queue += others
    if all(len(others) == 2 for others in left.values()):
        # What is left is at most one cycle, which has no clique separator.
        yield from ((vertex, NOTHING) for vertex in left)
    else:
        yield from minimal_elimination(left, tick)
