import csv
import itertools
import json
import os
import subprocess
import sys
from collections import Counter
from random import Random

import networkx
import pytest

import rewrite
from rewrite.graph.families.loops import loop_graph
from rewrite.graph.families.standard import ep_graph
from rewrite.singularity.check import VerdictSearch
from rewrite.singularity.expand import expand
from tests.singularity.graphs import (
    K4,
    bad_link_death,
    bad_merge,
    checked,
    explicit,
    from_table,
    random_clusters,
    random_loops,
    saved,
    squares,
)


@pytest.fixture
def no_witness(monkeypatch):
    monkeypatch.setattr(VerdictSearch, "witness", lambda self, core: None)


@pytest.mark.parametrize("folder", ["graphs", "triangulations"])
def test_every_expected_row(cases, folder):
    with open(cases / folder / "expected.tsv") as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert len(rows) >= 8
    for row in rows:
        graph = rewrite.read_graph(cases / folder / row["file"])
        result = checked(graph, seconds=0 if folder == "triangulations" else None)
        assert (result.verdict, result.counting_sum) == (row["verdict"], int(row["counting_sum"])), row[
            "file"
        ]
        if folder == "graphs":
            assert result.evidence in ("reduction", "witness")
            longer = expand(result.proof)
            assert longer.data["verdict"] == row["verdict"]
            assert rewrite.replay(longer).valid


def test_the_unsound_cases_are_the_ones_these_tests_use(cases):
    assert rewrite.read_graph(cases / "unsound" / "merge.json") == bad_merge()
    assert rewrite.read_graph(cases / "unsound" / "link-death.json") == bad_link_death()


@pytest.mark.parametrize(
    ("model", "method", "verdict"),
    [
        ("Grids_11", "loops:4", "singular"),
        ("Grids_12", "loops:4", "non-singular"),
        ("Segmentation_11", "ep:tree", "non-singular"),
    ],
)
def test_competition_models(cases, srg, tmp_path, model, method, verdict):
    done = srg(
        "check", cases / "models" / f"{model}.uai", "--method", method, "--json", "--proof", tmp_path / "p"
    )
    assert json.loads(done.out)["verdict"] == verdict
    assert srg("replay", tmp_path / "p").status == 0


def test_the_graphs_on_which_the_printed_rules_fail():
    assert checked(bad_merge()).evidence == "witness"
    assert checked(bad_link_death()).verdict == "non-singular"


def test_without_a_witness_only_standard_cores_are_singular(no_witness):
    for graph in (rewrite.from_clusters(K4), explicit(rewrite.from_clusters(K4)), loop_graph(K4)):
        result = checked(graph)
        assert (result.verdict, result.evidence) == ("singular", "irreducible")
        assert "Theorem" in result.describe()
    result = checked(bad_merge())
    assert (result.verdict, result.evidence) == ("unknown", None)
    assert "irreducible core" in result.describe()


def test_an_expanded_proof_keeps_the_evidence_irreducible(no_witness, scale):
    graphs = [rewrite.from_clusters(squares(3, 3, torus=True)), loop_graph(squares(3, 4, torus=True))]
    graphs += [rewrite.from_clusters(random_clusters(Random(seed), 10)) for seed in range(60 * scale)]
    singular = [result.proof for result in map(rewrite.check, graphs) if result.core is not None]
    assert len(singular) > 10
    for longer in map(expand, singular):
        assert longer.data["evidence"] == "irreducible"
        assert rewrite.replay(longer).valid


def test_steps_after_a_core_do_not_reuse_the_id_of_a_single_variable(no_witness):
    """The engine leaves the cluster abcdz whole at first. Expanding then splits it across a chord."""
    graph = rewrite.from_clusters(["abcdz", "abez", "bcez", "cdez", "daez"])
    loners = [rewrite.Region(id, [[f"only in {id}"]]) for id in ("a_c_z", "b_d_z")]
    proof = rewrite.check(rewrite.RegionGraph([*graph, *loners], graph.links)).proof
    outcome = rewrite.replay(expand(proof))
    assert outcome.valid, outcome.reason


def test_running_out_of_time_is_unknown_and_says_so():
    graph = from_table({"T": "abc", "L": "ab bc", "R": "ab bc", "B": "b"}, "T>L T>R L>B R>B")
    result = checked(graph, seconds=0)
    assert (result.verdict, result.proof.data["irreducible"]) == ("unknown", False)
    assert "stopped early" in result.describe()
    assert checked(graph).verdict == "non-singular"


@pytest.mark.parametrize(
    "make", [rewrite.from_clusters, loop_graph, lambda *a, **k: explicit(rewrite.from_clusters(*a, **k))]
)
def test_a_variable_of_one_state_is_as_good_as_absent(make):
    result = checked(make(K4, states={"A": 1}))
    assert (result.verdict, result.counting_sum, result.maximal) == ("non-singular", 2, None)
    assert rewrite.replay(expand(result.proof)).valid
    result = checked(make(itertools.combinations("ABCDE", 3), states={"A": 1}))
    assert (result.verdict, result.core.variables) == ("singular", tuple("BCDE"))
    assert checked(make(K4, states=dict.fromkeys("ABCD", 1))).verdict == "non-singular"


