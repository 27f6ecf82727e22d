"""A region graph whose links, cliques and factors are wires, and the paper's definitions over it.

Regions and variables are numbered from 0, and a set of variables is a bit mask.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, product

from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph, unchecked
from rewrite.verify.draft import VARIABLES
from rewrite.verify.proving import integers
from rewrite.verify.proving.circuit import FALSE, TRUE, Circuit, Wire
from rewrite.verify.proving.integers import Integer

Table = list[list[Wire]]


def members(mask: int) -> list[int]:
    """The variables of a set."""
    return [variable for variable in range(mask.bit_length()) if mask >> variable & 1]


def parts(mask: int) -> list[int]:
    """The subsets of a set, the empty one first."""
    return [part for part in range(mask + 1) if part & mask == part]


def _spelt(mask: int) -> list[str]:
    return [VARIABLES[variable] for variable in members(mask)]


@cache
def largest_count(ancestors: int) -> int:
    """The largest size of a counting number below so many regions.

    A counting number is a value of a Möbius function, which is largest below layers that are each linked in
    full to the next: a theorem of Ziegler's.

    >>> [largest_count(n) for n in range(10)]
    [1, 1, 1, 2, 3, 4, 5, 6, 9, 12]
    """
    return max([1, *((layer - 1) * largest_count(ancestors - layer) for layer in range(2, ancestors + 1))])


def joined(circuit: Circuit, inside: list[Wire], links: Table) -> Table:
    """Whether two of the things `inside` are joined by `links` among those, in either direction."""
    things = range(len(inside))
    circuit.expect(len(inside) ** 3)
    table = [[inside[a] if a == b else FALSE for b in things] for a in things]
    for a, b in combinations(things, 2):
        table[a][b] = table[b][a] = circuit.all(
            [inside[a], inside[b], circuit.either(links[a][b], links[b][a])]
        )
    for via, (a, b) in product(things, combinations(things, 2)):
        if via not in (a, b):
            table[a][b] = table[b][a] = circuit.either(
                table[a][b], circuit.both(table[a][via], table[via][b])
            )
    return table


def is_connected(circuit: Circuit, inside: list[Wire], table: Table) -> Wire:
    """Whether all the things `inside` are joined, by a table from `joined`."""
    pairs = combinations(range(len(inside)), 2)
    return -circuit.any(circuit.all([inside[a], inside[b], -table[a][b]]) for a, b in pairs)


@dataclass
class UnknownGraph:
    """The tables of a graph on `width` variables, valid or not. A region that is not `alive` has no links.

    `covers[r][s]` says that a clique of r holds the set s. `homes[f][r]` says that r has the factor f, which
    is on the variables `scopes[f]`.
    """

    circuit: Circuit
    width: int
    alive: list[Wire]
    links: Table
    covers: Table
    homes: Table
    scopes: list[int]

    def __post_init__(self) -> None:
        self.regions = range(len(self.alive))
        self.sets = range(1, 1 << self.width)
        self.reads = cache(self._reads)
        self.shares = cache(self._shares)
        self.same_cell = cache(self._same_cell)

    @cached_property
    def variables(self) -> Table:
        """Whether each region has each variable, in a clique or in a factor."""
        return [[self.joins(region, 1 << x) for x in range(self.width)] for region in self.regions]

    def _reads(self, region: int, mask: int) -> Wire:
        """Whether one factor of the region has all of a set."""
        pairs = zip(self.homes, self.scopes, strict=True)
        return self.circuit.any(home[region] for home, scope in pairs if scope & mask == mask)

    def joins(self, region: int, mask: int) -> Wire:
        """Whether one clique or one factor of the region has all of a set."""
        return self.circuit.either(self.covers[region][mask], self.reads(region, mask))

    def holds(self, region: int, mask: int) -> Wire:
        """Whether the region is alive, and has all of a set among its variables."""
        return self.circuit.all([self.alive[region], *(self.variables[region][x] for x in members(mask))])

    @cached_property
    def outer(self) -> list[Wire]:
        """Whether each region is alive and has no parent."""
        return [self.circuit.all([self.alive[r], *(-row[r] for row in self.links)]) for r in self.regions]

    @cached_property
    def above(self) -> Table:
        """Whether the first region is an ancestor of the second, by Warshall's algorithm."""
        circuit, above = self.circuit, [list(row) for row in self.links]
        for via, top, bottom in product(self.regions, repeat=3):
            if via not in (top, bottom):
                path = circuit.both(above[top][via], above[via][bottom])
                above[top][bottom] = circuit.either(above[top][bottom], path)
        return above

    @cached_property
    def is_acyclic(self) -> Wire:
        """Whether no region is its own ancestor."""
        return -self.circuit.any(self.above[region][region] for region in self.regions)

    @cached_property
    def counts(self) -> list[Integer]:
        """Equation 3, and zero for a region that is not alive. With a cycle they mean nothing."""
        circuit, most = self.circuit, largest_count(len(self.regions) - 1)
        counts: list[Integer] = []
        guesses: dict[int, Integer] = {}
        for region in self.regions:
            terms = []
            for other in self.regions:
                if other != region and self.above[other][region] != FALSE:
                    # A step may link a later region to an earlier one. The solver then guesses its count.
                    if other > region and other not in guesses:
                        bits = tuple(circuit.input() for _ in range(most.bit_length() + 1))
                        guesses[other] = Integer(bits, most)
                    count = counts[other] if other < region else guesses[other]
                    terms.append(integers.only_if(circuit, self.above[other][region], count))
            one = integers.only_if(circuit, self.alive[region], integers.ONE)
            counts.append(integers.total(circuit, [one], terms, most=largest_count(len(terms))))
        for region, guess in guesses.items():
            errors = map(circuit.differ, guess.bits, counts[region].widened(len(guess.bits)))
            circuit.facts += [-circuit.both(self.is_acyclic, error) for error in errors]
        return counts

    def _shares(self, mask: int) -> list[Wire]:
        """Whether each region has a marginal on a set. An outer one has them on all its variables."""
        circuit = self.circuit
        if mask.bit_count() == 1:
            return [self.holds(region, mask) for region in self.regions]
        return [
            circuit.choose(
                self.outer[r], self.holds(r, mask), circuit.both(self.alive[r], self.covers[r][mask])
            )
            for r in self.regions
        ]

    def _same_cell(self, mask: int) -> Table:
        """Whether two regions must agree on a set, if hierarchy holds.

        All ancestors of a region then share its sets, so they may stand for its links. That frees the solver
        from the links that only repeat a path.
        """
        return joined(self.circuit, self.shares(mask), self.above)

    def faults_of_form(self) -> Iterator[Wire]:
        """Each way to be invalid, but for connectedness and balancedness."""
        circuit = self.circuit
        yield -circuit.any(self.alive)
        yield -self.is_acyclic
        for region in self.regions:
            yield circuit.both(self.alive[region], -circuit.any(self.variables[region]))
            yield circuit.both(circuit.any(home[region] for home in self.homes), -self.outer[region])
        # Ancestors in place of parents say the same, and spare the solver a chain of reasons.
        for top, bottom, mask in product(self.regions, self.regions, self.sets):
            yield circuit.all([self.above[top][bottom], self.covers[bottom][mask], -self.covers[top][mask]])

    def is_sound_for(self, variable: int) -> Wire:
        """Whether the regions that hold a variable are connected and balanced, given the rest of validity."""
        circuit, holders = self.circuit, self.shares(1 << variable)
        terms = (integers.only_if(circuit, *pair) for pair in zip(holders, self.counts, strict=True))
        # A new region below all the holders would count 1 less this sum.
        weight = integers.total(circuit, terms, most=1 + largest_count(len(holders)))
        connected = is_connected(circuit, holders, self.same_cell(1 << variable))
        return circuit.both(connected, integers.equal(circuit, weight, integers.ONE))

    @property
    def shape(self) -> list[Wire]:
        """The wires of the links and the cliques."""
        return [wire for row in (*self.links, *self.covers) for wire in row if wire not in (TRUE, FALSE)]

    def known(self, true: Collection[Wire]) -> RegionGraph:
        """The graph for which the wires in `true` are true."""
        factors = list(zip(self.homes, self.scopes, strict=True))
        factors = [(home, scope) for home, scope in factors if any(wire in true for wire in home)]
        regions = [
            Region(
                f"r{r}",
                [_spelt(mask) for mask in self.sets if self.covers[r][mask] in true],
                {str(name): _spelt(scope) for name, (home, scope) in enumerate(factors) if home[r] in true},
            )
            for r in self.regions
            if self.alive[r] in true
        ]
        pairs = product(self.regions, repeat=2)
        return unchecked(regions, [(f"r{a}", f"r{b}") for a, b in pairs if self.links[a][b] in true])


def any_valid_graph(circuit: Circuit, size: int, width: int, twins: int = 1) -> UnknownGraph:
    """Any valid graph of `size` regions, parents first, on at most `width` variables.

    Each region may have `twins` factors on each set of variables, and on none.
    """
    regions, sets = range(size), range(1, 1 << width)
    links = [[circuit.input() if a < b else FALSE for b in regions] for a in regions]
    covers = [[FALSE, *(circuit.input() for _ in sets)] for _ in regions]
    for row in covers:
        row[0] = circuit.any(row[1 << x] for x in range(width))
        circuit.facts += [circuit.implies(row[s], row[s ^ 1 << x]) for s in sets for x in members(s)]
    scopes = [0, *sets] * twins
    homes = [[circuit.input() if r == home else FALSE for r in regions] for home in regions for _ in scopes]
    graph = UnknownGraph(circuit, width, [TRUE] * size, links, covers, homes, scopes * size)
    circuit.facts += [-fault for fault in graph.faults_of_form()]
    for x in range(width):
        circuit.facts.append(circuit.implies(circuit.any(graph.shares(1 << x)), graph.is_sound_for(x)))
    return graph
