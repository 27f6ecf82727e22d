import io
import json
import os
import re
import select
import subprocess
import sys

import pytest

from rewrite import Region, RegionGraph, from_clusters
from rewrite.checker.replay import replay
from rewrite.cli.explore_reports import move_lines
from rewrite.dsl.loader import shipped
from rewrite.explore.explorer import Explorer, Move
from rewrite.explore.move_text import commands, format_move, parse_match
from rewrite.explore.moves import OPERATORS
from rewrite.formats.io import read_graph, read_proof, write_graph
from rewrite.graph.families.standard import ep_graph
from tests.equivalence import graphs as g


@pytest.fixture
def explore(srg, tmp_path, monkeypatch):
    """Run `srg explore` on a graph in an empty folder, with `typed` as standard input."""
    monkeypatch.chdir(tmp_path)

    def run(graph, *words, typed=""):
        write_graph(graph, "in.json")
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        return srg("explore", "in.json", *words)

    return run


def test_with_nothing_to_do_it_lists_numbered_moves(explore):
    moves = Explorer(g.figure_5b()).moves()
    run = explore(g.figure_5b())
    assert run.status == 0 and f"{len(moves)}. {moves[-1]}" in run.out
    listed = json.loads(explore(g.figure_5b(), "--list", "--json").out)["moves"]
    assert [(move["rule"], move["match"]) for move in listed] == [(move.rule, move.match) for move in moves]


def test_a_script_steps_undoes_finishes_and_saves(explore):
    script = """
        split R=base S=m   # any such split
        why drop R=outer0
        1; undo; history
        moves merge; moves all; show; help
        finish
        save end.json; save proof "a proof.json"; save script steps.txt
        quit
        nonsense
    """
    run = explore(g.figure_5b(), typed=script)
    assert run.status == 0 and "drop does not apply" in run.out and "undone: 1 steps remain" in run.out
    assert read_graph("end.json").is_ordinary and replay(read_proof("a proof.json")).valid
    again = explore(g.figure_5b(), "--script", "steps.txt", "-o", "again.json", "--proof", "p.json", "--json")
    assert json.loads(again.out)["steps"] == len(read_proof("a proof.json").data["steps"])
    assert g.isomorphic(read_graph("again.json"), read_graph("end.json"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("999", "there is no move 999"),
        ("0", "there is no move 0"),
        ("1 2", "one number at a time"),
        ("undo", "nothing to undo"),
        ("drop R=base", "`parents(R) == {P}` fails"),
        ("drop R=nowhere", 'no region "nowhere"'),
        ("drop X=base", 'no name "X"'),
        ("drop base", "expected NAME=VALUE"),
        ("split R=base S={a", "not closed"),
        ("split R=", "a value is missing"),
        ('drop R="base', "double quotes"),
        ("drop R=a,b", "no region"),
        ("split R=base RA=outer0", 'the id "outer0" is taken'),
        ("split R=base RA=x,y", "Give one name"),
        ("dorp", 'no rule "dorp"'),
        ("finish soon", 'no goal "soon"'),
        ("save", "save [graph|proof|script] FILE"),
        ("check it", "takes nothing"),
        ("draw", "draw [graph|proof] FILE"),
        ("draw picture.png", "cannot tell the format"),
        ("save missing/folder.json", "cannot write"),
    ],
)
def test_a_bad_line_is_named(explore, line, message):
    run = explore(g.figure_5b(), "--script", "-", "-o", "out.json", typed=f"show\n{line}\n")
    assert run.status == 2 and "<stdin>:2: " in run.err and message in run.err
    assert not os.path.exists("out.json")


def test_a_finish_that_falls_short_is_undecided(explore):
    graph = ep_graph(["ab", "bc", "cd", "da"], {"f": "ac", "g": "bd"})
    run = explore(graph, typed="finish")
    assert run.status == 3 and "not decomposable" in run.out


