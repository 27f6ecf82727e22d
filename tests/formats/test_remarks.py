"""Titles, remarks and columns in a cluster list: the warning, and the option that it names."""

import re
from functools import partial
from pathlib import Path
from random import Random

import pytest

import rewrite
from tests.formats.cluster_lists import text_of, triangles, with_status, with_title
from tests.formats.reading import clusters, read, refusal, sets

K4 = "oak elm ash\noak elm fir\noak ash fir\nelm ash fir\n"
RING = "oak,elm,ash,{}\noak,elm,fir,{}\nyew,ash,fir,{}\nyew,ash,box,{}\nelm,ash,fir,{}\n"


@pytest.mark.parametrize("spoil", [with_title, with_status])
def test_a_spoiled_list_draws_a_warning_and_the_option_mends_it(spoil, tmp_path, scale):
    random, flipped = Random(1), 0
    for _ in range(60 * scale):
        rows, separator = triangles(random)
        text, options = spoil(random, rows, separator)
        spoiled, clean = read(tmp_path, text), rewrite.from_clusters(rows)
        if rewrite.check(spoiled.value, seconds=0).verdict != rewrite.check(clean, seconds=0).verdict:
            flipped += 1
            assert spoiled.warnings, text
        mended = read(tmp_path, text, reader=partial(rewrite.read_graph, **options))
        assert clusters(mended.value) == sets(*rows), text
    assert flipped >= 2


def test_few_clean_lists_draw_a_warning(tmp_path, scale):
    random = Random(2)
    warned = [bool(read(tmp_path, text_of(*triangles(random))).warnings) for _ in range(300 * scale)]
    assert sum(warned) < len(warned) / 100


@pytest.mark.parametrize(
    ("text", "place", "verdict"),
    [
        ("Groves near oak elm ash fir\n" + K4.replace(" ", ","), "line 1", "singular"),
        ("# trees\n\nGroves oak elm ash fir\n" + K4, "line 3", "singular"),
        (RING.format(*["mine"] * 4, "hers"), "column 4", "non-singular"),
        (RING.format(*["todo"] * 4, ""), "column 4", "non-singular"),
        ("oak elm ash fir\n" + K4.replace(" ", ","), "another separator", "singular"),
        ("K4 1 2 3 4\n1 2 3\n1 2 4\n1 3 4\n2 3 4\n", "line 1", "singular"),
        ("1 2 3 4\n1 2 3\n1 2 4\n1 3 4\n2 3 4\n5 6 1\n", "swallows", "singular"),
        ("Groves oak elm\n" + K4, "capital", "singular"),
        (RING.format(*["mine"] * 4, "").replace(",\n", "\n"), "column 4", "non-singular"),
        ("a,b,c,x\na,b,d,x\ne,c,d,x\ne,c,f,x\nb,c,d\n", "column 4", "non-singular"),
        (RING.format(0.5, 0.25, 1, 2.5, 0.1), "column 4", "non-singular"),
        ("".join(f",{line},todo\n" for line in K4.replace(" ", ",").split()), "column 5", "singular"),
        (RING.format(*["todo,,"] * 5) + "box,gum,,done,,\n", "column 4", "non-singular"),
        ("".join(f"done {line}\n" for line in K4.splitlines()), "first name", "singular"),
    ],
)
def test_the_option_that_the_warning_names_settles_it(srg, tmp_path, text, place, verdict):
    (path := tmp_path / "list.csv").write_text(text)
    warning = srg("check", path).err
    assert place in warning
    option = re.search(r"--skip-\w+ -?\d+", warning)[0].split()
    for mended in (srg("check", path, *option), srg("check", path, path, *option, "--jobs", 1)):
        assert "warning" not in mended.err and f": {verdict}" in mended.out
    assert "warning" not in srg("check", path, "--as-is").err


def test_a_remark_on_a_line(tmp_path):
    assert "line 4" in read(tmp_path, K4.rstrip() + " lacks oak\n").warnings
    assert '"without"' in read(tmp_path, "a b c\na b d without c\na c d\nb c d without a\nb c e\n").warnings


def test_a_data_frame_of_numbers(tmp_path):
    text = ",0,1,2\n0,5,2,3\n1,5,2,4\n2,5,3,4\n3,6,5,4\n"
    assert re.findall(r"--skip-\w+ \d", read(tmp_path, text).warnings) == [
        "--skip-lines 1",
        "--skip-column 1",
    ]
    mended = read(tmp_path, text, reader=partial(rewrite.read_graph, skip_lines=1, skip_columns=[1]))
    assert clusters(mended.value) == sets("523", "524", "534", "654") and not mended.warnings


def test_columns_keep_their_numbers_when_some_are_skipped(tmp_path):
    text = "".join(f"{at},{line},todo\n" for at, line in enumerate(K4.replace(" ", ",").split()))
    for skipped, said in [([1], "--skip-column 5,"), ([1, 5, 9], "9 was not used")]:
        assert said in read(tmp_path, text, reader=partial(rewrite.read_graph, skip_columns=skipped)).warnings


def test_bad_options(tmp_path):
    for options, cause in [({"skip_lines": -1}, "from 0 up"), ({"skip_columns": [0]}, "count from 1")]:
        with pytest.raises(rewrite.InputError, match=cause):
            rewrite.read_graph(tmp_path / "none", **options)
    assert "empty" in refusal(tmp_path, K4, reader=partial(rewrite.read_graph, skip_lines=9))
    assert "in brackets" in refusal(
        tmp_path, "[[1, 2]]", reader=partial(rewrite.read_graph, skip_columns=[1])
    )


def test_the_examples_read_without_a_warning(tmp_path):
    files = [
        p for p in (Path(__file__).parents[2] / "examples").iterdir() if p.suffix in (".txt", ".uai", ".json")
    ]
    assert len(files) >= 4
    assert [path.name for path in files if read(tmp_path, path.read_bytes(), path.name).warnings] == []
