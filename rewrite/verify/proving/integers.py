"""Whole numbers in a circuit. Each knows how large it can be, and has the bits for that: none overflows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from rewrite.verify.proving.circuit import FALSE, TRUE, Circuit, Wire


@dataclass(frozen=True)
class Integer:
    """A number from -`most` to `most`, in two's complement with the lowest bit first."""

    bits: tuple[Wire, ...]
    most: int

    def widened(self, width: int) -> tuple[Wire, ...]:
        """The bits modulo 2 to the power `width`."""
        return (self.bits + self.bits[-1:] * width)[:width]


def constant(value: int) -> Integer:
    """A number that does not depend on the inputs."""
    bits = (TRUE if value >> place & 1 else FALSE for place in range(value.bit_length() + 1))
    return Integer(tuple(bits), abs(value))


ZERO, ONE = constant(0), constant(1)


def only_if(circuit: Circuit, test: Wire, number: Integer) -> Integer:
    """`number` if `test` is true, and else zero."""
    if test == FALSE:
        return ZERO
    return Integer(tuple(circuit.both(test, bit) for bit in number.bits), number.most)


def one_of(circuit: Circuit, options: Iterable[tuple[Wire, Integer]]) -> Integer:
    """The number whose wire is true, or zero if none is. No two may be."""
    numbers = [only_if(circuit, test, number) for test, number in options]
    most = max((number.most for number in numbers), default=0)
    places = zip(*(number.widened(most.bit_length() + 1) for number in (ZERO, *numbers)), strict=True)
    return Integer(tuple(map(circuit.any, places)), most)


def total(
    circuit: Circuit, added: Iterable[Integer], taken: Iterable[Integer] = (), *, most: int | None = None
) -> Integer:
    """The sum of `added`, less that of `taken`. `most` is a known bound on the size of the result."""
    terms = [(number, FALSE) for number in added] + [(number, TRUE) for number in taken]
    largest = sum(number.most for number, _ in terms)
    most = largest if most is None else min(most, largest)
    # Only the result must fit: arithmetic modulo a power of two forgives the sums on the way.
    bits = [FALSE] * (most.bit_length() + 1)
    for number, is_taken in terms:
        carry = is_taken
        for place, bit in enumerate(number.widened(len(bits)) if number.most else ()):
            bit = circuit.differ(bit, is_taken)
            odd = circuit.differ(bits[place], bit)
            bits[place], carry = circuit.differ(odd, carry), circuit.choose(odd, carry, bit)
    return Integer(tuple(bits), most)


def equal(circuit: Circuit, first: Integer, second: Integer) -> Wire:
    """Whether two numbers are the same."""
    width = (first.most + second.most).bit_length()  # Their difference is less than 2 to this power.
    return -circuit.any(map(circuit.differ, first.widened(width), second.widened(width)))


def less(circuit: Circuit, first: Integer, second: Integer) -> Wire:
    """Whether `first` is the smaller."""
    return total(circuit, [first], [second]).bits[-1]
