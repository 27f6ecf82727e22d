"""The checker's rules beside the rule files, on steps that apply and on steps that do not."""

import itertools
from collections import Counter
from random import Random

import pytest

import rewrite
from rewrite.checker import fields, irreducibility
from rewrite.checker.reading import read_graph
from rewrite.checker.steps import RULES, apply_step
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region_graph import unchecked, uniform
from rewrite.graph.validity import validate
from rewrite.verify.generator import random_graph
from tests.singularity.graphs import bad_link_death, bad_merge, from_table, padded

DERIVED = ("detach", "peel-loop", "erase-pair")


def plain(graph):
    return read_graph(graph_to_json(graph), fields.Work())


def as_region_graph(graph):
    """The checker's graph, validated and counted afresh by the rest of the package."""
    regions = [
        rewrite.Region(id, cliques, {name: graph.scopes[name] for name in graph.factors[id]})
        for id, cliques in graph.cliques.items()
    ]
    return rewrite.RegionGraph(regions, [(id, child) for id in graph.cliques for child in graph.children[id]])


def makes_optional(name, match, graph):
    region = graph[match["R"]]
    if name == "peel-loop":
        own = {id for id in graph.children(region.id) if len(graph.parents(id)) == 1}
        return region.variables.difference(
            *(graph[id].variables for id in graph.descendants(region.id) - own)
        )
    return match["S"] if name == "split" else region.variables - {match["x"], match["y"]}


def step_of(name, match, graph):
    rule = RULES[name]
    new = [*rule.new, *([rule.optional] if rule.optional and makes_optional(name, match, graph) else [])]
    return {"rule": name, "match": match, **({"new": {key: f"new {key}" for key in new}} if new else {})}


def guesses(name, graph, random):
    """Matches that are near to applying."""
    for parent, child in [*random.sample(graph.links, min(4, len(graph.links))), (graph.outer[0],) * 2]:
        region = graph[random.choice([parent, child])]
        variables = sorted(region.variables)
        sides = [random.choice("SAB") for _ in variables]
        part = {
            side: [v for v, where in zip(variables, sides, strict=True) if where == side] for side in "SA"
        }
        clique = random.choice([*sorted(map(sorted, region.cliques)), part["S"]])
        factor = random.choice(
            sorted(f.name for f in graph[parent].factors) or sorted(graph.factors) or [None]
        )
        some = [id for id in graph.children(region.id) if random.random() < 0.7]
        match = {
            "expose": {"B": region.id, "P": some[:2], "C": part["S"]},
            "detach": {
                "R": parent,
                "B": child,
                "K": [id for id in graph.children(child) if random.random() < 0.8],
            },
            "peel-loop": {"R": region.id},
            "erase-pair": {"R": region.id, "x": random.choice(variables), "y": random.choice(variables)},
            "weighted-erasure": {"R": region.id, "S": clique[:2]},
            "grow": {"R": region.id, "C": part["S"] + part["A"]},
            "shrink": {"R": region.id, "C": clique},
            "split": {"R": region.id, **part},
            "factor-move": {"P": parent, "f": factor, "D": child, "Q": random.choice(list(graph.regions))},
            "drop": {"P": parent, "R": child},
            "sink": {"P": parent, "R": child},
        }.get(name, {"R": parent, "D": child})
        if None not in match.values():
            yield match


def exposed_ep_graph(random):
    """An EP-graph, whose base may have cycles, with regions on some cliques and variables of the base."""
    pairs = list(itertools.combinations("abcde", 2))
    base = random.sample(pairs, random.randint(3, 5))
    names = sorted(set().union(*base))
    scopes = {f"f{n}": random.sample(names, 2) for n in range(3)}
    regions = [rewrite.Region(name, base, {name: scope}) for name, scope in scopes.items()]
    regions += [rewrite.Region("B", base), *(rewrite.Region("".join(pair), [pair]) for pair in base)]
    links = [(name, "B") for name in scopes] + [("B", "".join(pair)) for pair in base]
    for name in names:
        if len(above := ["".join(pair) for pair in base if name in pair]) > 1 and random.random() < 0.9:
            regions.append(rewrite.Region(name, [name]))
            links += [(id, name) for id in above]
    return rewrite.RegionGraph(regions, links)


def shape(graph):
    """What does not depend on ids."""
    label = {r.id: (r.cliques, r.factors, graph.counting_number(r.id)) for r in graph}
    return Counter(label.values()), Counter((label[parent], label[child]) for parent, child in graph.links)


def test_the_checker_knows_exactly_the_shipped_rules():
    assert RULES.keys() == rewrite.load_rules().keys() | {"weighted-erasure"}


