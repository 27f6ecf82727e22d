"""Verdicts against Newton's method, on general graphs with one, two or three states to a variable."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from math import prod
from random import Random

import numpy as np
import pytest

from rewrite import equiv, replay
from rewrite.checker import difference
from rewrite.checker.fields import Work
from rewrite.checker.reading import read_graph
from rewrite.energy.cells import Cells
from rewrite.energy.response import Term, is_regular, leading_mean, product as product_of
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region_graph import uniform
from tests import oracle
from tests.equivalence import graphs as g
from tests.equivalence.numerics import measured_mean
from tests.oracle.equations import Equations

# These reasons are about uniform factors, at which the fixed point near uniform beliefs shows nothing.
UNIFORM = ("singularity", "isolation")

family = cache(g.family)


def decided(first, second):
    result = equiv(first, second)
    assert equiv(second, first).verdict == result.verdict
    assert result.proof is None or replay(result.proof, graphs=[first, second]).valid
    return result


def confirm(result, seen):
    """Check what the proof says of its own two graphs."""
    if result.proof is None:
        seen["unknown"] += 1
        return
    first, second = result.proof.data["graph"], result.proof.data["other"]
    reason = result.proof.data.get("reason", {"kind": "equivalent"})
    seen[reason["kind"]] += 1
    if reason["kind"] == "equivalent":
        assert oracle.same_fixed_points(first, second) is not False
    elif reason["kind"] == "response":
        assert (
            oracle.same_fixed_points(first, second) is not True or oracle.gap(first, second, 0, 0.4) > 1e-12
        )
    elif reason["kind"] == "isolation":
        having, lacking = (first, second) if reason["only"] == "graph" else (second, first)
        assert is_flat(having, reason["variables"]) and not is_flat(lacking, reason["variables"])
    elif reason["kind"] == "singularity":
        settled = first if reason["graph"]["verdict"] == "non-singular" else second
        assert not oracle.is_singular(settled, starts=1)


def is_flat(graph, variables):
    """Whether the Hessian at uniform beliefs has a zero, when all other variables are held fixed."""
    others = dict.fromkeys(Equations(graph).states.keys() - set(variables), 1)
    return np.abs(oracle.curvatures(graph | {"states": graph.get("states", {}) | others})).min() < 1e-9


def assert_consistent(verdicts, size):
    def verdict(*pair):
        return verdicts[tuple(sorted(pair))]

    chains = 0
    for a, b, c in permutations(range(size), 3):
        if verdict(a, b) == verdict(b, c) == "equivalent":
            assert verdict(a, c) != "different"
            chains += 1
    return chains


def holders(graph, scope):
    """The outer regions with a clique that holds the scope, but for variables of one state."""
    inner = {child for _, child in graph["links"]}
    scope = {variable for variable in scope if graph.get("states", {}).get(variable) != 1}
    fits = (r["id"] for r in graph["regions"] if any(scope <= set(clique) for clique in r["cliques"]))
    return [id for id in fits if id not in inner]


def holding(graph, scopes, homes):
    regions = [r | {"factors": [name for name in scopes if homes[name] == r["id"]]} for r in graph["regions"]]
    return graph | {"regions": regions, "factors": scopes}


def varying(graph, scope):
    return [variable for variable in scope if graph.get("states", {}).get(variable) != 1]


def agreements(scopes, choices, graphs, most=16):
    """The oracle's answer for each way to place the factors, or None if there are too many."""
    keys = [(side, name) for side in (0, 1) for name in scopes]
    # All regions agree on one variable.
    options = [choices[side][name][: None if len(scopes[name]) > 1 else 1] for side, name in keys]
    if prod(map(len, options)) > most:
        return None
    answers = []
    for chosen in product(*options):
        homes = dict(zip(keys, chosen, strict=True))
        placed = [holding(graphs[side], scopes, {n: homes[side, n] for n in scopes}) for side in (0, 1)]
        answers.append(oracle.same_fixed_points(*placed))
    return answers


def test_graphs_that_name_their_factors(scale):
    seen = Counter()
    for seed in range(8 * scale):
        graphs = family(seed)
        results = {
            pair: decided(*map(graphs.__getitem__, pair)) for pair in combinations(range(len(graphs)), 2)
        }
        for result in results.values():
            confirm(result, seen)
        seen["chains"] += assert_consistent({pair: r.verdict for pair, r in results.items()}, len(graphs))
        seen["incomplete"] += not all(graph.is_ordinary for graph in graphs)
        seen.update(graphs[0].states.values())
    assert min(seen[key] for key in ("equivalent", "response", "chains", "incomplete", 1, 3)) >= 2 * scale
    assert seen["unknown"] <= 2 * scale