@pytest.mark.parametrize("name", ["a b", 'a"b', "</script>", "x=1,{y}#;", "é\n\u2028", "[red]", "7"])
def test_any_name_survives_a_script(name):
    match = {"R": name, "S": [], "A": [name, "b"], "K": [[name], ["b", "c"]]}
    (line,) = format_move("split", match).splitlines()
    assert parse_match(commands(line)[0][1:]) == match


def test_why_not_is_a_yes_or_a_no(explore):
    assert explore(g.figure_5b(), "--why-not", "split R=base S=m").status == 0
    run = explore(g.figure_5b(), "--why-not", "split R=base S={} A=a", "--json")
    assert run.status == 1 and "separated" in json.loads(run.out)["reason"]


def test_the_searches(explore):
    run = explore(g.figure_5b(), "--shortest", "rg", "--proof", "p.json", "-o", "out.json")
    assert run.status == 0 and run.out.startswith("3 steps\n") and "\nexhaustive" in run.out
    assert replay(read_proof("p.json")).valid and read_graph("out.json").is_ordinary
    assert explore(g.figure_5c(), "--normal-forms").out.startswith("4 normal forms")
    assert explore(g.figure_5c(), "--cheapest").out.startswith("table size 42, from 66")
    assert explore(g.figure_5c(), "--reachable", "--moves", "splits").out.startswith("9 reachable graphs")
    limited = explore(g.figure_5c(), "--reachable", "--max-graphs", 7, "--json")
    assert limited.status == 3
    assert (
        json.loads(limited.out).items()
        >= {"graphs": 7, "exhaustive": False, "stopped": "graph limit"}.items()
    )


def test_a_definite_no(explore):
    k4 = from_clusters(["abc", "abd", "acd", "bcd"])
    run = explore(k4, "--shortest", "singletons", "-o", "out.json")
    assert run.status == 1 and "not written" in run.err and not os.path.exists("out.json")
    assert explore(k4, "--ep").status == 1


def test_an_ep_graph_is_saved_with_its_proof(explore, srg):
    run = explore(from_clusters(g.squares(4, 4)), "--ep", "-o", "ep.json", "--proof", "p.json")
    assert run.status == 0 and run.out.startswith("found")
    assert srg("equiv", "ep.json", "in.json").status == srg("replay", "p.json").status == 0


def test_a_graph_on_standard_output_stays_alone(explore):
    run = explore(g.figure_5b(), "--script", "-", "-o", "-", typed="1")
    assert json.loads(run.out)["format"] == "srg/1" and "applied" in run.err


def test_rules_are_added(explore, tmp_path):
    (tmp_path / "my.rule").write_text(
        "rule prune\nmatch\n    P -> R\nwhere\n    parents(R) == {P}\nrewrite\n    delete R\n"
    )
    graph = RegionGraph([Region("top", ["ab"]), Region("a", ["a"])], [("top", "a")])
    run = explore(graph, "--rules", "my.rule", typed="prune")
    assert run.status == 0 and "verified each step of your rules: user:prune" in run.out


@pytest.mark.parametrize("words", [["--script", "-"], ["--shortest", "rg"]])
def test_a_result_that_rests_on_a_false_step_is_a_no(explore, tmp_path, words):
    (tmp_path / "my.rule").write_text(
        "rule fill\nmatch\n    P -> R\nrewrite\n    cliques(R) = {variables(R)}\n"
    )
    regions = [*(Region(id, ["abc"], {id: "abc"}) for id in "PQ"), Region("base", ["ab", "bc", "ca"])]
    graph = RegionGraph(regions, [("P", "base"), ("Q", "base")])
    run = explore(graph, "--rules", "my.rule", *words, typed="fill")
    assert run.status == 1 and "Do not rely on the result. The checker refuses" in run.out


