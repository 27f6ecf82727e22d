"""One step of a derived rule, unfolded into steps of the six operators."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from rewrite.core.errors import InputError
from rewrite.core.names import listed, quoted
from rewrite.dsl.loader import DERIVED, shipped
from rewrite.dsl.patch import Patch
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction import expansions
from rewrite.reduction.derivation import Derivation
from rewrite.reduction.runner import Runner


@dataclass(frozen=True)
class Unfolding:
    """Two runs of operators from one graph: `undone` ends at the graph before the step, `done` after it.

    The step is `undone` read backwards, and then `done`. The ends may differ from those graphs in the
    ids of regions, and in links that Link-Death removes.
    """

    undone: Derivation
    done: Derivation


def unfold(graph: RegionGraph, step: Mapping[str, Any]) -> Unfolding:
    """The operators that a step of a derived rule stands for. `graph` is the one before the step.

    >>> import rewrite
    >>> step = {"rule": "erase-pair", "match": {"R": "a_b_c", "x": "a", "y": "c"}}
    >>> [small["rule"] for small in unfold(rewrite.from_clusters(["abc"]), step).done.steps]
    ['shrink', 'grow', 'grow', 'split']
    """
    name = step.get("rule")
    if name not in DERIVED:
        raise InputError(f"{quoted(str(name))} is not a derived rule. They are {listed(DERIVED)}.")
    rule, workspace = shipped(name), Workspace(graph)
    given = rule.numbered(workspace, step.get("match", {}))
    if (found := next(rule.find(workspace, given), None)) is None:
        raise InputError(rule.why_not(workspace, given))
    values, patch = found
    if name == "expose":
        (made,) = _applied(workspace, patch)
        return Unfolding(_run(workspace, lambda run: _unexpose(run, made)), _run(workspace, lambda run: None))
    if name == "detach":
        region, base, part = values
        patch = workspace.patch()
        copy = patch.new("copy", workspace.cliques[base])
        patch.unlink([region], [base])
        patch.link([region, base], [copy])
        patch.link([copy], part)
        _applied(workspace, patch)
        return Unfolding(
            _run(workspace, lambda run: run.attempt("merge", R=base, D=copy)),
            _run(workspace, lambda run: expansions.detach_from_copy(run, region, copy)),
        )
    expand = expansions.EXPANSIONS[name]
    return Unfolding(_run(workspace, lambda run: None), _run(workspace, lambda run: expand(run, *values)))


def _applied(workspace: Workspace, patch: Patch) -> list[int]:
    workspace.apply(patch)
    return list(patch.created.values())


def _unexpose(run: Runner, region: int) -> None:
    for parent in sorted(run.graph.parents[region])[1:]:
        run.attempt("link-death", R=parent, D=region)
    run.attempt("drop", R=region)


def _run(workspace: Workspace, steps: Callable[[Runner], object]) -> Derivation:
    start = workspace.graph()
    run = Runner(start).fork(workspace)
    steps(run)
    return Derivation(start, tuple(run.steps), run.graph.graph())
