"""What a sound step keeps. An invariant counts as broken only on definite evidence."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from random import Random

from rewrite.algorithms.sets import components
from rewrite.core.errors import InvalidGraphError
from rewrite.core.names import braces, listed
from rewrite.graph.region_graph import RegionGraph
from rewrite.graph.validity import validate
from rewrite.verify.judging.comparison import same_free_energy
from rewrite.verify.judging.moments import Moments, bits

VALIDITY = "validity"
COUNTING_SUM = "counting sum"
CONSTRAINTS = "constraints"
FREE_ENERGY = "free energy"
FIXED_POINTS = "fixed points"
INVARIANTS = (VALIDITY, COUNTING_SUM, CONSTRAINTS, FREE_ENERGY, FIXED_POINTS)


@dataclass
class Judgement:
    """The invariants that one step was shown to keep, and those that it breaks, each with the reason."""

    kept: list[str] = field(default_factory=list)
    broken: dict[str, str] = field(default_factory=dict)
    residual: float = 0.0

    def record(self, invariant: str, fault: str | None) -> None:
        """Note that an invariant is kept, or why it is not."""
        if fault is None:
            self.kept.append(invariant)
        else:
            self.broken[invariant] = fault


def judge(before: Moments, result: RegionGraph, *, numerically: bool = False) -> Judgement:
    """Judge the step from a small valid graph to `result`, which may be invalid.

    Fixed points are computed if `numerically` is set, or if nothing else decides.
    """
    judgement = Judgement()
    judgement.record(VALIDITY, _invalid(before.graph, result))
    if judgement.broken:
        return judgement
    after = Moments(result)
    judgement.record(COUNTING_SUM, _miscounted(before, after))
    proved = same_free_energy(before, after)
    if proved:
        judgement.kept += [CONSTRAINTS, FREE_ENERGY]
    else:
        faults = {CONSTRAINTS: _untied(before, after), FREE_ENERGY: _curved(before, after)}
        judgement.broken |= {invariant: fault for invariant, fault in faults.items() if fault}
    # Without factors the fixed point is uniform on both sides, which would test nothing.
    if before.of_factor and (numerically or not (proved or judgement.broken)):
        from rewrite.verify.judging.carry import carry_both_ways

        residual, fault = carry_both_ways(before, after, Random(0))
        if residual is not None:
            judgement.record(FIXED_POINTS, fault)
            judgement.residual = residual
    return judgement


def _invalid(before: RegionGraph, after: RegionGraph) -> str | None:
    if lost := set(before.variables).difference(after.variables):
        return f"the step loses the variables {braces(lost)}"
    if lost := set(before.factors).difference(after.factors):
        return f"the step loses the factors {braces(lost)}"
    try:
        validate(after)
    except InvalidGraphError as error:
        return "afterwards " + str(error).partition("\n")[0].partition(". ")[0].removesuffix(".")
    return None


def _miscounted(before: Moments, after: Moments) -> str | None:
    """Theorem 3: the sum changes only where a region falls into independent parts, or is made of them."""
    old, new = before.graph, after.graph
    if old.counting_sum == new.counting_sum:
        return None
    for moments, other in ((before, new), (after, old)):
        for region in moments.graph:
            if region.id not in other or other[region.id].variables != region.variables:
                joined = [
                    bits(r.variables) for m, r in moments.essential.items() if moments.of[region.id] >> m & 1
                ]
                singles = ([position] for position in bits(moments.mask(region.variables)))
                if len(components([*joined, *singles])) > 1:
                    return None
    change = f"from {old.counting_sum} to {new.counting_sum}"
    return f"it goes {change}, though no region falls into independent parts"


def _untied(before: Moments, after: Moments) -> str | None:
    """Factors whose beliefs must agree on one side of the step only."""
    old, new = (
        {(role.variables, role.factors) for role in side.essential.values()} for side in (before, after)
    )
    changed = [(-len(factors), variables, factors) for variables, factors in old ^ new if factors]
    if not changed:
        return None
    _, variables, factors = min(changed)
    when = "before" if (variables, factors) in old else "after"
    return (
        f"the beliefs of the factors {listed(factors)} must agree on {braces(before.names(variables))} "
        f"only {when} the step"
    )


def _curved(before: Moments, after: Moments) -> str | None:
    """A difference in the second derivatives at uniform beliefs. Those equal to 1 come and go with Shrink."""
    old, new = (
        Counter((role.variables, role.curvature) for role in side.essential.values() if role.curvature != 1)
        for side in (before, after)
    )
    if old == new:
        return None
    variables, _ = min((old - new) + (new - old))
    first, second = (
        " and ".join(str(role.curvature) for role in side.roles.values() if role.variables == variables)
        or "1"
        for side in (before, after)
    )
    return (
        f"the counting numbers of the regions that share {braces(before.names(variables))} sum to "
        f"{first} before the step, and to {second} after it"
    )
