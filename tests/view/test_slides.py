from collections import Counter
from itertools import combinations, pairwise
from random import Random

import rewrite
from rewrite import Proof, Region, RegionGraph, from_clusters
from rewrite.dsl.loader import DERIVED
from rewrite.explore.explorer import Explorer
from rewrite.formats.graph_json import graph_to_json
from rewrite.verify.generator import random_graph
from rewrite.view import slides as slides_module
from rewrite.view.big_steps import MOST_IN_A_LIST, grouped
from rewrite.view.cards import Cards
from rewrite.view.page import page
from rewrite.view.slides import slides
from rewrite.view.stepping import Stepper, as_graph
from rewrite.view.subject import of_graph, of_proof
from tests.view.samples import k4, squares, tree_ep


def deck(proof, most_steps=None):
    subject = of_proof(proof)
    return list(slides(subject, most_steps, Cards([r for scene in subject.scenes for r in scene.regions])))


def single(shown):
    return [slide for slide in shown if slide.label.startswith(("Step ", "Second graph, step "))]


def marked(scene):
    return {box.region.id: box.role for box in scene.boxes if box.mark}


def test_a_split_shows_what_it_matched_and_made():
    proof = rewrite.reduce(RegionGraph([Region("top", ["ab", "bc"], {"f": "ab"})])).proof
    step = {
        "rule": "split",
        "match": {"R": "top", "S": ["b"], "A": ["a"]},
        "new": {"RA": "l", "RB": "r", "RS": "s"},
    }
    parts = [Region("l", ["ab"], {"f": "ab"}), Region("r", ["bc"]), Region("s", ["b"])]
    result = graph_to_json(RegionGraph(parts, [("l", "s"), ("r", "s")]))
    data = {key: value for key, value in proof.data.items() if key != "length"}
    _, slide, _ = deck(Proof({**data, "steps": [step], "result": result}))
    before, after = slide.scenes
    assert marked(before) == {"top": "R"} and marked(after) == {"l": "RA", "r": "RB", "s": "RS"}
    assert before.boxes[0].lit == {"b"} and list(after.links.values()) == ["changed"] * 2
    assert slide.counting_sum == "1" and slide.energy == "F = U(f) - H(a, b) - H(b, c) + H(b)"
    assert dict(slide.new_terms) == {"l": "+ U(f) - H(a, b)", "r": "- H(b, c)", "s": "+ H(b)"}


def test_the_graph_after_each_step_is_the_checkers(scale):
    random, rules = Random(0), Counter()
    for _ in range(40 * scale):
        graph = random_graph(random, factors=True)
        stepper = Stepper(graph_to_json(graph), 5, uniform=False)
        state, explorer = stepper.state(), Explorer(graph)
        for _ in range(5):
            if not (choices := explorer.moves()):
                break
            rule = random.choice(sorted({move.rule for move in choices}))
            explorer.apply(random.choice([move for move in choices if move.rule == rule]))
            state = stepper.take(explorer.derivation.steps[-1], state).after
            assert as_graph(state) == explorer.graph
            assert state == stepper.state()
            rules[rule] += 1
    assert len(rules) == 8


def test_every_verdict_has_a_page(scale):
    random, verdicts = Random(1), Counter()
    for trial in range(12 * scale):
        triples = from_clusters(random.sample("abcde", 3) for _ in range(10))
        result = rewrite.check(random_graph(random, factors=True) if trial % 2 else triples, seconds=2)
        shown = deck(result.proof)
        assert shown[-1].paragraphs[0].lower().startswith(result.verdict)
        assert any(box.mark for box in shown[-1].scenes[0].boxes) == (result.core is not None)
        assert "accepts it" in page(of_proof(result.proof))
        verdicts[result.verdict] += 1
    assert verdicts["singular"] and verdicts["non-singular"]


def test_compact_steps_are_spelled_out_and_the_sum_rises_to_the_number_of_variables():
    shown = deck(rewrite.check(squares(3)).proof)
    assert "compact form" in shown[-1].paragraphs[1]
    assert (shown[0].counting_sum, shown[-1].counting_sum) == ("1", "9")
    assert sum("→" in slide.counting_sum for slide in single(shown)) == 8


def test_variables_of_one_state_leave_in_a_step():
    shown = deck(rewrite.check(from_clusters(k4().clusters, states={"A": 1})).proof)
    assert any("has one state" in slide.paragraphs[0] for slide in shown)


def test_a_long_proof_goes_by_big_steps_that_unfold_into_every_step():
    shown = deck(rewrite.check(squares(9)).proof)
    steps = single(shown)
    assert [int(slide.label.split()[1]) for slide in steps] == list(range(1, len(steps) + 1))
    assert sum(not slide.depth for slide in shown) <= MOST_IN_A_LIST < len(steps) / 10
    assert {slide.depth for slide in shown} == {0, 1, 2}
    assert all(after.depth <= before.depth + 1 for before, after in pairwise(shown))
    sums = [slide.counting_sum.split(" → ") for slide in shown if not slide.depth]
    assert all(before[-1] == after[0] for before, after in pairwise(sums)) and sums[-1] == ["81"]


def test_a_big_step_marks_only_what_it_changes():
    slide = next(
        slide
        for slide in deck(rewrite.check(squares(9)).proof)
        if slide.depth == 1 and slide.scenes[0].overlays
    )
    (before,), (after,) = (scene.overlays for scene in slide.scenes)
    assert (square := max((shape for shape, mark in before.shapes.items() if mark), key=len)) == before.focus
    assert before.focus == after.focus and len(before.focus) == 4
    assert square not in after.shapes


