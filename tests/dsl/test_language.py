import pytest

import rewrite
from rewrite.dsl.loader import RULES, parse_rules
from rewrite.dsl.rule import Rule

CHAIN = rewrite.from_clusters(["abc", "bcd", "de"], factors={"f": "ab", "g": "d"})


def rule(match="P -> R", where="", action="delete R"):
    sections = [("match", match), ("where", where), ("rewrite", action)]
    body = "".join(f"{name}\n    {text}\n" for name, text in sections if text)
    return Rule(parse_rules(f"rule mine\n{body}", "mine.rule")[0])


@pytest.mark.parametrize(
    ("parts", "place", "words"),
    [
        ({"where": "parents(Q) == {P}"}, "5:13", '"Q" is not bound'),
        ({"where": "parent(R) == {P}"}, "5:5", 'Did you mean "parents"'),
        ({"where": "parents(R) == P"}, "5:19", "expected a set of region, but this is a region"),
        ({"where": "parents(R)"}, "5:5", "expected a condition"),
        ({"where": "P in variables(R)"}, "5:10", "a region cannot be in a set of variable"),
        ({"where": "P < R"}, "5:7", "works on numbers and on sets"),
        ({"where": "covers(R)"}, "5:5", "takes 2 argument"),
        ({"where": "covers(R, P)"}, "5:5", "takes (region, set of variable), not (region, region)"),
        ({"where": "all(P == R for P in regions())"}, "5:20", "bound already"),
        ({"where": "all(x == x for x in {})"}, "5:25", "always empty"),
        ({"where": "size(X for X in regions()) > 1"}, "5:5", "only all, any and sum"),
        ({"where": "after(after(count(R))) == 1"}, "5:11", "does not nest"),
        ({"where": "after(parents(R)) == {}"}, "5:5", "cannot give regions"),
        ({"where": "count(R) = 1"}, "5:14", 'not "="'),
        ({"where": "count(R) == $"}, "5:17", "unexpected character"),
        ({"where": "__import__('os') == 1"}, "5:16", "unexpected character"),
        ({"where": "count(R) == 1\n  count(P) == 1"}, "6:3", "indentation"),
        ({"where": "not " * 100 + "P == R"}, "5:", "--limit nesting"),
        ({"match": "P -> R -> P"}, "3:5", "cycle"),
        ({"match": "let n = 1", "action": "delete {}"}, "2:1", "names no region"),
        ({"action": "link P -> variables(R)"}, "5:15", "expected a region or a set of them"),
        ({"action": "new X = cliques(R)\n    link parents(X) -> R"}, "6:18", "is a new region"),
        ({"action": "if P == R\n        new X = cliques(R)\n    link P -> X"}, "7:15", '"X" is not bound'),
        (
            {"action": "delete {X for X in regions() if after(count(X)) == 0}"},
            "5:37",
            "belongs in a condition",
        ),
        ({"action": "for X in children(R)\n        new Z = cliques(X)"}, "6:9", "cannot stand inside for"),
        ({"action": "for X in children(R)\n        delete X\n    delete X"}, "7:12", '"X" is not bound'),
        ({"action": ""}, "3:11", '"rewrite"'),
        ({"match": "-> R"}, "3:5", 'not "->"'),
    ],
)
def test_mistakes_are_found_at_load_time_with_line_and_column(parts, place, words):
    with pytest.raises(rewrite.InputError) as refusal:
        rule(**parts)
    assert str(refusal.value).startswith(f"mine.rule:{place}"), refusal.value
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("condition", "regions"),
    [
        ("count(R) == -1", {"b_c", "d"}),
        ("sum(count(X) for X in ancestors(R)) - 1 == 1 and size(variables(R)) + 1 > 2", {"b_c"}),
        ("union({scope(f) for f in factors(R)}) < variables(R) and factors(R) != {}", {"a_b_c", "b_c_d"}),
        ("size(subsets(variables(R))) == 4", {"b_c", "d_e"}),
        (
            "descendants(R) == {X for X in regions() if X != R if subsumes(R, X)} and size(children(R)) == 2",
            {"b_c_d"},
        ),
        ("junction(regions() - {R})", set(CHAIN.outer)),
        ("connected(regions() - {R})", {"a_b_c", "d_e"}),
        ("size(group(R, cliques(R))) == 3 and complete(R)", {"b_c", "d"}),
        ("after(size(regions())) == 4 and after(connected(regions()))", {"a_b_c", "d_e"}),
        (
            "any(after(count(X)) == 0 for X in children(R) & children(parents(children(R))))",
            {"a_b_c", "b_c_d", "d_e"},
        ),
        (
            "any(induced(R, variables(D)) == cliques(D)\n for D in children(R)  # a comment\n)",
            {"a_b_c", "b_c_d", "d_e"},
        ),
    ],
)
def test_the_vocabulary(condition, regions):
    assert {match["R"] for match in rule("region R", condition).matches(CHAIN)} == regions


