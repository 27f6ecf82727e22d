"""Prepared models, soft evidence, joint marginals and the most probable state, against brute force."""

import json
import pickle
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from rewrite import (
    InputError,
    InputWarning,
    LimitError,
    Model,
    ZeroProbabilityError,
    build,
    from_clusters,
    infer,
    limits,
    prepare,
    write_model,
)
from rewrite.inference.exact import cases as exact_cases
from rewrite.inference.general import layout
from rewrite.selection.ranges import assessment
from tests.clock import fake_clock
from tests.inference.models import gap, grid, random_model


def weights(model, *rows):
    """The weight of every state. It uses nothing of the product's handling of evidence."""
    names = list(model.states)
    operands = [np.ones(list(model.states.values())), list(range(len(names)))]
    for scope, table in model.potentials:
        operands += [table, list(map(names.index, scope))]
    for name, seen in (pair for row in rows for pair in row.items()):
        operands += [np.eye(model.states[name])[seen] if np.isscalar(seen) else seen, [names.index(name)]]
    table = operands[0]
    for values, axes in zip(operands[2::2], operands[3::2], strict=True):
        table = np.einsum(table, operands[1], values, axes, operands[1])
    return table


def assert_right(result, model, table, tolerance=1e-8):
    names, axes = list(model.states), list(range(table.ndim))
    assert result.ln_z == pytest.approx(np.log(table.sum()), abs=tolerance)
    for scope, found in [*(((v,), q) for v, q in result.marginals.items()), *result.joints.items()]:
        expected = np.einsum(table, axes, list(map(names.index, scope))) / table.sum()
        assert found == pytest.approx(expected, abs=tolerance), scope
    if result.map_exact is not None:
        weight = table[tuple(result.map[name] for name in names)]
        assert result.map_ln_weight == pytest.approx(np.log(weight))
        assert weight == pytest.approx(table.max()) or not result.map_exact


def some_model(random, *, tree=False):
    states = {str(v): int(random.choice([1, 2, 2, 3, 3])) for v in range(random.integers(3, 8))}
    names = list(states)
    if tree:
        scopes = [[names[random.integers(i)], names[i]] for i in range(1, len(names) - 1)]
    else:
        scopes = [random.choice(names, random.integers(4), replace=False).tolist() for _ in names]
    return random_model(random, states, [names[:1], *scopes], zeros=random.choice([0, 0.3]))


def some_row(random, model, share=0.35):
    return {
        name: int(random.integers(count))
        if random.random() < 0.6
        else (random.random(count) * (random.permutation(count) != 1 + random.integers(3))).tolist()
        for name, count in model.states.items()
        if random.random() < share
    }


def some_joints(random, model):
    return [random.choice(list(model.states), size, replace=False).tolist() for size in (1, 2, 3)]


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "junction-tree"}, {"method": "bethe"}, {"method": "bethe", "solver": "single-loop"}],
)
def test_rows_and_queries_agree_with_brute_force(options, scale):
    random, seen = np.random.default_rng(0), Counter()
    for _ in range(15 * scale):
        model = some_model(random, tree=options.get("method") == "bethe")
        own, rows = some_row(random, model, 0.2), [some_row(random, model) for _ in range(5)]
        if not weights(model, own).any():
            continue
        asked = {"joints": some_joints(random, model), "map": True, **options}
        given = model.with_evidence(own)
        assert_right(infer(given, **asked), model, weights(model, own))
        prepared = prepare(given, **asked)
        for row, result in zip(rows, prepared.infer_many(rows), strict=True):
            table = weights(model, own, row)
            seen[table.any(), any(isinstance(value, list) for value in row.values())] += 1
            if table.any():
                assert result.exact and result.map_exact and not result.error, result.warnings
                assert_right(result, model, table)
                assert gap(result, prepared.infer(row, joints=[], map=False)) < 1e-9
            else:
                assert result.ln_z == -np.inf and "probability zero" in result.error
                with pytest.raises(ZeroProbabilityError):
                    prepared.infer(row)
    assert len(seen) == 4, seen


def test_many_rows_run_together_and_keep_their_order():
    random = np.random.default_rng(1)
    model = random_model(random, dict.fromkeys("abcde", 3), ["abc", "cd", "de", "ea"], zeros=0.4)
    rows = [some_row(random, model) | {"c": int(random.integers(3))} for _ in range(100)]
    results = prepare(model).infer_many(iter(rows))
    assert 0 < sum(bool(result.error) for result in results) < 50
    for row, result in zip(rows, results, strict=True):
        if not result.error:
            assert_right(result, model, weights(model, row))
    assert prepare(model).infer_many([]) == []


