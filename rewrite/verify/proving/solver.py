"""Asking CaDiCaL about a circuit, within a budget."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import chain

from rewrite.verify.proving.circuit import TRUE, Circuit, Wire

# The wires that are true in some setting of the inputs that makes the facts and the given wires true.
Solve = Callable[[Iterable[Wire]], set[Wire] | None]

# The solver cannot be interrupted, so it returns after so many conflicts for a look at the clock.
_CONFLICTS = 2000


@contextmanager
def solver(circuit: Circuit, outputs: Iterable[Wire], guesses: Iterable[list[Wire]] = ()) -> Iterator[Solve]:
    """A solver that knows the facts of a circuit, and may be asked about its inputs and its `outputs`.

    Once a question proves hard, it tries to derive each of the clauses in `guesses`, and keeps those it can.
    """
    from pysat.solvers import Cadical195

    waiting = [clause for clause in guesses if TRUE not in clause and not any(-w in clause for w in clause)]
    clauses, counted = circuit.clauses(chain(outputs, *waiting)), 0
    # On the main thread PySAT would take over Ctrl-C, and leave the solver in a state that cannot be freed.
    with Cadical195(bootstrap_with=clauses) as cadical, ThreadPoolExecutor(1) as thread:

        def is_possible(assumed: list[Wire]) -> bool | None:
            circuit.budget.check()
            cadical.conf_budget(_CONFLICTS)
            answer: bool | None = thread.submit(cadical.solve_limited, assumed).result()
            return answer

        def learn() -> None:
            settings: list[set[Wire]] = []
            for clause in waiting:
                if any(true.isdisjoint(clause) for true in settings):
                    continue
                if answer := is_possible([-wire for wire in clause]):
                    settings.append(set(cadical.get_model()))
                elif answer is not None:
                    cadical.add_clause(clause)
            waiting.clear()

        def solve(wires: Iterable[Wire]) -> set[Wire] | None:
            nonlocal counted
            assumed = list(wires)
            while (answer := is_possible(assumed)) is None:
                # Work is charged only here, so that no answer is lost to its limit.
                circuit.budget.spend((done := cadical.accum_stats()["propagations"]) - counted)
                counted = done
                learn()
            if not answer and len(assumed) == 1:
                cadical.add_clause([-assumed[0]])
            return set(cadical.get_model()) if answer else None

        yield solve