def test_the_checker_takes_a_step_exactly_when_the_rule_file_does(scale):
    rules = rewrite.load_rules()
    seen = Counter()
    for seed in range(30 * scale):
        random = Random(seed)
        graph = random_graph(random, max_variables=5, factors=seed % 2 == 0)
        graph = padded(graph, random) if seed % 4 == 1 else graph
        graph = exposed_ep_graph(random) if seed % 4 == 2 else graph
        for name, rule in rules.items():
            for match in [*guesses(name, graph, random), *itertools.islice(rule.matches(graph), 2)]:
                applies = next(rule.matches(graph, match), None) is not None
                seen[name, applies] += 1
                ours = plain(graph)
                if not applies:
                    with pytest.raises(fields.Refused):
                        apply_step(ours, step_of(name, match, graph))
                    assert ours.same_as(plain(graph))
                    continue
                apply_step(ours, step_of(name, match, graph))
                after = as_region_graph(ours)
                assert shape(after) == shape(rule.apply(graph, match))
                assert ours.counts == {region.id: after.counting_number(region.id) for region in after}
                assert ours.variables == {region.id: region.variables for region in after}
                # Theorem 3.
                gain = graph.counting_number(match["R"]) if name == "split" and not match["S"] else 0
                assert after.counting_sum == graph.counting_sum + gain or name in DERIVED
    assert min(seen[name, applies] for name in rules for applies in (True, False)) >= 5, seen


@pytest.mark.parametrize(("graph", "rule"), [(bad_merge(), "merge"), (bad_link_death(), "link-death")])
def test_the_steps_that_the_paper_wrongly_allows_are_refused(graph, rule):
    with pytest.raises(fields.Refused, match="counting number would change"):
        apply_step(plain(graph), {"rule": rule, "match": {"R": "R", "D": "D"}})
    assert not list(rewrite.load_rules()[rule].matches(graph, {"R": "R", "D": "D"}))


def test_a_merge_that_would_close_a_cycle_is_refused():
    graph = from_table(dict.fromkeys("RMD", "x"), "R>M M>D R>D")
    with pytest.raises(fields.Refused, match="another path"):
        apply_step(plain(graph), {"rule": "merge", "match": {"R": "R", "D": "D"}})


@pytest.mark.parametrize(
    "new",
    [
        {"RA": "x", "RB": "x", "RS": "z"},
        {"RA": "top", "RB": "y", "RS": "z"},
        {"RA": "x", "RB": "y", "RS": "low"},
        {"RA": "x", "RB": "y"},
        {"RA": "x", "RS": "z"},
        {"RA": "x", "RB": "y", "RS": "z", "R": "w"},
        {},
    ],
)
def test_new_regions_need_fresh_ids(new):
    graph = from_table({"top": "ab bc", "low": "a"}, "top>low")
    step = {"rule": "split", "match": {"R": "top", "S": ["b"], "A": ["a"]}}
    apply_step(plain(graph), {**step, "new": {"RA": "x", "RB": "y", "RS": "z"}})
    with pytest.raises(fields.Refused):
        apply_step(plain(graph), {**step, "new": new})


def test_the_checker_finds_the_same_graphs_valid(scale):
    seen = Counter()
    for seed in range(300 * scale):
        random = Random(seed)
        graph = random_graph(random, max_regions=8, factors=seed % 4 == 0)
        links = [link for link in graph.links if random.random() < 0.9]
        links += [tuple(random.choices(list(graph.regions), k=2)) for _ in range(seed % 2)]
        changed = unchecked(graph, links)
        try:
            validate(changed)
        except rewrite.InvalidGraphError as error:
            kinds = ("cycle", "subsumed", "connectedness", "balancedness", "holds factor")
            seen[next(kind for kind in kinds if kind in str(error))] += 1
            with pytest.raises(fields.Refused):
                plain(changed)
        else:
            seen["valid"] += 1
            assert plain(changed).counts == {
                region.id: changed.counting_number(region.id) for region in graph
            }
    assert len(seen) >= 5, seen


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda data: data["regions"][1].update(factors=["g"]), "inner region"),
        (lambda data: data["regions"][0].update(factors=["f"]), "in 0 regions"),
        (lambda data: data["regions"][0].update(factors=["f", "g", "h"]), "no scope"),
        (lambda data: data["regions"].append(data["regions"][1]), "same id"),
        (lambda data: data["regions"].append({"id": "void", "cliques": [[]]}), "no variables"),
        (lambda data: data["links"].append(["top", "nowhere"]), "unknown region"),
        (lambda data: data.update(states={"z": 3}), "states"),
        (lambda data: data.update(regions=[], links=[]), "no regions"),
    ],
)
def test_other_faults_of_a_graph_are_named(change, reason):
    regions = [rewrite.Region("top", ["ab"], {"f": "ab", "g": "a"}), rewrite.Region("low", ["a"])]
    data = graph_to_json(rewrite.RegionGraph(regions, [("top", "low")]))
    change(data)
    with pytest.raises(fields.Refused, match=reason):
        read_graph(data, fields.Work())


def test_irreducible_means_that_no_rule_applies_once_outer_regions_have_shrunk(scale):
    rules = rewrite.load_rules()
    seen = Counter()
    for seed in range(120 * scale):
        graph = uniform(random_graph(Random(seed), max_variables=5))
        graph = rewrite.reduce(graph, "singletons", max_steps=1000 if seed % 3 else seed % 20).result
        shrunk = graph
        while match := next(rules["shrink"].matches(shrunk), None):
            shrunk = rules["shrink"].apply(shrunk, match)
        found = [n for n in ("drop", "merge", "link-death", "split") if next(rules[n].matches(shrunk), None)]
        assert irreducibility.is_irreducible(plain(graph)) == (not found)
        seen["split" if found == ["split"] else bool(found), bool(graph.links)] += 1
    assert seen[False, True] >= 3
    assert seen[True, True] >= 3
    assert seen["split", True] + seen["split", False] >= 2
