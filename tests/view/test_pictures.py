import html
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest

import rewrite
from rewrite import InputError, LimitError, Region, RegionGraph, from_clusters
from rewrite.energy.symbolic import free_energy_latex
from rewrite.view.draw import draw
from rewrite.view.ink import Colour
from rewrite.view.text import visible
from tests.view.samples import HOSTILE, cubes, hostile, k4, squares, torus, tree_ep

ROOT = Path(__file__).parents[2]
SVG = "{http://www.w3.org/2000/svg}"


def cards(svg):
    """The cards of a picture, by the first line of their tooltips."""
    groups = [g for g in ElementTree.fromstring(svg).iter(f"{SVG}g") if "region" in g.get("class", "")]
    return {group[0].text.split("\n")[0]: group for group in groups}


def words(element):
    return [text.text for text in element.iter(f"{SVG}text")]


def marks(card, kind):
    return [element for element in card.iter() if element.get("class") == kind]


def test_every_region_shows_its_variables_at_the_shared_positions_and_its_number():
    graph, seen = squares(4), {}
    drawn = cards(draw(graph))
    assert drawn.keys() == graph.regions.keys()
    for id, card in drawn.items():
        _, *labels, number = card.iter(f"{SVG}text")
        assert {label.text for label in labels} == graph[id].variables
        assert number.text.replace("−", "-") == f"c = {graph.counting_number(id)}"
        for label in labels:
            place = label.get("x"), label.get("y")
            assert seen.setdefault(label.text, place) == place
    assert len(set(seen.values())) == 16


def test_a_clique_three_edges_and_three_factors_all_look_different():
    pairs = {"f": "ab", "g": "bc", "h": "ac"}
    regions = [Region("R", ["abc"]), Region("R", pairs.values()), Region("R", "abc", pairs)]
    drawn = [cards(draw(RegionGraph([region])))["R"] for region in regions]
    edges = [
        [e for e in card.iter() if e.get("stroke") == Colour.CLIQUE and not e.get("class")] for card in drawn
    ]
    assert [len(marks(card, "clique")) for card in drawn] == [1, 0, 0]
    assert [sum(path.get("d").count("M") for path in paths) for paths in edges] == [0, 3, 0]
    assert [sum(m.get("d").count("M") for m in marks(card, "factor")) for card in drawn] == [0, 0, 3]


def test_nothing_seems_to_hold_a_variable_that_it_does_not():
    grid = [region.variables for region in squares(5) if len(region.variables) == 4]
    card = cards(draw(RegionGraph([Region("R", [*grid, [0, 4], [10, 14, 22]])])))["R"]
    (edge,) = (e for e in card.iter() if e.get("stroke-width") == "3")
    assert "C" in edge.get("d")
    assert sum(patch.tag == f"{SVG}g" for patch in marks(card, "clique")) == 1


def test_the_core_and_the_witness_are_marked_and_nothing_else():
    svg = draw(rewrite.check(from_clusters([*combinations("ABCD", 3), "CDE", "EF"])))
    drawn = cards(svg)
    assert {id for id, card in drawn.items() if "core" in card.get("class")} == set(k4().regions)
    lit = {
        id: sum(c.get("fill") == Colour.CORE for c in card.iter(f"{SVG}circle")) for id, card in drawn.items()
    }
    assert (lit["A_B_C"], lit["A"], lit["C_D_E"]) == (3, 1, 0)
    assert "A = B = C = D" in svg and "At fault: 4 of 6 outer regions" in svg


def test_a_witness_is_shown_in_the_users_own_clusters():
    drawn = cards(draw(rewrite.check(from_clusters(["ABCX", "ABD", "ACD", "BCD"]))))
    assert drawn["A_B_C_X"].get("class") == "region core" and "A_B_C" not in drawn


