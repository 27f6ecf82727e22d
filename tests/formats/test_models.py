import json
from itertools import product

import numpy as np
import pytest

import rewrite
from tests.formats.reading import read, refusal
from tests.formats.samples import BAYES, EVIDENCE, FG, UAI


def tables(model):
    return [(scope, table.tolist()) for scope, table in model.potentials]


def test_uai_as_it_occurs(tmp_path):
    model = read(tmp_path, UAI).value
    assert model.states == {"0": 2, "1": 3, "2": 2, "3": 1, "4": 4}
    assert tables(model) == [
        (("1", "0"), [[1, 2], [3, 4], [5, 0]]),
        (("2", "3"), [[0.5], [0.015]]),
        ((), 7),
        (("2",), [1, 20]),
        (("2",), [0.25, 3]),
    ]


def test_bayes_has_its_child_last(tmp_path):
    result = read(tmp_path, BAYES)
    assert tables(result.value) == [(("0",), [0.4, 0.6]), (("0", "1"), [[0.1, 0.2, 0.7], [0.5, 0.5, 0]])]
    assert not result.warnings
    transposed = BAYES.replace("0.1 0.2 0.7  0.5 0.5 0", "0.1 0.5 0.2 0.5 0.7 0")
    assert "factor 1 does not sum to 1" in read(tmp_path, transposed).warnings


def test_fg_is_sparse_with_the_first_index_fastest(tmp_path):
    model = read(tmp_path, FG).value
    assert list(model.states.items()) == [("4", 2), ("9", 3)]
    assert tables(model) == [(("9", "4"), [[0.5, 4], [0.2, 0], [0, 6]]), (("4",), [0, 1]), ((), 2.5)]


def test_the_two_formats_order_one_table_oppositely(tmp_path):
    uai = read(tmp_path, "MARKOV 3 2 3 4 1 3 0 1 2 24 " + " ".join(map(str, range(24)))).value
    fg = read(tmp_path, "1\n\n3\n0 1 2\n2 3 4\n24\n" + "".join(f"{at} {at}\n" for at in range(24))).value
    for a, b, c in product(range(2), range(3), range(4)):
        assert uai.potentials[0].table[a, b, c] == 12 * a + 4 * b + c
        assert fg.potentials[0].table[a, b, c] == a + 2 * b + 6 * c


@pytest.mark.parametrize(
    "text",
    [
        UAI.replace("\n", " "),
        UAI.lower(),
        UAI.replace("\n", " # 1 2\n"),
        "c from a generator\nc\n// and\n% more\n" + UAI,
        *(UAI.replace(" ", separator) for separator in ["\t", ",", ", ", ";"]),
        UAI.replace(" ", ",").replace("\n", ",,\n"),
        "".join(",".join(f'"{word}"' for word in line.split()) + "\n" for line in UAI.splitlines()),
        UAI.replace("1.5e-2", "1.5D-2").replace("5 0", "+5 -0.0"),
    ],
)
def test_uai_reads_the_same_however_it_is_laid_out(tmp_path, text):
    assert read(tmp_path, text).value == read(tmp_path, UAI).value


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (UAI, "MARKOV", "My model\nMARKOV", 'line 1: a UAI file begins with MARKOV or BAYES, not "My"'),
        (UAI, "2 3 2 1 4", "2 3 0 1 4", "line 3: variable 2 has 0 states"),
        (UAI, "2 3 2 1 4", "2 3 2.5 1 4", 'line 3: found "2.5"'),
        (UAI, "2 1 0", "2 1 5", "line 5: the scope of factor 0 names variable 5"),
        (UAI, "2 1 0", "2 1 -1", 'line 5: found "-1"'),
        (UAI, "2 1 0", "2 1 1", "line 5: the scope of factor 0 names a variable twice"),
        (UAI, "\n6\n", "\n5\n", 'line 11: the size of the table of factor 0 is given as "5"'),
        (UAI, "3 4\n", "3\n", "the table of factor 0 has too few or too many"),
        (UAI, "3 4\n", "3 -4\n", 'line 13: the entry "-4" in the table of factor 0 is negative'),
        (UAI, "3 4\n", "3 nan\n", 'line 13: the entry "nan" in the table of factor 0 is not a finite'),
        (UAI, "0.5 ", "nan ", "not a finite"),
        (UAI, "1.5e-2", "NaN", "not a finite"),
        (UAI, "1.5e-2", "inf", "not a finite"),
        (UAI, "1.5e-2", "1e400", "beyond the range"),
        (UAI, "1.5e-2", "1e-400", "beyond the range"),
        (UAI, "1.5e-2", "1_5", 'found "1_5"'),
        (UAI, "1.5e-2", "15%", 'found "15%"'),
        (UAI, "0.5 ", "0,5 ", "with a point"),
        (UAI, "0.5 1.5e-2", "0 0.0", "line 17: all the entries of factor 1 are zero"),
        (UAI, "3.\n", "3. 4\n", 'line 26: "4" follows the last table'),
        (UAI, " 3.\n", "", "ends after 1 of the 2 numbers for the table of factor 4"),
        ("MARKOV 0 0", "", "", "no variables"),
        ("MARKOV 40" + " 1" * 40 + " 1 40 " + " ".join(map(str, range(40))) + " 1 1", "", "", "can have 32"),
        (FG, "5 6", "6 6", "line 9: the index 6 in the table of factor 0 is not among 0 to 5"),
        (FG, "5 6", "0 6", "line 9: the index 0 in the table of factor 0 occurs twice"),
        (FG, "5 6", "5 -6", "negative"),
        (FG, "4\n2\n1\n", "4\n3\n1\n", "line 15: factor 1 gives variable 4 3 states, but it had 2"),
        (FG, "9 4", "9 9", "variable 9"),
        (FG, "1\n1 1\n", "0\n", "all the entries of factor 1 are zero"),
        (FG, "\n3\n\n", "\n2\n\n", "follows the last factor"),
        (FG, "\n3\n\n", "\n4\n\n", "ends before the number of variables of factor 3"),
    ],
)
def test_a_broken_model_is_refused_with_its_place(tmp_path, text, old, new, message):
    assert old in text
    assert message in refusal(tmp_path, text.replace(old, new))


