import itertools
import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from random import Random

import networkx as nx
import pytest

import rewrite
from rewrite import Region, RegionGraph
from rewrite.dsl.loader import RULES
from rewrite.graph.validity import validate
from rewrite.verify.generator import random_graph

EXAMPLES = Path(__file__).parents[2] / "examples"


def terms(graph):
    """The entropies of the free energy: each set of variables with its counting number."""
    total = Counter()
    for region in graph:
        total[region.variables] += graph.counting_number(region.id)
    return {variables: count for variables, count in total.items() if count}


def ep(base, *groups):
    regions = [Region(f"o{i}", base, {"".join(s): s for s in group}) for i, group in enumerate(groups)]
    return RegionGraph([*regions, Region("base", base)], [(region.id, "base") for region in regions])


def layers(*rows):
    regions = [[Region(f"{depth}.{i}", [c]) for i, c in enumerate(row)] for depth, row in enumerate(rows)]
    links = [(p.id, c.id) for up, down in itertools.pairwise(regions) for p in up for c in down]
    return RegionGraph(itertools.chain(*regions), links)


@pytest.mark.parametrize(
    ("start", "end", "triangulate"),
    [
        ("fig1-left-ep", "fig1-left-bp", False),
        ("fig1-right-ep", "fig1-right-gbp", False),
        ("fig5-b-ep", "fig5-c", False),
        ("fig5-b-ep", "fig5-d", True),
    ],
)
def test_the_figures_of_the_paper(cases, start, end, triangulate):
    start, end = (rewrite.read_graph(cases / "graphs" / f"{name}.json") for name in (start, end))
    derivation = rewrite.reduce(start, triangulate=triangulate)
    assert derivation.reached
    assert terms(derivation.result) == terms(end)
    assert len(derivation.result) == len(terms(end))
    assert rewrite.replay(derivation.proof).valid


@pytest.mark.parametrize(("start", "end"), [("ep:factorized", "bethe"), ("ep:comb", "loops:4")])
def test_ep_on_a_grid_becomes_the_usual_region_graph(start, end):
    model = rewrite.read_model(EXAMPLES / "grid.uai")
    result = rewrite.reduce(rewrite.build(start, model)).result
    assert terms(result) == terms(rewrite.build(end, model))
    assert len(result) == len(terms(result))


def test_a_graph_that_names_no_factors_keeps_room_for_them():
    squares = rewrite.read_graph(EXAMPLES / "squares.txt")
    assert rewrite.reduce(squares).result == squares


def test_ep_on_a_path_becomes_a_loop_for_each_way_round():
    result = rewrite.reduce(ep(["am", "mb", "l", "r"], ["am", "mb", "al", "lb"], ["ar", "rb"])).result
    counts = {"ambl": 1, "ambr": 1, "am": -1, "mb": -1, "m": 1}
    assert terms(result) == {frozenset(variables): count for variables, count in counts.items()}
    assert len(result) == len(counts)


def test_triangulating_makes_a_star():
    graph = ep(["am", "mb", "l", "r"], ["am", "mb", "al", "lb"], ["ar", "rb"])
    result = rewrite.reduce(graph, triangulate=True).result
    assert {result[id].variables for id in result.outer} == set(map(frozenset, ["aml", "bml", "amr", "bmr"]))


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (ep(["ab", "bc", "cd", "da"], ["ac"], ["bd"]), "has no chord"),
        (ep(["ab", "bc", "ac"], ["abc"], ["cba"]), "every pair of {a, b, c}"),
    ],
)
def test_a_base_that_is_not_decomposable_is_named(graph, words):
    derivation = rewrite.reduce(graph)
    assert (derivation.reached, derivation.stopped) == (False, "stuck")
    assert '"base" is not decomposable' in derivation.obstacles[0]
    assert words in derivation.obstacles[0]
    assert rewrite.replay(derivation.proof).valid
    assert rewrite.reduce(graph, "singletons").reached


def is_decomposable(region):
    structure = nx.Graph([pair for clique in region.cliques for pair in itertools.combinations(clique, 2)])
    return nx.is_chordal(structure) and all(region.covers(frozenset(c)) for c in nx.find_cliques(structure))


def test_both_strategies_end_on_general_graphs_and_theorem_2_holds(scale):
    random, seen = Random(0), Counter()
    for _ in range(300 * scale):
        graph = random_graph(random, factors=True)
        for goal in ("rg", "singletons"):
            derivation = rewrite.reduce(
                graph, goal, triangulate=goal == "rg" and random.random() < 0.3, max_steps=2000
            )
            validate(derivation.result)
            assert derivation.stopped in ("goal", "stuck")
            assert bool(derivation.obstacles) != derivation.reached
            assert rewrite.replay(derivation.proof).valid
            seen[goal, derivation.reached] += 1
            if (
                goal == "rg"
                and not graph.is_ordinary
                and all(is_decomposable(graph[id]) for id in graph.inner)
            ):
                assert derivation.result.is_ordinary
                seen["theorem 2"] += 1
    assert len(seen) == 5 and seen["theorem 2"] > 50, seen