def test_the_listing_explains_its_numbers_and_names(explore):
    lines = explore(g.figure_5b(), "--list").out.splitlines()
    assert sum(line.startswith("  c=") for line in lines) == len(g.figure_5b())
    assert any("counting number" in line for line in lines)
    assert (
        "    1. split" in lines[1 + next(n for n, line in enumerate(lines) if line.startswith("  split: "))]
    )


@pytest.mark.parametrize("rule", OPERATORS)
def test_each_name_of_each_operator_is_explained(rule):
    _, heading, _ = move_lines([(1, Move(rule, {}))])
    assert set(shipped(rule).parameters) <= set(re.findall(r"\w+", heading))


def test_check_and_draw_show_the_graph_as_it_stands(explore, tmp_path):
    k4 = from_clusters(["abc", "abd", "acd", "bcd"])
    assert "\nsingular\n  evidence: a witness" in explore(k4, typed="1; check").out
    run = explore(g.figure_5b(), typed="check; draw a.svg; 1; draw graph b.svg; draw proof steps.html")
    assert run.status == 0 and run.out.startswith("non-singular")
    before, after = ((tmp_path / name).read_text().count('class="region"') for name in ("a.svg", "b.svg"))
    assert len(g.figure_5b()) == before < after
    assert "split" in (tmp_path / "steps.html").read_text("utf-8").lower()


def test_a_search_that_is_cut_short_prints_its_range(explore):
    run = explore(g.tree_ep(4, 4), "--shortest", "rg", "--max-graphs", 5)
    assert run.status == 3 and re.match(r"between \d+ and \d+ steps", run.out)
    data = json.loads(explore(g.tree_ep(4, 4), "--shortest", "rg", "--max-graphs", 5, "--json").out)
    assert 1 < data["step_range"][0] < data["step_range"][1] == data["found"][0]["steps"]


@pytest.mark.parametrize(
    "words", [["--ep", "--cheapest"], ["--moves", "steps"], ["--ep-census", 3], ["--why-not", ""]]
)
def test_bad_usage(explore, srg, words):
    assert explore(g.figure_5b(), *words).status == srg("explore").status == 2


def test_a_conversation_in_a_terminal(tmp_path):
    pty = pytest.importorskip("pty")
    write_graph(g.figure_5b(), tmp_path / "in.json")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "rewrite", "explore", "in.json"]
    environment = os.environ | {"TERM": "dumb", "PYTHONPATH": os.pathsep.join(sys.path)}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    process = subprocess.Popen(command, cwd=tmp_path, env=environment, **streams)

    def say(line, prompt):
        os.write(ours, line.encode())
        heard = b""
        while not heard.endswith(prompt.encode()):
            assert select.select([ours], [], [], 120)[0], heard
            heard += os.read(ours, 1 << 16)
        return heard.decode()

    try:
        assert "1. split" in say("", "srg [0]> ")
        assert "applied split" in say("1\n", "srg [1]> ")
        assert "there is no move" in say("4000\n", "srg [1]> ")
        assert "undone" in say("undo\n", "srg [0]> ")
        assert "reached" in say("finish; save proof p.json\n", "]> ")
        os.write(ours, b"quit\n")
        assert process.wait(120) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert replay(read_proof(tmp_path / "p.json")).valid


def test_a_way_that_cuts_the_places_of_unnamed_factors_says_so(explore):
    base = ["ab", "bc", "cd", "de", "ef"]
    regions = [Region("P", [*base, "af"]), Region("Q", [*base, "ae"]), Region("base", base)]
    unnamed = RegionGraph(regions, [("P", "base"), ("Q", "base")])
    for graph, is_cut in (unnamed, True), (ep_graph(base, {"f": "af", "g": "ae"}), False):
        assert ("uniform factors only" in explore(graph, "--shortest", "rg").out) == is_cut
        (way,) = json.loads(explore(graph, "--shortest", "rg", "--json").out)["found"]
        assert way["uniform_only"] == is_cut
