"""The claim that two graphs have the same fixed points, or that they do not.

Both graphs take their rule steps. For "equivalent", the two ends must then have the same free energy
(equation 6) under the same constraints (equations 4 and 5). That does not depend on region ids, on
the cliques of outer regions, on regions and links that enforce nothing, or on which of two regions
that agree on a factor's scope holds the factor.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from rewrite.checker import fields
from rewrite.checker.difference import check_model, check_response
from rewrite.checker.fields import Names, Refused, Work, require, shown
from rewrite.checker.graph import PlainGraph
from rewrite.checker.reading import read_graph
from rewrite.checker.steps import apply_steps
from rewrite.checker.ties import Groups, homes, outer
from rewrite.checker.verdict import check_verdict

_KEYS = ("format", "claim", "verdict", "graph", "steps", "other", "other_steps")
_EVIDENCE = {"equivalent": ("joins", "other_joins", "pairs"), "different": ("reason",)}


def check_equivalence(data: Mapping[str, Any], work: Work) -> set[str]:
    """Refuse a proof that does not show its verdict. The result is the users' rules that it rests on."""
    verdict = data.get("verdict")
    if type(verdict) is not str or verdict not in _EVIDENCE:
        raise fields.malformed('"verdict"', '"equivalent" or "different"', verdict)
    fields.record(data, "the proof", (*_KEYS, *_EVIDENCE[verdict]), ("length", "other_length"))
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
        for graph, key in ((first, "joins"), (second, "other_joins")):
            for kept, joined in fields.links(data[key], shown(key)):
                join(graph, kept, joined)
        require_same_free_energy(first, second, fields.links(data["pairs"], '"pairs"'))
    return first.assumed | second.assumed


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


def require_same_free_energy(first: PlainGraph, second: PlainGraph, pairs: Sequence[tuple[str, str]]) -> None:
    """Refuse unless the free energies are one function of the beliefs of the paired outer regions."""
    sides = _Side(first, [id for id, _ in pairs]), _Side(second, [id for _, id in pairs])
    for ours, theirs in pairs:
        require(
            first.variables[ours] == second.variables[theirs],
            f"the paired regions {shown(ours)} and {shown(theirs)} do not have the same variables",
        )
    for one, other in (sides, sides[::-1]):
        for id in one.inner:
            for clique in sorted(one.graph.cliques[id], key=sorted):
                agreeing = one.agreeing(id, clique)
                if agreeing != other.agreeing(other.outer[agreeing[0]], clique):
                    raise Refused(f"the two ends do not make the same regions agree on {shown(clique)}")
    entropy = sides[0].entropy()
    entropy.subtract(sides[1].entropy())
    if unequal := [sorted(sorted(clique) for clique, _ in term) for term, count in entropy.items() if count]:
        raise Refused(f"the two ends do not give the same weight to the entropy of {shown(min(unequal))}")
    here, there = homes(first), homes(second)
    for factor, scope in sorted(first.scopes.items()):
        if scope and sides[0].agreeing(here[factor], scope) != sides[1].agreeing(there[factor], scope):
            raise Refused(f"the two ends hold the factor {shown(factor)} in regions that need not agree")


class _Side:
    """One end of a proof, with its outer regions known by their positions in the pairs."""

    def __init__(self, graph: PlainGraph, paired: list[str]) -> None:
        require(sorted(paired) == outer(graph), "the pairs do not list each outer region once")
        self.graph = graph
        self.outer = paired
        self.inner = sorted(id for id, parents in graph.parents.items() if parents)
        self._position = {id: position for position, id in enumerate(paired)}
        self._ties = Groups(graph)
        self._agreeing: dict[Names, list[int]] = {}

    def agreeing(self, id: str, variables: Names) -> list[int]:
        """The outer regions whose marginal on `variables` must equal the region's."""
        group = self._ties.group(id, variables)
        if group not in self._agreeing:
            self._agreeing[group] = sorted(self._position[top] for top in group if top in self._position)
        self.graph.work.spend(len(self._agreeing[group]) // 32)
        return self._agreeing[group]

    def entropy(self) -> Counter[frozenset[tuple[Names, int]]]:
        """The weight of each inner belief, which is known by its cliques and by whose marginals they take."""
        weights: Counter[frozenset[tuple[Names, int]]] = Counter()
        for id in self.inner:
            term = frozenset((clique, self.agreeing(id, clique)[0]) for clique in self.graph.cliques[id])
            weights[term] += self.graph.counts[id]
        return weights
