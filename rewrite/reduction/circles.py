"""Stopping a `repeat` that goes round in a circle, or that wanders off for ever."""

from __future__ import annotations

from collections.abc import Callable

from rewrite.algorithms.catalogue import Catalogue
from rewrite.core.names import listed
from rewrite.dsl.view import View
from rewrite.reduction.runner import Runner, Stopped

Measure = tuple[list[int], int]

# A look at the graph takes time in its size. With a look after each quarter as many steps as it has
# regions, a step pays a constant, and a circle is still seen: its graphs come up again.
_REGIONS_PER_STEP = 4


class Endless(Exception):
    """Ends a strategy from wherever it is, and says `where`."""

    def __init__(self, stopped: Stopped, where: str) -> None:
        super().__init__(where)
        self.stopped, self.where = stopped, where


def measure(graph: View) -> Measure:
    """What a reduction lowers: the regions' sizes, largest first, and then the number of links."""
    return sorted(map(len, graph.variables.values()), reverse=True), sum(map(len, graph.parents.values()))


def patience(graph: View) -> int:
    """How many steps that gain nothing are allowed: enough to touch each part of the graph a few times."""
    return 2000 + 4 * (len(graph.parents) + sum(map(len, graph.parents.values())) + len(graph.scopes))


class Watch:
    """Looks at the graph now and then, during one run of one `repeat`. It is `due` at so many steps."""

    __slots__ = ("_best", "_catalogue", "_hashes", "_limits", "_place", "_run", "_seen", "_wanders", "due")

    def __init__(self, run: Runner, place: Callable[[str], str], *, may_wander: bool) -> None:
        self._run, self._place, self._wanders = run, place, may_wander
        self._best: Measure | None = None
        self._limits = 0, 0, 0
        self._hashes: set[int] = set()
        self._seen: dict[int, int] = {}
        self._catalogue = Catalogue(run.budget.check)
        self.due = len(run.steps) + len(run.graph.parents) // _REGIONS_PER_STEP

    def look(self) -> None:
        """Raise `Endless` if the graph has been here before, or has not got smaller for too long."""
        graph, taken = self._run.graph, len(self._run.steps)
        self.due = taken + len(graph.parents) // _REGIONS_PER_STEP
        now = measure(graph)
        if self._best is None or now < self._best:
            self._best = now
            # Steps get slow as duplicates pile up, so growth has a limit of its own.
            self._limits = taken, taken + patience(graph), 100 + 4 * len(graph.parents)
            return
        self._refuse_a_circle()
        since, most_steps, most_regions = self._limits
        if not self._wanders and (taken > most_steps or len(graph.parents) > most_regions):
            cause = (
                f"this repeat may never end: its last {taken - since:,} steps, by {self._rules(since)}, have "
                "not made the graph smaller. Give --max-steps to let it go on."
            )
            raise Endless("step limit", self._place(cause))

    def _refuse_a_circle(self) -> None:
        graph, taken = self._run.graph, len(self._run.steps)
        labels = {region: (cliques, graph.factors[region]) for region, cliques in graph.cliques.items()}
        # The hash only says when the exact test is worth its time.
        rough = hash(tuple(sorted(map(hash, labels.values()))))
        if rough in self._hashes:
            then = self._seen.setdefault(self._catalogue.number(labels, graph.parents, graph.children), taken)
            if then < taken:
                cause = (
                    f"this repeat goes round in a circle, by {self._rules(then)}: the graph after step "
                    f"{taken:,} is the one after step {then:,}. Leave out a line that undoes another."
                )
                raise Endless("circle", self._place(cause))
        self._hashes.add(rough)

    def _rules(self, since: int) -> str:
        return listed({step["rule"] for step in self._run.steps[since:]})
