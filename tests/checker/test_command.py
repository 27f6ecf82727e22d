"""srg replay: its statuses, the graphs that a proof is about, and what it says is assumed."""

import json

import pytest

import rewrite
from rewrite import from_clusters
from rewrite.graph.factors import with_factors
from tests.checker.effects import effect_step
from tests.singularity.graphs import K4, explicit, saved

EXACT, BETHE = from_clusters(["abc"]), from_clusters(["ab", "bc", "ac"])


@pytest.fixture
def replay(srg, tmp_path):
    def run(proof, *graphs, options=()):
        (proof if isinstance(proof, rewrite.Proof) else rewrite.Proof(proof)).save(tmp_path / "proof.json")
        words = list(options)
        for number, graph in enumerate(graphs):
            rewrite.write_graph(graph, tmp_path / f"{number}.json")
            words += ["--graph", tmp_path / f"{number}.json"]
        return srg("replay", tmp_path / "proof.json", *words)

    return run


def test_one_invented_step_does_not_prove_k4_non_singular(replay):
    k4, singles = explicit(from_clusters(K4)), from_clusters("ABCD")
    data = saved(rewrite.check(singles).proof) | {"counting_sum": k4.counting_sum, "length": 1}
    done = replay(
        data | {"graph": saved(rewrite.reduce(k4).proof)["graph"], "steps": [effect_step(k4, singles)]}
    )
    assert done.status == 1 and "step 1" in done.out and "makes a singular graph non-singular" in done.out


def test_a_step_that_cannot_be_decided_is_neither_valid_nor_refused(replay):
    before, after = (with_factors(graph, {"f": "ab"}) for graph in (EXACT, BETHE))
    proof = rewrite.Derivation(before, (effect_step(before, after),), after).proof
    assert replay(proof).status == 0
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rewrite.checker.effects.same_window", lambda *_: False)
        done = replay(proof, before, options=["--json"])
    assert done.status == 3
    assert json.loads(done.out).items() >= {"valid": False, "undecided": True, "claim": None}.items()


def test_a_proof_for_a_smaller_model_shows_it_and_does_not_answer_for_the_files(replay):
    small = [with_factors(graph, {"f": "ab"}, {"c": 3}) for graph in (EXACT, BETHE)]
    proof = rewrite.equiv(*small).proof
    done = replay(proof)
    assert done.status == 0 and "Model: 1 factor with any values, on {a, b}. States: c has 3." in done.out
    model = json.loads(replay(proof, options=["--json"]).out)["model"]
    assert model == {"factors": {"f": ["a", "b"]}, "states": {"c": 3}}
    assert [replay(proof, *graphs).status for graphs in (small, small[::-1], small[:1])] == [0, 0, 0]
    done = replay(proof, EXACT, BETHE)
    assert done.status == 1 and "another model" in done.out


@pytest.mark.parametrize("scope", [["a", "b", "a"], ["b", "a"]])
def test_spelling_a_scope_in_two_ways_does_not_hide_the_model(replay, scope):
    data = saved(rewrite.equiv(*(with_factors(graph, {"f": "ab"}) for graph in (EXACT, BETHE))).proof)
    data["other"]["factors"]["f"] = scope
    done = replay(data)
    assert done.status == 0 and "Model: 1 factor with any values, on {a, b}." in done.out


def test_a_verdict_shows_the_states_that_it_rests_on(replay):
    graph = from_clusters(K4, states={"A": 1})
    for proof in (rewrite.check(graph).proof, rewrite.check(explicit(graph)).proof):
        done = replay(proof, graph)
        assert done.status == 0 and "non-singular" in done.out and "States: A has 1." in done.out
        assert replay(proof, from_clusters(K4)).status == 1
        assert "says nothing of a second" in replay(proof, graph, graph).out
    assert "Model" not in replay(rewrite.check(EXACT).proof).out


def test_a_reduction_is_about_its_start_its_result_and_its_factors(replay):
    named = with_factors(EXACT, {"f": "ab"})
    kept, removed = (rewrite.reduce(named, goal) for goal in ("rg", "singletons"))
    assert "on {a, b}" in replay(kept.proof, named, kept.result).out
    assert "Model: uniform factors only." in replay(removed.proof, named, removed.result).out
    assert replay(kept.proof, with_factors(EXACT, {"f": "abc"})).status == 1
    assert "not the second graph" in replay(removed.proof, named, named).out
    assert replay(kept.proof, named, named, named).status == 2


def test_strict_leaves_a_verdict_without_a_witness_undecided(replay):
    stuck, shown = (rewrite.check(from_clusters(K4), seconds=seconds).proof for seconds in (0, None))
    done = replay(stuck)
    assert done.status == 0 and "Not proved" in done.out and "Theorem 6" in done.out
    assert [replay(proof, options=["--strict"]).status for proof in (stuck, shown)] == [3, 0]
    assert replay({**stuck.data, "counting_sum": 0}, options=["--strict"]).status == 1
    assert replay(stuck, EXACT, options=["--strict"]).status == 1


def test_a_proof_that_expanding_leaves_alone_is_said_to_be(replay, tmp_path):
    options = ["--expand", tmp_path / "longer.json"]
    assert "srg reduce --expand" in replay(rewrite.reduce(BETHE, "singletons").proof, options=options).err
    assert not replay(rewrite.check(BETHE).proof, options=options).err


def test_the_known_forgeries_are_refused(cases, srg):
    wrong = cases / "wrong"
    graphs = "--graph", wrong / "exact.txt", "--graph", wrong / "bethe.txt"
    assert srg("replay", wrong / "exact-equals-bethe.proof.json", *graphs).status == 1
    assert srg("replay", wrong / "k4-user-step.proof.json").status == 1
