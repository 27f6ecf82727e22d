"""Asking CaDiCaL about a circuit, within a budget."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from rewrite.verify.proving.circuit import Circuit, Wire

# The wires that are true in some setting of the inputs that makes the facts and the given wires true.
Solve = Callable[[Iterable[Wire]], set[Wire] | None]

# The solver cannot be interrupted, so it returns after so many conflicts for a look at the clock.
_CONFLICTS = 4000


@contextmanager
def solver(circuit: Circuit, outputs: Iterable[Wire]) -> Iterator[Solve]:
    """A solver that knows the facts of a circuit, and may be asked about its inputs and its `outputs`."""
    from pysat.solvers import Cadical195

    # On the main thread PySAT would take over Ctrl-C, and leave the solver in a state that cannot be freed.
    with Cadical195(bootstrap_with=circuit.clauses(outputs)) as cadical, ThreadPoolExecutor(1) as thread:

        def solve(wires: Iterable[Wire]) -> set[Wire] | None:
            assumed, answer = list(wires), None
            while answer is None:
                circuit.budget.check()
                cadical.conf_budget(_CONFLICTS)
                answer = thread.submit(cadical.solve_limited, assumed).result()
            if not answer and len(assumed) == 1:
                cadical.add_clause([-assumed[0]])
            return set(cadical.get_model()) if answer else None

        yield solve
