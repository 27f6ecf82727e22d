"""Recognising a grid. Names, distances or points suggest candidates, for a picture or for a family."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

Clique = frozenset[str]
Cells = dict[str, tuple[int, int]]
_NUMBER = re.compile(r"[0-9]{1,9}")


def named_grids(variables: Sequence[str], sets: Sequence[Clique]) -> Iterator[Cells]:
    """The grids that the names suggest: a row and a column in each, or a numbering row by row."""
    numbers = {name: list(map(int, _NUMBER.findall(name))) for name in variables}
    if all(len(found) == 2 for found in numbers.values()):
        yield {name: (column, row) for name, (row, column) in numbers.items()}
    numberings = [{name: rank for rank, name in enumerate(variables)}]
    if all(len(found) == 1 for found in numbers.values()):
        # Evidence leaves holes in the numbering, which may start at 0 or at 1.
        numberings += [{name: found[0] - first for name, found in numbers.items()} for first in (0, 1)]
    for index in (index for at, index in enumerate(numberings) if index not in numberings[:at]):
        gaps: Counter[int] = Counter()
        for members in sets:
            lowest, *others = sorted(map(index.__getitem__, members))
            gaps.update(other - lowest for other in others if other > lowest + 1)
        for columns, _ in gaps.most_common(8):
            yield {name: (at % columns, at // columns) for name, at in index.items()}


def numbered_lattice(
    variables: Sequence[str], sets: Sequence[Clique]
) -> dict[str, tuple[int, int, int]] | None:
    """Cells in three dimensions, if the variables go row by row and layer by layer, and all sets are boxes.

    >>> numbered_lattice("abcdefgh", [frozenset("abcdefgh"), frozenset("ab"), frozenset("ae")])["g"]
    (0, 1, 1)
    """
    rank = {name: at for at, name in enumerate(variables)}
    cube = next((sorted(map(rank.__getitem__, members)) for members in sets if len(members) == 8), None)
    if cube is None or len(sets) < 2:
        return None
    row, layer = cube[2] - cube[0], cube[4] - cube[0]
    cells = {name: (at % row, at % layer // row, at // layer) for name, at in rank.items()}
    spans = (
        [max(axis) - min(axis) + 1 for axis in zip(*map(cells.__getitem__, members), strict=True)]
        for members in sets
    )
    fits = all(
        max(span) == 2 and math.prod(span) == len(members) for span, members in zip(spans, sets, strict=True)
    )
    return cells if fits and layer % row == 0 else None


def measured_grids(neighbours: Mapping[str, Collection[str]]) -> Iterator[Cells]:
    """The grid that the distances from two corners suggest, whatever the names.

    The first corner is the top left, and the next one beside it the top right.
    """
    fewest = min(map(len, neighbours.values()), default=0)
    corners = [name for name, others in neighbours.items() if len(others) == fewest]
    if (fewest, len(corners)) not in ((1, 2), (2, 4)):
        return
    from_left = _distances(neighbours, corners[0])
    if len(from_left) == len(neighbours):
        if len(corners) == 4:
            corners.remove(max(corners[1:], key=from_left.__getitem__))
        from_right, last = _distances(neighbours, corners[1]), from_left[corners[1]]
        columns = {name: (far - from_right[name] + last) // 2 for name, far in from_left.items()}
        yield {name: (column, from_left[name] - column) for name, column in columns.items()}


def _distances(neighbours: Mapping[str, Collection[str]], start: str) -> dict[str, int]:
    distance = {start: 0}
    order = [start]
    for name in order:
        for other in neighbours[name]:
            if other not in distance:
                distance[other] = distance[name] + 1
                order.append(other)
    return distance


def snapped(points: Mapping[str, complex]) -> Cells:
    """The rows and columns that points about one unit apart fall into."""

    def lines(coordinate: dict[str, float]) -> dict[str, int]:
        line, last, found = 0, min(coordinate.values()), {}
        for name in sorted(coordinate, key=coordinate.__getitem__):
            line += coordinate[name] - last > 0.3
            found[name], last = line, coordinate[name]
        return found

    columns = lines({name: point.real for name, point in points.items()})
    rows = lines({name: point.imag for name, point in points.items()})
    return {name: (columns[name], rows[name]) for name in points}


def best_grid(
    candidates: Iterable[Cells], sets: Sequence[Clique], filled: float
) -> dict[str, complex] | None:
    """The candidate on which the most `sets` are boxes, if nearly all are, and this share is `filled`."""
    best, best_score = None, 0.0
    for cells in candidates:
        columns, rows = (
            {line: rank for rank, line in enumerate(sorted({cell[axis] for cell in cells.values()}))}
            for axis in (0, 1)
        )
        packed = {name: (columns[x], rows[y]) for name, (x, y) in cells.items()}
        area = len(columns) * len(rows)
        if min(len(columns), len(rows)) < 2 or not filled * area <= len(set(cells.values())) == len(cells):
            continue
        score = _score(packed, len(columns), len(rows), sets)
        # Among equals, the squarest.
        if score and (score := score - abs(len(columns) - len(rows) - 0.5) * 1e-6) > best_score:
            best, best_score = packed, score
    return {name: complex(*cell) for name, cell in best.items()} if best else None


def _score(cells: Cells, columns: int, rows: int, sets: Sequence[Clique]) -> float:
    score, misfits, across, down = 0.0, 0, 0, 0
    # On a smaller grid, almost any set would pass for a near miss.
    roomy = len(cells) >= 9
    for members in sets:
        xs, ys = {cells[name][0] for name in members}, {cells[name][1] for name in members}
        wide, high = max(xs) - min(xs) + 1, max(ys) - min(ys) + 1
        if wide * high == len(members):
            score += 1
        elif roomy and wide * high <= 1.34 * len(members) + 1.5 * (wide == high == 2):
            score += 0.7  # A diagonal, a triangle, or a box with a hole.
        elif roomy and len(xs) * len(ys) == len(members) and _is_arc(xs, columns) and _is_arc(ys, rows):
            score += 0.5  # A box that wraps round a cylinder or a torus.
        else:
            misfits += 1
            if misfits > len(sets) / 10:
                return 0
            continue
        across += wide > 1
        down += high > 1
    # A chain folded into rows is no grid: nothing joins the rows.
    return score if min(across, down) >= max(1, len(sets) / 20) else 0


def _is_arc(lines: set[int], period: int) -> bool:
    return sum((line + 1) % period not in lines for line in lines) <= 1
