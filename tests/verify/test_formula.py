"""The prover's formula says what the engine does."""

from collections import Counter
from contextlib import suppress
from itertools import combinations, islice, permutations, product
from random import Random

import pytest
from pysat.solvers import Cadical195

from benchmarks.mutants import mutants
from rewrite.core.errors import InvalidGraphError
from rewrite.dsl.loader import parse_rules, shipped, shipped_names
from rewrite.dsl.vocabulary import FUNCTIONS, GENERIC
from rewrite.dsl.workspace import Workspace
from rewrite.graph.region import Region
from rewrite.graph.region_graph import unchecked
from rewrite.graph.validity import validate
from rewrite.verify.generator import random_graph
from rewrite.verify.judging.invariants import judge
from rewrite.verify.judging.small_graph import SmallGraph
from rewrite.verify.proving.circuit import Circuit
from rewrite.verify.proving.step import NothingFits
from rewrite.verify.proving.symmetry import sorted_regions, sorted_variables
from rewrite.verify.proving.unknown_graph import any_valid_graph, largest_count
from rewrite.verify.proving.words import Words
from rewrite.verify.sampling.growth import result_of, walks
from tests.verify.formulas import TWINS, Formula, normal_form, setting

# Conditions that no shipped rule has, each for the pattern `P -> R` and an action that changes much.
CONDITIONS = [
    "connected(ancestors(R)) and complete(P)",
    "after(connected(regions() - {R}))",
    "after(size(regions())) - count(R) > size(descendants(P) | ancestors(R))",
    "-count(R) >= sum(size(C) for C in cliques(R)) + -1",
    "size({variables(X) for X in regions()}) == size({count(X) for X in regions()})",
    "any(after(variables(X)) < variables(X) or after(complete(X)) != complete(X) for X in {P, R})",
    "after(cliques(P)) <= cliques(P) & induced(P, variables(R))",
    "after(any(subsumes(X, P) and factors(X) != {} for X in regions()))",
    "any(separated(P, V, variables(P) - V) for V in subsets(variables(R)) if size(V) == 1)",
    "collapsible(cliques(P), cliques(R))",
    "junction({R} | descendants(R))",
    "size(group(P, cliques(R))) > after(size(group(P, {variables(R)})))",
    "after(count(P)) != count(P) or after(R not in descendants(P))",
    "any({x} in subsets(scope(f)) for f in factors(P) for x in variables(R))",
]
ACTIONS = """
    new Z = induced(P, variables(R))
    link Z -> children(R)
    for X in parents(R) - {P}
        unlink X -> R
        link X -> Z
    if size(children(P)) > 1
        delete R
        move factors(P) to Z
    if count(R) == 0
        cliques(P) = cliques(R)
"""


def frozen(value):
    return frozenset(map(frozen, value)) if isinstance(value, list | tuple) else value


def outline(graph, old):
    """The graph, with each new region named by what it holds and by its old neighbours."""

    def name(id):
        near = old.intersection(graph.parents(id)), old.intersection(graph.children(id))
        return id if id in old else (graph[id].cliques, *near)

    regions = Counter((name(region.id), region.cliques, region.factors) for region in graph)
    return regions, Counter((name(parent), name(child)) for parent, child in graph.links)


def compare(rule, random, graphs, *, regions=6, width=3, judged=False):
    """Hold the formula to the engine at every match in some graphs, and count what came up."""
    seen, formulas = Counter(), {}
    grown = (graph for graph, _, _ in islice(walks(rule, random), 40 * graphs))
    small = (graph for graph in grown if len(graph) <= regions and len(graph.variables) <= width)
    for graph in (normal_form(graph, width) for graph in islice(small, graphs)):
        if len(graph) not in formulas:
            formulas[len(graph)] = None
            with suppress(NothingFits):
                formulas[len(graph)] = Formula(rule, len(graph), width, judged)
        workspace, old = Workspace(graph), frozenset(graph.regions)
        expected = {
            tuple(map(frozen, rule.named(workspace, values).values())): result_of(workspace, patch)
            for values, patch in rule.find(workspace, {})
        }
        found = set()
        for match, result, is_faulty in formulas[len(graph)].steps(graph) if formulas[len(graph)] else ():
            found.add(match)
            if result is not None:
                assert match in expected, (rule.text, match, *graph, graph.links)
                assert outline(result, old) == outline(expected[match], old), (rule.text, match, *graph)
                if judged:
                    broken = judge(SmallGraph(graph), expected[match]).broken
                    assert is_faulty or not broken, (rule.text, match, *graph, graph.links)
                    seen["broken" if broken else "left open" if is_faulty else "sound"] += 1
        assert found >= expected.keys(), (rule.text, *graph, graph.links)
        seen["applies"] += len(expected)
        seen["does not"] += sum(1 for _ in rule.unconditional.find(workspace, {})) - len(expected)
    return seen


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_rule_has_the_same_matches_and_results(name, scale):
    seen = compare(shipped(name), Random(name), 20 * scale, width=3 if scale == 1 else 4)
    assert seen["applies"] and (seen["does not"] or name == "sink")  # It fails only below a ladder.


