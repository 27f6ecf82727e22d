"""The value of an expression of the rule language on an unknown graph, read off its syntax tree."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rewrite.dsl.syntax import Node
from rewrite.verify.proving import integers
from rewrite.verify.proving.circuit import FALSE, TRUE, Circuit, NotEncodable, Wire
from rewrite.verify.proving.integers import Integer
from rewrite.verify.proving.values import Algebra, Set, Value
from rewrite.verify.proving.words import Words

# On average, and besides the operations on sets, which are charged by their sizes.
_REQUESTS_OF_A_WORD = 30


@dataclass(frozen=True)
class Evaluator:
    """The `names` that are bound, and the `words` of the graph, as it stands and `after` the step."""

    circuit: Circuit
    algebra: Algebra
    words: Words
    names: Mapping[str, Value]
    after: Words | None = None

    def bind(self, name: str, value: Value) -> Evaluator:
        """The evaluator with one more name."""
        return replace(self, names={**self.names, str(name): value})

    def value(self, node: Node) -> Value:
        """The value of an expression whose types are checked."""
        if (method := getattr(self, f"_{node.data}", None)) is None:
            raise NotEncodable(f"the prover lacks the expression on line {node.meta.line}")
        self.circuit.expect(_REQUESTS_OF_A_WORD)
        return method(*node.children)

    def subsets_of(self, node: Node) -> Set | None:
        """The set X, if `node` is `subsets(X)`, which need not be listed to choose from it or to test it."""
        is_subsets = node.data == "call" and node.children[0] == "subsets"
        return self.value(node.children[1]) if is_subsets else None

    def cases(
        self, clauses: Sequence[Node], reached: Wire = TRUE, *, once: bool = False
    ) -> Iterator[tuple[Evaluator, Wire]]:
        """Each binding of some `for` and `if` clauses, and whether it is reached: just `once`, if asked."""
        if reached == FALSE:
            return
        if not clauses:
            yield self, reached
        elif clauses[0].data == "each":
            name, whole = clauses[0].children
            members = self.value(whole)
            for value, wire in self.algebra.distinct(members) if once else members:
                yield from self.bind(name, value).cases(
                    clauses[1:], self.circuit.both(reached, wire), once=once
                )
        else:
            test = self.value(clauses[0].children[0])
            yield from self.cases(clauses[1:], self.circuit.both(reached, test), once=once)

    def _name(self, name: str) -> Value:
        return self.names[name]

    def _number(self, digits: str) -> Integer:
        return integers.constant(int(digits))

    def _minus(self, operand: Node) -> Integer:
        return integers.total(self.circuit, [], [self.value(operand)])

    def _opposite(self, operand: Node) -> Value:
        return -self.value(operand)

    def _either(self, left: Node, right: Node) -> Wire:
        return self.circuit.either(self.value(left), self.value(right))

    def _both(self, left: Node, right: Node) -> Wire:
        return self.circuit.both(self.value(left), self.value(right))

    def _combine(self, left: Node, sign: str, right: Node) -> Value:
        first, second = self.value(left), self.value(right)
        if sign == "+":
            return integers.total(self.circuit, [first, second])
        if sign == "-" and isinstance(first, Integer):
            return integers.total(self.circuit, [first], [second])
        if sign == "-":
            return self.algebra.difference(first, second)
        if sign == "&":
            return self.algebra.intersection(first, second)
        if sign == "|":
            return self.algebra.set([*first, *second])
        raise NotEncodable(f'the prover lacks the sign "{sign}"')

    def _compare(self, left: Node, sign: str, right: Node) -> Wire:
        first, second = self.value(left), self.value(right)
        if sign in ("==", "!="):
            return self.algebra.equal(first, second) * (1 if sign == "==" else -1)
        small, large = (first, second) if sign[0] == "<" else (second, first)
        is_strict = "=" not in sign
        if isinstance(small, Integer):
            less = integers.less
            return less(self.circuit, small, large) if is_strict else -less(self.circuit, large, small)
        proper = -self.algebra.subset(large, small) if is_strict else TRUE
        return self.circuit.both(self.algebra.subset(small, large), proper)

    def _member(self, item: Node, whole: Node) -> Wire:
        if (inside := self.subsets_of(whole)) is not None:
            return self.algebra.subset(self.value(item), inside)
        return self.algebra.member(self.value(item), self.value(whole))

    def _outside(self, item: Node, whole: Node) -> Wire:
        return -self._member(item, whole)

    def _members(self, *items: Node) -> Set:
        return self.algebra.set((self.value(item), TRUE) for item in items)

    def _comprehension(self, item: Node, clauses: Node) -> Set:
        return self.algebra.set((inner.value(item), wire) for inner, wire in self.cases(clauses.children))

    def _quantifier(self, name: str, item: Node, clauses: Node) -> Value:
        circuit = self.circuit
        cases = (
            (wire, inner.value(item)) for inner, wire in self.cases(clauses.children, once=name == "sum")
        )
        if name == "sum":
            return integers.total(circuit, (integers.only_if(circuit, *case) for case in cases))
        if name == "all":
            return circuit.all(circuit.implies(*case) for case in cases)
        if name == "any":
            return circuit.any(circuit.both(*case) for case in cases)
        raise NotEncodable(f'the prover lacks the word "{name}"')

    def _call(self, name: str, *arguments: Node) -> Value:
        if name == "after" and self.after:
            return replace(self, words=self.after).value(*arguments)
        if (word := getattr(self.words, name, None)) is None:
            raise NotEncodable(f'the prover lacks the word "{name}"')
        return word(*map(self.value, arguments))