def test_a_derived_step_unfolds_into_the_six_operators():
    ring = rewrite.ep_graph(["ab", "bc", "cd", "de", "ef"], {"f": "ac", "g": "ce", "h": "df"})
    shown = deck(rewrite.reduce(ring).proof) + deck(rewrite.reduce(squares(3), "singletons").proof)
    inside = {}
    for slide, following in pairwise(shown):
        if slide in single([slide]) and following.depth > slide.depth:
            inside[slide.label.split()[4]] = following.label
    assert {"detach", "peel-loop"} <= inside.keys() <= set(DERIVED)
    assert inside["detach"].startswith("Undone operator 1 of 1: merge")
    assert inside["peel-loop"].startswith("Operator 1 of ")


def test_a_wide_region_is_cut_to_the_part_that_changes():
    chain = rewrite.ep_graph(pairwise(range(80)), {"f": [3, 5], "g": [50, 53], "h": [60, 62]})
    shown = [slide for slide in single(deck(rewrite.reduce(chain).proof, 300)) if "detach" in slide.label]
    widths = [max(len(box.region.variables) for box in slide.scenes[0].boxes) for slide in shown]
    assert sorted(widths) == [3, 3, 4] and "shown in part" in shown[0].scenes[0].notes[-1]


def test_groups_cover_any_steps_once_and_in_order():
    def leaves(groups):
        assert len(groups) <= MOST_IN_A_LIST
        return [at for group in groups for at in (leaves(group.parts) if group.parts else group.steps)]

    random = Random(0)
    for count in (0, 1, 30, 31, 400, 20_000):
        for regions in (1, 3, 1000):
            steps = [
                {"rule": random.choice("ab"), "match": {"R": random.randrange(regions)}} for _ in range(count)
            ]
            assert leaves(grouped(steps)) == list(range(count))


def test_a_long_proof_keeps_its_ends_and_says_what_is_left_out():
    proof = rewrite.check(squares(6)).proof
    whole, short = deck(proof), deck(proof, 20)
    assert single(short) == single(whole)[:15] + single(whole)[-5:]
    outermost = [
        [(slide.label, slide.scenes) for slide in shown if not slide.depth] for shown in (whole, short)
    ]
    assert outermost[0] == outermost[1]
    assert any(words.startswith("Steps 16 to") for slide in short for words in slide.paragraphs)


def test_a_huge_graph_is_not_spelled_out(monkeypatch):
    monkeypatch.setattr(slides_module, "_MOST_TO_EXPAND", 5)
    labels = [slide.label for slide in deck(rewrite.check(squares(3)).proof, 100)]
    assert labels == ["Start", "Steps left out", "Verdict"]


def test_a_proof_that_cannot_be_spelled_out_still_has_a_page(monkeypatch):
    def refuse(proof):
        raise rewrite.InputError("it mixes kinds of step.")

    monkeypatch.setattr("rewrite.singularity.expand.expand", refuse)
    _, reason, verdict = deck(rewrite.check(k4()).proof)
    assert "it mixes" in reason.paragraphs[0] and verdict.paragraphs[0].startswith("Singular")


def test_a_step_in_a_large_graph_shows_its_surroundings():
    slide = single(deck(rewrite.check(squares(7)).proof, 10))[0]
    assert marked(slide.scenes[0]) and "not shown" in slide.scenes[0].notes[0]
    assert slide.energy.endswith("…")


def test_the_entropy_of_a_dense_region_is_not_expanded():
    factors = {f"{a}_{b}": [a, b] for a, b in combinations(range(30), 2)}
    dense = Region("all", [[0]], factors)
    (slide,) = slides(of_graph(RegionGraph([dense])), None, Cards([dense]))
    assert slide.energy == "F = 1 × (the terms of all)"


def test_a_refused_proof_stops_at_its_first_false_step():
    data = rewrite.reduce(tree_ep(3)).proof.data
    steps = [*data["steps"][:2], {"rule": "drop", "match": {"P": "row0", "R": "row1"}}, *data["steps"][3:]]
    shown = deck(Proof({**data, "steps": steps}))
    assert [slide.label.split(" of")[0] for slide in single(shown)] == ["Step 1", "Step 2"]
    assert shown[-1].label == "Refused"
    assert "step 3" in shown[-1].paragraphs[0]


def test_a_users_rule_is_drawn_once_the_checker_has_verified_its_step():
    graph = RegionGraph([Region("top", ["ab"]), Region("a", ["a"])], [("top", "a")])
    step = {"rule": "user:<mine>", "match": {"R": "a"}, "effect": {"delete": ["a"]}}
    claim = {"format": "srg-proof/1", "claim": "reduction", "uniform": False, "goal": None, "steps": [step]}
    proof = Proof(
        {**claim, "graph": graph_to_json(graph), "result": graph_to_json(RegionGraph([graph["top"]]))}
    )
    text = page(of_proof(proof))
    assert "user:&lt;mine&gt;" in text.replace("\\u003c", "<") and "accepts it" in text
    assert "Removed: a." in deck(proof)[1].paragraphs[1]


def test_an_equivalence_shows_both_ways_and_both_ends():
    same = rewrite.equiv(tree_ep(3), squares(3))
    shown = deck(same.proof)
    steps = len(same.proof.data["steps"]) + len(same.proof.data["other_steps"])
    assert len(single(shown)) == steps and len(shown[-1].scenes) == 2
    assert shown[-1].paragraphs[0].startswith("Equivalent")
    different = rewrite.equiv(from_clusters(["ab", "bc", "ac"]), from_clusters(["abc"]))
    assert "different" in deck(different.proof)[-1].paragraphs[0]
    assert "Equivalent" not in rewrite.draw(different)
