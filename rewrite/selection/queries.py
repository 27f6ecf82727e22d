"""What may be asked beside the marginals: joint marginals, and the most probable state."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from rewrite.core import limits
from rewrite.core.budget import Budget
from rewrite.core.errors import InputError
from rewrite.core.names import listed, quoted
from rewrite.graph.model import Model
from rewrite.graph.observations import Case
from rewrite.graph.region import Name
from rewrite.inference.cases import Cases
from rewrite.inference.joint import joint
from rewrite.inference.most_probable import most_probable
from rewrite.selection.options import Options
from rewrite.selection.ranges.assessment import BOUNDS, Assessment
from rewrite.selection.result import Inference

# NumPy 1 allows 32 axes, and one is for the cases that run together.
_MOST_NAMES = 31


@dataclass(frozen=True)
class Queries:
    """The variables of each joint marginal, and whether the most probable state is wanted."""

    joints: tuple[tuple[str, ...], ...]
    map: bool

    @staticmethod
    def of(model: Model, joints: Iterable[Iterable[Name]], map: bool) -> Queries:
        """The queries of the arguments of `infer`, once they are known to fit `model`."""
        if isinstance(joints, str) or not isinstance(joints, Iterable):
            raise InputError(f'joints is a list of lists of variables, such as [["a", "b"]], not {joints!r}.')
        return Queries(tuple(dict.fromkeys(_names(model, group) for group in joints)), bool(map))

    def __bool__(self) -> bool:
        return self.map or bool(self.joints)

    def answered(
        self, result: Inference, cases: Cases, case: Case, budget: Budget, options: Options
    ) -> Inference:
        """`result`, which is that of `case`, with the answers."""
        if not self:
            return result
        searching = budget.part(seconds=options.default_seconds)
        tables, warnings, exact, converged = {}, list(result._warnings), result.exact, result.converged
        for done, names in enumerate(self.joints):
            whole = searching if options.family == "auto" and not exact else budget
            share = whole.part(1 / (len(self.joints) - done + self.map))
            found = joint(cases, result, case, names, share, exact=result.exact)
            tables[names], converged = found.table, converged and found.converged
            if not found.converged:
                warnings.append(f"the joint marginal of {listed(names)} did not converge. Raise --seconds.")
            elif result.exact and not found.exact:
                warnings.append(f"the joint marginal of {listed(names)} is approximate, unlike the rest.")
            exact &= found.exact
        if result.exact and not exact:
            result = replace(result, _assessment=Assessment(False, (result.ln_z, result.ln_z), BOUNDS))
        result = replace(result, joints=tables, _warnings=tuple(warnings), converged=converged)
        if not self.map:
            return result
        if options.progress:
            options.progress(0, None, "looking for the most probable state")
        searching = budget.part(seconds=options.default_seconds)
        best = most_probable(cases.problem_with(case, result), result, searching, options.max_states)
        if best.states is None:
            warnings.append("no possible state was found in time, and there may be none. Raise --seconds.")
        elif not best.exact:
            warnings.append(
                "no junction tree fits the limits, so the state is the best that a search found. "
                "It may not be the most probable."
            )
        return replace(
            result,
            map=best.states,
            map_ln_weight=None if best.states is None else best.ln_weight,
            map_exact=best.exact,
            _warnings=tuple(warnings),
        )


def _names(model: Model, group: Iterable[Name]) -> tuple[str, ...]:
    if isinstance(group, str) and "," in group and group not in model.states:
        group = [name if name in model.states else name.strip() for name in group.split(",")]
    elif not isinstance(group, Iterable) or (isinstance(group, str) and group in model.states):
        raise InputError(f"joints is a list of lists of variables. Put {group!r} in a list with the others.")
    names = tuple(map(str, group))
    for name in names:
        if name not in model.states:
            raise InputError(
                f"a joint marginal names variable {quoted(name)}, which the model does not have. "
                f"Its variables are {listed(model.states, 6)}."
            )
    if not 0 < len(set(names)) == len(names) <= _MOST_NAMES:
        raise InputError(
            f"a joint marginal takes 1 to {_MOST_NAMES} variables, each once, not ({listed(names)})."
        )
    size = math.prod(model.states[name] for name in names)
    limits.require("table_entries", size, f"the joint marginal of {listed(names)} has {size:,} entries")
    return names