@pytest.mark.parametrize("condition", CONDITIONS)
def test_so_has_a_rule_with_other_words(condition, scale):
    (rule,) = parse_rules(f"rule r\nmatch\n    P -> R\nwhere\n    {condition}\nrewrite{ACTIONS}")
    seen = compare(rule, Random(condition), 15 * scale, regions=5)
    assert seen["applies"] and seen["does not"]


def test_a_step_of_a_mutant_that_the_engine_finds_wrong_has_a_fault(scale):
    random, seen = Random(0), Counter()
    for name in random.choices(shipped_names(), k=6 * scale):
        (rule,) = parse_rules(random.choice(list(mutants(shipped(name).text))).text)
        seen += compare(rule, random, 10, regions=5, judged=True)
    assert seen["broken"] >= 5 and seen["sound"] >= 5


def test_the_prover_has_every_word():
    assert {*FUNCTIONS, *GENERIC} - set(dir(Words)) == {"after"}


def is_valid(graph):
    try:
        validate(graph)
    except InvalidGraphError:
        return False
    return True


@pytest.mark.parametrize(("size", "shapes"), [(3, ["", "x", "y", "x y", "xy"]), (4, ["x", "xy"]), (5, ["x"])])
def test_the_formula_admits_just_the_valid_graphs(size, shapes):
    circuit, ids, seen = Circuit(), [f"r{r}" for r in range(size)], Counter()
    unknown = any_valid_graph(circuit, size, 2, TWINS)
    with Cadical195(bootstrap_with=circuit.clauses(unknown.shape)) as solver:
        for cliques in product(shapes, repeat=size):
            regions = [Region(id, shape.split()) for id, shape in zip(ids, cliques, strict=True)]
            for chosen in product(*([(), (link,)] for link in combinations(ids, 2))):
                graph = unchecked(regions, sum(chosen, ()))
                assert solver.solve(setting(unknown, graph)) == is_valid(graph)
                seen[is_valid(graph)] += 1
    assert min(seen[True], seen[False]) >= 30


@pytest.mark.parametrize("apart", range(4))
def test_breaking_symmetry_leaves_a_renaming_of_each_graph(apart, scale):
    random, circuit, left_out = Random(apart), Circuit(), 0
    unknown = any_valid_graph(circuit, 5, 3, TWINS)
    circuit.facts += [*sorted_regions(unknown), *sorted_variables(unknown, apart)]
    graphs = iter(lambda: random_graph(random, max_regions=5, max_variables=3, factors=True), None)
    with Cadical195(bootstrap_with=circuit.clauses(unknown.shape)) as solver:
        for graph in islice((g for g in graphs if (len(g), len(g.variables)) == (5, 3)), 8 * scale):
            names = list(graph.variables)
            admitted = (
                solver.solve(setting(unknown, normal_form(graph, 3, order, first + rest)))
                for order in permutations(graph.top_down)
                if all(order.index(parent) < order.index(child) for parent, child in graph.links)
                for first, rest in product(permutations(names[:apart]), permutations(names[apart:]))
            )
            if not next(admitted):
                left_out += 1
                assert any(admitted)
    assert left_out


def test_no_counting_number_passes_its_bound(scale):
    """An overflow would go unseen. A region below all others has the most ancestors, and stands for any."""
    # For each partial order: the ancestors of each region as a bit mask, and its counting number.
    orders = [()]
    for size in range(1, 7 if scale == 1 else 8):
        orders = [
            (*order, (above, 1 - sum(c for r, (_, c) in enumerate(order) if above >> r & 1)))
            for order in orders
            for above in range(1 << len(order))
            if all(up & above == up for r, (up, _) in enumerate(order) if above >> r & 1)
        ]
        assert max(1, *(abs(1 - sum(c for _, c in order)) for order in orders)) == largest_count(size)
