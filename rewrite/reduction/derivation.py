"""A sequence of steps from one graph to another."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rewrite.core.display import picture_of
from rewrite.core.errors import LimitError
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import FORMAT, Proof
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction.goals import Goal as Goal
from rewrite.reduction.runner import Stopped
from rewrite.reduction.steps import Step


@dataclass(frozen=True, repr=False)
class Derivation:
    """The `steps` that turn `graph` into `result`. With `uniform`, the factors are removed first.

    `stopped` says why it ends, and if that is "stuck", `obstacles` say what blocks the goal.
    If it is `expanded`, the proof spells its graphs out in srg/1, which every release's checker reads.
    """

    graph: RegionGraph
    steps: tuple[Step, ...]
    result: RegionGraph
    uniform: bool = False
    goal: Goal | None = None
    stopped: Stopped = "goal"
    obstacles: tuple[str, ...] = ()
    expanded: bool = False

    @property
    def reached(self) -> bool:
        """Whether `result` meets the goal."""
        return self.stopped == "goal"

    @property
    def proof(self) -> Proof:
        """The derivation in the form that `replay` checks."""
        return Proof(
            {
                "format": FORMAT,
                "claim": "reduction",
                "graph": self._spelt(self.graph),
                "uniform": self.uniform,
                "goal": self.goal if self.reached else None,
                "steps": list(self.steps),
                "length": len(self.steps),
                "result": self._spelt(self.result),
            }
        )

    def _spelt(self, graph: RegionGraph) -> dict[str, Any]:
        if self.expanded:
            with suppress(LimitError):
                return graph_to_json(graph, "srg/1")
        return graph_to_json(graph)

    def __repr__(self) -> str:
        return f"<Derivation: {len(self.steps):,} steps to {len(self.result):,} regions, {self.stopped}>"

    def _repr_html_(self) -> str:
        return picture_of(self.proof)
