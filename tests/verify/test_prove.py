"""What the prover says, and that it says no more than it has shown."""

import json
from pathlib import Path

import pytest

from rewrite.core.errors import InputError
from rewrite.dsl.loader import load_rules, parse_rules, shipped_names
from rewrite.dsl.rule import Rule
from rewrite.formats.io import read_graph
from rewrite.verify.conjecture import load_conjectures, parse_conjectures
from rewrite.verify.counterexample import goes_wrong
from rewrite.verify.prove import prove_rules
from rewrite.verify.proving.attempt import run_attempt
from rewrite.verify.proving.bounds import LARGEST, schedule
from rewrite.verify.proving.circuit import Circuit
from rewrite.verify.proving.solver import solver
from rewrite.verify.proving.words import Words
from tests.clock import fake_clock
from tests.verify.wrong_rules import EXAMPLES, WRONG


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def prove(text, regions=3, variables=2):
    return prove_rules(map(Rule, parse_rules(text)), regions=regions, variables=variables)[0]


def first_failure(text, regions, variables):
    """The first size within a bound at which the prover refutes a rule. This spends nothing on shrinking."""
    for size in schedule(LARGEST._make((regions, variables))):
        if any("failure" in run_attempt(text, (*size, part + 1)) for part in range(size.variables)):
            return size
    return None


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_rule_is_proved(name, scale):
    for regions, variables in [(4, 2), (2, 3)] if scale == 1 else [(6, 3), (8, 2), (3, 5)]:
        (result,) = prove_rules(load_rules()[name], regions=regions, variables=variables)
        assert result.bounds == ((regions, variables),)
        assert result.verdict == "proved" or (regions == 2 and "never applies" in result.reason)


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_rule_is_refuted_at_its_smallest_size(name):
    text, *size = WRONG[name]
    assert list(first_failure(text, *size)) == size


@pytest.mark.long
@pytest.mark.parametrize("name", ["drop-zero-leaf", "link-death-three-deep", "split-at-pairs"])
def test_the_reference_rules_are_refuted(name, cases):
    graph = read_graph(cases / "wrong" / f"{name}.counterexample.json")
    result = prove((cases / "wrong" / f"{name}.rule").read_text(), len(graph), len(graph.variables))
    assert result.verdict == "refuted"


