"""Theorem 8's witness: rings of equal variables, of which at least two run along each edge.

Make the two ends of each of their edges equal. If that leaves another loop with one unequal edge, make it
equal too, and repeat. Any remaining unequal edge has another in each of its loops, so its ends are
independent, and the beliefs agree.

A state that breaks a ring of equalities breaks two of them, so a listed loop has m(loop) <= 1/2 sum m(edge).
Any other loop has m(loop) <= sum m(edge), over its equal edges but the one that it forced. An edge with n
parents counts 1 - n, and is charged at most n - 1: two parents take a half each, or one takes nothing. Nodes
have full support. So the sum of c(R) m(R) is at most 0.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from rewrite.algorithms.sets import components
from rewrite.checker import fields
from rewrite.checker.fields import require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.checker.witness.parts import check_states, distinct, rational


def check_weight(data: Mapping[str, Any], rings_per_edge: Iterable[int]) -> None:
    """A broken ring breaks two edges, and an edge in n rings has n - 1 to pay them with."""
    weight = rational(data["weight"], "the witness's weight")
    require(2 * weight == 1, f"two edges of weight {weight} do not make up for one ring")
    for rings in set(rings_per_edge):
        require(rings * weight <= rings - 1, "an edge of the witness lies in only one of its rings")


def check_loops(core: PlainGraph, data: Any) -> None:
    """The listed loops are connected, and each of their edges is a child of at least two of them."""
    fields.record(data, "the witness", ("kind", "regions", "variables", "weight", "covers"), ("blocks",))
    loops = distinct(data["regions"], "the witness's regions")
    require(loops <= core.cliques.keys(), f"the core has no regions {shown(loops - core.cliques.keys())}")
    edges_of = {loop: _edges(core, loop) for loop in sorted(loops)}
    uses = Counter(edge for edges in edges_of.values() for edge in edges)
    check_weight(data, uses.values())
    variables = distinct(data["variables"], "the witness's variables")
    require(
        components(map(core.variables.__getitem__, uses)) == [variables],
        "the witness's variables are not those of its loops, or the loops are not connected",
    )
    # Any other loop with all but one of its edges equal makes the last one equal too.
    unequal: dict[str, set[str]] = {}
    equal, pending = set(uses), sorted(uses)
    while pending:
        edge = pending.pop()
        require(
            all(len(core.variables[child]) == 1 for child in core.children[edge]),
            f"the edge {shown(edge)} has a child that is no node",
        )
        for loop in sorted(core.parents[edge]):
            if loop not in unequal:
                unequal[loop] = set(edges_of.get(loop) or _edges(core, loop))
            unequal[loop].remove(edge)
            if len(unequal[loop]) == 1 and not unequal[loop] <= equal:
                equal |= unequal[loop]
                pending += unequal[loop]
    stiffness = len(variables) - len(equal) + sum(not edges for edges in unequal.values())
    check_states(data, {name: core.states.get(name, 2) for name in variables}, stiffness != 0, core.work)


def _edges(core: PlainGraph, loop: str) -> list[str]:
    """The edges of an outer region whose children are nodes, and edges that form one cycle."""
    edges = [child for child in core.children[loop] if len(core.variables[child]) > 1]
    ends = [core.variables[edge] for edge in edges]
    core.work.spend(len(core.children[loop]))
    require(
        not core.parents[loop]
        and all(len(pair) == 2 and pair in core.cliques[edge] for edge, pair in zip(edges, ends, strict=True))
        and set(Counter(name for pair in ends for name in pair).values()) == {2}
        and len(components(ends)) == 1,
        f"region {shown(loop)} is not a loop above its edges",
    )
    return edges
