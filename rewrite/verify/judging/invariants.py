"""What a sound step keeps. An invariant counts as broken only on definite evidence."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from random import Random

from rewrite.algorithms.sets import components
from rewrite.core.errors import InvalidGraphError
from rewrite.core.names import braces, listed
from rewrite.energy.compare import same_form
from rewrite.graph.region_graph import RegionGraph
from rewrite.graph.validity import validate
from rewrite.verify.judging.small_graph import SmallGraph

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


def judge(before: SmallGraph, result: RegionGraph, *, numerically: bool = False) -> Judgement:
    """Judge the step from a small valid graph to `result`, which may be invalid.

    Fixed points are computed if `numerically` is set, or if nothing else decides.
    """
    judgement = Judgement()
    judgement.record(VALIDITY, _invalid(before.graph, result))
    if judgement.broken:
        return judgement
    after = SmallGraph(result)
    proved = same_form(before.form, after.form)
    if proved:
        judgement.kept += [COUNTING_SUM, CONSTRAINTS, FREE_ENERGY]
    else:
        judgement.record(COUNTING_SUM, _miscounted(before, after))
        faults = {CONSTRAINTS: _untied(before, after), FREE_ENERGY: _curved(before, after)}
        judgement.broken |= {invariant: fault for invariant, fault in faults.items() if fault}
    # Without factors the fixed point is uniform on both sides, which would test nothing.
    if before.graph.factors and (numerically or not (proved or judgement.broken)):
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


def _miscounted(before: SmallGraph, after: SmallGraph) -> str | None:
    """Theorem 3: the sum changes only where a region falls into independent parts, or is made of them."""
    old, new = before.graph, after.graph
    if old.counting_sum == new.counting_sum:
        return None
    for side, other in ((before, new), (after, old)):
        for region in side.graph:
            if region.id not in other or other[region.id].variables != region.variables:
                roles = map(side.roles.__getitem__, side.cells[region.id].values())
                joined = [role.variables for role in roles if role.factors or role.weight != 1]
                if len(components([*joined, *([variable] for variable in region.variables)])) > 1:
                    return None
    change = f"from {old.counting_sum} to {new.counting_sum}"
    return f"it goes {change}, though no region falls into independent parts"


def _untied(before: SmallGraph, after: SmallGraph) -> str | None:
    """Factors whose beliefs must agree on one side of the step only."""
    old, new = ({(role.variables, role.factors) for role in side.roles.values()} for side in (before, after))
    changed = [(-len(factors), variables, factors) for variables, factors in old ^ new if factors]
    if not changed:
        return None
    _, variables, factors = min(changed)
    when = "before" if (variables, factors) in old else "after"
    return (
        f"the beliefs of the factors {listed(factors)} must agree on {braces(variables)} only {when} the step"
    )


def _curved(before: SmallGraph, after: SmallGraph) -> str | None:
    """A difference in the second derivatives at uniform beliefs.

    Those of cells that no factor reads do not count if they are positive: erasure removes such cells.
    """
    old, new = (
        Counter(
            (role.variables, role.weight) for role in side.roles.values() if role.factors or role.weight < 1
        )
        for side in (before, after)
    )
    if not (changed := [variables for variables, weight in (old - new) + (new - old) if weight != 1]):
        return None
    variables = min(changed, key=lambda variables: (len(variables), variables))
    first, second = (
        " and ".join(str(role.weight) for role in side.roles.values() if role.variables == variables) or "1"
        for side in (before, after)
    )
    return (
        f"the counting numbers of the regions that share {braces(variables)} sum to "
        f"{first} before the step, and to {second} after it"
    )
