import json

import pytest

from rewrite.cli import experiments
from rewrite.experiments.run import run_experiments
from rewrite.experiments.trials import run_trial


def test_the_command_makes_tables_and_plots_and_resumes(srg, tmp_path):
    pytest.importorskip("matplotlib")
    words = ["experiments", "--trials", 2, "--resume", tmp_path / "journal"]
    done = srg(*words, "-o", tmp_path / "out")
    assert done.status == 0
    assert (tmp_path / "out" / "tables.md").read_text(encoding="utf-8") == done.out
    assert all(title in done.out for title in ("Table 1", "Section 9", "Figure 6", "Figure 7", ".267"))
    assert [path.read_bytes()[1:4] for path in (tmp_path / "out").glob("*.png")] == [b"PNG"] * 4
    found = {row["name"]: row["estimates"] for row in map(json.loads, srg(*words, "--json").out.splitlines())}
    assert found["pursuit"]["non-singular/triangles/35"]["largest"] <= 15
    assert found["pursuit"]["best/error/35"]["mean"] == pytest.approx(
        found["pursuit"]["worst/error/35"]["mean"], rel=1e-3
    )
    assert found["pursuit"]["best/error/10"]["mean"] < found["pursuit"]["worst/error/10"]["mean"]
    assert [found["boxes"][f"boxes:{size}/treewidth"]["mean"] for size in ("3x3", "4x3", "4x4")] == [3, 4, 5]


def test_without_matplotlib_the_tables_are_still_saved(srg, tmp_path, monkeypatch):
    monkeypatch.setattr(experiments, "find_spec", lambda name: None)
    done = srg("experiments", "stars", "--trials", 2, "-o", tmp_path)
    assert (done.status, [path.name for path in tmp_path.iterdir()]) == (0, ["tables.md"])
    assert "Matplotlib" in done.err


def test_a_trial_depends_only_on_its_seed_and_number():
    assert run_trial(["stars", 1, 0]) == run_trial(["stars", 1, 0]) != run_trial(["stars", 2, 0])


def test_bad_options_are_refused(srg):
    assert "stars, boxes" in srg("experiments", "table2").err
    assert srg("experiments", "--trials", 1).status == 2


@pytest.mark.long
def test_table_1_and_the_number_of_workers():
    [table] = run_experiments(["stars"], jobs=2)
    errors = [table[f"K6/{method}"].mean for method in ("bethe", "star:1", "star:2", "star:3")]
    assert errors == sorted(errors, reverse=True)
    assert all(table[f"K6/star:{w}+1"].mean > table[f"K6/star:{w}"].mean for w in (1, 2, 3))
    assert run_experiments(["stars"], trials=4, jobs=2) == run_experiments(["stars"], trials=4)
