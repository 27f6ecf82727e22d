"""The options that `infer` and `prepare` share."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rewrite.core.errors import InputError
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.solution import Progress
from rewrite.selection.build import parse_method

SOLVERS = ("auto", "single-loop", "double-loop")
_SEARCH_SECONDS = 10.0


@dataclass(frozen=True)
class Options:
    """The arguments of `infer` that say how to run. Making one checks them."""

    model: Model
    graph: RegionGraph | None
    method: str | None
    max_states: int | None
    seconds: float | None
    tol: float
    solver: str
    damping: float | None
    progress: Progress | None

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model) or not isinstance(self.graph, RegionGraph | None):
            raise InputError(
                "infer takes a Model and a RegionGraph. Read files with read_model and read_graph."
            )
        if self.graph is not None and self.method is not None:
            raise InputError("give either a graph or a method, not both.")
        method, max_states, seconds, tol = self.family, self.max_states, self.seconds, self.tol
        solver, damping = self.solver, self.damping
        if max_states is not None and max_states < 1:
            raise InputError(f"--max-states must be at least 1, not {max_states}.")
        if seconds is not None and not seconds >= 0:
            raise InputError(f"--seconds must be a number of at least 0, not {seconds}.")
        if not 0 < tol < math.inf:
            raise InputError(f"--tol must be a positive number, such as 1e-9, not {tol}.")
        if solver not in SOLVERS:
            raise InputError(f'there is no solver "{solver}". The solvers are {", ".join(SOLVERS)}.')
        if damping is not None and not 0 <= damping < 1:
            raise InputError(f"--damping must be at least 0 and below 1, not {damping}.")
        if damping is not None and solver != "single-loop":
            raise InputError("--damping belongs to the single loop. Add --solver single-loop.")
        if solver != "auto" and method in ("auto", "junction-tree"):
            raise InputError(f"the method {method} chooses its own solver. Give a graph or another method.")

    @cached_property
    def family(self) -> str:
        """The entry of `METHODS` that was asked for, and nothing if a graph was given."""
        return "" if self.graph is not None else parse_method(self.label)[0]

    @property
    def label(self) -> str:
        """What to call the graph."""
        return "the given graph" if self.graph is not None else "auto" if self.method is None else self.method

    @property
    def default_seconds(self) -> float:
        """The time for a search, which would not end by itself."""
        return _SEARCH_SECONDS if self.seconds is None else self.seconds

    @property
    def for_solver(self) -> dict[str, Any]:
        """The keywords of `Solver.solve` that hold for every run."""
        return {"tol": self.tol, "solver": self.solver, "damping": self.damping}
