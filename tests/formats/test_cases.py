"""Files with several cases of evidence, and with soft evidence."""

import numpy as np
import pytest

from rewrite import InputError, InputWarning, Model, read_cases

NAMES = {"rain": ["no", "yes"], "stars": [1, 2, 3], "pain": ["None", "mild"], "ok": ["true", "false"]}
NAMED = Model([], states={name: len(states) for name, states in NAMES.items()}, state_names=NAMES)
NUMBERED = Model([], states=dict.fromkeys(range(3), 2))


@pytest.fixture
def read(tmp_path):
    def cases(text, model=NAMED, name="cases.csv"):
        (tmp_path / name).write_text(text)
        return [
            {v: np.array(x).tolist() for v, x in row.items()} for row in read_cases(tmp_path / name, model)
        ]

    return cases


@pytest.mark.parametrize("name", ["cases.csv", "cases"])
@pytest.mark.parametrize(
    "text",
    [
        'rain,stars\nyes,2\n"[1, 0.5]",\n',
        'rain;stars\nYes;2,0\n"[1; 0,5]";NA\n',
        "sep=;\n# two cases\nrain;stars;\n\n1;2.0;\n[1 0.5];?;\n",
        '"stars"\t"rain"\n2\tyes\n\t[1,0.5]\n',
        '[{"rain": "yes", "stars": "2"}, {"rain": {"yes": 0.5, "no": 1}, "stars": null}]',
    ],
)
def test_the_spellings_of_one_table(read, text, name):
    assert read(text, name=name) == [{"rain": 1, "stars": 1}, {"rain": [1, 0.5]}]


def test_a_state_comes_before_a_mark_for_a_missing_value(read):
    assert read("pain,rain,ok\nNone,None,TRUE\n?,,\n") == [{"pain": 0, "ok": 0}, {}]
    assert read('{"ok": true}') == [{"ok": 0}]


def test_a_table_of_numbers_is_not_taken_for_uai(read):
    assert read("1,2\n0,1\n1,0\n", NUMBERED, "cases") == [{"1": 0, "2": 1}, {"1": 1, "2": 0}]
    assert read("1\n0\n", NUMBERED) == [{"1": 0}]
    assert read("1,2,0", NUMBERED) == [{"2": 0}]


def test_empty_rows_keep_their_places_and_draw_a_warning_at_the_end(read):
    with pytest.warns(InputWarning, match="line 4: the table ends in empty cells"):
        assert read("rain,ok\n,\nno,\n,\n,\n") == [{}, {"rain": 0}, {}, {}]


def test_uai_samples(read):
    assert read("3\n1 0 1\n0\n2 1 0 2 1\n", NUMBERED, "m.evid") == [{"0": 1}, {}, {"1": 0, "2": 1}]


@pytest.mark.parametrize(
    ("text", "warning", "expected"),
    [
        ("id,rain\n7,no\n", 'ignored: "id"', {"rain": 0}),
        (",rain\n0,no\n", "ignored: number 1", {"rain": 0}),
        ("Monday's cases,\nrain,ok\nno,\n", "line 1: what stands above", {"rain": 0}),
        ('{"stars": 2}', 'taken as the state "2"', {"stars": 1}),
        ('{"stars": 0}', 'taken as the state "1"', {"stars": 0}),
    ],
)
def test_what_is_doubtful_draws_a_warning(read, text, warning, expected):
    with pytest.warns(InputWarning, match=warning):
        assert read(text) == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rain,stars\nyes,0\n", 'line 2: variable "stars" has no state "0"'),
        ("rain,stars\nyes\n", "line 2: the row has 1 cell"),
        ("rain\nyes,no\n", "line 2: the row has 2 cells"),
        ("rain,rain\nyes,no\n", 'two columns are named "rain"'),
        ("Rain,stars\nyes,1\n", 'Write "rain"'),
        ("yes,1\nno,2\n", "line 1: a table of cases begins with a row that names"),
        ("rain,stars\n", "no case follows"),
        ("rain\n[1 2 3]\n", "line 2: the soft evidence"),
        ('[{}, {"snow": 1}]', 'row 2: the evidence names variable "snow"'),
        ("[1, 2]", "a list of one or more"),
    ],
)
def test_a_broken_table_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name="cases.json" if text[0] == "[" else "cases.csv")
