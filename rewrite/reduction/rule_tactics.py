"""Where a rule that a strategy names is matched: around a region, or where a proposer points."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from rewrite.algorithms.sets import components
from rewrite.dsl.patch import Patch
from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.view import View
from rewrite.reduction.runner import Runner
from rewrite.reduction.tactics import Proposer

Matches = Callable[[Runner, int], Iterable[Found]]

_UPWARD = {"ancestors", "count", "group"}


def matches_near(rule: CompiledRule) -> Matches:
    """The matches in which a region is the rule's first, or one that the pattern links to it.

    From any other region, the search for the first would go through the whole graph.
    """
    first, *_ = names = {rule.program.parameters[name].python: name for name in rule.anchors}
    linked = components([[first], *rule.program.links])[0]
    finders = [rule.finder(name) for local, name in names.items() if local in linked]

    def matches(run: Runner, region: int) -> Iterator[Found]:
        for finder in finders:
            yield from finder(run.graph, region)

    return matches


def proposed_matches(rule: CompiledRule, proposer: Proposer) -> Matches:
    """The matches that agree with what is proposed at a region. The rule is compiled for the first."""
    names, propose = tuple(proposer.names), proposer.propose

    def matches(run: Runner, region: int) -> Iterator[Found]:
        for values in propose(run, region):
            yield from rule.finder(*names)(run.graph, *values)

    return matches


def keeping_outer_cliques(matches: Matches) -> Matches:
    """Those that leave room for a factor on each outer clique, in a graph that names none."""

    def keeps(graph: View, patch: Patch) -> bool:
        changed = [
            r for r in patch.deleted.union(patch.cliques) if r in graph.parents and not graph.parents[r]
        ]
        after, heirs = patch.after(), graph.step(graph.children, frozenset(changed)).union(patch.cliques)
        return all(
            any(after.covers(heir, clique) for heir in heirs - patch.deleted)
            for region in changed
            for clique in graph.cliques[region]
        )

    return lambda run, region: (found for found in matches(run, region) if keeps(run.graph, found[1]))


def looks_up(rule: CompiledRule) -> bool:
    """Whether a change far above a region can make the rule apply there."""
    return any(call.children[0] in _UPWARD for call in rule.program.node.find_data("call"))
