"""What all the formats of Bayesian networks share: variables, conditional tables, and the checks on them.

No library reads these files for us. pyAgrum rounds the entries of BIF and Hugin files to 32 bits, and
fills in or overwrites missing and repeated rows in silence. pgmpy is slow, and neither keeps to our limits.
"""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from math import prod

import numpy as np

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.formats.number_stream import MOST_AXES, weights
from rewrite.formats.report import excerpt, warn
from rewrite.formats.table_orders import ROUNDING, Table
from rewrite.graph.model import Model


def at(line: int, cause: str) -> InputError:
    """The error for a line of the file."""
    return InputError(f"line {line}: {cause}")


def entries(line: int, words: Sequence[str], child: str, count: int | None = None) -> list[float]:
    """Words as entries of the table of `child`, of which there must be `count`."""
    what = f"the table of {excerpt(child)}"
    if count is not None and len(words) != count:
        raise at(line, f"{what} has {len(words):,} numbers here, where {count:,} are expected.")
    return weights(words, what, lambda cause, _: at(line, cause))


def is_conditional(table: Table) -> bool:
    """Whether the entries sum to 1 over the last axis."""
    return bool((abs(table.clip(max=2).sum(axis=-1) - 1) <= ROUNDING).all())


def child_slowest(line: int, words: Sequence[str], child: str, shape: list[int]) -> Table:
    """A whole table of BIF or XMLBIF 0.2. These have the child run slowest, but not all files do."""
    values = np.array(entries(line, words, child, prod(shape)))
    table = np.moveaxis(values.reshape(shape[-1], *shape[:-1]), 0, -1)
    if not is_conditional(table) and is_conditional(values.reshape(shape)):
        warn(
            f"line {line}: the table of {excerpt(child)} sums to 1 only if the child runs fastest, "
            "so it was read in that order, which is not the format's."
        )
        return values.reshape(shape)
    return table


class Network:
    """Declare all variables, then take the `scope` of each table and `define` it."""

    def __init__(self) -> None:
        self.states: dict[str, list[str]] = {}
        self._lines: dict[str, int] = {}
        self._folded: dict[str, list[str]] = {}
        self._tables: dict[str, tuple[list[str], Table]] = {}
        self._entries = 0

    def declare(self, line: int, name: str, states: list[str]) -> None:
        """Add a variable."""
        if not name:
            raise at(line, "a variable has no name. Give it one.")
        if name in self.states:
            raise at(line, f"{excerpt(name)} is defined twice. Keep one.")
        limits.require("states", len(states), f"line {line}: {excerpt(name)} has {len(states):,} states")
        if not states or len(set(states)) < len(states):
            raise at(line, f"{excerpt(name)} needs one or more states, each with a name of its own.")
        self.states[name], self._lines[name] = states, line
        self._folded.setdefault(name.lower(), []).append(name)

    def scope(self, line: int, child: str, parents: Sequence[str]) -> tuple[list[str], list[int]]:
        """The parents and then the child, and the shape of their table, once it is known to be usable."""
        scope = [self._declared(line, name) for name in (*parents, child)]
        if scope[-1] in self._tables:
            raise at(line, f"the table of {excerpt(child)} is defined twice. Keep one.")
        if len(set(scope)) < len(scope):
            raise at(line, f"the table of {excerpt(child)} names a variable twice. Name each once.")
        shape = [len(self.states[name]) for name in scope]
        self._entries += prod(shape[:1000])
        limits.require("table_entries", self._entries, f"the number of table entries up to {excerpt(child)}")
        if len(scope) > MOST_AXES:
            raise at(line, f"{excerpt(child)} has {len(parents):,} parents, and can have {MOST_AXES - 1}.")
        return scope, shape

    def _declared(self, line: int, name: str) -> str:
        """Some published networks write a name in another case than they declared it."""
        found = [name] if name in self.states else self._folded.get(name.lower(), [])
        if len(found) != 1:
            raise at(line, f"{excerpt(name)} is not a declared variable.")
        return found[0]

    def define(self, line: int, scope: list[str], table: Table) -> None:
        """Give the last variable of `scope` its distribution."""
        if not is_conditional(table):
            sums = table.clip(max=1e300).sum(axis=-1)
            worst = np.unravel_index(abs(sums - 1).argmax(), sums.shape)
            given = ", ".join(self.states[name][state] for name, state in zip(scope, worst, strict=False))
            raise at(
                line,
                f"the probabilities of {excerpt(scope[-1])}{f' given {excerpt(given)}' if given else ''} "
                f"sum to {sums[worst]:.4g}, not 1. Correct them.",
            )
        self._tables[scope[-1]] = scope, table

    def model(self) -> Model:
        """The model, with its variables and their tables in the order of declaration."""
        if not self.states:
            raise InputError("the network has no variables. It needs at least one.")
        for name, line in self._lines.items():
            if name not in self._tables:
                raise at(line, f"{excerpt(name)} has no table. The file may have been cut short.")
        try:
            TopologicalSorter({child: scope[:-1] for child, (scope, _) in self._tables.items()}).prepare()
        except CycleError as error:
            cycle = error.args[1]
            cause = f"the parents form a cycle, {excerpt(' -> '.join(cycle))}. Remove one of these links."
            raise at(self._lines[cycle[0]], cause) from None
        sizes = {name: len(states) for name, states in self.states.items()}
        return Model(map(self._tables.__getitem__, self.states), states=sizes, state_names=self.states)
