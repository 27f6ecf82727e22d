"""The functions of the rule language on an unknown graph. Each method is the word of its name."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import combinations, product

from rewrite.verify.proving import integers
from rewrite.verify.proving.circuit import FALSE, TRUE, Wire
from rewrite.verify.proving.integers import Integer
from rewrite.verify.proving.unknown_graph import Table, UnknownGraph, is_connected, joined, members
from rewrite.verify.proving.values import Algebra, Atom, Set, Value, atom, atoms


@cache
def known_set(mask: int) -> Set:
    """A set of variables that is known."""
    return atoms((variable, TRUE) for variable in members(mask))


class Words:
    """The vocabulary, on a graph that `is_valid` or may not be.

    Some words mean nothing on some invalid graphs. Once one is used, `in_doubt` is true on those.
    """

    def __init__(self, graph: UnknownGraph, *, is_valid: bool) -> None:
        self._graph, self._is_valid = graph, is_valid
        self._circuit, self._algebra = graph.circuit, Algebra(graph.circuit)
        self.in_doubt = FALSE

    def _at(self, thing: Atom, value: Callable[[int], Value], otherwise: Value = FALSE) -> Value:
        return self._algebra.one_of(((wire, value(number)) for number, wire in thing.options), otherwise)

    def _set_at(self, thing: Atom, value: Callable[[int], Set]) -> Set:
        return self._algebra.union((value(number), wire) for number, wire in thing.options)

    def _related(self, start: Atom | Set, table: Table, *, upward: bool) -> Set:
        circuit, wires = self._circuit, start.options if isinstance(start, Atom) else start.wires.items()
        return atoms(
            (r, circuit.any(circuit.both(wire, table[r][s] if upward else table[s][r]) for s, wire in wires))
            for r in self._graph.regions
        )

    def _covered(self, region: Atom) -> list[Wire]:
        return [self._at(region, lambda r, s=s: self._graph.covers[r][s]) for s in (0, *self._graph.sets)]  # type: ignore[misc]

    def _has(self, covered: list[Wire], variables: Set) -> Wire:
        """Whether a set is in a family that holds the subsets of its members."""
        subset, implies = self._algebra.subset, self._circuit.implies
        return self._circuit.all(implies(subset(known_set(s), variables), w) for s, w in enumerate(covered))

    def regions(self) -> Set:
        return atoms(enumerate(self._graph.alive))

    def parents(self, start: Atom | Set) -> Set:
        return self._related(start, self._graph.links, upward=True)

    def children(self, start: Atom | Set) -> Set:
        return self._related(start, self._graph.links, upward=False)

    def ancestors(self, start: Atom | Set) -> Set:
        return self._related(start, self._graph.above, upward=True)

    def descendants(self, start: Atom | Set) -> Set:
        return self._related(start, self._graph.above, upward=False)

    def _inside(self, regions: Set) -> list[Wire]:
        return [regions.wires.get(region, FALSE) for region in self._graph.regions]

    def _is_connected(self, inside: list[Wire]) -> Wire:
        return is_connected(self._circuit, inside, joined(self._circuit, inside, self._graph.links))

    def connected(self, regions: Set) -> Wire:
        return self._is_connected(self._inside(regions))

    def junction(self, regions: Set) -> Wire:
        graph, circuit, inside = self._graph, self._circuit, self._inside(regions)
        if not self._is_valid:
            self.in_doubt = circuit.any([self.in_doubt, *graph.faults_of_form()])
        tests = [
            self._is_connected([circuit.both(inside[r], graph.variables[r][x]) for r in graph.regions])
            for x in range(graph.width)
        ]
        for top, low in product(graph.regions, repeat=2):
            same = -circuit.any(map(circuit.differ, graph.variables[top], graph.variables[low]))
            tests.append(-circuit.all([inside[top], inside[low], graph.links[top][low], same]))
        # The last region of a cycle has two neighbours that are joined among the earlier regions.
        for last in graph.regions:
            earlier = joined(circuit, inside[:last], graph.links)
            near = [circuit.either(graph.links[r][last], graph.links[last][r]) for r in range(last)]
            pairs = combinations(range(last), 2)
            tests += [-circuit.all([inside[last], near[a], near[b], earlier[a][b]]) for a, b in pairs]
        return circuit.all(tests)

    def collapsible(self, cliques: Set, part: Set) -> Wire:
        circuit, algebra, width = self._circuit, self._algebra, range(self._graph.width)
        kept = algebra.union(part)

        def together(x: int, y: int) -> Wire:
            pair = known_set(1 << x | 1 << y)
            return circuit.any(circuit.both(wire, algebra.subset(pair, clique)) for clique, wire in cliques)

        def fits(border: Set) -> Wire:
            homes = (circuit.both(wire, algebra.subset(border, clique)) for clique, wire in part)
            return circuit.any([algebra.is_empty(border), *homes])

        edges = [[together(x, y) for y in width] for x in width]
        tests = [
            circuit.implies(circuit.both(wire, algebra.subset(clique, kept)), fits(clique))
            for clique, wire in cliques
        ]
        for group in joined(circuit, [-kept.wires.get(x, FALSE) for x in width], edges):
            near = atoms((x, circuit.any(map(circuit.both, group, edges[x]))) for x in width)
            tests.append(fits(algebra.intersection(near, kept)))
        return circuit.all(tests)

    def group(self, region: Atom, cliques: Set) -> Set:
        graph, circuit = self._graph, self._circuit
        holders = [
            circuit.all(circuit.implies(wire, self.covers(atom(r), clique)) for clique, wire in cliques)
            for r in graph.regions
        ]
        # By hierarchy the ancestors of a holder are holders. The region itself need not be one.
        groups = joined(circuit, holders, graph.above if self._is_valid else graph.links)
        itself = atoms(region.options)
        near = self._algebra.union(
            [(itself, TRUE), (self.parents(region), TRUE), (self.children(region), TRUE)]
        )
        return self._algebra.union([(itself, TRUE), (self._related(near, groups, upward=False), TRUE)])

    def count(self, region: Atom) -> Integer:
        self.in_doubt = self._circuit.either(self.in_doubt, -self._graph.is_acyclic)
        return integers.one_of(self._circuit, ((wire, self._graph.counts[r]) for r, wire in region.options))

    def variables(self, region: Atom) -> Set:
        return self._set_at(region, lambda r: atoms(enumerate(self._graph.variables[r])))

    def cliques(self, region: Atom) -> Set:
        graph, covered = self._graph, self._covered(region)
        larger = {s: [covered[s | 1 << x] for x in range(graph.width) if not s >> x & 1] for s in graph.sets}
        return self._algebra.set(
            (known_set(s), self._circuit.both(covered[s], -self._circuit.any(larger[s]))) for s in graph.sets
        )

    def factors(self, region: Atom) -> Set:
        return self._set_at(region, lambda r: atoms(enumerate(home[r] for home in self._graph.homes)))

    def scope(self, factor: Atom) -> Set:
        return self._set_at(factor, lambda f: known_set(self._graph.scopes[f]))

    def complete(self, region: Atom) -> Wire:
        return self.covers(region, self.variables(region))

    def covers(self, region: Atom, variables: Set) -> Wire:
        covered = self._covered(region)
        if all(wire == TRUE for _, wire in variables):
            return covered[sum(1 << variable for variable in variables.wires)]
        return self._has(covered, variables)

    def subsumes(self, region: Atom, other: Atom) -> Wire:
        covered = map(self._circuit.implies, self._covered(other), self._covered(region))
        return self._circuit.all(
            [self._algebra.subset(self.variables(other), self.variables(region)), *covered]
        )

    def induced(self, region: Atom, variables: Set) -> Set:
        algebra = self._algebra
        cut = ((algebra.intersection(clique, variables), wire) for clique, wire in self.cliques(region))
        return algebra.set(
            (clique, self._circuit.both(wire, -algebra.is_empty(clique))) for clique, wire in cut
        )

    def separated(self, region: Atom, first: Set, second: Set) -> Wire:
        circuit, graph = self._circuit, self._graph
        return -circuit.any(
            circuit.all([ours, theirs, self._at(region, lambda r, s=1 << x | 1 << y: graph.joins(r, s))])  # type: ignore[misc]
            for (x, ours), (y, theirs) in product(first.wires.items(), second.wires.items())
        )

    def size(self, whole: Set) -> Integer:
        return self._algebra.size(whole)

    def disjoint(self, first: Set, second: Set) -> Wire:
        return self._algebra.is_empty(self._algebra.intersection(first, second))

    def subsets(self, whole: Set) -> Set:
        return self._algebra.subsets(whole)

    def union(self, sets: Set) -> Set:
        return self._algebra.union(sets)
