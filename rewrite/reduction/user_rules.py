"""Taking the steps of a user's rules, about which nothing is known: they may be unsound, or never end."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain

from rewrite.algorithms.sets import components, reachable
from rewrite.core.budget import OutOfBudget
from rewrite.dsl.patch import Patch
from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.view import NOTHING, Numbers, View
from rewrite.dsl.workspace import Workspace
from rewrite.reduction.runner import Runner, Tactic

# A user's rules need not terminate, so by default `yours` tries only so many matches.
USER_MATCHES = 2000


def checked_taker(run: Runner) -> Callable[[CompiledRule, Found], None]:
    """`run.take` for a user's rules. It refuses a step that breaks the graph, in time that is local."""

    def take(rule: CompiledRule, found: Found) -> None:
        if not stays_valid(run.graph, found[1]):
            trial = run.graph.copy()
            trial.apply(found[1])
            rule.valid_result(run.graph.graph(), trial, found[0])
        run.take(rule, found)

    return take


def stays_valid(graph: Workspace, patch: Patch) -> bool:
    """Whether a valid graph is sure to be valid after a change, judged from the regions near it.

    Only a variable of a touched region can lose its connectedness or its balance.
    """
    after = patch.after()
    touched = {*patch.parents, *patch.children, *patch.cliques, *patch.factors}
    old, new = touched & graph.parents.keys(), touched - patch.deleted
    held = [
        sorted(factor for r in ids for factor in view.factors[r])
        for view, ids in ((graph, old), (after, new))
    ]
    variables = NOTHING.union(*map(graph.variables.__getitem__, old))
    if held[0] != held[1] or not all(_is_in_place(after, region, variables) for region in new):
        return False

    def neighbours(region: int) -> list[int]:
        linked = graph.parents[region] | graph.children[region]
        return [other for other in linked if not variables.isdisjoint(graph.variables[other])]

    holders: dict[int, set[int]] = {variable: set() for variable in variables}
    for region in (reachable(old, neighbours) | new) - patch.deleted:
        for variable in after.variables[region] & variables:
            holders[variable].add(region)
    return all(
        sum(map(after.count, regions)) == 1 and len(components([r, *after.parents[r]] for r in regions)) == 1
        for regions in holders.values()
    )


def _is_in_place(graph: View, region: int, variables: Numbers) -> bool:
    parents, children = graph.parents[region], graph.children[region]
    return (
        NOTHING < graph.variables[region] <= variables
        and not (parents and graph.factors[region])
        and all(graph.subsumes(parent, region) for parent in parents)
        and all(graph.subsumes(region, child) for child in children)
        and region not in graph.beyond(graph.children, children)
    )


def anywhere(rules: Sequence[CompiledRule], most: int) -> Tactic:
    """Apply a user's rules wherever that gives a graph not seen before, trying at `most` so many matches.

    The graph is validated after each of their steps.
    """
    seen: set[int] = set()

    def visit(run: Runner, region: int) -> None:
        nonlocal most
        for rule in rules:
            for found in chain.from_iterable(rule.finder(name)(run.graph, region) for name in rule.anchors):
                run.budget.check()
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
