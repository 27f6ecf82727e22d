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
