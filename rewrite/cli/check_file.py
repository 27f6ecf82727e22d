"""Checking the graph of one file, in a form that a worker of a batch can return."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from rewrite.core.memory import collector_paused
from rewrite.core.names import ordered
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.io import read_graph, read_model
from rewrite.formats.report import about, reporting
from rewrite.formats.text import source_name
from rewrite.singularity.check import check
from rewrite.singularity.report import trusted


def check_file(
    path: str,
    *,
    method: str | None,
    evidence: str | None,
    rules: Sequence[str],
    strategy: str | None,
    seconds: float | None,
    strict: bool,
    wanted: Sequence[str],
) -> dict[str, Any]:
    """The `summary` of a graph file, or of a model under `method`, as JSON.

    `wanted` adds any of "text", "core", and "proof" or "expanded", which both come under "proof".
    The text names a few of the clusters at fault, in place of the summary's full list.
    """
    with collector_paused():
        theirs: Mapping[str, Any] = {}
        if rules:
            from rewrite.dsl.loader import load_rules

            theirs = load_rules(*rules)
        plan = None
        if strategy is not None:
            from rewrite.reduction.strategies import load_strategy

            plan = load_strategy(strategy)
        if method is None:
            graph = read_graph(path)
        else:
            from rewrite.selection.build import build

            model = read_model(path, evidence=evidence)
            with about(source_name(path)):
                graph = build(method, model, seconds=seconds)
        with about(source_name(path)):
            result = check(graph, rules=theirs, strategy=plan, seconds=seconds, strict=strict)
            found: dict[str, Any] = {
                "summary": {
                    "verdict": result.verdict,
                    "evidence": result.evidence,
                    "counting_sum": result.counting_sum,
                    "maxent_normal": result.maxent_normal,
                    "maximal": result.maximal,
                    "witness": None if result.witness is None else str(result.witness),
                    "core_variables": 0 if result.core is None else len(result.core.variables),
                    "user_rules": list(result.user_rules),
                    "trusts": trusted(result),
                }
            }
            if "text" in wanted:
                found["text"] = result.describe()
            else:
                clusters = result._fault.clusters if result._fault else ()
                found["summary"]["at_fault"] = list(map(ordered, clusters))
            if "core" in wanted and result.core is not None:
                found["core"] = graph_to_json(result.core)
            if "expanded" in wanted:
                from rewrite.singularity.expand import expand

                found["proof"] = expand(result.proof).data
            elif "proof" in wanted:
                found["proof"] = result.proof.data
        return found


def check_in_batch(path: str, **options: Any) -> dict[str, Any]:
    """`check_file`, with what the readers say under `notes`, since a worker cannot print in order."""
    notes: list[str] = []
    with reporting(notes.append):
        return {**check_file(path, **options), "notes": notes}
