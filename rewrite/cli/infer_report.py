"""The result of `srg infer`, as JSON and as text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Any

from rewrite.core.names import listed, ordered, ordered_sets

if TYPE_CHECKING:
    from rewrite.graph.model import Model
    from rewrite.selection.result import Inference

Tables = dict[str, list[Any]]


def region_beliefs(result: Inference, model: Model, max_states: int | None) -> Tables:
    """Each region's belief as one table, or as its cliques' marginals where that table is too large."""

    def fits(variables: list[str]) -> bool:
        return prod(model.states[v] for v in variables) <= max(result.largest_table, max_states or 2**12)

    tables = {}
    for region in result.graph or ():
        scopes = [ordered(region.variables)]
        if not fits(scopes[0]):
            scopes = ordered_sets(region.cliques)
        if not all(map(fits, scopes)):
            scopes = ordered_sets({factor.scope for factor in region.factors}) or [[v] for v in scopes[0]]
        tables[region.id] = [
            {"variables": scope, "table": result.belief(region.id, scope).ravel().tolist()}
            for scope in scopes
        ]
    return tables


def as_json(result: Inference) -> dict[str, Any]:
    """The keys of `--json`. Those of a query are there only if it was made."""
    if result.error:
        nothing = dict.fromkeys(["marginals", "ln_z", "largest_table", "ln_z_range"])
        return {"error": result.error, **nothing, "converged": False, "exact": False}
    data: dict[str, Any] = {"marginals": {name: q.tolist() for name, q in result.marginals.items()}}
    keys = ["ln_z", "converged", "largest_table", "exact", "ln_z_range", "range_source"]
    keys += ["residual", "sweeps", "method", "warnings"]
    if result.map_exact is not None:
        keys += ["map", "map_ln_weight", "map_exact"]
    data |= {key: getattr(result, key) for key in keys}
    if result.joints:
        data["joints"] = {",".join(names): table.tolist() for names, table in result.joints.items()}
    return data


def as_text(result: Inference, model: Model, tables: Tables) -> Iterator[str]:
    """The lines for a person."""
    if result.error:
        yield "impossible"
        return
    yield f"ln Z = {result.ln_z:z.9f}"
    for name, marginal in result.marginals.items():
        labels = [f"{listed([label])}=" for label in model.state_names.get(name, ())] or [""] * len(marginal)
        values = (f"{label}{value:.6f}" for label, value in zip(labels, marginal, strict=True))
        yield f"{listed([name])}: {' '.join(values)}"
    for names, table in result.joints.items():
        yield f"joint of {', '.join(listed([name]) for name in names)}:"
        for states, value in zip(product(*map(range, table.shape)), table.flat, strict=True):
            yield f"  {_assignment(model, dict(zip(names, states, strict=True)))}: {value:.6f}"
    if result.map is not None:
        title = "most probable state" if result.map_exact else "best state found"
        yield f"{title}, of ln weight {result.map_ln_weight:z.9f}:"
        yield f"  {_assignment(model, result.map)}"
    for id, parts in tables.items():
        for part in parts:
            values = (f"{value:.6f}" for value in part["table"])
            scope = listed(part["variables"], len(part["variables"]))
            yield f"region {listed([id])} ({scope}): {' '.join(values)}"


def accuracy(result: Inference) -> str:
    """How far ln Z may be off, in a few words."""
    if result.ln_z_range is None:
        return "exact" if result.exact else "approximate, with no range for ln Z"
    low, high = result.ln_z_range
    return f"approximate: ln Z is from {low:z.6f} to {high:z.6f}, by {result.range_source}"


def _assignment(model: Model, states: Mapping[str, int]) -> str:
    names = model.state_names
    return " ".join(f"{listed([v])}={listed([names[v][x]]) if v in names else x}" for v, x in states.items())
