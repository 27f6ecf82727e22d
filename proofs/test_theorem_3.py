"""Theorem 3. All reduction operators preserve the sum of counting numbers, except Split with an empty
separator.

It holds for the corrected Link-Death and Merge, and fails for both as printed.
"""

import networkx as nx
import pytest

from proofs import oracle, printed
from proofs.common import EXAMPLES, SIX_OPERATORS, complete_regions, for_all, steps_of
from rewrite.dsl.loader import load_rules
from rewrite.verify.conjecture import parse_conjectures
from rewrite.verify.prove import prove_rules
from rewrite.verify.strategies import region_graphs

SUM = "sum(count(X) for X in regions())"


def as_conjecture(rule):
    """The rule's own text, with the theorem as its claim."""
    change = "sum(count(Y) for Y in {R} if S == {})" if rule.name == "split" else "0"
    text = f"{str(rule).replace('rule', 'conjecture', 1)}claim\n    after({SUM}) == {SUM} + {change}\n"
    return parse_conjectures(text)


@pytest.mark.parametrize("name", SIX_OPERATORS)
def test_it_is_proved_up_to_a_size(name, scale):
    regions, variables = (5, 2) if scale == 1 else (7, 3)
    (result,) = prove_rules(as_conjecture(load_rules()[name]), regions=regions, variables=variables)
    assert (result.verdict, result.regions, result.variables) == ("proved", regions, variables)


@pytest.mark.parametrize("name", ["link-death", pytest.param("merge", marks=pytest.mark.long)])
def test_the_prover_refutes_it_for_a_rule_as_printed(name):
    (rule,) = load_rules(EXAMPLES / f"{name}-as-printed.rule").values()
    (result,) = prove_rules(as_conjecture(rule), regions=8, variables=2)
    assert result.verdict == "refuted"


def test_only_a_split_with_an_empty_separator_changes_the_sum():
    rules = load_rules()

    def claim(graph):
        counts = oracle.counting_numbers(oracle.digraph(graph))
        assert counts == {id: graph.counting_number(id) for id in graph.regions}
        for name in SIX_OPERATORS:
            for match, result in steps_of(rules[name], graph, most=3):
                apart = name == "split" and not match["S"]
                assert oracle.counting_sum(result) == sum(counts.values()) + (
                    counts[match["R"]] if apart else 0
                )
                yield "empty separator" if apart else name

    for_all(
        region_graphs(factors=True), claim, at_least=dict.fromkeys([*SIX_OPERATORS, "empty separator"], 10)
    )


def test_link_death_as_printed_changes_the_sum():
    graph = complete_regions({"x": "ABCRDE"}, "A>CR B>RE CR>D D>E")
    assert printed.link_death(graph, "R", "D")
    after = oracle.digraph(graph)
    after.remove_edge("R", "D")
    assert (oracle.counting_sum(graph), sum(oracle.counting_numbers(after).values())) == (1, 0)
    assert load_rules()["link-death"].why_not(graph, {"R": "R", "D": "D"})


def test_merge_as_printed_changes_the_sum():
    graph = complete_regions({"x": "ABCERDFG"}, "AB>CER E>DG R>DF F>G")
    assert printed.merge(graph, "R", "D")
    after = nx.contracted_nodes(oracle.digraph(graph), "D", "R", self_loops=False)
    assert (oracle.counting_sum(graph), sum(oracle.counting_numbers(after).values())) == (1, 0)
    assert load_rules()["merge"].why_not(graph, {"R": "R", "D": "D"})
