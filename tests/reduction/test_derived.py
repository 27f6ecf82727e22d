import json
from collections import Counter
from itertools import combinations, islice
from random import Random

import networkx as nx
import numpy as np
import pytest

import rewrite
from rewrite import InputError
from rewrite.dsl.loader import DERIVED
from rewrite.graph.families.standard import ep_graph
from rewrite.reduction.strategies import Strategy
from rewrite.reduction.unfolding import unfold
from rewrite.verify.generator import random_graph
from tests.reduction.test_reduce import EXAMPLES, terms

RULES = rewrite.load_rules()


def shape(graph):
    """The graph without its ids, and without the links that are shortcuts."""
    links = nx.DiGraph(graph.links)
    links.add_nodes_from(graph.regions)
    links = nx.transitive_reduction(links)
    for region in graph:
        links.nodes[region.id]["label"] = region.cliques, region.factors, graph.counting_number(region.id)
    return links


def same_shape(first, second):
    return nx.is_isomorphic(shape(first), shape(second), node_match=dict.__eq__)


def random_ep_graph(random, most=8):
    """A decomposable base, with factors inside it and beyond it."""
    names = list(map(str, range(random.randint(4, most))))
    base = [{names[0]}]
    for name in names[1:]:
        hook = sorted(random.choice(base))
        base.append({name, *random.sample(hook, min(len(hook), random.choice([0, 1, 1, 1, 2])))})
    scopes = [random.sample(names, random.choice([1, 2, 2, 2, 3])) for _ in range(2 * len(names))]
    return ep_graph(base, {f"f{index}": scope for index, scope in enumerate(scopes)})


def graphs_on_the_way(random):
    """The graph before a random step of the reduction of an EP-graph."""
    graph = random_ep_graph(random)
    steps = [step["rule"] for step in rewrite.reduce(graph).steps]
    big = [index for index, rule in enumerate(steps) if rule in ("detach", "peel-loop")]
    return rewrite.reduce(graph, max_steps=random.choice(big or [0])).result


def test_each_derived_rule_agrees_with_its_expansion(scale):
    random, seen = Random(0), Counter()
    for index in range(60 * scale):
        graph = random_graph(random, factors=index % 3 == 1) if index % 3 else graphs_on_the_way(random)
        for name in DERIVED:
            matches = list(islice(RULES[name].matches(graph), 20))
            if not matches:
                continue
            match = random.choice(matches)
            unfolding = unfold(graph, {"rule": name, "match": match})
            assert unfolding.undone.graph == unfolding.done.graph
            for run, end in (unfolding.undone, graph), (unfolding.done, RULES[name].apply(graph, match)):
                assert not {step["rule"] for step in run.steps} & {*DERIVED, "sink"}
                assert rewrite.replay(run.proof).valid
                assert same_shape(run.result, end), (name, match)
            seen[name] += 1
    assert min(seen[name] for name in DERIVED) > 10, seen


def test_only_a_derived_step_that_applies_unfolds():
    k4 = rewrite.read_graph(EXAMPLES / "k4.txt")
    with pytest.raises(InputError, match="not a derived rule"):
        unfold(k4, {"rule": "drop", "match": {}})
    with pytest.raises(InputError, match=r"junction\(below\)"):
        unfold(k4, {"rule": "peel-loop", "match": {"R": "A_B_C"}})


def test_big_steps_and_small_ones_reach_the_same_goals(scale):
    random, seen = Random(1), Counter()
    for index in range(60 * scale):
        graph = random_graph(random, factors=True) if index % 2 else random_ep_graph(random)
        for goal in "rg", "singletons":
            big, small = (rewrite.reduce(graph, goal, expand=expand) for expand in (False, True))
            assert big.reached == small.reached
            assert not {step["rule"] for step in small.steps} & set(DERIVED)
            assert rewrite.replay(big.proof).valid and rewrite.replay(small.proof).valid
            if big.reached:
                assert big.result.counting_sum == small.result.counting_sum
            seen.update({step["rule"] for step in big.steps})
    assert min(seen[name] for name in DERIVED) > 3, seen


def spins(side, seed=0):
    """A grid with weak random fields and couplings."""
    random = np.random.default_rng(seed)
    edges = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges
    scopes = [*([variable] for variable in range(side * side)), *edges]
    return rewrite.Model([(scope, random.uniform(1, 2, [2] * len(scope))) for scope in scopes])


@pytest.mark.parametrize("method", ["ep:tree", "ep:comb", "ep:factorized"])
def test_a_reduced_graph_has_the_terms_of_its_expansion_and_the_answers_of_its_ep_graph(method):
    model = spins(4)
    graph = rewrite.build(method, model)
    big, small = rewrite.reduce(graph), rewrite.reduce(graph, expand=True)
    assert terms(big.result) == terms(small.result)
    assert len(big.result) == len(small.result)
    first, second = (rewrite.infer(model, each, tol=1e-11) for each in (graph, big.result))
    assert first.converged and second.converged
    assert first.ln_z == pytest.approx(second.ln_z, abs=1e-8)
    assert all(np.allclose(first.marginals[v], second.marginals[v], atol=1e-8) for v in model.states)


