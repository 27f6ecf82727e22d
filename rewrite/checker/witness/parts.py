"""What the kinds of witness share: exact numbers, groups of regions, and the numbers of states covered."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from math import gcd
from typing import Any

from rewrite.checker import fields
from rewrite.checker.fields import Names, Work, require, shown

_RATIONAL = re.compile(r"-?[0-9]{1,30}(/[1-9][0-9]{0,29})?")


def rational(value: Any, what: str) -> Fraction:
    """A number written as "p" or "p/q"."""
    if type(value) is not str:
        raise fields.malformed(what, 'a fraction in quotes, such as "1/2"', value)
    require(_RATIONAL.fullmatch(value), f"{what} is {shown(value)}, which is no exact fraction")
    return Fraction(value)


def distinct(value: Any, what: str) -> Names:
    """A list of at least one name, with none twice."""
    found = fields.names(value, what)
    require(0 < len(found) == len(value), f"{what} must be at least one, and all different")
    return found


def check_states(data: Mapping[str, Any], sizes: Mapping[str, int], stiff: bool, work: Work) -> None:
    """Equal signals, of `sizes` states each, must be stationary along their own face.

    Cut into two blocks each, they have the entropy s H(p) + h p + a constant there. `stiff` says that
    s is not zero. If it is, h must vanish: the blocks are equal, or their sizes balance.
    """
    require(min(sizes.values()) > 1, "a signal of the witness has only one state")
    covers = fields.name(data["covers"], 'the witness\'s "covers"')
    require(
        ("blocks" in data) == (covers == "balanced"), 'only a "balanced" witness has blocks, and needs them'
    )
    if stiff:
        require(covers == "any", f'the witness covers "any" numbers of states, not {shown(covers)}')
    elif covers == "common":
        require(gcd(*sizes.values()) > 1, "the numbers of states of the signals have no common divisor")
    else:
        require(covers == "balanced", f"the witness does not cover {shown(covers)} numbers of states")
        blocks = fields.mapping(data["blocks"], "the witness's blocks")
        require(blocks.keys() == sizes.keys(), "the witness must give one block for each signal")
        odds = Fraction(1)
        for signal, size in sizes.items():
            first = fields.integer(blocks[signal], "the size of a block")
            require(0 < first < size, f"the blocks of {shown(signal)} do not divide its {size} states")
            odds *= Fraction(first, size - first)
            work.spend(1 + (odds.numerator.bit_length() + odds.denominator.bit_length()) // 512)
        require(odds == 1, "the sizes of the witness's blocks do not balance")
