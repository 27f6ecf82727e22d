"""Boolean circuits, and their clauses.

A wire is a literal as SAT solvers write it: a positive number, or its negative for "not". Equal gates are
made once, and constants are folded, so what a step leaves alone is the same wire on both of its sides.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rewrite.core.budget import Budget

Wire = int
TRUE: Wire = 1
FALSE: Wire = -1

# With their clauses in a solver, so many gates take about a gigabyte.
_MOST_GATES = 1_000_000
# Work is counted in the solver's propagations. A new gate with its clauses, and a request for a gate that
# may be old or constant, each take about as long as so many.
_WORK_OF_A_GATE, _WORK_OF_A_REQUEST = 40, 5
_AND, _XOR, _IF = range(3)


class NotEncodable(Exception):
    """A rule cannot be written as a formula. The argument says why."""


class TooLarge(NotEncodable):
    """It could be at a smaller size."""


class Circuit:
    """Gates over free inputs, and the `facts` that the inputs are known to satisfy.

    >>> circuit = Circuit()
    >>> a, b = circuit.input(), circuit.input()
    >>> circuit.both(a, b) == -circuit.either(-b, -a), circuit.both(a, -a) == FALSE
    (True, True)
    """

    def __init__(self, budget: Budget | None = None) -> None:
        self.budget = budget or Budget()
        self.facts: list[Wire] = []
        self._gates: list[tuple[int, ...]] = [(), ()]
        self._wires: dict[tuple[int, ...], Wire] = {}
        self._requests = 0

    def __len__(self) -> int:
        return len(self._gates)

    def input(self) -> Wire:
        """A wire that the solver may set."""
        self._gates.append(())
        return len(self._gates) - 1

    def expect(self, requests: int) -> None:
        """Charge the budget for about so many requests for gates. They take time even if none is new."""
        self._requests += requests
        if self._requests >= 4096:
            due, self._requests = self._requests, 0
            self.budget.spend(due * _WORK_OF_A_REQUEST)

    def _gate(self, *gate: int) -> Wire:
        wire = self._wires.setdefault(gate, len(self._gates))
        if wire == len(self._gates):
            self._gates.append(gate)
            if not wire % 4096:
                self.budget.spend(4096 * _WORK_OF_A_GATE)
                if wire > _MOST_GATES:
                    raise TooLarge(f"the formula would have more than {_MOST_GATES:,} gates")
        return wire

    def all(self, wires: Iterable[Wire]) -> Wire:
        """Whether every one of `wires` is true."""
        inputs: set[Wire] = set()
        for wire in wires:
            if wire == FALSE or -wire in inputs:
                return FALSE
            inputs.add(wire)
        inputs.discard(TRUE)
        return self._gate(_AND, *sorted(inputs)) if len(inputs) > 1 else next(iter(inputs), TRUE)

    def any(self, wires: Iterable[Wire]) -> Wire:
        """Whether one of `wires` is true."""
        return -self.all(-wire for wire in wires)

    def both(self, a: Wire, b: Wire) -> Wire:
        """`all`, for two wires."""
        if a > b:
            a, b = b, a
        if a == -b or FALSE in (a, b):
            return FALSE
        return b if a in (TRUE, b) else a if b == TRUE else self._gate(_AND, a, b)

    def either(self, a: Wire, b: Wire) -> Wire:
        """`any`, for two wires."""
        return -self.both(-a, -b)

    def implies(self, a: Wire, b: Wire) -> Wire:
        """Whether `b` holds if `a` does."""
        return -self.both(a, -b)

    def differ(self, a: Wire, b: Wire) -> Wire:
        """Whether exactly one of the two is true."""
        sign = 1 if (a > 0) == (b > 0) else -1
        a, b = sorted((abs(a), abs(b)))
        return sign * (FALSE if a == b else -b if a == TRUE else self._gate(_XOR, a, b))

    def choose(self, test: Wire, yes: Wire, no: Wire) -> Wire:
        """`yes` if `test` is true, and else `no`."""
        if test < 0:
            test, yes, no = -test, no, yes
        if yes == no:
            return yes
        if {abs(yes), abs(no)} & {TRUE, test} or test == TRUE:
            return self.either(self.both(test, yes), self.both(-test, no))
        return self._gate(_IF, test, yes, no)

    def exactly_one(self, wires: list[Wire]) -> Wire:
        """Whether one of `wires` is true, and no other."""
        seen, tests = FALSE, []
        for wire in wires:
            tests.append(-self.both(seen, wire))
            seen = self.either(seen, wire)
        return self.all([seen, *tests])

    def clauses(self, outputs: Iterable[Wire]) -> Iterator[list[int]]:
        """The facts, and Tseitin's clauses for the gates that they and the `outputs` depend on."""
        yield from ([fact] for fact in (TRUE, *self.facts))
        needed = {abs(wire) for wire in (*self.facts, *outputs)}
        for out in range(len(self._gates) - 1, TRUE, -1):
            if out not in needed or not self._gates[out]:
                continue
            kind, *inputs = self._gates[out]
            needed.update(map(abs, inputs))
            if kind == _AND:
                yield [out, *(-wire for wire in inputs)]
                yield from ([-out, wire] for wire in inputs)
            elif kind == _XOR:
                a, b = inputs
                yield from ([-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b])
            else:
                test, yes, no = inputs
                yield from ([-out, -test, yes], [out, -test, -yes], [-out, test, no], [out, test, -no])
                yield from ([-out, yes, no], [out, -yes, -no])  # Implied, but they propagate sooner.
