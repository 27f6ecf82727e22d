"""The inside of a region: its variables, cliques and factors on a map of all the variables."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise

from rewrite.core.names import ordered, ordered_sets
from rewrite.graph.region import Region
from rewrite.view import ink
from rewrite.view.geometry import distance_to_segment, extent, hull, touches, xy
from rewrite.view.ink import Colour
from rewrite.view.text import markup, visible, width

_FONT = 9
_WIDEST_LABEL = 24


def labels_for(variables: Iterable[str]) -> dict[str, str]:
    """The names if they all fit in a small disc, and otherwise numbers, which a key explains."""
    names = ordered(variables)
    if all(name.strip() and width(name, _FONT) <= _WIDEST_LABEL for name in names):
        return {name: visible(name) for name in names}
    return {name: str(number) for number, name in enumerate(names, 1)}


def short_labels(variables: Iterable[str]) -> dict[str, str]:
    """For a map without a key: a name that does not fit in a disc shows only when pointed at."""
    return {name: visible(name) * (width(name, _FONT) <= _WIDEST_LABEL) for name in variables}


class Map:
    """Variables at fixed pixels. They are labelled discs if those fit in `room`, and dots otherwise.

    `copies` maps each second appearance of a variable to its name. A `roomy` map spreads a few variables out.
    """

    def __init__(
        self,
        places: Mapping[str, complex],
        labels: Mapping[str, str],
        room: float,
        copies: Mapping[str, str] | None = None,
        roomy: bool = False,
    ) -> None:
        self.labels, self._copies = labels, copies or {}
        span = extent(places.values())[1]
        longest = max(span.real, span.imag, 1)
        self.radius = max(7.5, max(width(labels[name], _FONT) for name in places) / 2 + 1.5)
        pitch = 2 * self.radius + (23 if longest < 1.5 else 17 if longest < 2.5 else 14)
        self.labelled = pitch * longest <= room
        if not self.labelled:
            pitch = min(15, room / longest)
            self.radius = pitch / 5
        elif roomy:
            pitch = max(pitch, room / 4 / longest)
        self.pitch = pitch
        self._halo = self.radius + (3.5 if self.labelled else pitch / 7)
        margin = (self._halo + 3) * (1 + 1j)
        self.at = {name: margin + pitch * places[name] for name in ordered(places)}
        self.size = span * pitch + 2 * margin

    def draw(
        self,
        region: Region,
        lit: Collection[str] = (),
        light: Colour = Colour.CORE,
        others: Iterable[Region] = (),
    ) -> str:
        """The region, with the variables `lit` filled in `light`, above a faint trace of `others`."""
        names = ordered(region.variables)
        absent = [point for name, point in self.at.items() if name not in region.variables]
        cliques = ordered_sets(region.cliques)
        thick = min(3, self.pitch / 6)
        return "".join(
            [
                ink.dots(absent, Colour.GHOST, min(4, self.pitch / 4)),
                self.trace(others),
                *(self._patch(clique, names) for clique in cliques if len(clique) > 2),
                ink.stroke(
                    "".join(self._edge(pair, names)[0] for pair in cliques if len(pair) == 2),
                    Colour.CLIQUE,
                    thick,
                ),
                self._factors(region, names),
                self.variables(names, lit, light),
            ]
        )

    def trace(self, regions: Iterable[Region]) -> str:
        """The outlines of the regions' cliques, faintly."""
        cliques = ordered_sets({clique for region in regions for clique in region.cliques})
        outlines = (hull(map(self.at.__getitem__, clique)) for clique in cliques if len(clique) > 1)
        sides = dict.fromkeys(
            f"M{'L'.join(sorted(map(xy, side)))}" for line in outlines for side in pairwise([*line, line[0]])
        )
        points = [self.at[clique[0]] for clique in cliques if len(clique) == 1]
        faint = ink.stroke("".join(sides), Colour.CLIQUE, 1.2) + ink.dots(
            points, Colour.CLIQUE, self.pitch / 3
        )
        return faint and f'<g opacity=".3">{faint}</g>'

    def variables(self, names: Collection[str], lit: Collection[str], light: Colour) -> str:
        """The discs or dots. Copies are pale."""
        copies = self._marks([name for name in names if name in self._copies], lit, light)
        pale = copies and f'<g class="copies" opacity=".45">{copies}</g>'
        return self._marks([name for name in names if name not in self._copies], lit, light) + pale

    def _marks(self, names: Collection[str], lit: Collection[str], light: Colour) -> str:
        if not self.labelled:
            plain, bright = ([self.at[name] for name in names if (name in lit) == on] for on in (False, True))
            return ink.dots(plain, Colour.TEXT, 2 * self.radius) + ink.dots(bright, light, 2.8 * self.radius)
        return "".join(self._disc(name, light if name in lit else None) for name in names)

    def _disc(self, name: str, light: Colour | None) -> str:
        x, y = xy(self.at[name]).split()
        disc = (
            f'<circle cx="{x}" cy="{y}" r="{self.radius:.3g}" fill="{light or Colour.CARD}" '
            f'stroke="{light or Colour.TEXT}"/>'
        ) + ink.text(self.labels[name], self.at[name], _FONT, Colour.CARD if light else Colour.TEXT, "middle")
        known_as = self._copies.get(name, name)
        return disc if self.labels[name] == known_as else f"<g><title>{markup(known_as)}</title>{disc}</g>"

    def _edge(self, pair: Collection[str], names: Iterable[str]) -> tuple[str, complex]:
        """A path between two variables that bends round any of `names` in its way, and its middle."""
        start, end = map(self.at.__getitem__, pair)
        middle = (start + end) / 2
        if abs(end - start) > 1.3 * self.pitch:
            near = [self.at[name] for name in names if name not in pair]
            if any(distance_to_segment(point, start, end) < self.radius + 2 for point in near):
                aside = (end - start) / abs(end - start) * 1j * (self._halo + 1.5) / 0.75
                aside = max(aside, -aside, key=lambda way: abs(middle + way - self.size / 2))
                return f"M{xy(start)}C{xy(start + aside)} {xy(end + aside)} {xy(end)}", middle + 0.75 * aside
        return f"M{xy(start)}L{xy(end)}", middle

    def _patch(self, clique: list[str], names: list[str]) -> str:
        """A shaded area that covers the clique's variables, and no other of the region's."""
        corners = hull(map(self.at.__getitem__, clique))
        strangers = set(names).difference(clique)
        if not any(touches(self.at[name], corners, self.radius) for name in strangers):
            return (
                f'<path class="clique" d="M{"L".join(map(xy, corners))}Z" fill="{Colour.CLIQUE}" '
                f'stroke="{Colour.CLIQUE}" stroke-width="{2 * self._halo:.3g}" opacity=".3"/>'
            )
        band = "".join(self._edge(pair, strangers)[0] for pair in pairwise(clique))
        halos = ink.dots([self.at[name] for name in clique], Colour.CLIQUE, 2 * self._halo)
        return f'<g class="clique" opacity=".3">{ink.stroke(band, Colour.CLIQUE, self.radius)}{halos}</g>'

    def _factors(self, region: Region, names: list[str]) -> str:
        """As in a factor graph: a small square, joined to its variables. Equal scopes share one."""
        side = min(6, self.pitch / 3.6)
        lines, squares = [], []
        taken = [self.at[name] for name in names]
        for scope in ordered_sets({factor.scope for factor in region.factors if factor.scope}):
            points = [self.at[name] for name in scope]
            if len(scope) == 1:
                squares.append(points[0] + (self.radius + side / 3) * (0.75 - 0.75j))
                continue
            line, middle = self._edge(scope, names) if len(scope) == 2 else ("", sum(points) / len(points))
            # Diagonals share a middle, and the middle of a larger scope may be a variable.
            shifts = (
                [0, 0.35 * (points[0] - middle), 0.35 * (points[-1] - middle)] if "C" not in line else [0]
            )
            shifts += [] if line else [self.pitch * (0.5 + 0.5j) * turn for turn in (1, -1, 1j, -1j)]
            spots = (middle + shift for shift in shifts)
            spot = next((spot for spot in spots if self._is_free(spot, taken, side)), middle)
            taken.append(spot)
            squares.append(spot)
            if frozenset(scope) not in region.cliques or not line:
                lines.append(line or "".join(f"M{xy(spot)}L{xy(point)}" for point in points))
        outline = "".join(
            f"M{xy(at - side * (0.5 + 0.5j))}h{side:.2g}v{side:.2g}h-{side:.2g}z" for at in squares
        )
        filled = outline and f'<path class="factor" d="{outline}" fill="{Colour.FACTOR}"/>'
        return ink.stroke("".join(lines), Colour.FACTOR, side / 5) + filled

    def _is_free(self, spot: complex, taken: list[complex], side: float) -> bool:
        inside = 0 < spot.real < self.size.real and 0 < spot.imag < self.size.imag
        return inside and all(abs(spot - point) > self.radius + side / 3 for point in taken)
