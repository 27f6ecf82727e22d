"""Graphs that the SAT solver aims at a rule, for the search to judge like any others.

A fault that needs several coincidences at once is out of reach of chance, but not of the solver. Unlike the
prover this goes straight to a few large sizes, asks for any fault at all, and gives up after so much work.
A smaller counterexample can mostly be padded to such a size. Finding nothing proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, permutations, product
from typing import NamedTuple

from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import LimitError
from rewrite.dsl.rule import CompiledRule
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.proving.circuit import TRUE, Circuit, NotEncodable, Wire
from rewrite.verify.proving.solver import solver
from rewrite.verify.proving.soundness import Soundness
from rewrite.verify.proving.step import NothingFits, Step
from rewrite.verify.proving.suspects import suspects
from rewrite.verify.proving.symmetry import sorted_regions
from rewrite.verify.proving.unknown_graph import UnknownGraph, any_valid_graph
from rewrite.verify.sampling.growth import Sample, sample_of
from rewrite.verify.sampling.trial import Trial, judged, rule_in


class Aim(NamedTuple):
    """A size of graph. Among those that are `nested` the solver can afford a larger one."""

    regions: int
    variables: int
    nested: bool = False


# Faults need many regions or many variables, and seldom both.
AIMS = (Aim(8, 2), Aim(3, 4), Aim(10, 1), Aim(9, 3, nested=True), Aim(3, 5), Aim(6, 3))
# At each aim, for each of the examples that the search was asked for.
WORK = 10_000


def run_aim(text: str, work: int, all_fixed_points: bool, aim: Sequence[int]) -> Trial:
    """Test every match of the rule in `text` on the graphs that the solver finds at one aim."""
    rule = rule_in(text)
    return judged(rule, _samples(rule, aimed_graphs(rule, Aim._make(aim), work)), all_fixed_points)


def _samples(rule: CompiledRule, graphs: Iterator[RegionGraph]) -> Iterator[Sample]:
    # These graphs have all the factors that they can. If one is too much for the engine, so are the rest.
    with suppress(LimitError):
        yield from (sample_of(rule, graph) for graph in graphs)


def aimed_graphs(rule: CompiledRule, aim: Aim, work: int) -> Iterator[RegionGraph]:
    """A few valid graphs on which a step of the rule is not of the kind that can be proved.

    The limit is on `work` and not on time, so the graphs do not depend on the machine's speed.
    """
    circuit = Circuit(Budget(work=work))
    with suppress(OutOfBudget, NothingFits, NotEncodable):
        # Two factors of one scope would double the formula. The walks make those often enough.
        graph = any_valid_graph(circuit, aim.regions, aim.variables)
        step = Step(rule.program.node, graph)
        soundness = Soundness(graph, step.after)
        masks = ((1 << size) - 1 for size in range(1, aim.variables + 1))
        is_faulty = circuit.any([fault for mask in masks for fault in soundness.faults(mask)])
        circuit.facts += [step.fits, is_faulty, *step.conditions, *(-doubt for doubt in step.in_doubt)]
        circuit.facts += [*sorted_regions(graph), *(_nested(graph) if aim.nested else ())]
        with solver(circuit, []) as solve:
            yield from suspects(solve, graph, TRUE, TRUE)


def _nested(graph: UnknownGraph) -> Iterator[Wire]:
    """Inner regions are complete, and are linked as their variables nest, with no shortcuts.

    Most graphs in use are like this. The variables then all but settle the links.
    """
    circuit, outer, above = graph.circuit, graph.outer, graph.above
    for region, mask in product(graph.regions, graph.sets):
        yield circuit.any([outer[region], -graph.holds(region, mask), graph.covers[region][mask]])
    for other, region in permutations(graph.regions, 2):
        is_within = circuit.all(map(circuit.implies, graph.variables[region], graph.variables[other]))
        yield circuit.any([outer[region], -is_within, above[other][region], above[region][other]])
    for top, middle, bottom in combinations(graph.regions, 3):
        yield -circuit.all([graph.links[top][bottom], graph.links[top][middle], above[middle][bottom]])