def test_graphs_that_name_no_factors(scale):
    """They are equivalent if some way to give each the other's cliques as factors makes them agree."""
    seen = Counter()
    for seed in range(8 * scale):
        graphs = list(map(uniform, family(seed)))
        graphs.append(g.renamed(graphs[0], Random(seed)))
        verdicts = {}
        for pair in combinations(range(len(graphs)), 2):
            result = decided(*map(graphs.__getitem__, pair))
            verdicts[pair] = result.verdict
            data = [graph_to_json(graphs[index]) for index in pair]
            scopes, choices = {}, ({}, {})
            for side, index in enumerate(pair):
                for id in graphs[index].outer:
                    for clique in sorted(map(sorted, graphs[index][id].cliques)):
                        scopes[name := str(len(scopes))] = varying(data[0], clique)
                        choices[side][name], choices[1 - side][name] = [id], holders(data[1 - side], clique)
            confirm(result, seen)
            if (answers := agreements(scopes, choices, data, most=8)) is not None:
                seen["tried", result.verdict] += 1
                if result.verdict == "equivalent":
                    assert set(answers) - {False}, (seed, pair)
                elif result.verdict == "different" and result.proof.data["reason"]["kind"] not in UNIFORM:
                    assert True not in answers, (seed, pair)
        seen["chains"] += assert_consistent(verdicts, len(graphs))
    wanted = ("equivalent", "response", "chains", ("tried", "equivalent"), ("tried", "different"))
    assert min(map(seen.__getitem__, wanted)) >= 2 * scale


def test_a_verdict_on_lent_factors_holds_wherever_they_may_go(scale):
    seen = Counter()
    for seed in range(8 * scale):
        named, *others = family(seed)
        data = graph_to_json(named)
        scopes = {name: varying(data, scope) for name, scope in data["factors"].items()}
        own = {name: [home] for name, home in Cells(named).homes.items()}
        for bare in map(uniform, [named, *others]):
            result, other = decided(named, bare), graph_to_json(bare)
            choices = own, {name: holders(other, scope) for name, scope in scopes.items()}
            answers = agreements(scopes, choices, (graph_to_json(uniform(named)), other), most=8)
            if answers and result.proof and result.proof.data.get("reason", {}).get("kind") not in UNIFORM:
                assert (result.verdict != "equivalent") not in answers, seed
            seen[result.verdict] += answers is not None
    assert min(seen["equivalent"], seen["different"], seen["unknown"]) >= scale


def test_graphs_with_and_without_factors_never_contradict_each_other_on_one_model(scale):
    """Graphs without factors that are equivalent are so for any model, and those with factors for theirs."""
    chains = Counter()
    for seed in range(5 * scale):
        named = family(seed)[:3]
        graphs = [*named, *map(uniform, named), g.renamed(uniform(named[0]), Random(seed))]
        verdicts = {}
        for one, other in combinations(range(len(graphs)), 2):
            verdicts[one, other] = verdicts[other, one] = equiv(graphs[one], graphs[other]).verdict
        for a, b, c in permutations(range(len(graphs)), 3):
            kinds = tuple(index < len(named) for index in (a, b, c))
            # Agreeing on the factors of one named graph says nothing of other factors.
            if verdicts[a, b] == verdicts[b, c] == "equivalent" and kinds != (False, True, False):
                assert verdicts[a, c] != "different", (seed, a, b, c)
                chains[kinds] += 1
    assert len(chains) == 7


def test_ep_graphs_whose_base_has_a_loop_that_cancels():
    seen = Counter()
    for seed in (268, 295, 418):
        confirm(decided(*g.ep_pair(seed)), seen)
    assert seen == {"equivalent": 3}


def test_graphs_with_lines_of_fixed_points():
    seen = Counter()
    graphs = [g.flat_on(scope) for scope in ("ab", "bc", "abc")]
    for pair in combinations(graphs, 2):
        confirm(decided(*pair), seen)
    assert seen == {"isolation": 3}


@pytest.mark.parametrize("draw", [g.cluster_pair, g.ep_pair, family])
def test_the_search_the_checker_and_the_oracle_compute_one_response(draw, scale):
    seen = Counter()
    for seed in range(10 * scale):
        graph, random = draw(seed)[0], Random(seed)
        cells, data = Cells(graph), graph_to_json(graph)
        scopes = {name: sorted(scope - cells.constants) for name, scope in graph.factors.items()}
        names = [name for name, scope in scopes.items() if scope]
        for _ in range(30 if names else 0):
            chosen = random.choices(names, k=random.randint(2, 4))
            terms = [
                Term(n, frozenset(random.sample(scopes[n], min(len(scopes[n]), random.choice([1, 2, 2, 3])))))
                for n in chosen
            ]
            odd = product_of(terms)
            observers = [name for name in names if odd and odd <= set(scopes[name])]
            if observers and is_regular(cells, terms):
                mean = leading_mean(cells, terms, factor := random.choice(observers))
                assert mean == difference.leading_mean(read_graph(data, Work()), terms, factor)
                if mean != "0" and seen[seed] < 1 and oracle.fixed_point(data, {}):
                    entries = [{"factor": term.factor, "variables": term.variables} for term in terms]
                    reason = {"terms": entries, "observed": {"factor": factor, "variables": sorted(odd)}}
                    assert measured_mean(data, reason) == pytest.approx(float(Fraction(mean)), rel=0.05)
                    seen.update([seed, "measured"])
    assert seen["measured"] >= 5 * scale
