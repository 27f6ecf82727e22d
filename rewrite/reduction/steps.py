"""A step as a proof stores it."""

from __future__ import annotations

from typing import Any

from rewrite.dsl.planner import Found
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.view import Numbers
from rewrite.dsl.workspace import Workspace
from rewrite.formats.graph_json import region_to_json

Step = dict[str, Any]


def take_step(workspace: Workspace, rule: CompiledRule, found: Found) -> Step:
    """Apply a match, and describe the step.

    The checker does not run the rule language, so a step by a user's rule also spells out its effect.
    """
    values, patch = found
    step: Step = {"rule": rule.name, "match": rule.named(workspace, values)}
    before = {} if rule.shipped else {id: workspace.children.get(id, frozenset()) for id in patch.children}
    workspace.apply(patch)
    name = workspace.id
    if patch.created:
        step["new"] = {label: name(region) for label, region in patch.created.items()}
    if not rule.shipped:
        # The prefix keeps a saved proof apart from any rule that ships under the same name later.
        step["rule"] = f"user:{rule.name}"
        kept = sorted(before.keys() - patch.deleted)
        changed = sorted((patch.cliques.keys() | patch.factors.keys()) - patch.deleted)

        def links(these: dict[int, Numbers], those: dict[int, Numbers]) -> list[list[str]]:
            return [[name(p), name(c)] for p in kept for c in sorted(these[p] - those[p] - patch.deleted)]

        step["effect"] = {
            "delete": [name(region) for region in sorted(patch.deleted)],
            "put": [region_to_json(workspace.region(region)) for region in changed],
            "unlink": links(before, patch.children),
            "link": links(patch.children, before),
        }
    return step
