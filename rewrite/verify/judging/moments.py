"""The constraints of a small graph (equations 4 and 5), solved.

A belief is fixed by its moments, one for each set of its variables. A link makes parent and child
share the moments of the child's cliques, and that is all that the constraints say. So the free
energy is a function of independent moments, several of which may belong to one set of variables.

A set of variables is a bit mask. A moment is the number `layer * width + set`, where the layer is
the first outer region that has it, and a family of moments is an integer with those bits on.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

from rewrite.graph.region_graph import RegionGraph


class Role(NamedTuple):
    """What a moment does in the free energy, whatever the regions are called.

    `curvature` is the second derivative at uniform beliefs: the sum of c(R) over the regions that share it.
    """

    variables: int
    factors: tuple[str, ...]
    curvature: int


def bits(family: int) -> Iterator[int]:
    """The positions of the bits that are on, upward."""
    while family:
        lowest = family & -family
        yield lowest.bit_length() - 1
        family ^= lowest


@cache
def subsets(variables: int) -> int:
    """The family of all non-empty subsets."""
    family = 1
    for position in bits(variables):
        family |= family << (1 << position)
    return family - 1


class Moments:
    """The moments that each region of a valid graph has."""

    def __init__(self, graph: RegionGraph) -> None:
        self.graph = graph
        self._bit = {variable: 1 << position for position, variable in enumerate(graph.variables)}
        self.width = 1 << len(graph.variables)
        self._repeat = sum(1 << (layer * self.width) for layer in range(len(graph.outer)))
        # An outer belief is free in all its variables, and an inner one is fixed by its cliques.
        carried = {id: self.family([graph[id].variables]) for id in graph.outer}
        carried |= {id: self.family(graph[id].cliques) for id in graph.inner}
        self.of = self._shared(carried)
        self.of_factor = {
            name: self.within(self.of[id], self.family([scope]))
            for id in graph.outer
            for name, scope in graph[id].factors
        }
        # All but the moments that one outer region has to itself, and that no factor reads.
        self.needed = dict(self.of)
        for id in graph.outer:
            needed = self.within(self.of[id], self.family([variable] for variable in graph[id].variables))
            for child in graph.children(id):
                needed |= self.of[child]
            for factor in graph[id].factors:
                needed |= self.of_factor[factor.name]
            self.needed[id] = needed

    def _shared(self, carried: dict[str, int]) -> dict[str, int]:
        """Flood the links from each outer region in turn, for all sets of variables at once."""
        graph, left, moments = self.graph, dict(carried), dict.fromkeys(carried, 0)
        for layer, start in enumerate(graph.outer):
            pending = [(start, left[start])]
            for id, offered in pending:
                if sets := offered & left[id]:
                    left[id] ^= sets
                    moments[id] |= sets << (layer * self.width)
                    pending += [(other, sets) for other in graph.parents(id) + graph.children(id)]
        return moments

    def mask(self, variables: Iterable[str]) -> int:
        """A set of variables as a bit mask."""
        return sum(map(self._bit.__getitem__, variables))

    def names(self, mask: int) -> list[str]:
        """The variables of a bit mask."""
        return [self.graph.variables[position] for position in bits(mask)]

    def family(self, cliques: Iterable[Iterable[str]]) -> int:
        """The sets of variables that `cliques` cover."""
        family = 0
        for clique in cliques:
            family |= subsets(self.mask(clique))
        return family

    def within(self, moments: int, sets: int) -> int:
        """Those of `moments` that belong to one of `sets`."""
        return moments & (sets * self._repeat)

    def sets(self, moments: int) -> int:
        """The sets of variables that `moments` belong to."""
        family = 0
        while moments:
            family |= moments & ((1 << self.width) - 1)
            moments >>= self.width
        return family

    @cached_property
    def live(self) -> int:
        """The moments that some region needs."""
        family = 0
        for id in self.graph.outer:
            family |= self.needed[id]
        return family

    @cached_property
    def roles(self) -> dict[int, Role]:
        """The role of each live moment."""
        curvature: Counter[int] = Counter()
        for id, moments in self.needed.items():
            if count := self.graph.counting_number(id):
                for moment in bits(moments):
                    curvature[moment] += count
        factors = sorted(self.of_factor.items())
        return {
            moment: Role(
                moment % self.width,
                tuple(name for name, read in factors if read >> moment & 1),
                curvature[moment],
            )
            for moment in bits(self.live)
        }

    @cached_property
    def essential(self) -> dict[int, Role]:
        """The moments that no sound step adds or removes: a factor reads them, or they are miscounted."""
        return {moment: role for moment, role in self.roles.items() if role.factors or role.curvature != 1}
