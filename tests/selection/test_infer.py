"""`infer` and `srg infer`: matching graphs to models, options, output and exit statuses."""

import json
from itertools import combinations

import numpy as np
import pytest

from rewrite import InputError, LimitError, Model, Region, RegionGraph, build, from_clusters, infer, limits
from rewrite.formats.io import write_graph, write_model
from rewrite.graph.model import ZeroProbabilityError
from tests.inference.models import assert_exact, complete, gap, grid, random_model

CHAIN = random_model(np.random.default_rng(0), {"a": 2, "b": 3, "c": 2, "lone": 4}, ["ba", "bc", "a"])
SCOPES = {"0": "ab", "1": "bc", "2": "a"}


@pytest.mark.parametrize("evidence", [{}, {"a": 1}, {"b": 2}, {"a": 0, "b": 1, "c": 1, "lone": 3}])
@pytest.mark.parametrize("factors", [None, SCOPES])
def test_a_graph_may_name_factors_or_not_and_keep_observed_variables(evidence, factors):
    model = CHAIN.with_evidence(evidence)
    assert_exact(model, infer(model, from_clusters(["ab", "bc"], factors=factors)))


@pytest.mark.parametrize("method", [None, "bethe", "junction-tree", "ep:tree", "loops:4"])
@pytest.mark.parametrize("evidence", [{"a": 1}, {"a": 0, "b": 1, "c": 1, "lone": 3}])
def test_methods_report_every_variable(method, evidence):
    model = CHAIN.with_evidence(evidence)
    assert_exact(model, infer(model, method=method))


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (from_clusters(["ab", "bcz"]), 'variable "z", which the model does not have'),
        (from_clusters(["ab", "bcz"], factors=SCOPES), 'variable "z", which the model does not have'),
        (from_clusters(["ab", "c"]), 'factor "1" has no home'),
        (from_clusters(["abc"], factors={"0": "ab"}), "but not 1, 2"),
        (from_clusters(["abc"], factors=SCOPES | {"f": "a"}), 'names factor "f", which the model does not'),
        (
            from_clusters(["abc"], factors=SCOPES | {"1": "ac"}),
            r'"1" is over \{a, c\} in the graph and over \{b, c\}',
        ),
        (from_clusters(["abc"], states={"b": 5}), '"b" has 5 states in the graph and 3 in the model'),
    ],
)
def test_a_graph_that_does_not_fit_the_model(graph, message):
    with pytest.raises(InputError, match=message):
        infer(CHAIN, graph)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"graph": from_clusters(["abc"])}, "not both"),
        ({"tol": 0}, "--tol"),
        ({"tol": float("nan")}, "--tol"),
        ({"seconds": -1}, "--seconds"),
        ({"max_states": 0}, "--max-states"),
        ({"solver": "newton"}, "no solver"),
        ({"damping": 0.5}, "single loop"),
        ({"damping": 1, "solver": "single-loop"}, "below 1"),
        ({"method": "auto", "solver": "double-loop"}, "chooses its own solver"),
        ({"method": "magic"}, "no method"),
        ({"method": None, "graph": "graph.json"}, "RegionGraph"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        infer(CHAIN, **{"method": "bethe"} | options)


def test_evidence_that_one_factor_forbids():
    with pytest.raises(ZeroProbabilityError, match='factor "0" is zero at the observed states of a, b'):
        infer(Model([("ab", np.eye(2)), ("bc", np.eye(2))], evidence={"a": 0, "b": 1}), method="bethe")


def test_a_huge_table_is_refused_before_it_is_allocated():
    names = [str(i) for i in range(70)]
    model = Model([((name,), [1, 2]) for name in names])
    graph = RegionGraph([Region(id, [names]) for id in "abc"], [("a", "c"), ("b", "c")])
    with pytest.raises(LimitError, match=r'region ".*" needs a table of .* --max-states'):
        infer(model, graph, max_states=4096)
    with pytest.raises(LimitError, match="table_entries"):
        infer(model, graph)


def test_max_states_splits_a_region_that_can_be_split():
    model = grid(3)
    result = infer(model, method="loops:4", max_states=8)
    assert result.largest_table == 8
    assert gap(result, infer(model, method="loops:4")) < 1e-7


def test_beliefs_of_a_region_too_large_for_one_table():
    model = grid(6)
    result = infer(model, method="ep:tree")
    for region in ("base", "outer3"):
        assert np.allclose(result.belief(region, [35, 0]).sum(axis=1), result.marginals["35"], atol=1e-8)
        assert np.allclose(result.belief(region, [14]), result.marginals["14"], atol=1e-8)
    with limits(table_entries=1000), pytest.raises(LimitError):
        result.belief("base")
    with pytest.raises(InputError, match="no region"):
        result.belief("nowhere")
    with pytest.raises(InputError, match="distinct"):
        result.belief("base", [0, 0])


def test_only_a_singular_graph_draws_a_warning():
    model = complete(4)
    triangles = list(combinations(range(4), 3))
    assert "singular" in infer(model, from_clusters(triangles)).warnings[0]
    assert not any("singular" in text for text in infer(model, from_clusters(triangles[:3])).warnings)


@pytest.fixture
def uai(tmp_path):
    write_model(grid(3), tmp_path / "m.uai")
    return tmp_path / "m.uai"


def test_json_and_result_files(srg, uai, tmp_path):
    done = srg(
        "infer",
        uai,
        "--method",
        "junction-tree",
        "--json",
        "--mar",
        tmp_path / "MAR",
        "--pr",
        tmp_path / "PR",
    )
    result, exact = json.loads(done.out), infer(grid(3), method="junction-tree")
    assert (done.status, result["converged"], result["largest_table"]) == (0, True, 16)
    assert result["ln_z"] == pytest.approx(exact.ln_z)
    assert np.allclose(list(result["marginals"].values()), list(exact.marginals.values()))
    task, count, *words = (tmp_path / "MAR").read_text().split()
    assert (task, count) == ("MAR", "9")
    assert np.reshape(words, (9, 3)).astype(float).tolist() == [[2, *q] for q in result["marginals"].values()]
    task, value = (tmp_path / "PR").read_text().split()
    assert (task, float(value)) == ("PR", pytest.approx(exact.ln_z / np.log(10)))


def test_text_output_with_a_graph_file_and_region_beliefs(srg, uai, tmp_path):
    write_graph(build("loops:4", grid(3)), tmp_path / "g.json")
    done = srg("infer", uai, "--graph", tmp_path / "g.json", "--beliefs")
    lines = done.out.splitlines()
    assert done.status == 0
    assert lines[0].startswith("ln Z = ")
    assert lines[5].split()[1:] == next(line for line in lines if line.startswith("region 4 ")).split()[3:]
    beliefs = json.loads(srg("infer", uai, "--method", "bethe", "--beliefs", "--json").out)["beliefs"]
    assert beliefs["0_1"][0]["variables"] == ["0", "1"]
    assert sum(beliefs["0_1"][0]["table"]) == pytest.approx(1)


def test_an_unconverged_run_prints_its_best_and_exits_with_3(srg, uai):
    done = srg("infer", uai, "--method", "bethe", "--seconds", 0, "--json")
    result = json.loads(done.out)
    assert (done.status, result["converged"], len(result["marginals"])) == (3, False, 9)
    assert "not converged" in done.err


def test_an_unused_evidence_file_draws_a_warning(srg, uai, tmp_path):
    evidence = tmp_path / "m.uai.evid"
    evidence.write_text("0\n")
    assert "not used" not in srg("infer", uai, "--method", "bethe").err
    evidence.write_text("1 4 1\n")
    assert f"--evidence {evidence}" in srg("infer", uai, "--method", "bethe").err
    done = srg("infer", uai, "--method", "bethe", "--evidence", evidence, "--json")
    assert "not used" not in done.err
    assert json.loads(done.out)["marginals"]["4"] == [0, 1]


@pytest.mark.parametrize(
    "words",
    [("--method", "bethe", "--max-states", 2), ("--mar", "-", "--json"), ("--graph", "-", "--evidence", "-")],
)
def test_refusals_exit_with_2(srg, uai, words):
    done = srg("infer", uai, *words)
    assert (done.status, done.out) == (2, "")
