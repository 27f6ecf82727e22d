"""The most probable state: exact where a junction tree fits, and otherwise the best that a search finds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

import numpy as np

from rewrite.algorithms.elimination import eliminate_within
from rewrite.core import limits
from rewrite.core.budget import Budget, OutOfBudget
from rewrite.core.errors import LimitError
from rewrite.graph.model import impossible
from rewrite.inference.exact.junction import Tree, tree_with_terms
from rewrite.inference.exact.solver import ExactBeliefs, laid_out, paced
from rewrite.inference.exact.sum_product import SumProduct, sliced
from rewrite.inference.problem import Floats, Ints, Problem, Term, starts
from rewrite.inference.solution import Solution

# With no cap given, the largest table of the whole model's junction tree, and that of a block's.
_EXACT_TABLE, _BLOCK_TABLE = 2**25, 2**12
# A model with fewer variables and states than these is solved however little time is left.
_FEW, _TRIFLE = 20, 2**16
# The search ends when this many blocks in a row gain nothing, if they cover the model that many times.
_IDLE_BLOCKS, _IDLE_COVERS = 12, 6
_CONFLICTS_BETWEEN_LOOKS = 2000


class MostProbable(NamedTuple):
    """A state of every variable, or None if no possible one was found, and the logarithm of its weight."""

    states: dict[str, int] | None
    ln_weight: float
    exact: bool


def most_probable(
    problem: Problem, solution: Solution, budget: Budget, max_states: int | None = None
) -> MostProbable:
    """The heaviest state of `problem`. A search starts from the marginals of its `solution`.

    >>> from rewrite import Model, infer
    >>> model = Model([("ab", [[8, 0], [5, 6]])])
    >>> most_probable(Problem(model), infer(model), Budget()).states
    {'a': 0, 'b': 0}
    """
    held = solution._beliefs
    sums = held if isinstance(held, ExactBeliefs) and held.problem is problem else None
    terms = sums.terms() if sums else problem.terms()
    states = np.array([solution.marginals[name].argmax() for name in problem.names], np.int64)
    most = min(max_states or _EXACT_TABLE, limits.current().table_entries)
    best: dict[int, int] | None
    try:
        if sums and not sums.narrower and solution.graph is not None:
            best = _maximised(problem, *laid_out(problem, solution.graph)[1:], Budget())
        else:
            allowed = (
                Budget() if len(states) < _FEW and problem.size(range(len(states))) < _TRIFLE else budget
            )
            best = _best(problem, terms, range(len(states)), most, allowed.part(0.6), effort=1.0)
    except (OutOfBudget, LimitError):
        best = None
    if best is not None:
        states[list(best)] = list(best.values())
    elif _ln_weight(problem, states) > -math.inf or _make_possible(problem, terms, solution, states, budget):
        _improve(problem, terms, states, min(most, _BLOCK_TABLE), budget)
    else:
        return MostProbable(None, -math.inf, False)
    named = problem.fixed | dict(zip(problem.names, states.tolist(), strict=True))
    return MostProbable(
        {name: named[name] for name in problem.number}, _ln_weight(problem, states), best is not None
    )


def _ln_weight(problem: Problem, states: Ints) -> float:
    cells, firsts = np.zeros(len(problem.arities), np.int64), starts(problem.arities)
    for axis in range(problem.arities.max(initial=0)):
        wide = problem.arities > axis
        variables = problem.variables[firsts[:-1][wide] + axis]
        cells[wide] = cells[wide] * problem.states[variables] + states[variables]
    return float(problem.logs[problem.starts[:-1] + cells].sum())


def _best(
    problem: Problem,
    terms: Sequence[Term],
    variables: Iterable[int],
    most: int,
    budget: Budget,
    effort: float,
) -> dict[int, int] | None:
    """The best state of `variables` under `terms`, or None if that needs a table above `most`."""
    scopes, sizes = [scope for scope, _ in terms], {v: problem.sizes[v] for v in variables}
    if not sizes:
        return {}
    found = eliminate_within(scopes, sizes, most, budget, seconds=budget.left / 4, effort=effort)
    if found is None:
        return None
    cliques = (tuple(sorted(clique)) for clique in found.junction_tree()[0])
    return _maximised(problem, *tree_with_terms(cliques, terms), budget)


def _maximised(problem: Problem, tree: Tree, terms: list[list[Term]], budget: Budget) -> dict[int, int]:
    sums = SumProduct(problem, tree, terms)
    paced(sums, sum(sums.entries), budget, None)
    return sums.maximise()


def _make_possible(
    problem: Problem, terms: Sequence[Term], hint: Solution, states: Ints, budget: Budget
) -> bool:
    """Change `states` so that no factor is zero, with a SAT solver. False if time ran out first."""
    from pysat.solvers import Glucose4

    firsts = starts(problem.states) + 1
    with Glucose4() as solver:
        for first, size in zip(firsts.tolist(), problem.sizes, strict=False):
            literals = range(first, first + size)
            solver.add_clause(list(literals))
            # Any of the states left true would do. These clauses only speed up propagation.
            solver.append_formula([-a, -b] for a, b in combinations(literals if size <= 8 else (), 2))
        for scope, logs in terms:
            solver.append_formula((-firsts[list(scope)] - np.argwhere(logs == -np.inf)).tolist())
        phases = -np.arange(1, firsts[-1])
        phases[firsts[:-1] - 1 + states] *= -1
        solver.set_phases(phases.tolist())
        while True:
            solver.conf_budget(_CONFLICTS_BETWEEN_LOOKS)
            if (is_possible := solver.solve_limited(expect_interrupt=True)) is not None or budget.is_spent:
                break
        if is_possible is None:
            return False
        if not is_possible:
            raise impossible(problem.model, "the zeros of the factors together rule out every state")
        allowed = np.array(solver.get_model()) > 0
    for variable, name in enumerate(problem.names):
        own: Floats = allowed[firsts[variable] - 1 : firsts[variable + 1] - 1] * (1 + hint.marginals[name])
        states[variable] = own.argmax()
    return True


def _improve(problem: Problem, terms: Sequence[Term], states: Ints, most: int, budget: Budget) -> None:
    """Give one block of variables after another its best state, with the others held as they are.

    Blocks are by turns a neighbourhood and a random share of the model, each as large as tables allow.
    """
    random, count = Random(0), len(states)
    around: list[list[int]] = [[] for _ in range(count)]
    for index, (scope, _) in enumerate(terms):
        for variable in scope:
            around[variable].append(index)
    sizes, weight, idle, covered, turn = [min(count, 64.0)] * 2, _ln_weight(problem, states), 0, 0, 0
    while not budget.is_spent and (idle < _IDLE_BLOCKS or covered < _IDLE_COVERS * count):
        turn, size = 1 - turn, math.ceil(sizes[1 - turn])
        block = _neighbourhood(terms, around, size, random) if turn else random.sample(range(count), size)
        touched = [terms[index] for index in sorted({index for v in block for index in around[v]})]
        outside = {variable for scope, _ in touched for variable in scope}.difference(block)
        held = {variable: int(states[variable]) for variable in outside}
        try:
            best = _best(problem, [sliced(term, held) for term in touched], block, most, budget, effort=0)
        except OutOfBudget:
            return
        sizes[turn] = min(sizes[turn] * (1.25 if best else 0.7), count)
        if best or size == 1:
            states[list(best or ())] = list((best or {}).values())
            before, weight = weight, _ln_weight(problem, states)
            idle, covered = (0, 0) if weight > before + 1e-9 else (idle + 1, covered + size)


def _neighbourhood(terms: Sequence[Term], around: list[list[int]], size: int, random: Random) -> list[int]:
    """Up to `size` connected variables, grown from a random one in a random order."""
    block: list[int] = []
    front = [random.randrange(len(around))]
    seen = set(front)
    while front and len(block) < size:
        block.append(front.pop(random.randrange(len(front))))
        fresh = {variable for index in around[block[-1]] for variable in terms[index][0]} - seen
        seen |= fresh
        front += sorted(fresh)
    return block
