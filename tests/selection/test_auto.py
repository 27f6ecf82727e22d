import json

import numpy as np
import pytest

from rewrite import InputError, LimitError, Model, infer, read_model, write_model
from rewrite.graph.families import standard
from rewrite.graph.model import conditioned
from rewrite.selection.auto import refine
from rewrite.selection.auto.choose import choose
from rewrite.selection.auto.contest import Contest
from tests.clock import fake_clock
from tests.inference.models import assert_exact, assert_sound, complete, gap, grid, random_model
from tests.selection.models import assert_proved, awkward, mean_error, sparse, torus

# The search ends by itself long before this, so no result here depends on the machine's speed.
AMPLE = 600


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(refine, "_PATIENCE", 2)


def test_it_is_exact_when_a_junction_tree_fits():
    for seed in range(25):
        model = awkward(seed, zeros=0.2)
        choice = choose(model)
        assert_exact(model, choice.solution)
        assert_proved(choice.graph)


def with_zeros():
    random = np.random.default_rng(0)
    scopes = [random.choice(18, 3, replace=False).tolist() for _ in range(22)]
    return random_model(random, {i: 2 + i % 2 for i in range(18)}, scopes, zeros=0.1).with_evidence({4: 0})


@pytest.mark.parametrize(
    ("model", "cap"), [(torus(6, 1.0), 128), (complete(12, 0.4), 128), (with_zeros(), 500)]
)
def test_under_a_cap_it_beats_bethe_with_the_beliefs_of_a_proved_graph(model, cap):
    exact = infer(model, method="junction-tree")
    assert exact.largest_table > cap
    reports = []
    choice = choose(model, max_states=cap, seconds=AMPLE, progress=lambda *report: reports.append(report))
    assert "structured separators" in choice.description
    assert choice.solution.converged
    assert choice.solution.largest_table <= cap
    assert mean_error(choice.solution, exact) < mean_error(infer(model, method="bethe"), exact) / 4
    assert gap(infer(model, choice.graph, max_states=cap), choice.solution) < 1e-6
    assert_proved(choice.graph)
    assert reports


def test_larger_tables_give_smaller_errors():
    model = torus(6, 1.0)
    exact = infer(model, method="junction-tree")
    errors = [mean_error(infer(model, max_states=cap, seconds=AMPLE), exact) for cap in (4, 32, 512)]
    assert errors[0] > 2 * errors[1] > 20 * errors[2]


@pytest.mark.parametrize(
    ("model", "words"), [(grid(9, 0.8), "boxes"), (complete(12, 0.3), "star"), (sparse(40, 0.11), "")]
)
def test_a_model_too_wide_for_structured_separators_gets_another_family(model, words, monkeypatch):
    monkeypatch.setattr(refine, "MOST_VARIABLES", 3)
    choice = choose(model, max_states=64, seconds=AMPLE)
    exact = infer(model, method="junction-tree")
    assert words in choice.description
    assert "separators" not in choice.description
    assert choice.solution.largest_table <= 64
    assert mean_error(choice.solution, exact) < mean_error(infer(model, method="bethe"), exact) / 2
    assert_proved(choice.graph)


def test_with_no_time_there_are_still_beliefs():
    choice = choose(complete(30), seconds=0)
    assert "Bethe" in choice.description
    assert_sound(choice.solution)


def test_time_that_runs_out_while_a_family_is_built_leaves_its_solver_none(monkeypatch):
    # The share of a time that is already overdrawn, of a time that is overdrawn too, must not be positive.
    monkeypatch.setattr(refine, "MOST_VARIABLES", 3)
    star, run, allowed = standard.star, Contest.run, []

    def slow_star(*arguments):
        clock.now += 2 * AMPLE
        return star(*arguments)

    def watched(self, graph, description, budget, **options):
        allowed.append(budget.left)
        return run(self, graph, description, budget, **options)

    monkeypatch.setattr(standard, "star", slow_star)
    monkeypatch.setattr(Contest, "run", watched)
    with fake_clock(tick=1e-6) as clock:
        assert_sound(choose(complete(12, 3.0), max_states=64, seconds=AMPLE).solution)
    assert allowed == [0]


def test_what_cannot_be_done_is_refused():
    with pytest.raises(LimitError, match="--max-states"):
        choose(grid(3), max_states=3)
    with pytest.raises(InputError, match="seconds"):
        choose(grid(3), seconds=float("nan"))
    with pytest.raises(InputError, match="probability zero"):
        choose(Model([("ab", np.eye(2)), ("bc", np.eye(2))], evidence={"a": 0, "c": 1}))


def test_the_command_saves_a_graph_that_infer_opens_and_a_proof_that_replays(srg, tmp_path):
    model, graph, proof = (tmp_path / name for name in ("torus.uai", "graph.json", "proof.json"))
    write_model(torus(5), model)
    built = srg("build", "auto", model, "--max-states", 32, "--seconds", AMPLE, "-o", graph, "--proof", proof)
    assert (built.status, "structured separators" in built.err) == (0, True)
    assert srg("replay", proof).status == 0
    result = json.loads(srg("infer", model, "--graph", graph, "--max-states", 32, "--json").out)
    assert result["converged"]
    assert result["ln_z"] == pytest.approx(infer(torus(5)).ln_z, abs=0.01)


@pytest.mark.parametrize(("name", "best_peer"), [("CSP_12", 0.02064), ("Segmentation_11", 0.16278)])
def test_competition_models(cases, name, best_peer):
    model = read_model(cases / "models" / f"{name}.uai")
    result = infer(model, max_states=4096, seconds=AMPLE)
    assert mean_error(result, infer(model)) < best_peer / 4


def test_when_only_three_variables_fit_a_table_it_pursues_loops():
    model = grid(6)
    choice = choose(model, max_states=8, seconds=AMPLE)
    assert "25 loops from region pursuit" in choice.description
    assert choice.solution.largest_table <= 8
    assert gap(choice.solution, infer(model, method="loops:4")) < 1e-7
    assert_proved(choice.graph)


def test_any_cap_that_holds_the_factors_is_kept(scale):
    kinds = set()
    for seed in range(30 * scale):
        model = awkward(seed, most=12, zeros=0.15 * (seed % 2))
        cap = max(8, *(table.size for _, table in conditioned(model)[1].values()))
        choice = choose(model, max_states=cap, seconds=AMPLE)
        assert choice.solution.largest_table <= cap
        assert_sound(choice.solution)
        assert_proved(choice.graph)
        kinds.add("exact" in choice.description)
    assert kinds == {True, False}