def test_a_loop_acts_on_each_member():
    action = "for D in children(R)\n        if size(variables(D)) == 1\n            new Z = cliques(D)"
    with pytest.raises(rewrite.InputError, match="inside for"):
        rule("region R", action=action)
    scatter = "for f in factors(R)\n        if covers(D, scope(f))\n            move f to Q"
    graph = rewrite.from_clusters(["abc", "bcd"], factors={"f": "ab", "g": "b", "h": "bc"})
    after = rule("R -> D\n    Q -> D", action=scatter).apply(graph, {"R": "a_b_c"})
    assert {factor.name for factor in after["b_c_d"].factors} == {"g", "h"}


def test_regions_of_a_pattern_are_distinct():
    pairs = {(match["P"], match["Q"]) for match in rule("P -> R\n    Q -> R").matches(CHAIN, {"R": "d"})}
    assert pairs == {("b_c_d", "d_e"), ("d_e", "b_c_d")}


def test_names_of_python_are_only_names():
    found = rule("g -> patch\n    meter in variables(patch)", "size({meter}) == 1", "delete patch")
    assert {match["meter"] for match in found.matches(CHAIN)} == {"b", "c", "d"}


def test_why_not_gives_the_condition_and_its_values():
    split = rewrite.load_rules()["split"]
    reason = split.why_not(CHAIN, {"R": "a_b_c", "S": ["b"], "A": ["a"]})
    assert "`separated(R, A, B)` fails: R = a_b_c, A = {a}, B = {c}" in reason
    assert "`S in subsets(variables(R))` fails: S = {e}" in split.why_not(CHAIN, {"R": "d", "S": ["e"]})
    assert "no link d -> b_c" in rule().why_not(CHAIN, {"P": "d", "R": "b_c"})
    assert "nothing in the graph fits" in rule("A -> B -> R").why_not(CHAIN)
    death = rewrite.load_rules()["link-death"].why_not(CHAIN, {"R": "d_e", "D": "d"})
    assert "X = d, after(count(X)) = 0, count(X) = -1" in death
    assert rule().why_not(CHAIN) is None


def test_apply_refuses_a_failed_condition_a_bad_match_and_an_invalid_result():
    drop = rewrite.load_rules()["drop"]
    for match, words in [
        ({"R": "d"}, "does not apply"),
        ({"R": "zz"}, 'no region "zz"'),
        ({"X": "d"}, "no name"),
    ]:
        with pytest.raises(rewrite.InputError, match=words):
            drop.apply(CHAIN, match)
    with pytest.raises(rewrite.InputError, match=r"(?s)mine\.rule:1.*connectedness.*srg verify"):
        rule().apply(CHAIN, {"R": "d"})


def test_a_costly_rule_is_refused():
    costly = rule("region R\n    K in subsets(subsets(subsets(variables(R))))", "size(K) < 0")
    with rewrite.limits(rule_work=10_000), pytest.raises(rewrite.LimitError, match=r'"mine".*rule_work'):
        list(costly.matches(CHAIN))


def test_loading_files_and_folders(tmp_path):
    text = (RULES / "drop.rule").read_text()
    for name in ("one.rule", "two.RULE"):
        (tmp_path / name).write_text(text.replace("rule drop", "rule mine").replace("\n", "\r\n"), newline="")
    assert list(rewrite.load_rules(tmp_path / "one.rule")) == ["mine"]
    with pytest.raises(rewrite.InputError, match=r"two\.RULE:2:1.*defined in .*one\.rule too"):
        rewrite.load_rules(tmp_path)
    (tmp_path / "one.rule").write_text("# nothing\n")
    with pytest.raises(rewrite.InputError, match="no rule here"):
        rewrite.load_rules(tmp_path / "one.rule")
    assert rewrite.load_rules(RULES).keys() == rewrite.load_rules().keys()


@pytest.mark.parametrize("name", ["for", "junction", "collapsible", "strategy", "same", "less"])
def test_a_word_that_the_language_has_gained_is_still_a_name(name):
    action = f"link {name} -> children(R)\n    if {name} != R\n        delete R\n    unlink {name} -> R"
    renamed = rule(f"{name} -> R", f"{name} in parents(R)\n    {name} != R", action)
    plain = rule("P -> R", "P in parents(R)")
    assert [[*m.values()] for m in renamed.matches(CHAIN)] == [[*m.values()] for m in plain.matches(CHAIN)]


@pytest.mark.parametrize("name", ["detach", "erase-pair", "expose", "peel-loop", "weighted-erasure"])
def test_a_users_rule_may_have_the_name_of_one_that_ships_later(name, tmp_path):
    file = tmp_path / "mine.rule"
    file.write_text((RULES / "drop.rule").read_text().replace("rule drop", f"rule {name}"))
    (tmp_path / "mine.strategy").write_text(f"strategy mine\n    repeat {name}\n")
    graph = rewrite.RegionGraph([rewrite.Region("top", ["ab"]), rewrite.Region("a", ["a"])], [("top", "a")])
    options = {
        "rules": rewrite.load_rules(file),
        "strategy": rewrite.load_strategy(tmp_path / "mine.strategy"),
    }
    for expand in False, True:
        derivation = rewrite.reduce(graph, expand=expand, **options)
        assert [step["rule"] for step in derivation.steps] == [f"user:{name}"]
        assert rewrite.replay(derivation.proof).valid
