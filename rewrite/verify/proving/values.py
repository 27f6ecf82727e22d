"""The values of the rule language, when the graph is not known.

A condition is a wire, and a number an `Integer`. A region, a variable or a factor is an `Atom`, and a set of
anything is a `Set`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import Any

from rewrite.verify.proving import integers
from rewrite.verify.proving.circuit import FALSE, TRUE, Circuit, TooLarge, Wire
from rewrite.verify.proving.integers import Integer

# Which of the four kinds a value has follows from the types that the compiler has checked.
Value = Any

_MOST_MEMBERS_OF_A_POWER_SET = 10


@dataclass(frozen=True)
class Atom:
    """One of several numbered things: the one whose wire is true."""

    options: tuple[tuple[int, Wire], ...]


@cache
def atom(number: int) -> Atom:
    """An atom that is known."""
    return Atom(((number, TRUE),))


@dataclass(frozen=True)
class Set:
    """Those of some candidates whose wires are true. Candidates that are not known may turn out equal."""

    candidates: tuple[tuple[Value, Wire], ...] = ()

    def __iter__(self) -> Iterator[tuple[Value, Wire]]:
        return iter(self.candidates)

    @cached_property
    def wires(self) -> dict[int, Wire]:
        """For a set of atoms: whether each is a member, by its number."""
        return {member.options[0][0]: wire for member, wire in self}


def atoms(wires: Iterable[tuple[int, Wire]]) -> Set:
    """A set of atoms, from distinct numbers."""
    return Set(tuple((atom(number), wire) for number, wire in sorted(wires) if wire != FALSE))


class Algebra:
    """The operations on values that do not look at a graph."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit

    def set(self, members: Iterable[tuple[Value, Wire]]) -> Set:
        """The set of those `members` whose wires are true."""
        circuit = self.circuit
        reasons: dict[Value, list[Wire]] = {}
        for member, wire in members:
            if isinstance(member, Atom):
                for number, chosen in member.options:
                    reasons.setdefault(atom(number), []).append(circuit.both(wire, chosen))
            else:
                reasons.setdefault(member, []).append(wire)
        circuit.expect(3 * sum(map(len, reasons.values())))
        merged = ((member, circuit.any(wires)) for member, wires in reasons.items())
        return Set(tuple((member, wire) for member, wire in merged if wire != FALSE))

    def one_of(self, options: Iterable[tuple[Wire, Value]], otherwise: Value = FALSE) -> Value:
        """The value whose wire is true. No two may be, and `otherwise` stands in for an empty list."""
        circuit, options = self.circuit, list(options)
        if not options:
            return otherwise
        if isinstance(options[0][1], int):
            return circuit.any(circuit.both(test, wire) for test, wire in options)
        if isinstance(options[0][1], Integer):
            return integers.one_of(circuit, options)
        if isinstance(options[0][1], Atom):
            return Atom(tuple(self.set((value, test) for test, value in options).wires.items()))
        return self.union((value, test) for test, value in options)

    def union(self, sets: Iterable[tuple[Set, Wire]]) -> Set:
        """The members of those `sets` whose wires are true."""
        both = self.circuit.both
        return self.set((member, both(test, wire)) for whole, test in sets for member, wire in whole)

    def equal(self, first: Value, second: Value) -> Wire:
        """Whether two values of one type are the same."""
        circuit = self.circuit
        if isinstance(first, int):
            return -circuit.differ(first, second)
        if isinstance(first, Integer):
            return integers.equal(circuit, first, second)
        if isinstance(first, Atom):
            return self.member(first, atoms(second.options))
        if (inside := self.subset(first, second)) == FALSE:
            return FALSE
        return circuit.both(inside, self.subset(second, first))

    def member(self, value: Value, whole: Set) -> Wire:
        """Whether `value` is in a set."""
        circuit = self.circuit
        if isinstance(value, Atom):
            return circuit.any(circuit.both(wire, whole.wires.get(n, FALSE)) for n, wire in value.options)
        return circuit.any(circuit.both(wire, self.equal(value, other)) for other, wire in whole)

    def subset(self, part: Set, whole: Set) -> Wire:
        """Whether every member of `part` is in `whole`."""
        self.circuit.expect(4 * len(part.candidates) + 4)
        return self.circuit.all(self.circuit.implies(wire, self.member(value, whole)) for value, wire in part)

    def intersection(self, first: Set, second: Set) -> Set:
        """The members of both."""
        return self.set((value, self.circuit.both(wire, self.member(value, second))) for value, wire in first)

    def difference(self, first: Set, second: Set) -> Set:
        """The members of the first that are not in the second."""
        both = self.circuit.both
        return self.set((value, both(wire, -self.member(value, second))) for value, wire in first)

    def is_empty(self, whole: Set) -> Wire:
        """Whether a set has no member."""
        return -self.circuit.any(wire for _, wire in whole)

    def distinct(self, whole: Set) -> Set:
        """The same set, in which no two true candidates are equal, so that they can be counted."""
        if any(isinstance(value, Atom) for value, _ in whole):
            return whole
        return Set(
            tuple(
                (value, self.circuit.both(wire, -self.member(value, Set(whole.candidates[:index]))))
                for index, (value, wire) in enumerate(whole)
            )
        )

    def size(self, whole: Set) -> Integer:
        """The number of members."""
        ones = (integers.only_if(self.circuit, wire, integers.ONE) for _, wire in self.distinct(whole))
        return integers.total(self.circuit, ones)

    def subsets(self, whole: Set) -> Set:
        """The set of all subsets."""
        if len(whole.candidates) > _MOST_MEMBERS_OF_A_POWER_SET:
            raise TooLarge(f"it lists the subsets of a set of up to {len(whole.candidates)} members")
        return self.set(
            (Set(tuple((value, TRUE) for value, _ in part)), self.circuit.all(wire for _, wire in part))
            for size in range(len(whole.candidates) + 1)
            for part in combinations(whole, size)
        )
