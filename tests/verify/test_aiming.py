"""The solver's part in the default search."""

import pytest

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.dsl.loader import parse_rules, shipped
from rewrite.dsl.rule import Rule
from rewrite.graph.validity import validate
from rewrite.verify.aiming import AIMS, WORK, Aim, aimed_graphs, run_aim
from rewrite.verify.proving.attempt import run_attempt
from rewrite.verify.proving.circuit import Circuit
from rewrite.verify.proving.solver import solver
from rewrite.verify.proving.words import Words
from rewrite.verify.verify import EXAMPLES, verify_rules
from tests.clock import fake_clock
from tests.verify.wrong_rules import changed

# Wrong only where the parents of R fall into two families, one of which sums to zero.
TWO_FAMILIES = """rule mine
match
    region R
    C in subsets(variables(R))
where
    count(R) == 0 and not covers(R, C)
    all(covers(P, C) and not disjoint(ancestors(P), ancestors(parents(R) - {P})) for P in parents(R))
rewrite
    cliques(R) = cliques(R) | {C}
"""
# Wrong only where a chain of two or more factors joins S, and no wider factor is allowed beside them.
A_CHAIN = changed(
    "weighted-erasure", "covers(X, scope(f)) and", "(covers(X, scope(f)) or disjoint(scope(f), S)) and"
)
# Sound, but the prover cannot pair the cells of two copies, so the solver finds graphs.
COPIES = """rule mine
match
    region A, B
    F in subsets(factors(A))
where
    parents({A, B}) == {} and F == factors(A)
rewrite
    new X = cliques(A)
    new Y = cliques(B)
    link X -> children(A)
    link Y -> children(B)
    move F to X
    move factors(B) to Y
    delete {A, B}
"""
WILD = "rule mine\nmatch\n    P -> R\nrewrite\n    delete R\n"


def graphs_for(text, aim, work=WORK * EXAMPLES):
    return list(aimed_graphs(parse_rules(text)[0], aim, work))


def test_the_search_refutes_by_the_solver_what_its_own_graphs_miss(monkeypatch):
    rules = list(map(Rule, parse_rules(TWO_FAMILIES)))
    monkeypatch.setattr("rewrite.verify.verify.WORK", 0)
    assert verify_rules(rules, examples=200)[0].verdict == "passed"
    monkeypatch.setattr("rewrite.verify.verify.WORK", WORK * EXAMPLES // 200)
    (result,) = verify_rules(rules, examples=200)
    assert (result.verdict, result.graphs > 200) == ("refuted", True)
    assert len(result.counterexample.graph) <= 8


def test_a_fault_along_a_chain_of_factors_is_found():
    assert run_aim(A_CHAIN, WORK * EXAMPLES, False, Aim(3, 4))["failure"]


@pytest.mark.parametrize("aim", AIMS, ids=str)
def test_the_graphs_are_valid_and_of_the_kind_aimed_at(aim):
    graphs = graphs_for(WILD, aim)
    assert len(graphs) > 1
    for graph in graphs:
        validate(graph)
        assert len(graph) == aim.regions and len(graph.variables) <= aim.variables
        for region in (region for region in graph if aim.nested and graph.parents(region.id)):
            assert region.covers(region.variables)
            wider = {other.id for other in graph if region.variables < other.variables}
            assert wider <= set(graph.ancestors(region.id))


def test_a_rule_that_is_proved_gets_no_graphs():
    assert graphs_for(shipped("drop").text, Aim(4, 2)) == []


def test_the_graphs_of_a_sound_rule_pass_or_are_left_out_if_the_engine_cannot_take_them():
    trial = run_aim(COPIES, WORK * EXAMPLES, False, Aim(3, 2))
    assert trial["failure"] is None
    assert trial["counts"]["free energy"] == trial["counts"]["applications"] > 0
    assert run_aim(COPIES, WORK * EXAMPLES, False, Aim(3, 5))["counts"] == {}
    assert list(run_attempt(COPIES, (3, 4, 2))) == ["open"]


def test_a_formula_costs_work_even_where_it_repeats_itself():
    text = "rule r\nmatch\n region R\nwhere\n all(X == X {})\nrewrite\n delete R\n".format
    assert graphs_for(text("for X in regions()"), Aim(4, 1), work=100_000)
    assert not graphs_for(text(" ".join(f"for {x} in regions()" for x in "UVWXY")), Aim(4, 1), work=100_000)


def test_the_graphs_depend_on_the_work_and_not_on_the_clock():
    graphs = graphs_for(WILD, Aim(6, 3))
    with fake_clock(tick=1000):
        assert graphs_for(WILD, Aim(6, 3)) == graphs != []
    assert graphs_for(WILD, Aim(6, 3), work=1) == []


def test_a_hard_question_runs_out_of_work():
    circuit = Circuit(Budget(work=100_000))
    seats = [[circuit.input() for _ in range(13)] for _ in range(14)]
    circuit.facts += [*(circuit.exactly_one(list(seat)) for seat in zip(*seats, strict=True))]
    circuit.facts += map(circuit.any, seats)
    with solver(circuit, []) as solve, pytest.raises(OutOfBudget, match="work"):
        solve([])


def test_a_rule_that_the_solver_cannot_read_is_still_tested(monkeypatch):
    monkeypatch.delattr(Words, "parents")
    (result,) = verify_rules(map(Rule, parse_rules(shipped("drop").text)), examples=30)
    assert (result.verdict, result.graphs) == ("passed", 30)
