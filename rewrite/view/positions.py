"""One position for each variable, shared by all regions, so that a region is known by its shape."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import combinations

from rewrite.algorithms.grids import best_grid, named_grids, numbered_lattice, snapped
from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.region import Region
from rewrite.view.geometry import cross, distance_to_segment, extent, hull, touches

Lengths = Mapping[tuple[int, int], float]

# Stress takes cubic time, and a circle of more variables than this is mostly empty.
MOST_BY_STRESS = 400
_MOST_ON_A_CIRCLE = 12
_HUBS_TO_TRY = 4


def positions(regions: Sequence[Region]) -> dict[str, complex]:
    """Place the regions' variables at least a unit apart, with the top left corner at 0.

    >>> positions([Region("left", ["abde"]), Region("right", ["bcef"])])
    {'a': 0j, 'b': (1+0j), 'c': (2+0j), 'd': 1j, 'e': (1+1j), 'f': (2+1j)}
    """
    if grid := grid_positions(regions):
        return grid
    variables, sets = _joined(regions)
    cliques = Counter(clique for region in regions for clique in region.cliques)
    if not sets or len(variables) <= 2 or len(variables) > MOST_BY_STRESS:
        return dict(zip(variables, _in_rows(len(variables), snake=False), strict=True))
    rank = {name: at for at, name in enumerate(variables)}
    groups = tuple(tuple(sorted(map(rank.__getitem__, members))) for members in sets)
    uses = Counter(rank[name] for clique in cliques.elements() if len(clique) > 1 for name in clique)
    hubs = tuple(sorted(rank.values(), key=lambda at: -uses[at])[:_HUBS_TO_TRY])
    return dict(zip(variables, _by_structure(len(variables), groups, hubs), strict=True))


def grid_positions(regions: Sequence[Region]) -> dict[str, complex] | None:
    """The positions, if the names put the variables on a grid in two dimensions or three."""
    variables, sets = _joined(regions)
    if cells := numbered_lattice(variables, sets):
        # Seen from the front, and a little from above and from the right.
        backward = (1.1 - 0.8j) / (max(depth for _, _, depth in cells.values()) + 1)
        points = {name: (complex(x, y) + z * backward) / abs(backward) for name, (x, y, z) in cells.items()}
        corner = extent(points.values())[0]
        return {name: point - corner for name, point in points.items()}
    return best_grid(named_grids(variables, sets), sets, filled=0.5)


def _joined(regions: Sequence[Region]) -> tuple[list[str], list[frozenset[str]]]:
    scopes = {clique for region in regions for clique in region.cliques}
    scopes.update(factor.scope for region in regions for factor in region.factors)
    sets = [frozenset(names) for names in ordered_sets(scope for scope in scopes if len(scope) > 1)]
    return ordered(frozenset().union(*scopes)), sets


def _in_rows(count: int, snake: bool) -> list[complex]:
    columns = math.ceil(math.sqrt(count)) or 1
    cells = (divmod(rank, columns) for rank in range(count))
    return [complex(columns - 1 - x if snake and y % 2 else x, y) for y, x in cells]


@lru_cache(maxsize=256)
def _by_structure(
    count: int, groups: tuple[tuple[int, ...], ...], hubs: tuple[int, ...]
) -> Sequence[complex]:
    """Positions for variables 0 to `count` - 1. The regions of a large graph repeat a few shapes."""
    lengths = {
        pair: (len(group) / 2) ** 0.35
        for group in sorted(groups, key=len, reverse=True)
        for pair in combinations(group, 2)
    }
    few = count <= _MOST_ON_A_CIRCLE
    if few and len(lengths) == math.comb(count, 2):
        return _on_a_circle(count, lengths, hub=None)
    from rewrite.view.stress import embeddings

    names = list(map(str, range(count)))
    sets = [frozenset(map(str, group)) for group in groups]
    found = []
    for points in embeddings(count, lengths, tries=6 if count <= 30 else 1):
        turns = (dict(zip(names, turned, strict=True)) for turned in _squared_up(points, lengths))
        if grid := best_grid(map(snapped, turns), sets, filled=0.85):
            return _upright([grid[name] for name in names])
        points = _upright(_level(points, lengths))
        size = extent(points)[1]
        if count > 6 and size.imag < min(0.7, size.real / 8):
            chain = sorted(zip((point.real for point in points), range(count), strict=True))
            folded = dict(zip((at for _, at in chain), _in_rows(count, snake=True), strict=True))
            return [folded[at] for at in range(count)]
        if not few:
            return points
        found.append(points)
    # Among layouts with equally few crossings, a regular one beats a poorer minimum of the stress.
    found[1:1] = [_on_a_circle(count, lengths, hub) for hub in (None, *hubs * (count > 4))]
    pairs = [group for group in groups if len(group) == 2]
    return min(found, key=lambda points: (not _is_clear(points, groups), _crossings(points, pairs)))


def _crossings(points: Sequence[complex], pairs: Iterable[Sequence[int]]) -> int:
    segments = [(points[first], points[second]) for first, second in pairs]
    return sum(cross(*one, *other) for one, other in combinations(segments, 2))


def _squared_up(points: Sequence[complex], lengths: Lengths) -> list[list[complex]]:
    """The points turned so that most joins, or else most diagonals, run along the axes."""
    joins = [points[first] - points[second] for first, second in lengths]
    angle = cmath.phase(sum(join**4 / abs(join) ** 8 for join in joins if join)) / 4
    return [[point * cmath.rect(1, extra - angle) for point in points] for extra in (0, math.pi / 4)]


def _level(points: Sequence[complex], lengths: Lengths) -> list[complex]:
    """The points turned so that one join is horizontal and the picture is low."""
    corners = hull(points)
    joins = [corners[0] - corners[len(corners) // 2], *(points[a] - points[b] for a, b in lengths)]

    def bulk(turn: complex) -> float:
        size = extent(corner * turn for corner in corners)[1]
        return round(size.real + 1.5 * size.imag, 2)

    turn = min((abs(join) / join for join in joins[:200] if join), key=bulk)
    return [point * turn for point in points]


def _upright(points: Sequence[complex]) -> list[complex]:
    """The points mirrored so that early names are at the top left, and scaled to the unit."""
    middle = (len(points) - 1) / 2
    drift = sum((rank - middle) * point for rank, point in enumerate(points))
    unit = min(abs(first - second) for first, second in combinations(points, 2)) or 1
    across, down = math.copysign(1 / unit, drift.real), math.copysign(1 / unit, drift.imag)
    points = [complex(point.real * across, point.imag * down) for point in points]
    corner = extent(points)[0]
    return [point - corner for point in points]


def _is_clear(points: Sequence[complex], groups: Iterable[Sequence[int]]) -> bool:
    """Whether no clique or factor would seem to hold a variable that it does not."""
    for group in groups:
        corners = hull(points[at] for at in group)
        if any(touches(point, corners, 0.4) for at, point in enumerate(points) if at not in group):
            return False
        if len(group) == 3 and len(corners) == 3:
            sides = (distance_to_segment(corners[at], corners[at - 1], corners[at - 2]) for at in range(3))
            if 0.1 < min(sides) < 0.4:
                return False
    return True


def _on_a_circle(count: int, lengths: Lengths, hub: int | None) -> list[complex]:
    """A regular polygon, with the variable `hub` at the centre. Swaps shorten the joins."""
    rim = [at for at in range(count) if at != hub]
    radius = max(0.5 / math.sin(math.pi / len(rim)), hub is not None)
    start = -math.pi / 2 - (math.pi / count if hub is None and count % 2 == 0 else 0)
    points = [0j] * count
    for turn, at in enumerate(rim):
        points[at] = cmath.rect(radius, start + 2 * math.pi * turn / len(rim))

    def total() -> float:
        return sum(abs(points[a] - points[b]) ** 2 / length**4 for (a, b), length in lengths.items())

    best, improved = total(), True
    while improved:
        improved = False
        for first, second in combinations(rim, 2):
            points[first], points[second] = points[second], points[first]
            if (now := total()) < best - 1e-6:
                best, improved = now, True
            else:
                points[first], points[second] = points[second], points[first]
    corner = extent(points)[0]
    return [point - corner for point in points]
