"""Testing rules for soundness."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from rewrite.batch.run import run_batch
from rewrite.core.errors import InputError
from rewrite.dsl.loader import load_rules
from rewrite.dsl.rule import CompiledRule, Rule, compiled
from rewrite.formats.files import StrPath
from rewrite.formats.graph_json import graph_from_json
from rewrite.verify.aiming import AIMS, WORK, run_aim
from rewrite.verify.counterexample import Counterexample, counterexample
from rewrite.verify.judging.invariants import INVARIANTS
from rewrite.verify.sampling.trial import Trial, run_trial

EXAMPLES = 2000
# The batches are the same however many workers there are, and so are the results.
BATCH = 100


@dataclass(frozen=True)
class Verification:
    """What testing one rule found. "passed" is evidence, and "refuted" comes with a `counterexample`.

    The rule `fired` on so many of the `graphs`, at `applications` matches in all. `kept` says for how
    many of those each invariant was shown to hold. At `undecided` of them, the free energies could be
    shown neither to agree nor to differ. `residual` is the largest of any fixed point that was kept.
    """

    rule: str
    verdict: Literal["passed", "refuted", "undecided"]
    graphs: int
    fired: int
    applications: int
    kept: Mapping[str, int]
    undecided: int
    residual: float
    counterexample: Counterexample | None


def verify_rules(
    rules: Rule | Iterable[Rule] | Mapping[str, Rule] | None = None,
    *,
    seed: int = 0,
    examples: int = EXAMPLES,
    all_fixed_points: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    resume: StrPath | None = None,
    progress: Callable[[str, int], object] | None = None,
) -> tuple[Verification, ...]:
    """Test every match of each rule, by default the shipped ones, on `examples` graphs grown around it.

    If none fails, a SAT solver looks for more graphs, with an effort that grows with `examples`.
    Fixed points are computed for a sample of the matches, unless `all_fixed_points` is set.
    `progress` is called with the rule's name and the number of graphs done.

    >>> import rewrite
    >>> (drop,) = verify_rules(rewrite.load_rules()["drop"], examples=20)
    >>> drop.verdict, drop.graphs
    ('passed', 20)
    """
    if examples < 1:
        raise InputError(f"--examples {examples}: give at least 1.")
    results = []
    for rule in map(compiled, chosen_rules(rules, "verify_rules", (Rule,))):
        found = trials(
            rule.text, seed, examples, all_fixed_points, jobs=jobs, scheduler=scheduler, resume=resume
        )
        with closing(found):
            results.append(_summary(rule, found, progress))
    return tuple(results)


def trials(
    text: str, seed: int = 0, examples: int = EXAMPLES, all_fixed_points: bool = False, **batch: Any
) -> Generator[Trial, None, None]:
    """The whole search on the rule in `text`: batches of graphs grown around it, then the solver's aims."""
    batches = ((start // BATCH, min(BATCH, examples - start)) for start in range(0, examples, BATCH))
    yield from run_batch(partial(run_trial, text, seed, all_fixed_points), batches, **batch)
    yield from run_batch(partial(run_aim, text, WORK * examples, all_fixed_points), AIMS, **batch)


def chosen_rules(rules: Any, function: str, kinds: tuple[type, ...]) -> list[Any]:
    """The rules that a public function was given: one, several, a mapping of them, or None for ours."""
    given = load_rules() if rules is None else rules
    if isinstance(given, Mapping):
        given = given.values()
    chosen = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(rule, kinds) for rule in chosen):
        raise InputError(
            f"{function} takes rules, not paths or text. Read them with load_rules. "
            "Conjectures come from load_conjectures, and go to prove_rules."
        )
    return chosen


def _summary(
    rule: CompiledRule, done: Iterable[Trial], progress: Callable[[str, int], object] | None
) -> Verification:
    counts: Counter[str] = Counter()
    residual, found = 0.0, None
    for trial in done:
        counts.update(trial["counts"])
        residual = max(residual, trial["residual"])
        if progress is not None:
            progress(rule.name, counts["graphs"])
        if trial["failure"] is not None:
            found = counterexample(rule, graph_from_json(trial["failure"]))
            break
    decided = counts["applications"] and not counts["undecided"]
    return Verification(
        rule.name,
        "refuted" if found else "passed" if decided else "undecided",
        counts["graphs"],
        counts["fired"],
        counts["applications"],
        {invariant: counts[invariant] for invariant in INVARIANTS},
        counts["undecided"],
        residual,
        found,
    )