@pytest.mark.parametrize("strength", [1, 150])
def test_rows_agree_with_single_runs_in_plain_numbers_and_past_their_range(strength, monkeypatch):
    monkeypatch.setattr(exact_cases, "_TRIFLE", 0)
    monkeypatch.setattr(exact_cases, "_MOST_CASES", 13)
    random = np.random.default_rng(5)
    scopes = ["abc", "cab", "dbc", "de", "efa", "fg", "gb"]
    model = random_model(random, dict.fromkeys("abcdefg", 3), scopes, strength=strength)
    rows = [
        some_row(random, model) | dict(zip("ca", random.integers(3, size=2), strict=True)) for _ in range(30)
    ]
    for row, result in zip(rows, prepare(model).infer_many(rows), strict=True):
        assert gap(result, infer(model.with_evidence(row))) < 1e-9


def test_a_row_that_makes_a_wide_model_narrow_is_exact():
    model = random_model(np.random.default_rng(2), dict.fromkeys("abcdef", 2), combinations("abcdef", 2))
    rows = [
        dict.fromkeys("abc", 0),
        {"a": 1},
        dict.fromkeys("abc", 1) | {"d": [1, 3]},
        dict.fromkeys("abcdef", 1),
    ]
    results = prepare(model, max_states=8, seconds=0.5, joints=["ef"], map=True).infer_many(rows)
    assert [result.exact for result in results] == [True, False, True, True]
    for row, result in zip(rows, results, strict=True):
        assert result.largest_table <= 8
        assert_right(result, model, weights(model, row), 1e-9 if result.exact else 0.5)


@pytest.mark.parametrize("method", ["bethe", "loops:4", "ep:tree"])
def test_approximate_rows_reach_the_fixed_point_on_one_layout(method, monkeypatch):
    model = grid(5)
    rows = [{"0": 1, "12": 0}, {"7": [1, 4]}, {}]
    prepared = prepare(model, method=method)
    with monkeypatch.context() as patch:
        patch.delattr(layout.Layout, "__init__")
        results = prepared.infer_many(rows)
    cold = [infer(model.with_evidence(row), prepared.graph) for row in rows]
    assert all(result.converged and not result.exact for result in results)
    assert max(map(gap, results, cold)) < 1e-6
    assert results[-1].sweeps < cold[-1].sweeps / 2
    assert gap(prepared.infer_many(rows[::-1])[-1], results[0]) == 0


def test_a_range_is_found_only_when_it_is_read(monkeypatch):
    model, truths = grid(4), []
    monkeypatch.setattr(
        assessment, "cheap_ln_z", lambda model, _: truths.append(model) or (infer(model).ln_z, 1e-9)
    )
    with fake_clock():
        row, whole = prepare(model, method="bethe").infer({"0": 1}), infer(model, method="bethe")
        assert not (row.exact or whole.exact or truths)
        for result, given in [(row, model.with_evidence({"0": 1})), (whole, model)]:
            low, high = result.ln_z_range
            assert low <= infer(given).ln_z <= high < low + 1 and not result.warnings
    assert len(truths) == 2
    bare = prepare(model, method="bethe", ranges=False).infer({})
    assert bare.ln_z_range is None and "--ranges" in bare.warnings[0]


def test_a_contradiction_that_only_the_range_shows_is_not_hidden(srg, tmp_path):
    """Neighbours must differ. Each factor alone allows every state that is left."""
    model = Model([(pair, 1 - np.eye(3)) for pair in combinations(range(4), 2)][:-1])
    odd_loop = Model([(pair, 1 - np.eye(2)) for pair in combinations(range(3), 2)])
    write_model(model, tmp_path / "model.uai")
    write_model(odd_loop, tmp_path / "odd.uai")
    (tmp_path / "rows.csv").write_text("2,3\n0,0\n[1 1 0],2\n")
    with fake_clock():
        assert "probability zero" in infer(odd_loop, method="bethe").warnings[0]
        one = srg("infer", tmp_path / "odd.uai", "--method", "bethe")
        words = ["--method", "bethe", "--evidence", tmp_path / "rows.csv", "--ranges"]
        many = srg("infer", tmp_path / "model.uai", *words)
    assert (one.status, one.out) == (2, "") and "probability zero" in one.err
    assert many.status == 2 and many.out.startswith("row 1 (approx") and "row 2\nimpossible" in many.out


