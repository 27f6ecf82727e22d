"""What `check` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from rewrite.core.display import picture_of
from rewrite.core.errors import LimitError
from rewrite.core.memory import collector_paused
from rewrite.formats.proof import Proof
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region_graph import RegionGraph
from rewrite.singularity.euler import euler_characteristic
from rewrite.singularity.fault import Fault, find_fault
from rewrite.singularity.maximality import room_for_loops

if TYPE_CHECKING:
    from rewrite.singularity.witness.witness import Witness

Verdict = Literal["non-singular", "singular", "unknown"]
Evidence = Literal["reduction", "witness", "irreducible"]


@dataclass(frozen=True, repr=False, eq=False)
class Check:
    """The `verdict` on `graph`, the `evidence` for it, and a `proof` of both and of the `counting_sum`.

    `core` is what does not reduce to single variables, and `witness` shows why it is singular.

    >>> import rewrite
    >>> result = rewrite.check(rewrite.from_clusters(["ABC", "ABD", "ACD"]))
    >>> result.verdict, result.evidence, result.maxent_normal, result.maximal
    ('non-singular', 'reduction', True, True)
    """

    graph: RegionGraph
    verdict: Verdict
    evidence: Evidence | None
    counting_sum: int
    core: RegionGraph | None
    witness: Witness | None
    proof: Proof
    # Why an irreducible core of a kind that Theorem 6 or 8 speaks of is not called singular.
    _doubt: Literal["strict", "states"] | None = None
    # Whether the search for a witness was cut short, so that more time could change the result.
    _out_of_time: bool = False

    @cached_property
    def user_rules(self) -> tuple[str, ...]:
        """The user's rules that the verdict rests on. The checker has verified their steps."""
        return tuple(sorted({step["rule"] for step in self.proof.data["steps"] if "effect" in step}))

    @cached_property
    def maxent_normal(self) -> bool | None:
        """Whether uniform beliefs have the highest entropy, or None where that does not follow."""
        core = self.core
        if core is None:
            return True
        if getattr(self.witness, "refutes_maxent", False):
            return False
        if not isinstance(core, ClusterGraph) and not core.is_ordinary:
            return None
        try:
            total = (
                euler_characteristic(core.clusters) if isinstance(core, ClusterGraph) else core.counting_sum
            )
        except LimitError:
            return None
        # With all variables equal to one fair bit, each region has an entropy of one bit.
        uniform = sum(math.log2(core.states.get(variable, 2)) for variable in core.variables)
        return False if total > uniform + 1e-6 else None

    @cached_property
    def maximal(self) -> bool | None:
        """Whether one more loop along its edges would make this non-singular loop-graph singular.

        None for a graph that is not a non-singular loop-graph.
        """
        return None if self._room is None else self._room == 0

    @cached_property
    def _fault(self) -> Fault | None:
        """The user's own clusters and factors behind a singular verdict."""
        if self.core is None or self.verdict != "singular":
            return None
        return find_fault(self.graph, self.core, self.witness, self.proof.data["steps"])

    @cached_property
    def _room(self) -> int | None:
        # A loop through a variable of one state can always be added.
        if self.core is not None or 1 in self.graph.states.values():
            return None
        with collector_paused():
            return room_for_loops(self.graph, self.counting_sum)

    def describe(self) -> str:
        """The result in plain words, as `srg check` prints it."""
        from rewrite.singularity.report import describe

        return describe(self, self._room)

    def __repr__(self) -> str:
        evidence = f" ({self.evidence})" if self.evidence else ""
        assumed = f", by {', '.join(self.user_rules)}" if self.user_rules else ""
        return f"<Check: {self.verdict}{evidence}, counting sum {self.counting_sum}{assumed}>"

    def _repr_html_(self) -> str:
        return picture_of(self)
