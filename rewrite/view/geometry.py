"""Plane geometry, with points as complex numbers. As in SVG, y grows downward."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache


@lru_cache(maxsize=1 << 14)
def xy(point: complex) -> str:
    """A point as SVG path data."""
    return f"{round(point.real, 1) + 0:.8g} {round(point.imag, 1) + 0:.8g}"


def extent(points: Iterable[complex]) -> tuple[complex, complex]:
    """The top left corner of the points' bounding box, and its size."""
    xs, ys = zip(*((point.real, point.imag) for point in points), strict=True)
    return complex(min(xs), min(ys)), complex(max(xs) - min(xs), max(ys) - min(ys))


def within(places: Mapping[str, complex], corner: complex, size: complex) -> dict[str, complex]:
    """The places inside a box, shifted so that their own top left corner is at 0."""
    shifted = ((name, at - corner + 1e-6 + 1e-6j) for name, at in places.items())
    reach = size + 2e-6 + 2e-6j
    inside = {name: at for name, at in shifted if 0 <= at.real <= reach.real and 0 <= at.imag <= reach.imag}
    start = extent(inside.values())[0]
    return {name: at - start for name, at in inside.items()}


def distance_to_segment(point: complex, start: complex, end: complex) -> float:
    """How far `point` is from the nearest point between `start` and `end`."""
    along = ((point - start) / (end - start)).real if end != start else 0
    return abs(start + min(1, max(0, along)) * (end - start) - point)


def _turn(origin: complex, first: complex, second: complex) -> float:
    return ((first - origin).conjugate() * (second - origin)).imag


def cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the segments ab and cd cross at a point inside both."""
    return max(_turn(a, b, c) * _turn(a, b, d), _turn(c, d, a) * _turn(c, d, b)) < -1e-9


def hull(points: Iterable[complex]) -> list[complex]:
    """The corners of the convex hull of two or more points, by Andrew's monotone chain."""
    ordered = sorted(points, key=lambda point: (point.real, point.imag))
    corners: list[complex] = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[complex] = []
        for point in sweep:
            while len(chain) > 1 and _turn(chain[-2], chain[-1], point) <= 1e-9:
                chain.pop()
            chain.append(point)
        corners += chain[:-1]
    return corners


def touches(point: complex, corners: Sequence[complex], margin: float) -> bool:
    """Whether `point` is inside the hull `corners`, or within `margin` of it."""
    sides = list(zip(corners, [*corners[1:], corners[0]], strict=True))
    return all(_turn(start, end, point) > 0 for start, end in sides) or any(
        distance_to_segment(point, start, end) < margin for start, end in sides
    )
