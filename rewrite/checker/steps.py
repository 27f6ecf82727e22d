"""Taking the steps of a proof. A shipped rule's is checked by its conditions, and any other by its effect."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rewrite.checker import derived, fields, rules
from rewrite.checker.fields import Refused, Work, require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.core.errors import InputError, LimitError

Step = Mapping[str, Any]


class Rule(NamedTuple):
    """A rule's function, what each name of its match stands for, and the regions that it makes.

    It makes all of `new`, and perhaps the one that is `optional`.
    """

    apply: Callable[..., None]
    match: Mapping[str, str]
    new: tuple[str, ...] = ()
    optional: str | None = None


_HALVES = ("RA", "RB")
RULES = {
    "link-death-shortcut": Rule(rules.link_death_shortcut, {"R": "region", "D": "region"}),
    "link-death": Rule(rules.link_death, {"R": "region", "D": "region"}),
    "grow": Rule(rules.grow, {"R": "region", "C": "variables"}),
    "shrink": Rule(rules.shrink, {"R": "region", "C": "variables"}),
    "drop": Rule(rules.drop, {"P": "region", "R": "region"}),
    "factor-move": Rule(rules.factor_move, {"P": "region", "f": "factor", "D": "region", "Q": "region"}),
    "merge": Rule(rules.merge, {"R": "region", "D": "region"}),
    "split": Rule(rules.split, {"R": "region", "S": "variables", "A": "variables"}, _HALVES, "RS"),
    "sink": Rule(rules.sink, {"P": "region", "R": "region"}, ("Z",)),
    "weighted-erasure": Rule(rules.weighted_erasure, {"R": "region", "S": "variables"}),
    "expose": Rule(derived.expose, {"B": "region", "P": "regions", "C": "variables"}, ("Z",)),
    "detach": Rule(derived.detach, {"R": "region", "B": "region", "K": "regions"}),
    "peel-loop": Rule(derived.peel_loop, {"R": "region"}, (), "Z"),
    "erase-pair": Rule(derived.erase_pair, {"R": "region", "x": "variable", "y": "variable"}, _HALVES, "RS"),
}


def each_step(steps: Any, work: Work, take: Callable[[Step], None], label: str = "step") -> None:
    """Call `take` on each step, and name the step in any error."""
    work.allow(len(fields.items(steps, f"the {label}s")))
    for number, step in enumerate(steps, 1):
        if type(step) is not dict or type(step.get("rule")) is not str:
            raise fields.malformed(f"{label} {number}", 'an object that names its "rule"', step)
        try:
            take(step)
        except LimitError:
            raise
        except (Refused, InputError) as error:
            named = type(error)(f"{label} {number} ({shown(step['rule'])}): {error}")
            if isinstance(named, Refused):
                named.step = number
            raise named from None


def apply_steps(graph: PlainGraph, steps: Any, label: str = "step") -> None:
    """Check and take a list of rule steps."""
    each_step(steps, graph.work, lambda step: apply_step(graph, step), label)


def apply_step(graph: PlainGraph, step: Step) -> None:
    """Check and take one rule step."""
    rule = RULES.get(step["rule"])
    if rule is None:
        require(
            "effect" in step or step["rule"].startswith("user:"),
            "there is no such rule here, and the step does not state its effect",
        )
        _by_effect(graph, step)
        return
    require("effect" not in step, "a step of a shipped rule cannot state its own effect")
    fields.record(step, "the step", ("rule", "match"), ("new",))
    match = fields.mapping(step["match"], '"match"')
    if match.keys() != rule.match.keys():
        raise Refused(f"the rule's match binds {', '.join(rule.match)}")
    bound: dict[str, object] = {}
    for key, kind in rule.match.items():
        if kind in ("variables", "regions"):
            bound[key] = named = fields.names(match[key], key)
            graph.work.allow(len(named))
        else:
            bound[key] = one = fields.name(match[key], key)
            named = frozenset([one])
        if kind in ("region", "regions") and not graph.cliques.keys() >= named:
            raise Refused(f"there is no region {shown(min(named - graph.cliques.keys()))}")
    if rule.new or "new" in step:
        new = {key: fields.name(id, key) for key, id in fields.mapping(step.get("new", {}), '"new"').items()}
        require(
            new.keys() - {rule.optional} == set(rule.new), "these are not the regions that the rule makes"
        )
        fresh = {id for id in new.values() if id not in graph.cliques}
        require(len(fresh) == len(new), "the id of a new region is taken")
        bound.update(new)
    rule.apply(graph, **bound)


def _by_effect(graph: PlainGraph, step: Step) -> None:
    """The name and the match of such a step are only remarks."""
    from rewrite.checker.effects import apply_effect

    fields.record(step, "the step", ("rule", "match", "effect"), ("new",))
    fields.mapping(step["match"], '"match"')
    new = frozenset(fields.name(id, key) for key, id in fields.mapping(step.get("new", {}), '"new"').items())
    apply_effect(graph, step["effect"], new)
    if step["rule"].startswith("user:"):
        graph.user_rules.add(step["rule"])
