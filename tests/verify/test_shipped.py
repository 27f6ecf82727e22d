"""The shipped rules are sound, and need every condition that they have."""

from collections import Counter
from itertools import count

import pytest

from rewrite.dsl.loader import RULES, load_rules, parse_rules, shipped_names
from rewrite.dsl.rule import Rule
from rewrite.verify.judging.invariants import FIXED_POINTS, FREE_ENERGY, INVARIANTS
from rewrite.verify.verify import trials, verify_rules
from tests.verify.wrong_rules import WRONG


def copy_of(name, without=()):
    """The text of a shipped rule under another name, less some of its lines."""
    lines = (RULES / f"{name}.rule").read_text(encoding="utf-8").split("\n")
    kept = [line for number, line in enumerate(lines, 1) if number not in without]
    return "\n".join(kept).replace(f"rule {name}\n", "rule mine\n")


def conditions(name):
    """The line numbers of each condition, and whether it is marked as not there for soundness."""
    (rule,) = parse_rules(copy_of(name))
    lines = copy_of(name).split("\n")
    for condition in rule.program.conditions:
        numbers = range(condition.node.meta.line, condition.node.meta.end_line + 1)
        yield numbers, lines[numbers[-1] - 1].endswith(("# termination only", "# implied"))


def marks(name, numbers):
    """The faults that these conditions guard against take hundreds of graphs to find."""
    line = copy_of(name).split("\n")[numbers[0] - 1]
    is_slow = name in ("peel-loop", "weighted-erasure") and line.lstrip().startswith("all(")
    return [pytest.mark.long] * is_slow


def each_condition(*, termination_only):
    return [
        pytest.param(name, numbers, id=f"{name}:{numbers[0]}", marks=marks(name, numbers))
        for name in shipped_names()
        for numbers, marked in conditions(name)
        if marked == termination_only
    ]


def is_refuted(text, seed=0):
    """Whether the default search finds a failure. Unlike `verify_rules`, this spends nothing on shrinking."""
    return any(trial["failure"] for trial in trials(text, seed))


@pytest.fixture
def quick(monkeypatch, scale):
    """The quick profile spares the solver's part of the search on sound rules, where it finds nothing."""
    if scale == 1:
        monkeypatch.setattr("rewrite.verify.verify.AIMS", ())


@pytest.mark.parametrize("name", shipped_names())
def test_a_renamed_copy_passes(name, scale, quick):
    examples = {"detach": 150, "expose": 12, "link-death-shortcut": 100, "peel-loop": 100}.get(
        name, 40
    ) * scale
    (result,) = verify_rules(map(Rule, parse_rules(copy_of(name))), examples=examples)
    assert (result.rule, result.verdict, result.undecided) == ("mine", "passed", 0)
    assert result.fired >= 5
    assert all(result.kept[invariant] == result.applications for invariant in INVARIANTS[:-1])


@pytest.mark.parametrize(("name", "lines"), each_condition(termination_only=False))
def test_each_condition_is_needed(name, lines, scale):
    assert all(is_refuted(copy_of(name, without=lines), seed) for seed in range(min(scale, 10)))


@pytest.mark.parametrize(("name", "lines"), each_condition(termination_only=True))
def test_a_condition_for_termination_is_not_needed_for_soundness(name, lines, scale, quick):
    (result,) = verify_rules(
        map(Rule, parse_rules(copy_of(name, without=lines))),
        examples=(100 if name == "detach" else 20) * scale,
    )
    assert result.verdict == "passed"


@pytest.mark.parametrize("name", [name for name in shipped_names() if list(conditions(name))])
def test_a_rule_without_any_condition_is_refuted(name):
    assert is_refuted(copy_of(name, without=[line for lines, _ in conditions(name) for line in lines]))


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_rule_is_refuted_whatever_the_seed(name, scale):
    assert all(is_refuted(WRONG[name][0], seed) for seed in range(min(scale, 10)))


def test_the_search_finds_regions_that_count_zero_and_still_tie_others(scale):
    text = """rule mine
match
    region R, T
where
    cliques(R) == cliques(T) and children({R, T}) == {}
    count(R) + count(T) == 0
    after(all(connected({X for X in regions() if x in variables(X)}) for x in variables(R)))
rewrite
    delete {R, T}
"""
    assert all(is_refuted(text, seed) for seed in range(min(scale, 10)))


@pytest.mark.long
@pytest.mark.parametrize("name", ["drop-zero-leaf", "link-death-three-deep", "split-at-pairs"])
def test_the_reference_rules_are_refuted_whatever_the_seed(name, cases):
    assert all(is_refuted((cases / "wrong" / f"{name}.rule").read_text(), seed) for seed in range(10))


@pytest.mark.long
@pytest.mark.parametrize("name", shipped_names())
def test_a_hundred_thousand_applications(name):
    """With -s, this prints a row of figures for each rule."""
    totals, residual = Counter(), 0.0
    for seed in count():
        (result,) = verify_rules([load_rules()[name]], seed=seed, examples=500)
        assert result.verdict == "passed", (seed, result, str(result.counterexample))
        totals.update(graphs=result.fired, applications=result.applications, **result.kept)
        residual = max(residual, result.residual)
        if totals["applications"] >= 100_000:
            break
    row = [f"{totals[key]:,}" for key in ("graphs", "applications", FREE_ENERGY, FIXED_POINTS)]
    print(f"\n| `{name}` | {' | '.join(row)} | {residual:.0e} |", flush=True)
    assert totals[FIXED_POINTS] >= 200
