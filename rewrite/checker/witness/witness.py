"""Checks that a witness shows a second fixed point of a factorless core, with no solver and no tolerance.

docs/witnesses.md defines a boundary fixed point, and m(R) there is a region's mass off its support.

For "curvature" and "interior", multiply the uniform beliefs of one cell's group by 1 + t X, where X is a
product of one function of mean zero for each variable of the cell. X vanishes when any of them is summed
out, so every constraint holds. The entropy falls by k D(t), where k is the cell's weight and D(t) > 0 the
divergence of its marginal from uniform. If k < 0, uniform beliefs are no maximum, so the maximum is another
fixed point. If k = 0, the gradient is zero for every t.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from rewrite.checker import fields
from rewrite.checker.clusters import as_clusters
from rewrite.checker.fields import Names, Refused, Work, require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.checker.witness.clusters import check_thinning
from rewrite.checker.witness.codes import check_code
from rewrite.checker.witness.parts import distinct
from rewrite.checker.witness.rings import check_loops
from rewrite.checker.witness.weights import check_weights


def check_witness(core: PlainGraph, data: Any) -> None:
    """Raise `Refused` unless the witness `data` shows that `core`, which is valid, is singular."""
    require(not any(core.factors.values()), "a witness is for a graph without factors")
    kind = fields.mapping(data, "the witness").get("kind")
    if kind in ("curvature", "interior"):
        _check_curvature(core, data)
    elif kind == "loops":
        check_loops(core, data)
    elif kind in ("clusters", "code"):
        check_cluster_witness(as_clusters(core).core(), core.states, data, core.work)
    elif kind == "weights":
        check_weights(core, data)
    else:
        raise Refused(f"a witness of the kind {shown(kind)} does not fit this core")


def check_cluster_witness(
    clusters: Iterable[Names], states: Mapping[str, int], data: Any, work: Work | None = None
) -> None:
    """Raise `Refused` unless `data` shows that `clusters`, with all intersections, are singular."""
    kind = fields.mapping(data, "the witness").get("kind")
    require(kind in ("clusters", "code"), f"a witness of the kind {shown(kind)} does not fit this core")
    (check_code if kind == "code" else check_thinning)(clusters, states, data, work or Work())


def _check_curvature(core: PlainGraph, data: Any) -> None:
    """One entry of the Hessian at uniform beliefs, in the Walsh basis, is negative or zero."""
    fields.record(data, "the witness", ("kind", "variables", "regions", "curvature"))
    variables = distinct(data["variables"], "the witness's variables")
    regions = distinct(data["regions"], "the witness's regions")
    require(
        all(core.states.get(name, 2) > 1 for name in variables), "a variable of the witness has one state"
    )
    start = min(regions)
    require(
        start in core.cliques
        and core.covers(start, variables)
        and core.covering(start, variables) == regions,
        f"the witness's regions are not one whole linked group of those that cover {shown(variables)}",
    )
    curvature = sum(map(core.counts.__getitem__, regions))
    require(
        fields.integer(data["curvature"], "the witness's curvature") == curvature,
        f"the counting numbers of the witness's regions sum to {curvature}, not {data['curvature']}",
    )
    require(
        curvature < 0 if data["kind"] == "curvature" else curvature == 0,
        f"a curvature of {curvature} does not make a witness of the kind {shown(data['kind'])}",
    )