@pytest.mark.parametrize(("text", "name"), [(UAI, "a.uai"), (UAI, "a"), (FG, "a.fg"), (FG, "a")])
def test_no_truncation_before_the_last_number_is_read(tmp_path, text, name):
    for length in range(text.rindex(" ") + 2):
        refusal(tmp_path, text[:length], name, rewrite.read_model)


@pytest.fixture
def observe(tmp_path):
    (tmp_path / "model").write_text(UAI)
    return lambda path: rewrite.read_model(tmp_path / "model", evidence=path).evidence


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, {"1": 2, "4": 3}) for text in [*EVIDENCE, "1 2 1 2 4 3", "1\n2\n1 2\n4 3", "3 1 2 4 3 1 2"]),
        ("2,1,2,4,3 # from a sheet", {"1": 2, "4": 3}),
        ("0", {}),
        ("1\n0\n", {}),
        ("1\n1 0\n", {"1": 0}),
        ("1\n1 0 1\n", {"0": 1}),
        # As bare numbers, each of these is two samples too.
        ("2 0 1 4 0", {"0": 1, "4": 0}),
        ("2\n1 0\n2 0\n", {"1": 0, "2": 0}),
    ],
)
def test_both_evidence_layouts(tmp_path, observe, text, expected):
    result = read(tmp_path, text, reader=observe)
    assert (result.value, result.warnings) == (expected, "")


@pytest.mark.parametrize(("text", "warning"), [("", "empty"), ("1 0", "a state is missing")])
def test_evidence_that_may_have_lost_its_content_gets_a_warning(tmp_path, observe, text, warning):
    result = read(tmp_path, text, reader=observe)
    assert result.value == {}
    assert warning in result.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n1 0 1\n0\n", "2 samples"),
        ("3\n1 0 1\n1 0 0\n", "line 1: the file begins as 3 samples"),
        ("2\n1 0 1\n1 0 0\n", "2 samples"),
        ("1 5 0", "line 1: the evidence names variable 5"),
        ("2\n0 1\n1 3\n", "line 3: state 3 is out of range: variable 1 has states 0 to 2"),
        ("2 1 2 1 1", "in state 2 and in 1"),
        ("2 1 2 4", "needs 4 numbers after it, but there are 3"),
        ("1\n2 1 2 4\n", "line 2: the count of 2 observed variables needs 4"),
        ("1 1 -1", 'found "-1"'),
        ('{"1": 1.0}', "is 1.0"),
        ('{"1": 3}', "state 3"),
    ],
)
def test_broken_evidence_is_refused_with_its_place(tmp_path, observe, text, message):
    assert message in refusal(tmp_path, text, reader=observe)


def test_evidence_for_a_fg_model_uses_its_labels(tmp_path):
    (tmp_path / "model").write_text(FG)

    def reader(path):
        return rewrite.read_model(tmp_path / "model", evidence=path)

    assert read(tmp_path, "1 9 2", reader=reader).value.evidence == {"9": 2}
    assert "names variable 1" in refusal(tmp_path, "1 1 0", reader=reader)


def test_fg_files_give_the_marginals_that_libdai_found(cases):
    expected = json.loads((cases / "reference" / "fg-exact.json").read_text())
    assert len(expected) == 3
    for name, exact in expected.items():
        model = rewrite.read_model(cases / "reference" / name)
        operands = [part for scope, table in model.potentials for part in (table, list(map(int, scope)))]
        for variable in list(model.states)[::5]:
            weights = np.einsum(*operands, [int(variable)], optimize=("greedy", 10**6))
            assert np.log(weights.sum()) == pytest.approx(exact["ln_z"], abs=1e-9)
            assert weights / weights.sum() == pytest.approx(exact["marginals"][variable], abs=1e-9)


def test_the_competition_models_read_with_their_evidence(cases):
    paths = list(cases.glob("models/*.uai"))
    observed = [len(rewrite.read_model(path, evidence=f"{path}.evid").evidence) for path in paths]
    assert observed == [int(path.with_suffix(".uai.evid").read_text().split()[0]) for path in paths]
    assert any(observed)
