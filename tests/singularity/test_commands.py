"""srg check and srg replay."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

import rewrite
from tests.batch.cluster import cluster  # noqa: F401
from tests.singularity.graphs import K4, bad_merge, explicit

TRIANGLE = "MARKOV\n3\n2 2 2\n3\n2 0 1\n2 1 2\n2 0 2\n" + "4 2 1 1 2\n" * 3


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("k4.txt").write_text("".join(" ".join(triple) + "\n" for triple in K4))
    Path("star.txt").write_text("".join(" ".join(triple) + "\n" for triple in K4[:3]))
    Path("broken.json").write_text('{"format": "srg/1", "regions": [')
    Path("model.uai").write_text(TRIANGLE)
    Path("model.evid").write_text("1 0 1\n")
    rewrite.write_graph(bad_merge(), "merge.json")


def lines(done):
    return [json.loads(line) for line in done.out.splitlines()]


@pytest.mark.parametrize(
    ("words", "status", "expected"),
    [
        (["star.txt"], 0, ("non-singular", "reduction", 1)),
        (["k4.txt"], 1, ("singular", "witness", 2)),
        (["k4.txt", "--seconds", 0], 1, ("singular", "irreducible", 2)),
        (["merge.json", "--seconds", 0], 3, ("unknown", None, 2)),
        (["model.uai", "--method", "bethe"], 0, ("non-singular", "reduction", 0)),
        (["model.uai", "--method", "bethe", "--evidence", "model.evid"], 0, ("non-singular", "reduction", 1)),
    ],
)
def test_verdicts_statuses_and_proofs(srg, words, status, expected):
    done = srg("check", *words, "--json", "--proof", "proof.json")
    (line,) = lines(done)
    assert (done.status, line["file"]) == (status, words[0])
    assert (line["verdict"], line["evidence"], line["counting_sum"]) == expected
    assert srg("check", *words).out.startswith(f"{words[0]}: {expected[0]}\n")
    replayed = srg("replay", "proof.json", "--json")
    assert (replayed.status, lines(replayed)[0]["valid"], lines(replayed)[0]["verdict"]) == (
        0,
        True,
        expected[0],
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check", "broken.json"], "broken.json"),
        (["check", "absent.txt"], "absent.txt"),
        (["check", "model.uai"], "--method"),
        (["check", "k4.txt", "--method", "bethe"], "not a model"),
        (["check", "model.uai", "model.uai", "--method", "guess"], "no method"),
        (["check", "model.uai", "--evidence", "model.evid"], "--method"),
        (["check", "k4.txt", "--expand"], "--proof"),
        (["check", "k4.txt", "--proof", "k4.txt"], "overwrite"),
        (
            ["check", "k4.txt", "--proof", "out.json", "--core", "./out.json"],
            "overwrite the result of --proof",
        ),
        (["check", "k4.txt", "--proof", "-", "--core", "-"], "standard output"),
        (
            ["check", "model.uai", "--method", "bethe", "--evidence", "model.evid", "--core", "model.evid"],
            "input",
        ),
        (["repair", "k4.txt", "--proof", "k4.txt"], "overwrite the input"),
        (["repair", "model.uai", "--method", "bethe", "-o", "model.uai"], "overwrite the input"),
        (["repair", "k4.txt", "-o", "out.json", "--proof", "out.json"], "overwrite the result of -o"),
        (["check", "k4.txt", "star.txt", "--proof", "-"], "folder"),
        (["check", "k4.txt", "star.txt", "--proof", "merge.json"], "folder"),
        (["check", "k4.txt", "star.txt", "--rules", "absent.rule"], "absent.rule"),
        (["check", "-", "-"], "once"),
        (["replay", "k4.txt"], "not a proof"),
    ],
)
def test_bad_usage_is_status_2(srg, words, message):
    done = srg(*words)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_a_wrong_proof_is_status_1_and_a_malformed_one_2(srg):
    data = rewrite.check(rewrite.from_clusters(K4[:3])).proof.data
    rewrite.Proof({**data, "verdict": "singular"}).save("wrong.json")
    rewrite.Proof({**data, "steps": [7]}).save("malformed.json")
    done = srg("replay", "wrong.json", "--json")
    assert (done.status, lines(done)[0]["valid"], lines(done)[0]["verdict"]) == (1, False, None)
    assert srg("replay", "wrong.json").out.startswith("wrong.json: refused: ")
    done = srg("replay", "malformed.json")
    assert done.status == 2
    assert done.err.startswith("malformed.json: step 1")


def test_replay_confirms_which_graph_a_proof_is_about(srg):
    Path("shuffled.txt").write_text("D C B\nA B C\nA D B\nA C D\nA B\n")
    rewrite.write_graph(explicit(rewrite.from_clusters(K4)), "k4.json")
    rewrite.write_graph(rewrite.from_clusters(K4, states={"A": 3}), "ternary.json")
    for making in (["check"], ["check", "--expand"], ["reduce", "--to", "singletons"]):
        srg(*making, "k4.txt", "--proof", "proof.json")
        files = ("k4.txt", "shuffled.txt", "k4.json", "star.txt", "ternary.json", "broken.json")
        assert [srg("replay", "proof.json", "--graph", file).status for file in files] == [0, 0, 0, 1, 1, 2]


def test_an_equivalence_is_about_both_its_graphs(srg):
    srg("build", "star:1", "model.uai", "-o", "built.json")
    Path("one.txt").write_text("0 1 2\n")
    assert srg("equiv", "built.json", "one.txt", "--proof", "proof.json").status == 0
    files = ("built.json", "one.txt", "star.txt")
    assert [srg("replay", "proof.json", "--graph", file).status for file in files] == [0, 0, 1]


def test_both_commands_save_an_expanded_proof(srg):
    srg("check", "star.txt", "--proof", "short.json")
    srg("check", "star.txt", "--proof", "long.json", "--expand")
    srg("replay", "short.json", "--expand", "again.json")
    assert Path("long.json").read_text() == Path("again.json").read_text()
    assert all("match" in step for step in rewrite.read_proof("long.json").data["steps"])
    assert srg("replay", "long.json").status == 0


def test_the_core_is_saved_as_a_graph(srg):
    Path("more.txt").write_text(Path("k4.txt").read_text() + "D E\n")
    srg("check", "more.txt", "--core", "core.json")
    assert rewrite.read_graph("core.json") == rewrite.from_clusters(K4)
    assert "no core" in srg("check", "star.txt", "--core", "none.json").err
    assert not Path("none.json").exists()


def test_a_proof_on_standard_output_stands_alone(srg):
    done = srg("check", "k4.txt", "--proof", "-")
    assert rewrite.replay(json.loads(done.out)).valid
    assert "k4.txt: singular" in done.err


def test_one_bad_file_does_not_stop_the_rest(srg, monkeypatch):
    Path("sub").mkdir()
    Path("sub/k4.txt").write_text("A B\nB C\n")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"x y\ny z\n")))
    files = ["k4.txt", "broken.json", "-", "sub/k4.txt"]
    done = srg("check", *files, "--json", "--proof", "proofs")
    assert done.status == 2
    assert [line["file"] for line in lines(done)] == files
    assert [line["verdict"] for line in lines(done)] == ["singular", None, "non-singular", "non-singular"]
    assert lines(done)[1]["error"] in done.err
    assert "4 files: 2 non-singular, 1 singular, 1 with an error." in done.err
    assert len(list(Path("proofs").iterdir())) == 3
    assert srg("replay", "proofs/k4.txt.proof.json", "--graph", "k4.txt").status == 0
    assert srg("replay", "proofs/k4.txt.proof-2.json", "--graph", "sub/k4.txt").status == 0


def test_the_highest_status_wins(srg):
    assert srg("check", "star.txt", "k4.txt").status == 1
    assert srg("check", "merge.json", "broken.json", "k4.txt", "--seconds", 0).status == 3


def test_results_do_not_depend_on_the_workers(srg, cluster):  # noqa: F811
    words = ["check", "k4.txt", "star.txt", "k4.txt", "--proof", "proofs"]
    alone = srg(*words).out
    proof = Path("proofs/k4.txt.proof.json").read_text()
    for option in (["--jobs", 2], ["--scheduler", cluster.scheduler_address]):
        Path("proofs/k4.txt.proof.json").unlink()
        assert srg(*words, *option).out == alone
        assert Path("proofs/k4.txt.proof.json").read_text() == proof


def test_a_resumed_run_checks_only_what_is_new_or_changed(srg, monkeypatch):
    from rewrite.cli import check_file as files

    done = []
    monkeypatch.setattr(files, "check", lambda graph, **options: done.append(graph) or rewrite.check(graph))
    words = ["check", "k4.txt", "star.txt", "--resume", "journal"]
    assert srg(*words).out == srg(*words).out
    assert len(done) == 2
    Path("k4.txt").write_text("A B\nB C\n")
    assert srg(*words).status == 0
    assert len(done) == 3


def test_checking_clusters_loads_no_heavy_library():
    script = "import sys; from rewrite.cli.main import main; main(['check', 'k4.txt']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split()
    assert "rewrite.singularity.erasure" in loaded
    assert {"numpy", "scipy", "numba", "sympy", "networkx", "lark"}.isdisjoint(loaded)
