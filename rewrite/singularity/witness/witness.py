"""A witness of singularity, and how to say it in words."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rewrite.core.errors import InputError
from rewrite.core.names import braces, listed, natural, ordered

if TYPE_CHECKING:
    from fractions import Fraction

    from rewrite.graph.region_graph import RegionGraph

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_KEYS = {
    "clusters": {"variables", "moves", "clusters", "covers"},
    "loops": {"variables", "regions", "covers"},
    "weights": {"signals", "modulus", "equal", "covers"},
    "interior": {"variables", "regions", "curvature"},
    "curvature": {"variables", "regions", "curvature"},
}
_MOST = 12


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
        except (TypeError, KeyError, ValueError, AttributeError):
            raise InputError(f'the "{kind}" witness is malformed. Make the proof again.') from None
        return witness

    def to_json(self) -> dict[str, Any]:
        """The witness as a proof stores it."""
        return dict(self._data)

    @property
    def kind(self) -> str:
        """The kind of certificate: "clusters", "loops", "weights", "interior" or "curvature"."""
        return str(self._data["kind"])

    @property
    def refutes_maxent(self) -> bool:
        """Whether it shows that uniform beliefs are not a maximum of the entropy."""
        return self.kind == "curvature"

    @property
    def signals(self) -> tuple[tuple[str, ...], ...]:
        """What the witness ties together: single variables, or the terms of a sum."""
        data = self._data
        terms = dict(data["signals"]) if self.kind == "weights" else {v: [v] for v in data["variables"]}
        for word, first, second in data.get("moves", ()):
            if word == "join":
                terms[first] = terms[first] + terms.pop(second)
        return tuple(sorted((tuple(ordered(t)) for t in terms.values()), key=lambda t: natural(t[0])))

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables that take part. All others are uniform and independent."""
        return tuple(ordered(name for signal in self.signals for name in signal))

    @property
    def regions(self) -> tuple[str, ...]:
        """The ids of the regions of the core that sustain it. A cluster is spelled out by its variables."""
        if self.kind == "clusters":
            return tuple("_".join(ordered(cluster)) for cluster in self._data["clusters"])
        return tuple(self._data["equal" if self.kind == "weights" else "regions"])

    @property
    def covers(self) -> str:
        """The numbers of states for which the witness holds, in words."""
        covers = self._data.get("covers", "any")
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

        known = self.kind == "clusters" or all(map(core.__contains__, self.regions))
        if not known or not set(core.variables).issuperset(self.variables):
            raise InputError("the witness is not about this graph. Give the core of the same check.")
        return beliefs(core, self._data, self.signals)

    def describe(self) -> str:
        """The witness in plain words."""
        if self.kind == "clusters":
            count = len(self._data["clusters"])
            names = _cut([braces(c) for c in self._data["clusters"][: _MOST + 1]], ", ", count)
        else:
            count, names = len(self.regions), listed(self.regions)
        regions = f"these {_NUMBERS[count] if count < len(_NUMBERS) else f'{count:,}'} regions"
        if self.kind == "curvature":
            claim = (
                f"{self} raises the entropy: the counting numbers of {regions}, which share it, sum to "
                f"{self._data['curvature']}: {names}. Uniform beliefs are not even a local maximum."
            )
        elif self.kind == "interior":
            claim = (
                f"{self} sustains itself at every strength, because the counting numbers of {regions}, "
                f"which share it, sum to 0: {names}."
            )
        else:
            claim = f"{self} sustains itself through {regions}: {names}."
            if any(len(signal) > 1 for signal in self.signals):
                claim += " With two states, a sum is a parity."
        return f"With all factors uniform, {claim} This holds for {self.covers}."

    def __str__(self) -> str:
        if self.kind in ("curvature", "interior"):
            return f"a correlation of {listed(self.variables)}"
        signals = self.signals
        return _cut(
            [" + ".join(listed([v]) for v in terms) for terms in signals[: _MOST + 1]], " = ", len(signals)
        )

    __repr__ = __str__

    def __hash__(self) -> int:
        return hash((self.kind, self.signals))


def _cut(first: Sequence[str], between: str, count: int) -> str:
    shown: Iterable[str] = first if count <= _MOST else [*first[:_MOST], f"... ({count:,} in all)"]
    return between.join(shown)