def test_a_core_without_a_witness_that_is_no_part_of_the_graph_is_drawn_below_it():
    result = rewrite.check(from_clusters(["ABCX", "ABD", "ACD", "BCD"]))
    svg = draw(replace(result, witness=None, evidence="irreducible"))
    drawn = cards(svg)
    assert "The core" in words(ElementTree.fromstring(svg)) and "theorems hold" in svg
    assert (drawn["A_B_C_X"].get("class"), drawn["A_B_C"].get("class")) == ("region", "region core")


def overlays(svg):
    return [g for g in ElementTree.fromstring(svg).iter(f"{SVG}g") if g.get("class") == "overlay"]


def test_a_torus_shows_where_it_wraps_and_a_grid_does_not():
    assert not overlays(draw(squares(9))) and not overlays(draw(rewrite.check(squares(9))))
    for thing in (torus(9), rewrite.check(torus(9))):
        (overlay,) = overlays(draw(thing))
        (copies,) = marks(overlay, "copies")
        assert sorted(map(int, words(copies))) == sorted([*range(9), *range(0, 81, 9), 0])
        assert marks(overlay, "matched")[0].get("d").count("M") == 17
    assert "without a rim" in " ".join(words(ElementTree.fromstring(draw(thing))))


def test_cubes_show_the_eight_at_fault_and_the_octahedron_that_they_hold():
    where, alone = overlays(draw(rewrite.check(cubes(3))))
    assert words(where)[0] == "At fault: 8 of 27 outer regions"
    assert marks(alone, "core")[0].get("d").count("M") == 8 and len(list(alone.iter(f"{SVG}circle"))) == 6


@pytest.mark.parametrize("side", [10, 22])
def test_a_large_graph_is_summarised_by_kind(side):
    svg = draw(squares(side))
    assert list(cards(svg)) == [
        f"{(side - 1) ** 2} regions of 4 variables, such as",
        f"{2 * (side - 1) * (side - 2)} regions of 2 variables, such as",
        f"{(side - 2) ** 2} regions of 1 variable, such as",
    ]
    assert len(svg) < 60_000


def test_full_draws_every_region_within_the_limit():
    graph = squares(10)
    assert len(cards(draw(graph, full=True))) == len(graph)
    with rewrite.limits(graph_work=50_000), pytest.raises(LimitError, match="graph_work"):
        draw(graph, full=True)


def test_hostile_names_stay_text_in_svg():
    root = ElementTree.fromstring(draw(hostile()).encode())
    assert {element.tag.removeprefix(SVG) for element in root.iter()} == {
        *("svg", "style", "g", "title", "rect", "path", "circle", "text")
    }
    assert set(map(visible, HOSTILE)) <= {title.text for title in root.iter(f"{SVG}title")}
    assert {'a"b', "</script>"} <= {text.partition(" = ")[2] for text in words(root)}


def test_hostile_names_stay_text_in_latex():
    latex = free_energy_latex(hostile())
    assert latex.isprintable() and "{<}{/}script{>}" in latex
    commands = set(re.findall(r"\\([A-Za-z]+|.)", latex))
    assert commands <= {"mathrm", "text", "backslash", "wedge", "sim", "max", *"#$%&_{} "}
    depth, bare = 0, re.sub(r"_\{\\max\}|\\.", "", latex)
    assert not set(bare) & set("#$%&_^~")
    for sign in bare:
        depth += (sign == "{") - (sign == "}")
        assert depth >= 0
    assert depth == 0


def test_dot_has_names_only_inside_well_formed_strings():
    outside = re.sub(r'"(?:[^"\\\n]|\\[\\"n])*"', "", draw(hostile(), format="dot"))
    assert re.fullmatch(r"[\w\s{}\[\]=,;>+-]*", outside) and "script" not in outside
    assert outside.count("->") == 2


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not on PATH")
def test_graphviz_shows_hostile_names_as_they_are():
    regions = [Region(name, [[at]]) for at, name in enumerate([*HOSTILE, "long " * 5000])]
    text = draw(RegionGraph(regions), format="dot")
    done = subprocess.run(["dot", "-Tsvg"], input=text.encode(), capture_output=True, check=True)
    assert set(map(visible, HOSTILE[:-1])) <= set(words(ElementTree.fromstring(done.stdout)))
    assert not done.stderr


