"""srg verify, as a user runs it."""

import json
import shutil
from functools import partial
from itertools import count, islice
from pathlib import Path
from random import Random

import pytest

from proofs.common import complete_regions
from rewrite.core.errors import InputError
from rewrite.dsl.loader import load_rules, parse_rules, shipped_names
from rewrite.dsl.rule import Rule
from rewrite.formats.io import read_graph
from rewrite.verify.counterexample import counterexample
from rewrite.verify.draft import Sketch, realised
from rewrite.verify.judging.invariants import FIXED_POINTS, judge
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.sampling.growth import walks
from rewrite.verify.verify import verify_rules
from tests.batch.cluster import cluster  # noqa: F401

ROOT = Path(__file__).parents[2]
SOUND, UNSOUND = "examples/rules/drop-zero.rule", "examples/rules/link-death-as-printed.rule"
NEVER = "rule never\nmatch\n    P -> R\nwhere\n    parents(R) == {}\nrewrite\n    delete R\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "rules", tmp_path / "examples" / "rules")
    monkeypatch.chdir(tmp_path)


def results(outcome):
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_a_counterexample_is_small_and_opens_in_the_other_commands(srg):
    outcome = srg("verify", UNSOUND, "--json")
    (result,) = results(outcome)
    assert (outcome.status, result["verdict"]) == (1, "refuted")
    assert json.loads(Path(result["saved"]).read_text()) == result["counterexample"]
    graph, note = read_graph(result["saved"]), result["counterexample"]["note"]
    assert len(graph) <= 7
    assert list(note["broken"]) == ["validity"]
    with pytest.raises(InputError, match="balancedness"):
        load_rules(UNSOUND)[note["rule"]].apply(graph, note["match"])
    checked = srg("check", result["saved"])
    assert checked.status == 0
    assert "ignored" not in checked.err
    assert srg("draw", result["saved"], "-o", "picture.svg").status == 0


def test_without_a_file_the_shipped_rules_are_tested(srg):
    outcome = srg("verify", "--examples", 1, "--json")
    assert [result["rule"] for result in results(outcome)] == list(shipped_names())
    assert {result["graphs"] for result in results(outcome)} == {1}
    assert outcome.status in (0, 3)


def test_a_rule_that_never_fires_is_undecided(srg):
    Path("never.rule").write_text(NEVER)
    outcome = srg("verify", "never.rule", "--examples", 30)
    assert outcome.status == 3
    assert outcome.out.startswith("never: undecided: it never fired on 30 graphs")


def test_a_rule_whose_steps_cannot_be_compared_is_undecided(monkeypatch):
    monkeypatch.setattr("rewrite.verify.judging.invariants.same_form", lambda before, after: None)
    (result,) = verify_rules(load_rules(SOUND), examples=10)
    assert result.verdict == "undecided"
    assert result.undecided == result.applications > 0


def test_a_path_is_not_taken_for_a_rule():
    with pytest.raises(InputError, match="load_rules"):
        verify_rules(SOUND)


def test_one_bad_file_does_not_stop_the_rest(srg):
    Path("bad.rule").write_text(NEVER.replace("parents", "parent"))
    outcome = srg("verify", "bad.rule", "absent.rule", SOUND, "--examples", 20)
    assert outcome.status == 2
    assert "bad.rule:5:5" in outcome.err
    assert "absent.rule" in outcome.err
    assert outcome.out.startswith("drop-zero: passed")


def test_counterexamples_of_one_run_do_not_replace_each_other(srg):
    for name in "ab":
        Path(f"{name}.rule").write_text("rule mine\nmatch\n    region R\nrewrite\n    delete R\n")
    for output, saved in (
        ("found", ["found/mine.counterexample.json", "found/mine-2.counterexample.json"]),
        ("x.json", ["x.json", "x-2.json"]),
    ):
        assert [
            r["saved"] for r in results(srg("verify", "a.rule", "b.rule", "-o", output, "--json"))
        ] == saved
        assert [len(read_graph(path)) for path in saved] == [1, 1]
    refused = srg("verify", "a.rule", "-o", "b.rule")
    assert (refused.status, "refuted" in refused.out, "b.rule" in refused.err) == (2, True, True)


