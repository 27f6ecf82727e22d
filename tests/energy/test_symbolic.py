"""The free energy in symbols, and the exact fixed points of symmetric graphs."""

import re
from itertools import combinations, islice
from random import Random

import numpy as np
import pytest
import sympy

from rewrite.core.errors import InputError
from rewrite.core.names import ordered
from rewrite.dsl.loader import load_rules
from rewrite.energy import form, symbolic
from rewrite.energy.entropy import expand
from rewrite.energy.symbolic import explain_step, free_energy, term_text
from rewrite.energy.symmetric_fixed_points import symmetric_fixed_points
from rewrite.graph.clusters import from_clusters
from rewrite.graph.families.loops import loop_graph
from rewrite.graph.families.standard import ep_graph
from rewrite.graph.model import Model
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference import reference
from rewrite.verify.generator import random_graph
from tests.equivalence import graphs as g

t = sympy.Symbol("t")


def test_an_expansion_has_the_entropy_of_the_whole(scale):
    names, states = list("abcde"), dict.fromkeys("abcde", 2)
    joint = np.random.default_rng(0).dirichlet(np.full(32, 3)).reshape((2,) * 5)

    def entropy(cliques):
        marginals = {tuple(ordered(c)): reference.marginal(joint, names, ordered(c)) for c in cliques}
        table = reference.maximum_entropy(ordered(frozenset().union(*cliques)), states, marginals)
        return -(table * np.log(table)).sum()

    mixed = 0
    for random in map(Random, range(40 * scale)):
        cliques = [frozenset(random.sample(names, random.choice([1, 2, 2, 2, 3]))) for _ in range(6)]
        terms = expand(cliques)
        assert sum(times * entropy(part) for part, times in terms.items()) == pytest.approx(entropy(cliques))
        assert all(expand(part) == {part: 1} for part in terms)
        mixed += len(terms) > 1 and any(len(part) > 1 for part in terms)
    assert mixed >= 5


def test_a_long_chain_expands():
    terms = expand(frozenset([i, i + 1]) for i in range(2000))
    assert sorted(terms.values()) == [-1] * 1999 + [1] * 2000


def test_factorised_ep_has_the_free_energy_of_bethe():
    factors = {"f": "ab", "g": "bc", "h": "ca"}
    ep, bethe = (
        free_energy(ep_graph([], factors)),
        free_energy(from_clusters(factors.values(), factors=factors)),
    )
    assert str(ep) == "U(f) + U(g) + U(h) - H(a, b) - H(a, c) - H(b, c) + H(a) + H(b) + H(c)"
    assert ep == bethe
    assert ep.sympy() - bethe.sympy() == 0
    assert ep.sympy().coeff(next(s for s in ep.sympy().free_symbols if s.name == "H(a, b)")) == -1


def test_the_form_prints_the_sum_of_the_regions_own_terms(scale, monkeypatch):
    primed = 0
    for seed in range(40 * scale):
        monkeypatch.setattr(form, "_MANY", 8 * (seed % 2))
        for graph in (
            random_graph(Random(seed), factors=True),
            g.ep_pair(seed)[0],
            g.drawn_ep(["ab"], ["bc"]),
        ):
            plain = symbolic._total(symbolic._by_region(graph, symbolic._own).values())
            assert free_energy(graph) == symbolic.FreeEnergy(frozenset(plain.items())), seed
            primed += any(quantity.primes for quantity in plain)
    assert primed >= 5


def test_a_variable_of_one_state_is_printed():
    assert str(free_energy(from_clusters(["ab", "bc"], states={"b": 1}))) == "-H(a, b) - H(b, c) + H(b)"


def test_beliefs_that_nothing_ties_get_different_symbols():
    graph = ep_graph([], {"f": "xy", "g": "xy"}, groups=["f", "g"])
    assert str(free_energy(graph)) == "U(f) + U(g) - H(x, y) - H'(x, y) + H(x) + H(y)"


def test_a_region_that_counts_zero_has_no_term():
    assert term_text(Region("R", ["ab"]), 0) == ""
    assert term_text(Region("R", ["ab"], {"f": "a"}), 1) == "+ U(f) - H(a, b)"


def test_the_terms_of_each_step_cancel(scale):
    shown = 0
    for seed in range(15 * scale):
        graph = random_graph(Random(seed), max_variables=4, factors=True)
        for rule in load_rules().values():
            for match in islice(rule.matches(graph), 2):
                explanation = explain_step(graph, rule.apply(graph, match))
                assert explanation.endswith("after - before = 0"), (seed, rule.name, match)
                shown += "\n" in explanation
    assert shown >= 30


def test_different_free_energies_do_not_cancel():
    explanation = explain_step(from_clusters(["ab"], factors={"f": "ab"}), from_clusters("ab"))
    assert explanation.endswith("after - before = -U(f) + H(a, b) - H(a) - H(b)")


@pytest.mark.parametrize(
    "name", ["a_b", r"\input{x}", "$ 50% #&~^", "</script>", "a, b", "é\n\x00\u2028", "}"]
)
def test_a_name_stays_text(name):
    energy = free_energy(RegionGraph([Region("R", [[name, "x"]], {name: ["x"]})]))
    assert str(energy).isprintable()
    assert str(energy) != "U(a, b) - H(a, b, x)"
    for latex in (energy.latex(), sympy.latex(energy.sympy())):
        assert set(re.findall(r"\\([A-Za-z]+)", latex)) <= {"mathrm", "text", "backslash", "wedge", "sim"}
        bare = re.sub(r"\\.", "", latex)
        assert not set(bare) & set("$%#&~^_")
        assert bare.count("{") == bare.count("}")
        assert "</" not in latex


def test_the_three_loops_of_k23_give_a_cubic():
    k23 = symmetric_fixed_points(loop_graph(["ambl", "ambr", "albr"]))
    assert (k23.equations, k23.solutions) == ((sympy.Eq(t, t**3),), ({t: -1}, {t: 0}, {t: 1}))


def test_a_non_singular_graph_has_the_uniform_solution_only():
    assert symmetric_fixed_points(from_clusters(["ABC", "ABD", "ACD"])).solutions == ({t: 0},)
    assert symmetric_fixed_points(from_clusters(["ab", "bc"])).solutions == ({},)


def test_the_interior_solution_on_k5_is_a_stationary_point():
    graph = from_clusters(combinations("ABCDE", 3))
    uniform, interior, equal = (float(root[t]) for root in symmetric_fixed_points(graph).solutions)
    assert uniform == 0 < interior < equal == 1
    message = 1 + interior * np.array([[1, -1], [-1, 1]])
    tables = {1: np.ones(2), 2: message**3, 3: np.einsum("ab,bc,ac->abc", *[message**2] * 3)}
    beliefs = {r.id: tables[len(r.variables)] / tables[len(r.variables)].sum() for r in graph}
    assert reference.residual(Model([], states=dict.fromkeys("ABCDE", 2)), graph, beliefs) < 1e-12


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (from_clusters(["abcdefg"]), "up to 6 variables"),
        (from_clusters(["ab"], states={"a": 3}), "binary"),
        (ep_graph([], {"f": "ab"}), "complete inner regions"),
        (from_clusters(["abc", "bcd", "cde", "def", "af", "ad"]), "unknowns"),
    ],
)
def test_a_graph_that_is_not_tiny_and_symmetric_is_refused(graph, cause):
    with pytest.raises(InputError, match=cause):
        symmetric_fixed_points(graph)
