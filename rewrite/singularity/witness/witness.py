"""A witness of singularity, and how to say it in words."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from rewrite.core.errors import InputError
from rewrite.core.names import listed, natural, ordered
from rewrite.singularity.wording import few, printable

if TYPE_CHECKING:
    from fractions import Fraction

    from rewrite.graph.region_graph import RegionGraph

_KEYS = {
    "clusters": {"variables", "moves", "clusters", "covers"},
    "code": {"variables", "checks", "clusters", "weights"},
    "loops": {"variables", "regions", "covers"},
    "weights": {"signals", "modulus", "equal", "covers"},
    "interior": {"variables", "regions", "curvature"},
    "curvature": {"variables", "regions", "curvature"},
}
_MOST = 12
# The characters that names may take in a sentence.
_ROOM = 24


@dataclass(frozen=True, repr=False)
class Witness:
    """A second fixed point under uniform factors, or a direction of negative curvature.

    >>> import itertools, rewrite
    >>> witness = rewrite.check(rewrite.from_clusters(itertools.combinations("ABCD", 3))).witness
    >>> witness
    A = B = C = D
    >>> witness.regions
    ('A_B_C', 'A_B_D', 'A_C_D', 'B_C_D')
    """

    _data: Mapping[str, Any]

    @classmethod
    def from_json(cls, data: Any) -> Witness:
        """The witness that a proof stores. Only `replay` says whether it is right."""
        kind = data.get("kind") if isinstance(data, Mapping) else None
        if not isinstance(kind, str) or kind not in _KEYS or not _KEYS[kind] <= data.keys():
            raise InputError("the witness is of no known kind, or lacks a key. Make the proof again.")
        witness = cls(json.loads(json.dumps(data)))
        try:
            witness.describe()
            listed(witness.regions)
        except (TypeError, KeyError, ValueError, AttributeError):
            raise InputError(f'the "{kind}" witness is malformed. Make the proof again.') from None
        return witness

    def to_json(self) -> dict[str, Any]:
        """The witness as a proof stores it."""
        return dict(self._data)

    @property
    def kind(self) -> str:
        """The kind of certificate: "clusters", "code", "loops", "weights", "interior" or "curvature"."""
        return str(self._data["kind"])

    @property
    def refutes_maxent(self) -> bool:
        """Whether it shows that uniform beliefs are not a maximum of the entropy."""
        return self.kind == "curvature"

    @cached_property
    def signals(self) -> tuple[tuple[str, ...], ...]:
        """What the witness ties together: single variables, or the terms of a sum."""
        data = self._data
        terms = dict(data["signals"]) if self.kind == "weights" else {v: [v] for v in data["variables"]}
        for word, first, second in data.get("moves", ()):
            if word == "join":
                terms[first] = terms[first] + terms.pop(second)
        return tuple(sorted((tuple(ordered(t)) for t in terms.values()), key=lambda t: natural(t[0])))

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The variables that take part. All others are uniform and independent."""
        return tuple(ordered(name for signal in self.signals for name in signal))

    @property
    def regions(self) -> tuple[str, ...]:
        """The ids of the regions of the core that sustain it. A cluster is spelled out by its variables."""
        if "clusters" in self._data:
            return tuple("_".join(ordered(cluster)) for cluster in self._data["clusters"])
        return tuple(self._data["equal" if self.kind == "weights" else "regions"])

    @property
    def covers(self) -> str:
        """The numbers of states for which the witness holds, in words."""
        covers = self._data.get("covers", "any")
        if self.kind == "code":
            return "all even numbers of states"
        if covers == "multiples":
            return f"all numbers of states that are multiples of {self._data['modulus']}"
        if covers == "common":
            return "all numbers of states with a common divisor, such as the same number for every variable"
        if covers == "balanced":
            return "the declared numbers of states"
        if any(len(signal) > 1 for signal in self.signals):
            return "all numbers of states from two up, if those within each sum have a common divisor"
        return "all numbers of states from two up"

    def beliefs(self, core: RegionGraph) -> dict[str, dict[tuple[int, ...], Fraction]]:
        """The fixed point on `core` as exact tables; for negative curvature, beliefs of higher entropy.

        A region's table is keyed by the states of its variables, in natural order, and omits zeros.

        >>> import itertools, rewrite
        >>> result = rewrite.check(rewrite.from_clusters(itertools.combinations("ABCD", 3)))
        >>> result.witness.beliefs(result.core)["A_B"]
        {(0, 0): Fraction(1, 2), (1, 1): Fraction(1, 2)}
        """
        from rewrite.singularity.witness.beliefs import beliefs

        known = "clusters" in self._data or all(map(core.__contains__, self.regions))
        if not known or not set(core.variables).issuperset(self.variables):
            raise InputError("the witness is not about this graph. Give the core of the same check.")
        return beliefs(core, self._data, self.signals)

    def describe(self) -> str:
        """The witness in plain words."""
        return f"{self._claim()} It holds for {self.covers}."

    def _claim(self) -> str:
        """What it shows, in one line however large it is."""
        if self.kind in ("curvature", "interior"):
            subject = f"a correlation of the variables {few(map(printable, self.variables), _ROOM)}"
            if self.kind == "interior":
                return f"With all factors uniform, {subject} sustains itself at any strength."
            total = self._data["curvature"]
            return f"With all factors uniform, {subject} raises the entropy: its regions sum to {total}."
        if self.kind == "code":
            subject = f"a parity code on the variables {few(map(printable, self.variables), _ROOM)}"
            return f"With all factors uniform, {subject} sustains itself."
        signals = [
            " + ".join(map(printable, terms if len(terms) <= 4 else (*terms[:2], "...", terms[-1])))
            for terms in self.signals
        ]
        subject = " = ".join(signals)
        # An equation between the numbers that a model file has for names would read as arithmetic.
        if len(subject) > 2 * _ROOM or any(name[:1].isdigit() for name in self.variables):
            nouns = "variables" if len(signals) == len(self.variables) else "variables or sums"
            subject = f"equality of the {nouns} {few(signals, _ROOM)}"
        return f"With all factors uniform, {subject} sustains itself."

    def __str__(self) -> str:
        if self.kind in ("curvature", "interior"):
            return f"a correlation of {listed(self.variables)}"
        if self.kind == "code":
            return (
                f"a code of {len(self._data['checks']):,} parity checks on {len(self.variables):,} variables"
            )
        signals = self.signals
        shown = [" + ".join(map(printable, terms)) for terms in signals[:_MOST]]
        return " = ".join(shown if len(signals) <= _MOST else [*shown, f"... ({len(signals):,} in all)"])

    __repr__ = __str__

    def __hash__(self) -> int:
        return hash((self.kind, self.signals))