def test_one_state_variables_agree_with_deleting_them(scale):
    changed = 0
    for seed in range(100 * scale):
        clusters = random_clusters(Random(seed), 6)
        gone = clusters[0][0]
        expected = rewrite.check(
            rewrite.from_clusters([set(c) - {gone} for c in clusters]), seconds=0
        ).verdict
        graph = rewrite.from_clusters(clusters, states={str(gone): 1})
        assert checked(graph, seconds=0).verdict == checked(explicit(graph), seconds=0).verdict == expected
        changed += expected != rewrite.check(rewrite.from_clusters(clusters), seconds=0).verdict
    assert changed >= 5


def test_a_general_graph_is_not_singular_through_a_variable_of_one_state():
    assert checked(explicit(bad_merge(), {"x": 1})).verdict == "non-singular"


def test_the_theorems_are_not_stretched_to_mixed_numbers_of_states(no_witness):
    assert checked(rewrite.from_clusters(K4, states=dict.fromkeys("ABCD", 3))).evidence == "irreducible"
    assert checked(rewrite.from_clusters([*K4, "DE"], states={"E": 3})).evidence == "irreducible"
    for make in (rewrite.from_clusters, loop_graph):
        result = checked(make(K4, states={"A": 3}))
        assert result.verdict == "unknown"
        forged = {**saved(result.proof), "verdict": "singular", "evidence": "irreducible"}
        assert "number of states" in rewrite.replay(forged).reason


def test_an_ep_graph_is_pruned_leaf_by_leaf():
    base = [frozenset([str(k), str(k + 1)]) for k in range(199)]
    graph = ep_graph(base, {str(k): [str(k), str(k + 7)] for k in range(190)})
    result = checked(graph)
    assert (result.verdict, result.counting_sum) == ("non-singular", 1)
    assert len(result.proof.data["steps"]) == len(graph)


def test_maximal_means_that_no_loop_along_the_edges_can_be_added(scale):
    seen = Counter()
    for seed in range(80 * scale):
        random = Random(seed)
        loops = random_loops(random)[:5]
        if seed % 4 == 0:
            loops.append("xyz")
        result = rewrite.check(loop_graph(loops), seconds=0)
        if result.verdict == "singular":
            assert result.maximal is None
            continue
        skeleton = networkx.Graph([pair for loop in loops for pair in itertools.pairwise([*loop, loop[0]])])
        larger = (loop_graph([*loops, cycle]) for cycle in networkx.simple_cycles(skeleton))
        room = any(len(g) > len(result.graph) and rewrite.check(g, seconds=0).core is None for g in larger)
        assert result.maximal is (not room)
        seen[result.maximal, networkx.is_connected(skeleton)] += 1
    assert len(seen) == 4, seen


@pytest.mark.parametrize(
    ("clusters", "maximal"),
    [
        (squares(3, 3), True),
        (squares(3, 3)[:4] + squares(3, 3)[5:], False),
        (["ab", "bc", "ca"], False),
        (["ab", "bc"], True),
        (["abcd", "bcde"], None),
        (["abcde"], None),
        (["abcd", "abx", "acy", "adz"], None),
    ],
)
def test_clusters_count_as_a_loop_graph_only_if_they_overlap_like_loops(clusters, maximal):
    graph = rewrite.from_clusters(clusters)
    assert rewrite.check(graph).maximal is maximal
    assert rewrite.check(explicit(graph)).maximal is maximal


def test_maxent_normality_is_stated_only_where_it_follows():
    assert rewrite.check(rewrite.from_clusters(K4[:3])).maxent_normal is True
    assert rewrite.check(rewrite.from_clusters(K4)).maxent_normal is None
    # With all variables equal the entropy is 21 bits, and at uniform beliefs 7 bits or 7 log2(9) = 22.2.
    triples = list(itertools.combinations(range(7), 3))
    assert rewrite.check(rewrite.from_clusters(triples)).maxent_normal is False
    many = dict.fromkeys(map(str, range(7)), 9)
    assert rewrite.check(rewrite.from_clusters(triples, states=many)).maxent_normal is None


def test_a_small_core_is_listed_and_a_large_one_is_summarised():
    text = rewrite.check(rewrite.from_clusters([*K4, "DEF"]), seconds=0).describe()
    assert "{B, C, D}" in text.partition("irreducible core")[2]
    assert "E" not in text.partition("irreducible core")[2]
    for make in (rewrite.from_clusters, loop_graph):
        text = rewrite.check(make(squares(12, 12, torus=True)), seconds=0).describe()
        assert "144 variables" in text
        assert len(text.splitlines()) < 20


def test_bad_arguments_are_named():
    with pytest.raises(rewrite.InputError, match="from_clusters"):
        rewrite.check(K4)
    with pytest.raises(rewrite.InputError, match="seconds"):
        rewrite.check(rewrite.from_clusters(K4), seconds=float("nan"))


def test_proofs_do_not_depend_on_the_hash_seed():
    script = """
import json, random, rewrite
from tests.singularity.graphs import *
for seed in range(12):
    r = random.Random(seed)
    for graph in rewrite.from_clusters(random_clusters(r, 12)), padded(random_standard_graph(r), r):
        result = rewrite.check(graph)
        print(json.dumps(result.proof.data), result.describe())
"""
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=root, env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(outputs) == 1