def test_things_draw_themselves_in_a_notebook():
    assert len(cards(k4()._repr_svg_())) == 14
    result = rewrite.check(k4())
    assert "region core" in result._repr_html_()
    for thing in (result.proof, rewrite.reduce(tree_ep(3))):
        source = re.fullmatch(r'<iframe [^>]*srcdoc="([^"]*)"></iframe>', thing._repr_html_())[1]
        assert "accepts it" in html.unescape(source)


def test_a_notebook_neither_stalls_nor_raises():
    chain = from_clusters([at, at + 1] for at in range(6000))
    result = rewrite.check(chain)
    for shown in (chain._repr_svg_(), result._repr_html_(), result.proof._repr_html_()):
        assert "too large" in shown and len(shown) < 2000
    assert "cannot be drawn" in rewrite.Proof({"steps": []})._repr_html_()


@pytest.mark.parametrize(
    ("name", "start"), [("a.svg", "<svg"), ("a.DOT", "digraph"), ("a.tex", "% "), ("a.html", "<!doctype")]
)
def test_the_command_draws_graphs_and_proofs(srg, tmp_path, name, start):
    source, proof, out = ROOT / "examples" / "k4.txt", tmp_path / "proof.json", tmp_path / name
    rewrite.check(k4()).proof.save(proof)
    for arguments, marked in (([source], False), ([source, "--check"], True), ([proof], True)):
        assert srg("draw", *arguments, "-o", out).status == 0
        text = out.read_text(encoding="utf-8")
        assert text.startswith(start) and ("A = B = C = D" in text) == marked


def test_the_command_writes_to_standard_output(srg):
    assert srg("draw", ROOT / "examples" / "k4.txt", "-o", "-", "--format", "dot").out.startswith("digraph")


def test_bad_input_gets_status_2_and_no_file(srg, tmp_path):
    (tmp_path / "odd.json").write_text(json.dumps({**rewrite.check(k4()).proof.data, "claim": "other"}))
    graph, out = ROOT / "examples" / "k4.txt", tmp_path / "out.svg"
    for arguments, cause in (
        ([graph, "-o", tmp_path / "out.png"], ".svg, .tex, .dot or .html"),
        ([graph, "-o", out, "--format", "png"], "no picture format"),
        ([ROOT / "examples" / "grid.uai", "-o", out], "srg build"),
        ([tmp_path / "odd.json", "-o", out], "odd.json"),
        ([graph, "-o", tmp_path / "no" / "out.svg"], "cannot write"),
    ):
        run = srg("draw", *arguments)
        assert run.status == 2 and cause in run.err
    assert not list(tmp_path.glob("out*"))
    with pytest.raises(InputError, match="cannot draw this list"):
        draw([["a"]])


@pytest.mark.parametrize("name", ["out.svg", "out.tex", "out.dot", "out.html"])
def test_a_refused_proof_is_drawn_as_refused(srg, tmp_path, name):
    data = rewrite.check(from_clusters(["ABC", "ABD", "ACD"])).proof.data
    rewrite.Proof({**data, "graph": [*data["graph"], ["B", "C", "D"]]}).save(tmp_path / "false.json")
    run = srg("draw", tmp_path / "false.json", "-o", tmp_path / name)
    text = (tmp_path / name).read_text(encoding="utf-8")
    assert run.status == 1 and "refuses" in run.err
    assert "Refused proof" in text and "accepts" not in text and "Non-singular" not in text


def test_pictures_do_not_depend_on_the_hash_seed():
    script = (
        "import rewrite; from tests.view.samples import *; g = tree_ep(3)\n"
        "print(ascii([rewrite.draw(x, format=f) for x in (rewrite.reduce(g), rewrite.check(k4()), hostile()) "
        "for f in ('svg', 'tikz', 'dot', 'html')]))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