def searched(srg, monkeypatch, *options):
    monkeypatch.setattr("rewrite.verify.verify.BATCH", 10)
    return srg("verify", SOUND, "--examples", 25, "--json", *options).out


def test_results_depend_on_the_seed_and_not_on_the_workers(srg, monkeypatch):
    run = partial(searched, srg, monkeypatch)
    plain = run()
    assert run("--jobs", 2, "--resume", "journal") == plain
    journal = Path("journal").read_bytes()
    assert run("--resume", "journal") == plain
    assert Path("journal").read_bytes() == journal
    assert run("--seed", 1) != plain


@pytest.mark.long
def test_a_cluster_gives_the_same_results(srg, cluster, monkeypatch):  # noqa: F811
    assert searched(srg, monkeypatch, "--scheduler", cluster.scheduler_address) == searched(srg, monkeypatch)


def test_fixed_points_can_be_tested_at_every_match():
    some, every = (verify_rules(load_rules(SOUND), examples=15, all_fixed_points=f)[0] for f in (False, True))
    assert every.applications == some.applications
    assert every.kept[FIXED_POINTS] > 3 * some.kept[FIXED_POINTS] > 0
    assert 0 < every.residual < 1e-9


@pytest.mark.parametrize(
    "actions",
    [
        "link D -> P",
        "link P -> P",
        "delete regions()",
        "cliques(D) = {}",
        "new Z = {}",
        "new Z = cliques(D)",
        "move factors(P) to D",
        "move factors(P) to D\n    delete D",
        "cliques(D) = {variables(P)}\n    delete P",
    ],
)
def test_a_wild_rule_is_refuted_without_a_crash(actions):
    (rule,) = parse_rules(f"rule wild\nmatch\n    P -> D\nrewrite\n    {actions}\n")
    (result,) = verify_rules([Rule(rule)])
    assert result.verdict == "refuted"
    assert len(result.counterexample.graph) <= 4
    assert "Broken: " in str(result.counterexample)


def test_shrinking_ends_among_graphs_of_one_size(monkeypatch):
    monkeypatch.setattr("rewrite.verify.counterexample._EFFORT", 20)
    names = count()
    monkeypatch.setattr("rewrite.verify.counterexample._smaller", lambda *_: [[Sketch(f"r{next(names)}")]])
    (rule,) = parse_rules("rule mine\nmatch\n    region R\nrewrite\n    delete R\n")
    assert len(counterexample(rule, realised([Sketch("R")])).graph) == 1
    assert next(names) < 30


def test_the_search_reaches_a_rule_with_narrow_conditions():
    (rule,) = parse_rules(
        "rule narrow\nmatch\n    A -> B -> C -> D\nwhere\n    size(parents(B)) == 3\n"
        "    not complete(C)\n    factors(A) != {}\nrewrite\n    link A -> D\n"
    )
    found = list(islice(walks(rule, Random(0)), 400))
    assert len({graph for graph, _, _ in found}) == 400
    assert sum(bool(matches) for _, _, matches in found) >= 20


def test_the_printed_rules_take_the_known_unsound_steps(cases):
    take_unsound_steps(*(read_graph(cases / "unsound" / f"{name}.json") for name in ("link-death", "merge")))


def test_the_printed_rules_take_unsound_steps_on_graphs_of_our_own():
    take_unsound_steps(
        complete_regions({"x": "ABCRDE"}, "A>CR B>RE CR>D D>E"),
        complete_regions({"xy": "ABCERDFG", "x": "X", "y": "Y"}, "AB>CER E>DG R>DF F>G CDG>XY"),
    )


def take_unsound_steps(*graphs):
    for graph, name, broken in zip(graphs, ("link-death", "merge"), ("validity", "free energy"), strict=True):
        (printed,) = load_rules(f"examples/rules/{name}-as-printed.rule").values()
        step = {"R": "R", "D": "D"}
        assert printed.why_not(graph, step) is None
        assert load_rules()[name].why_not(graph, step)
        if broken == "validity":
            with pytest.raises(InputError, match="balancedness"):
                printed.apply(graph, step)
        else:
            assert broken in judge(SmallGraph(graph), printed.apply(graph, step)).broken