def test_a_counterexample_is_saved_and_the_engine_confirms_it(srg):
    Path("mine.rule").write_text(text := "rule mine\nmatch\n    P -> R\nrewrite\n    delete R\n")
    outcome = srg("verify", "mine.rule", "--prove", "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["verdict"], result["regions"], result["variables"]) == (1, "refuted", 3, 1)
    assert goes_wrong(parse_rules(text)[0], read_graph(result["saved"]))


def test_a_fault_that_the_engine_does_not_confirm_is_not_shown(monkeypatch):
    monkeypatch.setattr("rewrite.verify.proving.attempt.goes_wrong", lambda rule, graph: False)
    result = prove("rule mine\nmatch\n    P -> R\nrewrite\n    delete R\n", 3, 1)
    assert (result.verdict, result.counterexample, result.bounds) == ("undecided", None, ((2, 1),))


@pytest.mark.parametrize(
    ("rest", "reason"),
    [
        (
            "where\n size(ancestors(R)) > 2\nrewrite\n delete R",
            "never applies within 3 regions and 2 variables",
        ),
        ("rewrite\n for X in {P, R}\n  unlink P -> R\n  if X == P\n   link P -> R", "order of a loop"),
        (  # In the prover's own order the condition fails wherever the order matters.
            "where\n after(R in children(P))\nrewrite\n if parents(P) != {}\n  delete parents(P)\n"
            "  for X in {P, R}\n   unlink P -> R\n   if X == P\n    link P -> R",
            "order of a loop",
        ),
    ],
)
def test_a_rule_that_is_not_shown_to_do_right_is_undecided(rest, reason, monkeypatch):
    monkeypatch.setattr("rewrite.verify.proving.attempt.goes_wrong", lambda rule, graph: False)
    result = prove(f"rule mine\nmatch\n P -> R\n{rest}\n")
    assert result.verdict == "undecided" and reason in result.reason


def test_a_word_that_the_prover_lacks_leaves_it_undecided(monkeypatch):
    monkeypatch.delattr(Words, "parents")
    (result,) = prove_rules(load_rules()["drop"])
    assert (result.verdict, result.reason) == ("undecided", 'the prover lacks the word "parents"')


def test_a_formula_that_is_too_large_leaves_the_smaller_bounds(monkeypatch):
    monkeypatch.setattr("rewrite.verify.proving.values._MOST_MEMBERS_OF_A_POWER_SET", 2)
    result = prove("rule r\nmatch\n region R\nwhere\n size(subsets(regions())) > 0\nrewrite\n delete {}\n")
    assert (result.verdict, result.bounds) == ("undecided", ((2, 2),))
    assert "subsets" in result.reason


def test_it_deepens_while_time_lasts_and_claims_only_what_is_finished():
    drop, sizes = load_rules()["drop"], []
    with fake_clock(tick=1):
        (result,) = prove_rules(drop, seconds=60, progress=lambda name, *size: sizes.append(size))
        (short,) = prove_rules(drop, regions=9, variables=3, seconds=60)
    assert result.verdict == "proved" and result.regions > 1
    assert sizes == schedule(LARGEST)[: len(sizes)]
    assert {(result.regions, result.variables), *result.bounds} <= set(sizes)
    assert result.stopped_at == schedule(LARGEST)[len(sizes)]
    assert (short.verdict, short.reason) == ("undecided", "the time ran out")
    assert 1 < short.regions < 9


def test_a_proof_that_is_cut_short_says_so_and_lists_no_bound_in_which_the_rule_is_idle(srg):
    Path("split.rule").write_text(str(load_rules()["split"]))
    with fake_clock(tick=1):
        outcome = srg("verify", "split.rule", "--prove", "--seconds", 100)
    assert outcome.out.startswith("split: proved: for all graphs of up to")
    proved, stop = outcome.out.split("It stopped short of")
    assert "1 variable" not in proved and "may be false" in stop
    assert "stopped" not in srg("verify", "split.rule", "--prove", "--regions", 1, "--variables", 2).out


def test_workers_and_a_journal_change_nothing(srg):
    words = ("verify", EXAMPLES / "drop-zero.rule", "--prove", "--regions", 3, "--variables", 2, "--json")
    plain = srg(*words)
    assert (plain.status, json.loads(plain.out)["verdict"]) == (0, "proved")
    assert srg(*words, "--jobs", 2, "--resume", "journal").out == plain.out
    assert srg(*words, "--resume", "journal", "--seconds", 0).out == plain.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--regions 3", "Add --prove"),
        ("--prove --regions 0", "from 1 to 16"),
        ("--prove --variables 9", "from 1 to 8"),
        ("--prove --seconds nan", "--seconds"),
    ],
)
def test_bad_options_are_refused(srg, words, message):
    outcome = srg("verify", *words.split())
    assert outcome.status == 2 and message in outcome.err


def test_a_guess_is_kept_only_if_it_is_true(monkeypatch):
    monkeypatch.setattr("rewrite.verify.proving.solver._CONFLICTS", 1)
    circuit = Circuit()
    seats = [[circuit.input() for _ in range(4)] for _ in range(5)]
    alone = [circuit.exactly_one(list(column)) for column in zip(*seats, strict=True)]
    all_seated = circuit.all([*alone, *map(circuit.any, seats)])
    with solver(circuit, [all_seated], [[wire] for row in seats for wire in row]) as solve:
        assert solve([all_seated]) is None
        assert solve([-wire for row in seats for wire in row])


def test_conjectures_are_proved_or_refuted():
    true, false = prove_rules(load_conjectures(EXAMPLES / "trees.conjecture"), regions=5, variables=1)
    assert (true.verdict, false.verdict) == ("proved", "refuted")
    graph = false.counterexample.graph
    assert len(graph) == 5 and graph.counting_number(false.counterexample.match["R"]) > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("conjecture c\nclaim\n    count(R) == 0\n", ":3:11"),
        ("conjecture c\nclaim\n    let n = 1\n", "nothing is claimed"),
        ("conjecture c\nwhere\n    1 == 1\n", "claim"),
    ],
)
def test_a_bad_conjecture_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_conjectures(text)
