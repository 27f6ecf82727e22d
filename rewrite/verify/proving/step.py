"""One step of a rule, at any match in an unknown graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise, product

from rewrite.dsl.syntax import Node
from rewrite.verify.proving.circuit import FALSE, TRUE, NotEncodable, Wire
from rewrite.verify.proving.expressions import Evaluator
from rewrite.verify.proving.unknown_graph import UnknownGraph
from rewrite.verify.proving.values import Algebra, Atom, Set, Value, atom
from rewrite.verify.proving.words import Words, known_set


class Step:
    """A rule as wires: its `match`, whether that `fits`, its `conditions`, and the graph `after`.

    The counting numbers after a step that makes a cycle are not defined. A condition that reads them is then
    `in_doubt`, and may have either value in the engine. The step `is_ambiguous` if two rounds of a loop
    undo each other, since the language does not say which comes first. Then each condition that looks at
    the result is in doubt too.
    """

    def __init__(self, rule: Node, before: UnknownGraph) -> None:
        circuit = self._circuit = before.circuit
        self.before = before
        self.match: dict[str, Value] = {}
        self._regions: list[Atom] = []
        self._requirements: list[Wire] = []
        _, pattern, *where, actions = rule.children
        scope = Evaluator(circuit, Algebra(circuit), Words(before, is_valid=True), {})
        for line in pattern.children:
            scope = self._matched(scope, line)
        self._requirements += [-scope.algebra.equal(*pair) for pair in combinations(self._regions, 2)]
        self.fits = circuit.all(self._requirements)
        tests = []
        for line in where[0].children if where else ():
            if line.data == "let":
                scope = scope.bind(line.children[0], scope.value(line.children[1]))
            else:
                tests.append((scope, line.children[0]))
        change = _Change(before)
        self.after = change.applied(scope, actions.children)
        self.is_ambiguous = circuit.any(change.clashes)
        self.conditions: list[Wire] = []
        self.in_doubt: list[Wire] = []
        for scope, test in tests:
            words = Words(self.after, is_valid=False)
            self.conditions.append(replace(scope, after=words).value(test))
            looks_ahead = any(call.children[0] == "after" for call in test.find_data("call"))
            self.in_doubt.append(circuit.either(words.in_doubt, self.is_ambiguous if looks_ahead else FALSE))

    def _matched(self, scope: Evaluator, line: Node) -> Evaluator:
        if line.data == "let":
            return scope.bind(line.children[0], scope.value(line.children[1]))
        if line.data == "choice":
            name, whole = line.children
            if (inside := scope.subsets_of(whole)) is not None:
                self.match[str(name)] = self._some_of(inside)
            else:
                self.match[str(name)] = self._one_of(scope, scope.value(whole))
            return scope.bind(name, self.match[name])
        if line.data not in ("regions", "chain"):
            raise NotEncodable(f"the prover lacks the pattern on line {line.meta.line}")
        for name in line.children:
            if name not in scope.names:
                self.match[str(name)] = self._one_of(scope, scope.words.regions())
                self._regions.append(self.match[name])
                scope = scope.bind(name, self.match[name])
        for parent, child in pairwise(line.children) if line.data == "chain" else ():
            below = scope.words.children(scope.names[parent])
            self._requirements.append(scope.algebra.member(scope.names[child], below))
        return scope

    def _some_of(self, whole: Set) -> Set:
        chosen = Set(tuple((value, self._circuit.input()) for value, _ in whole))
        pairs = zip(chosen, whole, strict=True)
        self._requirements += [self._circuit.implies(ours, theirs) for (_, ours), (_, theirs) in pairs]
        return chosen

    def _one_of(self, scope: Evaluator, whole: Set) -> Value:
        if not whole.candidates:
            raise NothingFits
        chosen = self._some_of(whole)
        self._requirements.append(self._circuit.exactly_one([wire for _, wire in chosen]))
        return scope.algebra.one_of((wire, value) for value, wire in chosen)


class NothingFits(Exception):
    """No graph of this size has a match of the pattern."""


class _Change:
    """The tables of a graph while actions change them. Each method is the action of its name."""

    def __init__(self, graph: UnknownGraph) -> None:
        self.graph, self.circuit = graph, graph.circuit
        self.alive = list(graph.alive)
        self.links, self.covers, self.homes = (
            [list(row) for row in table] for table in (graph.links, graph.covers, graph.homes)
        )
        self.clashes: list[Wire] = []
        self._writes: list[tuple[list[Wire], int, Wire]] = []

    def applied(self, scope: Evaluator, actions: Sequence[Node]) -> UnknownGraph:
        self._run(scope, actions, TRUE)
        alive, regions = self.alive, range(len(self.alive))
        links = [[self.circuit.all([alive[a], alive[b], self.links[a][b]]) for b in regions] for a in regions]
        return replace(self.graph, alive=alive, links=links, covers=self.covers, homes=self.homes)

    def _run(self, scope: Evaluator, actions: Sequence[Node], reached: Wire) -> None:
        for line in actions:
            first, *rest = line.children
            if line.data == "when":
                self._run(scope, rest, self.circuit.both(reached, scope.value(first)))
            elif line.data == "loop":
                self._loop(scope, line, reached)
            elif line.data == "let":
                scope = scope.bind(first, scope.value(*rest))
            elif line.data == "new":
                scope = scope.bind(first, self.new(scope, reached, scope.value(*rest)))
            elif line.data in ("link", "unlink", "delete", "reshape", "move"):
                getattr(self, line.data)(scope, reached, *map(scope.value, line.children))
            else:
                raise NotEncodable(f"the prover lacks the action on line {line.meta.line}")

    def _loop(self, scope: Evaluator, line: Node, reached: Wire) -> None:
        """The rounds of a loop, in an order that may not be the engine's."""
        circuit, (name, whole, *actions) = self.circuit, line.children
        written: dict[tuple[int, int, int], Wire] = {}
        for value, wire in scope.value(whole):
            first = len(self._writes)
            self._run(scope.bind(name, value), actions, circuit.both(reached, wire))
            for (row, column, when), sign in product(self._writes[first:], (1, -1)):
                key = id(row), column, sign
                written[key] = circuit.either(written.get(key, FALSE), circuit.both(when, sign * row[column]))
        self.clashes += [
            circuit.both(wire, written[row, at, -sign]) for (row, at, sign), wire in written.items()
        ]

    def _write(self, row: list[Wire], column: int, when: Wire, value: Wire) -> None:
        row[column] = self.circuit.choose(when, value, row[column])
        self._writes.append((row, column, when))

    def _each(self, reached: Wire, things: Atom | Set) -> list[tuple[int, Wire]]:
        wires = things.options if isinstance(things, Atom) else things.wires.items()
        return [(number, self.circuit.both(reached, wire)) for number, wire in wires]

    def new(self, scope: Evaluator, reached: Wire, cliques: Set) -> Atom:
        region = atom(len(self.alive))
        self.alive.append(reached)
        for row in (*self.links, *self.homes):
            row.append(FALSE)
        self.links.append([FALSE] * len(self.alive))
        self.covers.append([FALSE] * (1 << self.graph.width))
        self.reshape(scope, TRUE, region, cliques)
        return region

    def reshape(self, scope: Evaluator, reached: Wire, region: Atom, cliques: Set) -> None:
        circuit, subset = self.circuit, scope.algebra.subset
        covered = [
            circuit.any(circuit.both(wire, subset(known_set(mask), clique)) for clique, wire in cliques)
            for mask in self.graph.sets
        ]
        covered.insert(0, circuit.any(covered[(1 << x) - 1] for x in range(self.graph.width)))
        for r, wire in self._each(reached, region):
            for mask, value in enumerate(covered):
                self._write(self.covers[r], mask, wire, value)

    def link(self, scope: Evaluator, reached: Wire, parents: Atom | Set, children: Atom | Set) -> None:
        self._relink(reached, parents, children, TRUE)

    def unlink(self, scope: Evaluator, reached: Wire, parents: Atom | Set, children: Atom | Set) -> None:
        self._relink(reached, parents, children, FALSE)

    def _relink(self, reached: Wire, parents: Atom | Set, children: Atom | Set, linked: Wire) -> None:
        for (a, upper), (b, lower) in product(self._each(reached, parents), self._each(TRUE, children)):
            self._write(self.links[a], b, self.circuit.both(upper, lower), linked)

    def delete(self, scope: Evaluator, reached: Wire, regions: Atom | Set) -> None:
        for region, wire in self._each(reached, regions):
            self.alive[region] = self.circuit.both(self.alive[region], -wire)

    def move(self, scope: Evaluator, reached: Wire, factors: Atom | Set, target: Atom) -> None:
        there = dict(target.options)
        for factor, wire in self._each(reached, factors):
            for region in range(len(self.alive)):
                self._write(self.homes[factor], region, wire, there.get(region, FALSE))
