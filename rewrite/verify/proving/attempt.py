"""One part of a proof at one size: the unit of work that a worker gets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, TypedDict

from rewrite.core.budget import Budget
from rewrite.core.errors import LimitError
from rewrite.dsl import types
from rewrite.dsl.compiler import Program
from rewrite.dsl.loader import parse_rules
from rewrite.dsl.rule import CompiledRule
from rewrite.formats.graph_json import graph_to_json
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.conjecture import Conjecture, parse_conjectures
from rewrite.verify.counterexample import goes_wrong
from rewrite.verify.proving.bounds import Bound
from rewrite.verify.proving.circuit import Circuit, NotEncodable, TooLarge
from rewrite.verify.proving.lemmas import same_cells, same_counts
from rewrite.verify.proving.solver import solver
from rewrite.verify.proving.soundness import Soundness
from rewrite.verify.proving.step import NothingFits, Step
from rewrite.verify.proving.suspects import suspects
from rewrite.verify.proving.symmetry import sorted_regions, sorted_variables
from rewrite.verify.proving.unknown_graph import any_valid_graph


class Attempt(TypedDict, total=False):
    """What a part found. With none of the last four keys, it is proved.

    The engine has confirmed a `failure`. One that is `too_large` may still be proved at a smaller size, and
    one that stays `open` refuted at a larger. If the prover `lacks` something, no size will do.
    """

    fires: bool
    failure: dict[str, Any]
    too_large: str
    open: str
    lacks: str


def twin_factors(program: Program) -> int | None:
    """How many factors of one scope a region may have. None is any number, for a rule that ignores them."""
    if not any(call.children[0] == "factors" for call in program.node.find_data("call")):
        return None
    return max(2, 1 + sum(code.type.endswith(types.FACTOR) for code in program.parameters.values()))


@lru_cache(maxsize=32)
def _statement(text: str) -> CompiledRule | Conjecture:
    return (parse_conjectures if text.startswith("conjecture") else parse_rules)(text)[0]


def run_attempt(text: str, item: Sequence[int], budget: Budget | None = None) -> Attempt:
    """Look for a fault of the rule or conjecture in `text`, in graphs of exactly so many regions.

    The `item` is that number, the most variables, and the part: the size of the set on which the fault lies.
    No rule can tell one variable from another, so one set of each size stands for all.
    """
    regions, variables, part = item
    circuit = Circuit(budget)
    circuit.budget.check()
    try:
        return _attempt(_statement(text), Bound(regions, variables), part, circuit)
    except NothingFits:
        return {}
    except TooLarge as error:
        return {"too_large": f"at {Bound(regions, variables)} {error}"}
    except NotEncodable as error:
        return {"lacks": str(error)}


def _attempt(statement: CompiledRule | Conjecture, size: Bound, part: int, circuit: Circuit) -> Attempt:
    graph = any_valid_graph(circuit, *size, twin_factors(statement.program) or 1)
    step = Step(statement.program.node, graph)
    tests = list(zip(step.conditions, step.in_doubt, strict=True))
    guesses = list(same_counts(graph, step.after))
    confirms: Callable[[RegionGraph], object]
    if isinstance(statement, Conjecture):
        tests, claims = tests[: statement.premises], tests[statement.premises :]
        faults = [circuit.either(-holds, in_doubt) for holds, in_doubt in claims]
        circuit.facts += sorted_variables(graph, 0)
        confirms, doubt = statement.failure, "its claims read a graph that is not valid"
    else:
        soundness, mask = Soundness(graph, step.after), (1 << part) - 1
        faults = list(soundness.faults(mask))
        guesses += same_cells(soundness, mask)
        circuit.facts += sorted_variables(graph, part)
        if part > 1:  # The first part looks for these.
            circuit.facts += [-fault for fault in step.after.faults_of_form()]
        confirms = partial(goes_wrong, statement)
        doubt = "a step is neither of the kind that can be proved, nor shown to be wrong"
    # Where a condition is in doubt, the proof must hold whichever value the engine gives it.
    circuit.facts += [step.fits, *(circuit.either(*test) for test in tests), *sorted_regions(graph)]
    is_certain = -circuit.any(in_doubt for _, in_doubt in tests)
    attempt = Attempt()
    with solver(circuit, [is_certain, step.is_ambiguous, *faults], guesses) as solve:
        if part == 1:
            attempt["fires"] = solve([is_certain]) is not None
            if solve([step.is_ambiguous]) is not None:
                attempt["open"] = f"at {size} its result depends on the order of a loop"
        for fault in faults:
            for suspect in suspects(solve, graph, fault, is_certain):
                with suppress(LimitError):  # Such a graph is ours, and no fault of the user's input.
                    if confirms(suspect):
                        return {"failure": graph_to_json(suspect)}
                attempt.setdefault("open", f"at {size} {doubt}")
    return attempt
