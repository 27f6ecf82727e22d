"""Cells and the form, against the definitions written out in full and against the numerical oracle."""

from collections import Counter
from itertools import combinations, pairwise, product
from random import Random

import networkx as nx
import pytest

from rewrite import Region, RegionGraph, equiv, from_clusters
from rewrite.algorithms.sets import components, maximal
from rewrite.checker.fields import Work
from rewrite.checker.form import terms as checker
from rewrite.checker.form.atoms import atoms as atoms_of
from rewrite.checker.form.cells import whole
from rewrite.checker.reading import read_graph
from rewrite.core.budget import Budget
from rewrite.energy import form as form_module
from rewrite.energy.cells import Cells
from rewrite.energy.compare import correspondence, same_form
from rewrite.energy.entropy import Atoms, expand
from rewrite.energy.form import Form
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.balance import balanced
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.region_graph import uniform
from tests import oracle
from tests.equivalence import graphs as g


def subsets(members, fewest=2):
    members = sorted(members)
    return [frozenset(part) for n in range(fewest, len(members) + 1) for part in combinations(members, n)]


def plain_expand(cliques):
    """Try every subset of every clique as a separator."""
    cliques = maximal(cliques)
    for separator in sorted({part for clique in cliques for part in subsets(clique, 0)}, key=len):
        sides = components(clique - separator for clique in cliques)
        if len(sides) > 1:
            terms = Counter({frozenset([separator]): 1 - len(sides)} if separator else {})
            for side in sides:
                terms.update(plain_expand(clique & (side | separator) for clique in cliques))
            return {part: times for part, times in terms.items() if times}
    return {frozenset(cliques): 1}


def random_structure(random):
    names = range(random.randint(4, 12))
    sizes = [random.choice([1, 2, 2, 2, 2, 3, 4]) for _ in range(random.randint(2, 14))]
    return maximal(frozenset(random.sample(names, size)) for size in sizes)


def test_atoms_are_those_of_trying_every_separator(scale):
    several = 0
    for random in map(Random, range(300 * scale)):
        cliques = random_structure(random)
        assert dict(expand(cliques)) == plain_expand(cliques)
        several += sum(len(part) > 1 for part in expand(cliques)) > 1
    assert several >= 3


def test_loops_with_wide_cliques_and_trees_have_those_atoms_for_the_checker_too(scale):
    for random in map(Random, range(150 * scale)):
        size = random.randint(2, 12)
        cliques = [
            {n, (n + 1) % size, *random.sample(range(20, 50), random.choice([0, 0, 1]))} for n in range(size)
        ]
        cliques += [{random.randrange(size + n), size + n} for n in range(random.randint(0, 3))]
        cliques = maximal(map(frozenset, cliques))
        plain = plain_expand(cliques)
        assert dict(expand(cliques)) == plain
        found, separators = atoms_of(cliques, Work())
        terms = Counter(found)
        terms.subtract(frozenset([separator]) for separator in separators)
        wide = {part: times for part, times in plain.items() if len(min(part)) > 1}
        assert {part: times for part, times in terms.items() if times} == wide


def test_a_new_clique_changes_the_hull_as_it_changes_the_whole(scale):
    def change(cliques, new):
        terms = Counter(expand([*cliques, new]))
        terms.subtract(expand(cliques))
        return {part: times for part, times in terms.items() if times}

    smaller = 0
    for random in map(Random, range(200 * scale)):
        cliques, new = random_structure(random), frozenset(random.sample(range(8), random.randint(2, 3)))
        atoms = Atoms(cliques)
        hull = atoms.hull(new)
        assert change([c for atom in hull for c in atoms.structures[atom]], new) == change(cliques, new)
        smaller += len(hull) < len(atoms.structures)
    assert smaller >= 50


def test_cells_are_the_linked_groups_that_cover_a_set(scale):
    unusual = 0
    for seed in range(60 * scale):
        graph = g.mixed_graph(Random(seed))
        cells, groups = Cells(graph), set()
        for variables in subsets(set(graph.variables) - cells.constants, 1):
            covering = [
                r.id
                for r in graph
                if (variables <= r.variables if r.id in graph.outer else r.covers(variables))
            ]
            linked = nx.Graph(graph.links)
            linked.add_nodes_from(graph.regions)
            for group in nx.connected_components(linked.subgraph(covering)):
                (cell,) = {cells.cell(id, variables) for id in group}
                assert cells.group(cell) == group
                assert cells.weight(cell) == sum(map(graph.counting_number, group))
                if len(variables) > 1 and len(group) > 1:
                    groups.add(frozenset(group))
        assert {frozenset(cells.group(cell)) for cell in cells.shared()} == groups
        least = min(map(cells.weight, cells.shared()), default=1)
        if len(graph.variables) < 5:
            assert (least > 0) == (oracle.curvatures(graph_to_json(graph)).min(initial=1) > 1e-9)
        unusual += least < 1
    assert unusual >= 3


def test_expanding_a_child_once_gives_the_same_form(scale, monkeypatch):
    for seed in range(60 * scale):
        for graph in (g.mixed_graph(Random(seed)), g.ep_pair(seed)[0]):
            forms = []
            for many in (0, 1000):
                monkeypatch.setattr(form_module, "_MANY", many)
                forms.append(Form(graph))
            assert correspondence(*forms), seed


