"""Taking the steps of a proof: a shipped rule is checked, and a user's rule is taken on trust."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from rewrite.checker import fields
from rewrite.checker.fields import Refused, Work, require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.checker.reading import add_links, put_region, recount, validate
from rewrite.checker.rules import RULES
from rewrite.core.errors import InputError, LimitError

Step = Mapping[str, Any]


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
            raise type(error)(f"{label} {number} ({shown(step['rule'])}): {error}") from None


def apply_steps(graph: PlainGraph, steps: Any, label: str = "step") -> None:
    """Check and take a list of rule steps."""
    each_step(steps, graph.work, lambda step: apply_step(graph, step), label)


def apply_step(graph: PlainGraph, step: Step) -> None:
    """Check and take one rule step."""
    if step["rule"].startswith("user:"):
        _assume(graph, step)
        return
    rule = RULES.get(step["rule"])
    if rule is None:
        raise Refused('there is no such rule here, and the name of a user\'s rule begins with "user:"')
    require("effect" not in step, "a step of a shipped rule cannot state its own effect")
    fields.record(step, "the step", ("rule", "match"), ("new",))
    match = fields.mapping(step["match"], '"match"')
    if match.keys() != rule.match.keys():
        raise Refused(f"the rule's match binds {', '.join(rule.match)}")
    bound: dict[str, object] = {}
    for key, kind in rule.match.items():
        bound[key] = fields.names(match[key], key) if kind == "variables" else fields.name(match[key], key)
        if kind == "region" and bound[key] not in graph.cliques:
            raise Refused(f"there is no region {shown(bound[key])}")
    if rule.new or "new" in step:
        new = {key: fields.name(id, key) for key, id in fields.mapping(step.get("new", {}), '"new"').items()}
        require(
            new.keys() == set(rule.new[: max(2, len(new))]), "these are not the regions that the rule makes"
        )
        fresh = {id for id in new.values() if id not in graph.cliques}
        require(len(fresh) == len(new), "the id of a new region is taken")
        bound.update(new)
    rule.apply(graph, **bound)


def _assume(graph: PlainGraph, step: Step) -> None:
    """Take the stated effect of a user's rule. Only the validity of the result can be checked."""
    fields.record(step, "the step", ("rule", "match", "effect"), ("new",))
    effect = fields.record(step["effect"], '"effect"', (), ("delete", "put", "unlink", "link"))
    deleted = fields.names(effect.get("delete", []), '"delete"')
    entries = fields.items(effect.get("put", []), '"put"')
    put = {fields.name(fields.mapping(entry, "a region").get("id"), "a region's id") for entry in entries}
    cut, added = (fields.links(effect.get(key, []), shown(key)) for key in ("unlink", "link"))
    fields.mapping(step["match"], '"match"')
    new = {fields.name(id, key) for key, id in fields.mapping(step.get("new", {}), '"new"').items()}
    require(new == {id for id in put if id not in graph.cliques}, "these are not the regions that it makes")
    require(deleted.isdisjoint(put), "it deletes a region that it also puts")
    require(graph.cliques.keys() >= deleted, "it deletes a region that is not there")

    # The variables of the regions it touches, with all their holders: these are connected, by validity.
    touched = {id for id in deleted.union(put, *cut, *added) if id in graph.cliques}
    variables = set().union(*(graph.variables[id] for id in touched))
    factors = sorted(factor for id in touched for factor in graph.factors[id])
    holders: set[str] = set()
    for id in touched:
        if id not in holders:
            holders |= graph.group(id, lambda other: not variables.isdisjoint(graph.variables[other]))

    for id in deleted:
        graph.delete(id)
    for entry in entries:
        put_region(graph, entry)
    for parent, child in cut:
        graph.require_link(parent, child)
        graph.unlink(parent, child)
    add_links(graph, added)

    touched, holders = (touched - deleted) | put, (holders - deleted) | put
    require(all(graph.variables[id] <= variables for id in put), "it brings in a variable from elsewhere")
    require(factors == sorted(f for id in touched for f in graph.factors[id]), "it loses or repeats a factor")
    recount(graph, holders | graph.descendants(*holders))
    validate(graph, holders, variables)
    graph.assumed.add(step["rule"])
