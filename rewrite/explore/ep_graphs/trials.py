"""Comparing EP-graphs with one graph. The weak factors that told one apart are tried first on the next."""

from __future__ import annotations

from bisect import insort
from collections.abc import Mapping
from typing import Any, NamedTuple

from rewrite.checker.replay import replay
from rewrite.core.budget import Budget
from rewrite.core.errors import LimitError
from rewrite.core.names import ordered_sets
from rewrite.energy.cells import Cells
from rewrite.energy.compare import differences, same_form
from rewrite.energy.form import Form
from rewrite.energy.response import Term, leading_mean
from rewrite.equivalence.equiv import equiv
from rewrite.equivalence.weak_factor_probes import Prober
from rewrite.explore.ep_graphs.candidates import Candidate
from rewrite.explore.ep_graphs.remaining import Remaining
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import Proof
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region import Clique
from rewrite.graph.region_graph import RegionGraph

# A probe of so many terms reads 255 sets of variables. Larger ones would rule out little.
_MOST_TERMS = 8
# The rounds of random probes in a short search.
_GLANCE = 3


class Probe(NamedTuple):
    """Weak `terms`, the `mean` that they give the `observed` factor in the graph, and any `proof` by them.

    In an EP-graph each cell weighs one, and an outer region without a term answers as the base does. So its
    mean depends only on which `products` the base covers, and on which `factors` share a region.
    """

    terms: list[Term]
    observed: str
    mean: str | None
    proof: Proof | None

    @property
    def products(self) -> set[Clique]:
        """The variables of each product of some of the terms."""
        found: set[Clique] = {frozenset()}
        for term in self.terms:
            found |= {members ^ term.variables for members in found}
        return found

    @property
    def factors(self) -> set[str]:
        """Those that have a term, or are observed."""
        return {self.observed, *(term.factor for term in self.terms)}

    def proof_for(self, ep: RegionGraph, mean: str | None) -> Proof | None:
        """The proof that an EP-graph with another `mean` is different."""
        if self.proof is None:
            return None
        reason = {**self.proof.data["reason"], "means": [mean, self.mean]}
        changes = {"graph": graph_to_json(ep), "steps": [], "length": 0, "reason": reason}
        return Proof({**self.proof.data, **changes})


class Found(NamedTuple):
    """An EP-graph, and the proof that it is equivalent."""

    graph: RegionGraph
    proof: Proof


class Trials:
    """It counts the candidates that were `tried`, and keeps the `reasons` why those of a sweep differ.

    It `has_doubt` once a sweep has met a candidate without a proof either way.
    """

    def __init__(self, graph: RegionGraph, budget: Budget) -> None:
        self._graph, self._budget = graph, budget
        self._states = {variable: graph.states.get(variable, 2) for variable in graph.variables}
        self._probes: list[Probe] = []
        self.tried: set[Candidate] = set()
        self.reasons: list[Proof] = []
        self.has_doubt = False

    def guess(self, candidate: Candidate) -> Found | None:
        """Try one candidate, unless it has been tried."""
        outcome = None if candidate in self.tried else self._judge(candidate)[0]
        return outcome if isinstance(outcome, Found) else None

    def sweep(self, remaining: Remaining, *, decomposable: bool) -> Found | None:
        """Try candidates until none remains. Without a result or a doubt, all differ from the graph."""
        reasons = []
        for candidate in remaining.candidates(decomposable=decomposable):
            outcome, probe = self._judge(candidate)
            if isinstance(outcome, Found):
                return outcome
            if probe:
                remaining.rule_out_alike(candidate, probe.products, probe.factors)
            else:
                remaining.rule_out(candidate)
            if outcome is None:
                self.has_doubt = True
            else:
                reasons.append(outcome)
        self.has_doubt = self.has_doubt or not all(map(self._is_accepted, reasons))
        self.reasons += [] if self.has_doubt else reasons
        return None

    def _judge(self, candidate: Candidate) -> tuple[Found | Proof | None, Probe | None]:
        """The proof either way, if there is one, and the probe that a difference rests on."""
        self._budget.check()
        self.tried.add(candidate)
        groups = ordered_sets(candidate.groups)
        ep = ep_graph(ordered_sets(candidate.base), self._graph.factors, groups=groups, states=self._states)
        cells = Cells(ep, self._budget)
        for probe in self._probes:
            if (mean := leading_mean(cells, probe.terms, probe.observed)) != probe.mean:
                return probe.proof_for(ep, mean), probe
        if self.has_doubt:
            # Only an equivalent graph can still settle the question, so no difference is worth a long search.
            forms = Form(ep, self._budget), Form(self._graph, self._budget)
            if not same_form(*forms):
                prober = Prober((ep, self._graph), differences(*forms), (), self._budget)
                return None, self._learn(prober.search(_GLANCE, most=_MOST_TERMS), None)
        result = equiv(ep, self._graph, seconds=self._budget.left)
        if result.proof is None:
            return None, None
        if result.verdict == "equivalent":
            return Found(ep, result.proof), None
        return result.proof, self._learn(result.proof.data["reason"], result.proof)

    def _learn(self, reason: Mapping[str, Any] | None, proof: Proof | None) -> Probe | None:
        if reason is None or reason["kind"] != "response" or len(reason["terms"]) > _MOST_TERMS:
            return None
        terms = [Term(term["factor"], frozenset(term["variables"])) for term in reason["terms"]]
        probe = Probe(terms, reason["observed"]["factor"], reason["means"][1], proof)
        # The fewer its terms, the more a probe rules out.
        insort(self._probes, probe, key=lambda probe: len(probe.terms))
        return probe

    def _is_accepted(self, reason: Proof) -> bool:
        """As in `equiv`, no verdict is given that the checker has not accepted."""
        self._budget.check()
        try:
            return replay(reason).valid
        except LimitError:
            return False