def test_steps_keep_the_form(scale):
    for seed in range(20 * scale):
        assert same_form(*g.walked_pair(seed)), seed


def test_a_graph_whose_cells_all_go_is_not_singular(scale):
    seen = Counter()
    for seed in range(40 * scale):
        graph = uniform(g.mixed_graph(Random(seed), 4))
        form = Form(graph)
        form.erase_all()
        singular = oracle.is_singular(graph_to_json(graph), starts=1)
        assert form.listed or not singular, seed
        seen[bool(form.listed), singular] += 1
    assert seen[False, False] >= 15 and seen[True, True] >= 2


def test_the_ladder_is_two_single_variables_unless_a_factor_reads_the_pair():
    unary = {"f": "x", "g": "y"}
    assert same_form(g.ladder(unary), from_clusters("xy", factors=unary))
    assert not same_form(g.ladder({"f": "xy"}), from_clusters(["xy"], factors={"f": "xy"}))


def test_a_term_that_cancels_still_constrains():
    def doubled(*inner):
        """P and Q are tied twice on each of `inner`, so that its weight is zero."""
        regions = [Region(id, ["ab", "bc", "ac"]) for id in "PQ"]
        regions += [Region(f"{twin}{index}", cliques) for index, cliques in enumerate(inner) for twin in "DE"]
        return balanced(regions, [(top, region.id) for top in "PQ" for region in regions[2:]])

    form = Form(doubled(["ab", "bc", "ac"]))
    ((term, times),) = form.terms.items()
    assert (len(term), times, form.is_implied(term)) == (3, 0, False)
    form.erase_all()
    assert not form.erased


def test_a_loop_that_cancels_is_implied_by_its_triangles():
    """One outer region puts chords across the base's loop, and the loop's own entropy cancels."""
    loop = ["ab", "bc", "cd", "de", "ea"]
    scopes = {"f": "ac", "g": "ad", "h": "ab"}
    chorded = ep_graph(loop, scopes, groups=["fg", "h"])
    form = Form(chorded)
    assert [len(term) for term in form.terms if form.is_implied(term)] == [5]
    assert equiv(chorded, from_clusters(["abcde"], factors=scopes)).verdict == "equivalent"


@pytest.mark.parametrize("is_tied", [True, False])
def test_triangles_are_glued_only_at_a_chord_that_they_share(is_tied):
    loop = ["ab", "bc", "cd", "da"]
    regions = [Region(id, loop) for id in "PQDE"] + [Region(edge, [edge]) for edge in loop]
    regions += [Region("S", ["abc"], {"f": "ac"}), Region("T", ["acd"], {"g": "ac"})]
    links = [*product("PQ", "DE"), *product("DE", loop), *zip("SSTT", loop, strict=True)]
    if is_tied:
        regions, links = [*regions, Region("ac", ["ac"])], [*links, ("S", "ac"), ("T", "ac")]
    graph = balanced(regions, links)
    form = Form(graph)
    (cancelled,) = (term for term, times in form.terms.items() if not times)
    assert len(cancelled) == 4 and form.is_implied(cancelled) == is_tied
    kept = checker.Form(whole(read_graph(graph_to_json(graph), Work()))).terms
    assert (0 not in kept.values()) == is_tied


def test_a_loop_that_cancels_is_implied_by_two_cliques():
    alone = Region("P", ["ux", "uz", "xy", "yz"], {"f": "uxz", "g": "xyz"})
    pair = RegionGraph([alone, Region("D", ["ux", "uz", "xy", "yz"])], [("P", "D")]), RegionGraph([alone])
    assert same_form(*pair) and equiv(*pair).verdict == "equivalent"


def test_the_work_follows_the_size_of_the_graph():
    def work(graph):
        budget = Budget(work=10**9)
        form = Form(graph, budget)
        form.erase_all()
        assert correspondence(form, form)
        return 10**9 - budget.work_left

    def tree_ep(length):
        """Each outer region adds one short loop to a long base."""
        chain = [f"x{index}" for index in range(length)]
        return ep_graph(pairwise(chain), {str(i): (chain[i], chain[i + 3]) for i in range(length - 3)})

    def wide(width):
        """The children's intersections are all the subsets."""
        names = frozenset(map(str, range(width)))
        regions = [Region("P", [names], {"f": names}), Region("Q", [names], {"g": names})]
        regions += [Region(f"D{name}", [names - {name}]) for name in sorted(names)]
        return balanced(regions, [(top, region.id) for top in "PQ" for region in regions[2:]])

    assert work(tree_ep(400)) < 5 * work(tree_ep(100))
    assert work(wide(40)) < 20 * work(wide(10))


def test_constants_are_left_out():
    scopes = {"f": "ab", "g": "bc", "h": "ac"}
    exact, bethe = (from_clusters(c, factors=scopes, states={"a": 1}) for c in (["abc"], scopes.values()))
    assert same_form(exact, bethe)
    assert not same_form(exact, RegionGraph(exact, exact.links))
