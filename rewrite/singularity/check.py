"""Deciding whether a region graph is singular."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from rewrite.algorithms.sets import components
from rewrite.core.budget import Budget
from rewrite.core.errors import InputError, LimitError
from rewrite.core.memory import collector_paused
from rewrite.formats.graph_json import graph_to_json
from rewrite.formats.proof import FORMAT, Proof
from rewrite.formats.report import warn
from rewrite.graph.clusters import ClusterGraph
from rewrite.graph.region_graph import RegionGraph, require_graph, uniform
from rewrite.singularity import cores
from rewrite.singularity.cores import Reduced
from rewrite.singularity.erasure import erase_pairs
from rewrite.singularity.euler import euler_characteristic
from rewrite.singularity.fault import outer_variables
from rewrite.singularity.result import Check, Evidence, Verdict

if TYPE_CHECKING:
    from rewrite.reduction.reduce import Rules
    from rewrite.reduction.strategies import Strategy
    from rewrite.singularity.witness.witness import Witness

# How long the search for a witness may take, unless the caller gives a time for everything.
WITNESS_SECONDS = 20.0


def check(
    graph: RegionGraph,
    *,
    rules: Rules = (),
    strategy: Strategy | None = None,
    seconds: float | None = None,
    strict: bool = False,
) -> Check:
    """Decide whether `graph` is singular, with a proof.

    `seconds` bounds the rule engine and the search for a witness together; the fast paths always run
    to their end. A user's `strategy` takes the first steps. Without one, a user's `rules` are tried only if
    the verdict would be unknown. Either counts only if the checker verifies the steps. With `strict`, a
    verdict that would trust Theorem 6 or 8 is unknown.

    >>> import itertools, rewrite
    >>> result = check(rewrite.from_clusters(itertools.combinations("ABCD", 3)))
    >>> result.verdict, result.counting_sum
    ('singular', 2)
    >>> check(rewrite.from_clusters(["ABC", "ABD", "ACD"])).verdict
    'non-singular'
    """
    require_graph(graph, "check")
    if seconds is not None and not seconds >= 0:
        raise InputError(f"the time limit must be a number of seconds, at least 0, not {seconds}.")
    with collector_paused():
        search = VerdictSearch(graph, seconds, strict=strict)
        if strategy is not None:
            if theirs := search.by_strategy(strategy, rules):
                return theirs
            rules = ()
        if isinstance(graph, ClusterGraph):
            return search.on_clusters(graph)
        return search.on_regions(rules)


class VerdictSearch:
    """One graph's way to a verdict."""

    def __init__(self, graph: RegionGraph, seconds: float | None, *, strict: bool = False) -> None:
        self._graph, self._strict = graph, strict
        self._budget = Budget(seconds)
        self._witness_seconds = WITNESS_SECONDS if seconds is None else None
        self._out_of_time = False

    def on_clusters(self, graph: ClusterGraph) -> Check:
        """Decide by pair erasure, never building an inner region."""
        clusters = list(map(sorted, graph.clusters))
        erasure = erase_pairs(graph.clusters)
        counting_sum = erasure.surplus + euler_characteristic(erasure.core)
        source = {"graph": clusters, **({"states": dict(graph.states)} if graph.states else {})}
        return self._conclude(source, counting_sum, cores.from_erasure(erasure, graph.states))

    def on_regions(self, rules: Rules = ()) -> Check:
        """Decide a graph whose regions are spelled out."""
        reduced = self._to_core(uniform(self._graph))
        result = self._conclude_on_regions(reduced)
        if rules and result.verdict == "unknown" and reduced.whole is not None:
            further = self.reduce(reduced.whole, rules)
            if further.steps:
                theirs = self._conclude_on_regions(further.after(reduced.steps))
                if theirs.verdict != "unknown" and _is_verified(theirs):
                    return theirs
        return result

    def by_strategy(self, strategy: Strategy, rules: Rules) -> Check | None:
        """Follow a user's strategy, and decide what it leaves. None if the checker does not verify it."""
        reduced = cores.by_rules(uniform(self._graph), rules, self._budget.left, strategy=strategy)
        if reduced.core is not None:
            assert reduced.whole is not None
            reduced = self._to_core(reduced.whole).after(reduced.steps)
        result = self._conclude_on_regions(reduced)
        return result if _is_verified(result) else None

    def _to_core(self, bare: RegionGraph) -> Reduced:
        """If variables of one state are left in the core, this starts again without them."""
        reduced = self.reduce(bare, ())
        if reduced.core is None or not cores.one_state_variables(reduced.core):
            return reduced
        fixed = cores.one_state_variables(bare)
        rest = cores.without_variables(bare, fixed)
        return (Reduced([], None) if rest is None else self.reduce(rest, ())).after([cores.fix_step(fixed)])

    def reduce(self, graph: RegionGraph, rules: Rules) -> Reduced:
        """Reduce a graph without factors: by a fast path, or else by the rule files and then a fast path."""
        if reduced := cores.by_fast_path(graph):
            return reduced
        reduced = cores.by_rules(graph, rules, self._budget.left)
        if reduced.core is not None and reduced.steps and (further := cores.by_fast_path(reduced.core)):
            return further.after(reduced.steps)
        return reduced

    def witness(self, core: RegionGraph) -> Witness | None:
        """A witness on the core, if one is found in the time that is left."""
        budget, found = self._budget.part(seconds=self._witness_seconds), None
        if not budget.is_spent:
            from rewrite.singularity.witness.find import find_witness

            found = find_witness(core, seconds=budget.left)
        self._out_of_time = found is None and budget.is_spent
        return found

    def _conclude_on_regions(self, reduced: Reduced) -> Check:
        return self._conclude({"graph": graph_to_json(self._graph)}, self._graph.counting_sum, reduced)

    def _conclude(self, source: dict[str, Any], counting_sum: int, reduced: Reduced) -> Check:
        """Apply the table of verdicts: being stuck proves nothing by itself."""
        core = reduced.core
        verdict: Verdict = "non-singular"
        evidence: Evidence | None = "reduction"
        witness = None
        doubt: Literal["strict", "states"] | None = None
        about_core: dict[str, Any] = {}
        if core is not None:
            about_core["core"] = (
                list(map(sorted, core.clusters)) if isinstance(core, ClusterGraph) else graph_to_json(core)
            )
            witness = self.witness(core)
            if witness is not None:
                verdict, evidence = "singular", "witness"
                about_core["witness"] = witness.to_json()
            else:
                if reduced.standard:
                    doubt = "states" if not _has_even_part(core) else "strict" if self._strict else None
                trusted = reduced.standard and doubt is None
                verdict, evidence = ("singular", "irreducible") if trusted else ("unknown", None)
            about_core["irreducible"] = reduced.irreducible
        data = {
            "format": FORMAT,
            "claim": "verdict",
            "verdict": verdict,
            "evidence": evidence,
            "counting_sum": counting_sum,
            **source,
            "length": len(reduced.steps),
            "steps": reduced.steps,
            **about_core,
        }
        return Check(
            self._graph, verdict, evidence, counting_sum, core, witness, Proof(data), doubt, self._out_of_time
        )


def _has_even_part(core: RegionGraph) -> bool:
    """Whether in some connected part all variables have the same number of states.

    Elsewhere Theorems 6 and 8 are not relied on: on a torus with one ternary variable among binary
    ones, no belief that keeps all variables tied together is stationary.
    """
    if not core.states:
        return True
    parts = components(outer_variables(core))
    return any(len({core.states.get(variable, 2) for variable in part}) == 1 for part in parts)


def _is_verified(result: Check) -> bool:
    """Whether the checker accepts a verdict that may rest on a user's rules. If not, the user is told why."""
    if not result.user_rules:
        return True
    from rewrite.checker.replay import replay

    try:
        outcome = replay(result.proof)
        if outcome.valid:
            return True
        reason = outcome.reason
    except LimitError as error:
        reason = str(error)
    warn(f"the steps of your rules are left out of the verdict, since they are not verified: {reason}")
    return False