def test_an_outer_region_costs_a_few_steps_and_shares_the_base():
    graph = rewrite.build("ep:tree", spins(12))
    assert all(graph[id].cliques is graph["base"].cliques for id in graph.outer)
    derivation = rewrite.reduce(graph)
    assert derivation.reached and rewrite.replay(derivation.proof).valid
    assert len(derivation.steps) < 6 * len(graph.variables)
    bare = rewrite.reduce(graph, "singletons")
    assert bare.reached and rewrite.replay(bare.proof).valid
    assert json.loads(json.dumps(derivation.steps)) == derivation.proof.data["steps"]


def test_two_outer_regions_are_detached_from_a_large_base():
    ring = [(k, (k + 1) % 40) for k in range(40)]
    graph = ep_graph(ring[:-1], dict(enumerate([*ring, (0, 20)])))
    big, small = rewrite.reduce(graph), rewrite.reduce(graph, expand=True)
    assert len(graph.outer) == 2 and "detach" in {step["rule"] for step in big.steps}
    assert big.reached and rewrite.replay(big.proof).valid
    assert terms(big.result) == terms(small.result)


def test_a_graph_that_names_no_factors_keeps_each_of_its_cliques():
    base = ["ab", "bc", "cd", "de", "ef"]
    extra = ["ac", "bd", "ce", "ad"]
    regions = [*(rewrite.Region(pair, [*base, pair]) for pair in extra), rewrite.Region("base", base)]
    derivation = rewrite.reduce(rewrite.RegionGraph(regions, [(pair, "base") for pair in extra]))
    assert derivation.reached and "detach" in {step["rule"] for step in derivation.steps}
    result = derivation.result
    assert all(any(result[id].covers(frozenset(pair)) for id in result.outer) for pair in base + extra)


def test_many_cliques_shrink_at_once():
    graph = rewrite.RegionGraph([rewrite.Region("pairs", combinations(range(12), 2))])
    derivation = rewrite.reduce(graph, "singletons")
    assert derivation.reached and rewrite.replay(derivation.proof).valid
    assert Counter(step["rule"] for step in derivation.steps) == {"grow": 1, "shrink": 1, "split": 11}


def test_a_limit_may_fall_on_any_step():
    graph = rewrite.build("ep:tree", spins(3))
    for most in range(len(rewrite.reduce(graph).steps)):
        derivation = rewrite.reduce(graph, max_steps=most)
        assert len(derivation.steps) == most and rewrite.replay(derivation.proof).valid


def test_reducing_a_model(srg, tmp_path):
    model, saved = EXAMPLES / "grid.uai", tmp_path / "ep.json"
    evidence = "--evidence", EXAMPLES / "grid.uai.evid"
    srg("build", "ep:tree", model, *evidence, "-o", saved, "--format", "srg/2")
    direct = srg("reduce", model, "--method", "ep:tree", *evidence, "--proof", "-")
    assert direct.status == 0
    assert json.loads(direct.out)["steps"] == json.loads(srg("reduce", saved, "--proof", "-").out)["steps"]
    assert "detach" in direct.err and "detach" not in srg("reduce", saved, "--expand").out
    for words, cause in [
        ((model,), "--method"),
        ((saved, "--method", "bethe"), "not a model"),
        ((model, "--method", "tree"), "no method"),
        ((saved, *evidence), "--evidence applies to a model"),
        ((saved, "--format", "srg/2"), "Add -o"),
        ((saved, "--strategy", tmp_path / "none.strategy"), "cannot read"),
    ]:
        refusal = srg("reduce", *words)
        assert refusal.status == 2 and cause in refusal.err


@pytest.mark.parametrize("method", ["ep:tree", "ep:factorized"])
def test_each_step_is_plain_data_and_a_match_of_its_rule_on_the_whole_graph(method):
    graph = rewrite.build(method, spins(4))
    derivation = rewrite.reduce(graph)
    assert isinstance(derivation.steps, tuple) and "detach" in {step["rule"] for step in derivation.steps}
    for step in derivation.steps:
        assert step.keys() <= {"rule", "match", "new"}
        graph = RULES[step["rule"]].apply(graph, step["match"])
    assert graph == derivation.result


def test_detaching_is_undone_whole():
    graph = rewrite.build("ep:tree", spins(4))
    text = "strategy s\n    try detach-from-base\n    keep if singletons\n"
    undone = rewrite.reduce(graph, strategy=Strategy(text))
    assert not undone.steps and undone.result == graph
    assert rewrite.reduce(graph, strategy=Strategy(text.replace("singletons", "smaller"))).steps


def test_an_expanded_proof_keeps_to_the_first_format_while_that_is_within_the_limits():
    graph = ep_graph([[k, k + 1] for k in range(200)], {f"f{k}": [k, k + 2] for k in range(199)})
    big, small = (rewrite.reduce(graph, expand=expand, max_steps=1) for expand in (False, True))
    assert [run.proof.data["graph"]["format"] for run in (big, small)] == ["srg/2", "srg/1"]
    with rewrite.limits(graph_work=1000):
        assert small.proof.data["graph"]["format"] == "srg/2"
