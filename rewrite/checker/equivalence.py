"""The claim that two graphs have the same fixed points, or that they do not.

Both graphs take their rule steps, if the proof has any. For "equivalent", the two ends must then have
one form: the same free energy (equation 6) under the same constraints (equations 4 and 5).
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rewrite.checker import fields
from rewrite.checker.difference import check_model, check_response
from rewrite.checker.fields import Work, require, shown
from rewrite.checker.form.compare import same_meaning
from rewrite.checker.graph import PlainGraph
from rewrite.checker.reading import read_graph
from rewrite.checker.steps import apply_steps
from rewrite.checker.ties import Groups, outer
from rewrite.checker.verdict import check_verdict

_KEYS = ("format", "claim", "verdict", "graph", "steps", "other", "other_steps")
_EVIDENCE = {"equivalent": (), "different": ("reason",)}
_HINTS = {"equivalent": ("joins", "other_joins", "pairs"), "different": ()}


def check_equivalence(data: Mapping[str, Any], work: Work) -> set[str]:
    """Refuse a proof that does not show its verdict. The result is the users' rules that it rests on."""
    verdict = data.get("verdict")
    if type(verdict) is not str or verdict not in _EVIDENCE:
        raise fields.malformed('"verdict"', '"equivalent" or "different"', verdict)
    fields.record(
        data, "the proof", (*_KEYS, *_EVIDENCE[verdict]), ("length", "other_length", *_HINTS[verdict])
    )
    first, second = (read_graph(data[key], work, shown(key)) for key in ("graph", "other"))
    taken = len(fields.items(data["other_steps"], '"other_steps"'))
    stated = fields.integer(data.get("other_length", taken), '"other_length"')
    require(taken == stated, f"the proof has {taken} steps of the other graph, but says that it has {stated}")

    if verdict == "different" and fields.mapping(data["reason"], '"reason"').get("kind") != "response":
        require(not data["steps"] and not taken, "this reason is about the graphs as given, without steps")
        if data["reason"].get("kind") == "singularity":
            return _check_singularity(data, work)
        check_model(first, second, data["reason"])
        return set()

    # Without factors, the rules would take any two non-singular graphs to the same single variables.
    require(first.scopes, "the graphs name no factors")
    require(first.scopes == second.scopes, "the graphs do not have the same factors")
    require(first.all_variables() == second.all_variables(), "the graphs do not have the same variables")
    require(first.states == second.states, "the graphs do not have the same states")
    apply_steps(first, data["steps"])
    apply_steps(second, data["other_steps"], "other step")
    if verdict == "different":
        check_response(first, second, data["reason"])
    else:
        _require_same_form(first, second, data)
    return first.user_rules | second.user_rules


def _check_singularity(data: Mapping[str, Any], work: Work) -> set[str]:
    """With uniform factors one graph has one fixed point, and the other has a witness of more."""
    reason = fields.record(data["reason"], '"reason"', ("kind", "graph", "other"))
    proofs = [{**fields.mapping(reason[key], shown(key)), "graph": data[key]} for key in ("graph", "other")]
    assumed = check_verdict(proofs[0], work) | check_verdict(proofs[1], work)
    require(
        {proof["evidence"] for proof in proofs} == {"reduction", "witness"},
        "the reason needs a reduction of one graph and a witness for the other",
    )
    return assumed


def join(graph: PlainGraph, P: str, Q: str) -> None:
    """Undo a Split: make one outer region of two that agree on all their shared variables S.

    H(P) + H(Q) - H(S) is the greatest entropy of a joint belief with their marginals, and only that
    belief is stationary. So H(P) + H(Q) becomes H(P and Q) + H(S). P stands for the joint belief and Q
    for S. The counts remain the weights of the entropies, though they no longer follow equation 3.
    """
    require(
        P != Q and all(id in graph.parents and not graph.parents[id] for id in (P, Q)),
        f"{shown(P)} and {shown(Q)} are not two outer regions",
    )
    shared = graph.variables[P] & graph.variables[Q]
    require(
        not shared or Q in Groups(graph).group(P, shared),
        f"nothing makes {shown(P)} and {shown(Q)} agree on {shown(shared)}",
    )
    graph.put(P, [graph.variables[P] | graph.variables[Q]], graph.factors[P] | graph.factors[Q])
    graph.link([P], graph.children[Q])
    graph.delete(Q)
    if shared:
        graph.put(Q, [shared])
        graph.link([P], [Q])
        graph.counts[Q] = 1


def _paired(graph: PlainGraph, ids: list[str], side: str) -> PlainGraph:
    """The graph with its outer regions named by their place in `ids`, and a factor on the whole of each.

    A greater model only asks for more. It leaves nothing to erase, and no choice in pairing the cells.
    """
    require(sorted(ids) == outer(graph), "the pairs do not list each outer region once")
    names = {id: f"{side} {id}" for id in graph.cliques} | {id: str(place) for place, id in enumerate(ids)}
    scopes = {f"named {name}": scope for name, scope in graph.scopes.items()}
    paired = PlainGraph(scopes | {names[id]: graph.variables[id] for id in ids}, graph.states, graph.work)
    for id, name in names.items():
        factors = [] if graph.parents[id] else [name, *(f"named {factor}" for factor in graph.factors[id])]
        paired.share(name, graph.cliques[id], graph.variables[id], factors)
        paired.counts[name] = graph.counts[id]
    for id, name in names.items():
        paired.link([name], [names[child] for child in graph.children[id]])
    return paired


def _require_same_form(first: PlainGraph, second: PlainGraph, data: Mapping[str, Any]) -> None:
    """Earlier releases list `joins` and `pairs` of outer regions, which take the place of erasure."""
    for graph, key in ((first, "joins"), (second, "other_joins")):
        for kept, joined in fields.links(data.get(key, []), shown(key)):
            join(graph, kept, joined)
    if "pairs" in data:
        pairs = fields.links(data["pairs"], '"pairs"')
        first = _paired(first, [id for id, _ in pairs], "first")
        second = _paired(second, [id for _, id in pairs], "second")
        require(first.scopes == second.scopes, "two paired regions do not have the same variables")
    require(same_meaning(first, second), "the two ends are not shown to have the same free energy")