def test_duplicates_that_block_each_other_are_untangled():
    regions = [Region(id, ["xy"]) for id in "ABCDEFG"]
    links = [*itertools.product("AB", "CDE"), *itertools.product("CD", "FG")]
    derivation = rewrite.reduce(RegionGraph(regions, links), "singletons")
    assert derivation.reached
    assert derivation.steps[0]["rule"] == "sink"
    assert rewrite.replay(derivation.proof).valid


def test_an_irreducible_graph_is_left_as_it_is():
    derivation = rewrite.reduce(layers(["xy"] * 2, ["xy"] * 2, ["x", "y"]), "singletons")
    assert (derivation.stopped, derivation.steps) == ("stuck", ())
    assert "merge does not apply" in derivation.obstacles[1]


def test_the_runner_says_which_limit_stopped_it():
    graph = rewrite.read_graph(EXAMPLES / "squares.txt")
    short = rewrite.reduce(graph, "singletons", max_steps=3)
    assert (short.stopped, len(short.steps), short.reached) == ("step limit", 3, False)
    assert rewrite.replay(short.proof).valid
    assert rewrite.reduce(graph, "singletons", seconds=0).stopped == "time limit"
    needed = len(rewrite.reduce(graph, "singletons").steps)
    assert rewrite.reduce(graph, "singletons", max_steps=needed).reached


def test_the_rule_files_are_what_runs(tmp_path):
    for file in RULES.iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace("where\n", "where\n    1 == 2\n"))
    script = (
        "import pathlib, sys, rewrite, rewrite.dsl.loader as loader;"
        "loader.RULES = pathlib.Path(sys.argv[1]);"
        "print(rewrite.reduce(rewrite.from_clusters(['ab', 'bc']), 'singletons').steps)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path], text=True) == "()\n"


def test_proofs_do_not_depend_on_the_hash_seed():
    command = [sys.executable, "-m", "rewrite", "reduce", EXAMPLES / "tree-ep.json", "--proof", "-"]
    runs = [
        subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    ]
    assert json.loads(runs[0].stdout)["goal"] == "rg"
    assert runs[0].stdout == runs[1].stdout


FORGET = """
rule forget
match
    R -> D
where
    variables(R) == variables(D) and parents(R) == {}
    size(parents(D)) > 1
rewrite
    let everything = descendants(R) | ancestors(descendants(R))
    delete everything - {R}
"""
LUMP = """
rule lump
match
    R -> D
rewrite
    new Z = {union({variables(X) for X in regions()})}
    delete regions()
"""
ECHO = "rule echo\nmatch\n    region R\nrewrite\n    new X = cliques(R)\n    link R -> X\n"
SWELL = "rule swell\nmatch\n    region R\nrewrite\n    cliques(R) = cliques(R)\n"


def test_a_users_steps_are_put_to_the_checker(srg, tmp_path):
    graph, rules, proof = tmp_path / "graph.json", tmp_path / "mine.rule", tmp_path / "proof.json"
    rewrite.write_graph(layers(["xy"] * 2, ["xy"] * 2, ["xy"] * 2, ["x", "y"]), graph)
    (tmp_path / "mine.strategy").write_text("strategy mine\n    yours\n    singletons\n")
    options = "--to", "singletons", "--rules", rules, "--strategy", tmp_path / "mine.strategy"
    rules.write_text(FORGET)
    sound = srg("reduce", graph, *options, "--proof", proof)
    assert sound.status == 0
    assert "verified each step of your rules: user:forget" in sound.out
    assert "forget" in srg("replay", proof).out
    rules.write_text(LUMP)
    unsound = srg("reduce", EXAMPLES / "k4.txt", *options)
    assert unsound.status == 1
    assert "Do not rely on the result" in unsound.out


@pytest.mark.parametrize("text", [ECHO, SWELL])
def test_a_users_rule_that_gets_nowhere_ends(tmp_path, text):
    (tmp_path / "mine.rule").write_text(text)
    graph = rewrite.read_graph(EXAMPLES / "k4.txt")
    derivation = rewrite.reduce(graph, "singletons", rules=rewrite.load_rules(tmp_path))
    assert not derivation.reached
    assert rewrite.replay(derivation.proof).valid


def test_the_command(srg, tmp_path):
    result = srg("reduce", EXAMPLES / "tree-ep.json", "--to", "rg", "-o", tmp_path / "rg.json", "--json")
    report = json.loads(result.out)
    assert (result.status, report["reached"], report["stopped"]) == (0, True, "goal")
    assert report["steps"] > 0
    assert rewrite.read_graph(tmp_path / "rg.json").is_ordinary
    stuck = srg("reduce", EXAMPLES / "k4.txt", "--to", "singletons")
    assert stuck.status == 3
    assert '"A_B_C" cannot be split' in stuck.out
    assert srg("reduce", EXAMPLES / "k4.txt", "--to", "nowhere").status == 2
    assert srg("reduce", EXAMPLES / "k4.txt", "--limit", "nonsense=1").status == 2


def test_the_result_and_the_proof_may_both_be_printed(srg):
    both = srg("reduce", EXAMPLES / "tree-ep.json", "-o", "-", "--proof", "-")
    graph, end = json.JSONDecoder().raw_decode(both.out)
    assert both.status == 0 and json.loads(both.out[end:])["result"] == graph