def test_rows_are_checked_at_once_and_answered_one_by_one():
    done = []
    prepared = prepare(grid(3), method="bethe", progress=lambda *news: done.append(news))
    with pytest.raises(InputError):
        prepared.infer_each([{}, {"0": 7}])
    assert next(prepared.infer_each([{}, {"0": 1}])).converged
    assert [news for news in done if news[2] == "rows"] == [(1, 2, "rows")]


def test_a_result_says_once_that_it_is_exact_and_has_no_negative_zero(srg, tmp_path):
    write_model(Model([("0", [0.5, 0.5 - 1e-15])]), tmp_path / "m.uai")
    done = srg("infer", tmp_path / "m.uai")
    assert done.out.startswith("ln Z = 0.000000000\n") and (done.out + done.err).count("exact") == 1


def test_a_joint_on_an_approximate_graph_shows_the_dependence():
    model = grid(3, coupling=1.0, seed=1)
    exact, rough = (infer(model, method=m, joints=[[0, 2]]) for m in ("junction-tree", "bethe"))
    truth, independent = exact.joints["0", "2"], np.outer(exact.marginals["0"], exact.marginals["2"])
    assert not rough.exact
    assert np.abs(rough.joints["0", "2"] - truth).max() < np.abs(independent - truth).max() / 2


def test_a_joint_without_time_says_so():
    result = infer(grid(3), method="bethe", joints=[[0, 8]], seconds=0)
    assert not result.converged and any("joint marginal of 0, 8" in w for w in result.warnings)
    assert result.joints["0", "8"].sum() == pytest.approx(1)


def test_an_exact_joint_that_fits_no_small_tree_takes_the_chain_rule():
    model = random_model(
        np.random.default_rng(3), dict.fromkeys("abcde", 3), ["ab", "bc", "cd", "de"], zeros=0.2
    )
    result = infer(model, max_states=9, joints=["eac"])
    assert result.exact
    assert_right(result, model, weights(model))


def test_the_search_finds_a_possible_state_and_says_that_it_may_not_be_the_best(scale):
    random, best = np.random.default_rng(4), 0
    for _ in range(10 * scale):
        model = random_model(random, dict.fromkeys("abcdefg", 3), combinations("abcdefg", 2), zeros=0.2)
        result, table = infer(model, method="bethe", max_states=27, map=True, seconds=60), weights(model)
        assert not result.map_exact and "may not be the most probable" in result.warnings[0]
        weight = table[tuple(result.map.values())]
        assert result.map_ln_weight == pytest.approx(np.log(weight))
        best += weight == table.max()
    assert best >= 5 * scale


def test_queries_on_a_model_that_only_simplifying_makes_narrow():
    random, shift = np.random.default_rng(0), np.roll(np.eye(3), 1, axis=0)
    pairs = [(pair, random.uniform(0.5, 2, (3, 3))) for pair in combinations(range(9), 2)]
    ties = [((i, i + 3), shift) for i in range(5)] + [([0], [1, 0, 1]), ([8], [0, 2, 0])]
    model = Model([*pairs, *ties])
    with fake_clock():
        result = infer(model, max_states=243, joints=[[7, 0, 2], [3, 8, 6]], map=True)
    assert "simplified" in result.method
    assert (result.exact, result.map_exact, result.warnings) == (True, True, ())
    assert_right(result, model, table := weights(model))
    with limits(table_entries=243):
        assert result.belief("0_1") == pytest.approx(np.einsum(table, range(9), [0, 1]) / table.sum())


@pytest.mark.parametrize("method", ["auto", "bethe", "loops:4"])
def test_a_prepared_model_and_its_results_can_go_to_another_process(method):
    prepared = prepare(Model([(pair, [[2, 1], [1, 3]]) for pair in ["ab", "bc", "cd", "da"]]), method=method)
    here = prepared.infer({"a": 0})
    for there in (pickle.loads(pickle.dumps(prepared)).infer({"a": 0}), pickle.loads(pickle.dumps(here))):
        assert (there.ln_z, there.exact, there.graph) == (pytest.approx(here.ln_z), here.exact, here.graph)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_row_adds_to_the_soft_evidence_on_a_variable_that_the_graph_leaves_out(scale):
    model = Model([("ab", [[2, 1], [1, 3]])], states={"x": 3}, evidence={"x": [scale, 3 * scale, 0]})
    prepared = prepare(model, from_clusters(["ab"]))
    possible, impossible = prepared.infer_many([{"x": [scale] * 3}, {"x": 2}])
    assert possible.ln_z == pytest.approx(np.log(28) + 2 * np.log(scale))
    assert possible.marginals["x"] == pytest.approx([0.25, 0.75, 0])
    assert "probability zero" in impossible.error


