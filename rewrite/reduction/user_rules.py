"""The tactic for a user's rules, about which nothing is known: they may be unsound, or never end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain

from rewrite.core.budget import OutOfBudget
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.workspace import Workspace
from rewrite.reduction.runner import Runner, Tactic


def anywhere(rules: Sequence[CompiledRule], most: int, *, until: Callable[[Workspace], bool]) -> Tactic:
    """Apply a user's rules wherever that gives a graph not seen before, trying at `most` so many matches.

    The graph is validated after each of their steps.
    """
    seen: set[int] = set()

    def visit(run: Runner, region: int) -> None:
        nonlocal most
        for rule in rules:
            for found in chain.from_iterable(rule.finder(name)(run.graph, region) for name in rule.anchors):
                run.budget.check()
                if until(run.graph):
                    return
                trial = run.graph.copy()
                trial.apply(found[1])
                seen.add(_fingerprint(run.graph))
                most -= 1
                if most < 0:
                    raise OutOfBudget("work")
                if (fingerprint := _fingerprint(trial)) not in seen:
                    seen.add(fingerprint)
                    rule.valid_result(run.graph.graph(), trial, found[0])
                    run.take(rule, found)
                    return

    return Tactic(visit, below=True)


def _fingerprint(graph: Workspace) -> int:
    """A hash that ignores the regions' ids, so that a rule cannot undo and redo itself for ever."""
    shape = {region: hash((graph.cliques[region], graph.factors[region])) for region in graph.parents}
    links = sorted((shape[parent], shape[child]) for parent in shape for child in graph.children[parent])
    return hash((*sorted(shape.values()), *links))
