"""The statement that is proved of a step, as wires. It implies that both sides have the same fixed points.

A step is sound if the result is valid, and some cells of the two sides can be *paired* one to one, with
their faces, so that:

1. Paired cells have the same weight. Each factor reads a paired cell, and afterwards its partner.
2. The other cells can be maximised out. That is plain for those that an outer region has to itself. For any
   further cell, one of the regions that share it has all that is left of the others. The counting numbers
   of that region and its duplicates sum to k > 0, and those of each other set of duplicates to zero. The
   cell then occurs only in k times one entropy, which is strictly concave, so it has one stationary value.
   What remains of the entropy of each region is the greatest that its paired cells allow.
3. Such an entropy is a sum of terms, one for each *piece*: a subset of the variables on which the region's
   cells have no complete separator. (Möbius inversion over the subsets gives the terms, and a complete
   separator makes one vanish.) A complete piece is a cell. Each other piece must have the same weight on both
   sides too, summed over the regions that have just that piece, on just those cells.
4. Each piece of an outer region lies within one region of the other side. Beliefs that agree across complete
   separators can be glued, so both sides admit the same marginals on the paired cells.

The two free energies are then one function on one domain. Which cells are paired does not matter to this
argument. It is a guess, by the regions that last, and a wrong guess can only fail a sound step.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, cached_property
from itertools import product

from rewrite.verify.proving import integers
from rewrite.verify.proving.circuit import FALSE, TRUE, Wire
from rewrite.verify.proving.integers import ZERO
from rewrite.verify.proving.unknown_graph import Table, UnknownGraph, is_connected, members, parts


def _faces(mask: int) -> list[int]:
    """The subsets with one variable less. Single variables are left to validity, which pairs them."""
    return [mask ^ 1 << x for x in members(mask)] if mask.bit_count() > 2 else []


def _wide_parts(mask: int) -> list[int]:
    return [part for part in parts(mask) if part.bit_count() > 1]


def _transposed(table: Table) -> Table:
    return [list(column) for column in zip(*table, strict=True)]


class Soundness:
    """The ways in which a step can fail. `after` has the regions of `before`, alive or not, then others."""

    def __init__(self, before: UnknownGraph, after: UnknownGraph) -> None:
        self.circuit, self.before, self.after = before.circuit, before, after
        self.touching, self.paired = cache(self._touching_cells), cache(self._paired_cells)
        self.old = _Side(before, self.paired)
        self.new = _Side(after, lambda mask: _transposed(self.paired(mask)))

    def faults(self, mask: int) -> Iterator[Wire]:
        """The step is sound if it has none of these, on any set of variables. The solver picks the place.

        Those on several variables mean something only if there is none on a single one.
        """
        if mask.bit_count() == 1:
            yield self._invalid(mask)
            return
        yield self.circuit.either(self._misread(mask), self._reweighted(mask))
        for side in (self.old, self.new):
            yield side.not_erasable(mask)
        for side in (self.old, self.new) if mask.bit_count() > 2 else ():
            yield self._changed_piece(side, mask)

    def _invalid(self, variable: int) -> Wire:
        """Whether the result is no valid graph, or has lost a factor or this variable."""
        after, old, new = self.after, self.before.shares(variable), self.after.shares(variable)
        connected = is_connected(self.circuit, new, after.same_cell(variable))
        return self.circuit.any([*after.faults_of_form(), -connected, -self._cancel(old, new)])

    def _cancel(self, old: list[Wire], new: list[Wire]) -> Wire:
        """Whether some regions before the step and some after it have the same sum of counting numbers.

        A region that is on both sides adds just its change. That is mostly zero, and then the solver has
        nothing to add up.
        """
        circuit, terms = self.circuit, []
        for region, after in enumerate(self.after.counts):
            was, before = (old[region], self.before.counts[region]) if region < len(old) else (FALSE, ZERO)
            options = [
                (circuit.both(was, new[region]), integers.total(circuit, [after], [before])),
                (circuit.both(-was, new[region]), after),
                (circuit.both(was, -new[region]), integers.total(circuit, [], [before])),
            ]
            terms.append(integers.one_of(circuit, options))
        return integers.equal(circuit, integers.total(circuit, terms), ZERO)

    def _touching_cells(self, mask: int) -> Table:
        """Whether the cells of an old and a new region have a region in common.

        Two that have none in common with any cell are taken to touch if their faces do.
        """
        circuit, old, new = self.circuit, self.before.same_cell(mask), self.after.same_cell(mask)
        lasting = self.before.regions
        table = [[circuit.any(circuit.both(a[r], b[r]) for r in lasting) for b in new] for a in old]
        alone = [circuit.both(old[a][a], -circuit.any(row)) for a, row in enumerate(table)]
        fresh = [circuit.both(new[b][b], -circuit.any(column)) for b, column in enumerate(_transposed(table))]
        for a, b in product(self.before.regions, self.after.regions):
            faces = (self.touching(face)[a][b] for face in _faces(mask))
            table[a][b] = circuit.either(table[a][b], circuit.all([alone[a], fresh[b], *faces]))
        return table

    def _paired_cells(self, mask: int) -> Table:
        """Whether the cells of an old and a new region touch each other only, and one of them is needed."""
        circuit, touching = self.circuit, self.touching(mask)
        old, new = self.before.same_cell(mask), self.after.same_cell(mask)
        ours = [is_connected(circuit, row, new) for row in touching]
        theirs = [is_connected(circuit, column, old) for column in _transposed(touching)]
        paired = [list(row) for row in touching]
        for a, b in product(self.before.regions, self.after.regions):
            needed = circuit.either(self.old.needs(mask)[a], self.new.needs(mask)[b])
            faces = (self.paired(face)[a][b] for face in _faces(mask))
            paired[a][b] = circuit.all([touching[a][b], ours[a], theirs[b], needed, *faces])
        return paired

    def _misread(self, mask: int) -> Wire:
        """Whether a factor on just this set reads a cell afterwards that is not the partner of its own."""
        return self.circuit.any(
            self.circuit.all([old[a], new[b], -self.paired(mask)[a][b]])
            for old, new, scope in zip(self.before.homes, self.after.homes, self.before.scopes, strict=True)
            if scope == mask
            for a, b in product(self.before.regions, self.after.regions)
        )

    def _reweighted(self, mask: int) -> Wire:
        side = self.old
        cell, partner = side.row(self.before.same_cell(mask)), side.row(self.paired(mask))
        return self.circuit.all([side.is_picked, self.circuit.any(partner), -self._cancel(cell, partner)])

    def _changed_piece(self, side: _Side, mask: int) -> Wire:
        circuit, wide = self.circuit, _wide_parts(mask)
        other = self.new if side is self.old else self.old
        has = {part: side.at(side.kept(part)) for part in wide}
        partners = {part: side.row(side.paired(part)) for part in wide}
        own = side.with_piece(has, {part: side.row(side.graph.same_cell(part)) for part in wide})
        theirs = other.with_piece(has, partners)
        cancels = self._cancel(own, theirs) if side is self.old else self._cancel(theirs, own)
        is_housed = circuit.any(
            circuit.all(circuit.implies(has[part], partners[part][host]) for part in wide)
            for host in other.graph.regions
        )
        is_kept = circuit.both(cancels, circuit.implies(side.at(side.graph.outer), is_housed))
        return circuit.all([side.is_picked, -has[mask], -self._splits(has, mask), -is_kept])

    def _splits(self, has: dict[int, Wire], mask: int) -> Wire:
        """Whether a structure on these variables has a complete separator."""
        circuit, ways = self.circuit, []
        for separator in parts(mask):
            for first in parts(rest := mask ^ separator):
                if 0 < first < rest ^ first:
                    edges = (has[1 << x | 1 << y] for x in members(first) for y in members(rest ^ first))
                    ways.append(circuit.both(has.get(separator, TRUE), -circuit.any(edges)))
        return circuit.any(ways)


class _Side:
    """The graph on one side of a step, with one region in it that the solver picks."""

    def __init__(self, graph: UnknownGraph, paired: Callable[[int], Table]) -> None:
        self.graph, self.circuit, self.paired = graph, graph.circuit, cache(paired)
        self.needs, self.kept = cache(self._needs), cache(self._kept)
        self._picked = [self.circuit.input() for _ in graph.regions]
        self.is_picked = self.circuit.exactly_one(self._picked)

    def at(self, wires: list[Wire]) -> Wire:
        """The wire of the picked region."""
        return self.circuit.any(map(self.circuit.both, self._picked, wires))

    def row(self, table: Table) -> list[Wire]:
        """The row of the picked region."""
        return list(map(self.at, _transposed(table)))

    def _needs(self, mask: int) -> list[Wire]:
        """Whether each region has a cell on a set that another region shares, or a factor reads."""
        return [
            self.circuit.any([self.graph.reads(region, mask), *row[:region], *row[region + 1 :]])
            for region, row in enumerate(self.graph.same_cell(mask))
        ]

    def _kept(self, mask: int) -> list[Wire]:
        return list(map(self.circuit.any, self.paired(mask)))

    @cached_property
    def _within(self) -> Table:
        """Whether the second region has all the cells of the first, once the private ones are gone."""
        graph, circuit = self.graph, self.circuit
        tests: list[Table] = []
        for mask in graph.sets:
            if mask.bit_count() == 1:  # Validity leaves one cell for each variable.
                has, same = graph.shares(mask), [graph.shares(mask)] * len(graph.regions)
            else:
                has, same = (
                    list(map(circuit.either, self.needs(mask), self.kept(mask))),
                    graph.same_cell(mask),
                )
            tests.append([[circuit.implies(has[a], wire) for wire in same[a]] for a in graph.regions])
        return [[circuit.all(test[a][b] for test in tests) for b in graph.regions] for a in graph.regions]

    def not_erasable(self, mask: int) -> Wire:
        """Whether the picked region's cell on a set is needed, not paired, and unfit to be maximised out."""
        graph, circuit = self.graph, self.circuit
        cell, columns = self.row(graph.same_cell(mask)), _transposed(self._within)
        heads = [circuit.all([cell[r], *map(circuit.implies, cell, columns[r])]) for r in graph.regions]
        duplicates = map(circuit.both, self.row(self._within), self.row(columns))
        counts = (integers.only_if(circuit, *pair) for pair in zip(duplicates, graph.counts, strict=True))
        weight = integers.total(circuit, counts)
        is_positive, is_zero = integers.less(circuit, ZERO, weight), integers.equal(circuit, weight, ZERO)
        is_fit = circuit.both(circuit.any(heads), circuit.choose(self.at(heads), is_positive, is_zero))
        return circuit.all([self.is_picked, self.at(self.needs(mask)), -self.at(self.kept(mask)), -is_fit])

    def with_piece(self, has: dict[int, Wire], same: dict[int, list[Wire]]) -> list[Wire]:
        """Whether each region keeps just the sets in `has`, and on each the `same` cell."""
        choose = self.circuit.choose
        return [
            self.circuit.all(choose(wire, same[part][r], -self.kept(part)[r]) for part, wire in has.items())
            for r in self.graph.regions
        ]