def test_the_search_proves_that_nothing_is_possible():
    colouring = Model([(pair, 1 - np.eye(3)) for pair in combinations("abcd", 2)])
    with pytest.raises(ZeroProbabilityError):
        infer(colouring, method="bethe", max_states=9, map=True)


def test_soft_evidence_keeps_a_graph_valid_and_survives_extremes():
    model = Model([("ab", [[1e-200, 1e-200], [1e-200, 3e-200]])], states={"free": 2})
    graph = build("bethe", model)
    soft = model.with_evidence({"a": [1e-200, 1e-200], "free": {0: 1, 1: 3}})
    for result in (infer(soft), infer(soft, graph), prepare(model, graph).infer(soft.likelihoods)):
        assert result.ln_z == pytest.approx(np.log(24) - 400 * np.log(10))
        assert result.marginals["free"] == pytest.approx([0.25, 0.75])
    assert soft.with_evidence({}) == model


@pytest.mark.parametrize("value", [[1], [1, -1], [0, 0], [1, np.nan], ["a", "b"], {"0": 1}, 2, "x", 0.5])
def test_bad_evidence_names_its_row(value):
    with pytest.raises(InputError, match=r'rows\[1\]: .*variable "0"'):
        prepare(grid(2)).infer_many([{}, {0: value}])


@pytest.mark.parametrize("joints", ["01", [0, 1], ["0"], [[0, 0]], [[]], [[0, "z"]]])
def test_bad_joints(joints):
    with pytest.raises(InputError, match="joint"):
        infer(grid(2), joints=joints)


def test_a_joint_too_large_is_refused():
    with pytest.raises(LimitError):
        infer(grid(6), joints=[range(31)])


def test_a_number_that_names_another_state_draws_a_warning():
    model = Model([(["stars"], [1, 1, 1])], state_names={"stars": [1, 2, 3]})
    with pytest.warns(InputWarning, match='as the state "3"'):
        assert model.with_evidence({"stars": 2}).evidence == {"stars": 2}


def test_a_data_frame_has_rows_with_gaps():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"0": [1, None], "1": pandas.array([None, 0], "Int64")})
    found, expected = (prepare(grid(2)).infer_many(rows) for rows in (frame, [{0: 1}, {1: 0}]))
    assert max(map(gap, found, expected)) == 0


def test_the_command_answers_each_row(srg, tmp_path):
    model, rows = tmp_path / "m.uai", tmp_path / "rows.csv"
    model.write_text("MARKOV 2 2 2 1 2 0 1 4 8 0 5 6")
    rows.write_text("0,1\n,\n0,1\n1,\n")
    words = ["--evidence", rows, "--map", "--joint", "1,0", "--pr", tmp_path / "PR"]
    done = srg("infer", model, *words, "--json")
    first, second, third = map(json.loads, done.out.splitlines())
    assert done.status == 2 and "row 2: the evidence has probability zero" in done.err
    assert (first["map"], third["map"], third["row"]) == ({"0": 0, "1": 0}, {"0": 1, "1": 1}, 3)
    assert np.allclose(first["joints"]["1,0"], np.array([[8, 5], [0, 6]]) / 19)
    assert second["marginals"] is None and second["error"]
    assert (tmp_path / "PR").read_text().split()[1::2] == ["3", "-inf"]
    assert "row 2\nimpossible\nrow 3 (exact)" in srg("infer", model, *words).out


@pytest.mark.parametrize(
    ("name", "variable", "expected"),
    [("soft", "a", [0.140794, 0.859206]), ("numeric-states", "buy", [0.6, 0.4])],
)
def test_the_reference_cases_of_evidence(srg, cases, name, variable, expected):
    done = srg("infer", cases / f"faults/{name}.bif", "--evidence", cases / f"faults/{name}.json", "--json")
    assert json.loads(done.out)["marginals"][variable] == pytest.approx(expected, abs=1e-6)


def test_the_reference_case_of_the_most_probable_state(srg, cases):
    assert json.loads(srg("infer", cases / "faults/map.uai", "--map", "--json").out)["map"] == {
        "0": 0,
        "1": 0,
    }
