"""Where the usual tactics lead: what a search has to beat, and what it gives if a limit stops it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rewrite.core.budget import OutOfBudget
from rewrite.dsl.workspace import Workspace
from rewrite.equivalence.common_reduction import SPLITTING
from rewrite.explore.best_first import End
from rewrite.explore.moves import Moves
from rewrite.reduction import tactics
from rewrite.reduction.runner import Runner, Tactic

_TRIANGULATING = [*SPLITTING, Tactic(tactics.triangulate_outer)]


def way_to(start: Runner, met: Callable[[Workspace], object]) -> End | None:
    """The shorter of two ways to a goal, if either gets there: splitting inner regions, or all."""
    ends = [_until(start, order, met) for order in ([Tactic(tactics.split_inner)], SPLITTING)]
    return min((end for end in ends if met(end[1])), key=lambda end: len(end[0]), default=None)


def split_graphs(start: Runner) -> list[End]:
    """The graph as it is, split without new chords, and triangulated."""
    return [_until(start, order) for order in ([], SPLITTING, _TRIANGULATING)]


def normal_form(moves: Moves) -> End | None:
    """The triangulated graph, if it has no reduction left."""
    end = _until(moves.run, _TRIANGULATING)
    try:
        return None if any(Moves(moves.run, "reductions", moves.rules).successors(end[1])) else end
    except OutOfBudget:
        return None


def _until(start: Runner, order: Sequence[Tactic], met: Callable[[Workspace], object] | None = None) -> End:
    def unless_met(tactic: Tactic) -> Tactic:
        return tactic._replace(
            visit=lambda run, region: (met and met(run.graph)) or tactic.visit(run, region)
        )

    run = start.fork(start.graph)
    run.run(lambda run: run.saturate([*map(unless_met, order)]))
    return run.steps, run.graph
