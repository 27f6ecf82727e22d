"""Making the region graph that a method names."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from rewrite.core.errors import InputError
from rewrite.core.names import quoted
from rewrite.graph.factors import Scopes
from rewrite.graph.families import grids, loops, standard
from rewrite.graph.model import Model, conditioned
from rewrite.graph.region_graph import RegionGraph
from rewrite.selection.strength import pair_strengths

if TYPE_CHECKING:
    from rewrite.inference.exact.solver import Progress

METHODS = (
    "auto",
    "bethe",
    "star:W",
    "loops:K",
    "faces",
    "cycle-basis",
    "boxes:NxM",
    "ep:factorized",
    "ep:tree",
    "ep:comb",
    "junction-tree",
)
_SMALLEST = {"star:W": 1, "loops:K": 3, "boxes:NxM": 2}


def build(
    method: str, model: Model, *, max_states: int | None = None, seconds: float | None = None
) -> RegionGraph:
    """The region graph of `method` over the unobserved variables of `model`, with its factors.

    `max_states` caps the tables of `auto` and `junction-tree`, and `seconds` their search.

    >>> model = Model([(pair, [[2, 1], [1, 2]]) for pair in ["ab", "bc", "cd", "da"]])
    >>> build("star:1", model).outer
    ('a_b_c', 'a_c_d')
    """
    return described_build(method, model, max_states, seconds, None)[0]


def described_build(
    method: str, model: Model, max_states: int | None, seconds: float | None, progress: Progress | None
) -> tuple[RegionGraph, str]:
    """The graph of `build`, and a few words on what it is."""
    name, numbers = parse_method(method)
    if name != "auto":
        return _family(name, numbers, model, max_states, seconds), method
    from rewrite.selection.auto.choose import choose

    choice = choose(model, max_states=max_states, seconds=seconds, progress=progress, assessed=False)
    return choice.graph, choice.description


def _family(
    name: str, numbers: list[int], model: Model, max_states: int | None, seconds: float | None
) -> RegionGraph:
    states, potentials = conditioned(model)
    if not states:
        raise InputError("every variable of the model is observed or has one state, so no region is left.")
    scopes = {factor: potential.scope for factor, potential in potentials.items()}
    match name:
        case "bethe":
            return standard.bethe(model._free_scopes, states)
        case "star:W":
            linked = {variable for scope in scopes.values() if len(scope) > 1 for variable in scope}
            return standard.star(scopes, states, [v for v in states if v in linked][: numbers[0]])
        case "loops:K":
            return loops.short_loops(scopes, states, *numbers)
        case "faces" | "cycle-basis":
            find = loops.faces if name == "faces" else loops.cycle_basis
            found = find(loops.skeleton(scopes, states))
            return loops.loop_graph(found, factors=scopes, states=states)
        case "boxes:NxM":
            return grids.boxes(scopes, states, grid_of(model, scopes, states), *numbers)
        case "ep:comb":
            return grids.comb(scopes, states, grid_of(model, scopes, states))
        case "ep:factorized":
            return standard.ep_graph((), scopes, states=states)
        case "ep:tree":
            tree = standard.spanning_forest(pair_strengths(potentials.values()))
            return standard.ep_graph(tree, scopes, states=states)
    from rewrite.selection.orders.search import fitting_elimination

    elimination = fitting_elimination(scopes.values(), states, max_states, seconds)
    return standard.junction_tree(scopes, states, elimination)


def parse_method(method: str) -> tuple[str, list[int]]:
    """The entry of `METHODS` that `method` fits, and its numbers.

    >>> parse_method("boxes:3x4")
    ('boxes:NxM', [3, 4])
    """
    text = method.strip().lower().replace("factorised", "factorized").replace("×", "x")
    for name in METHODS:
        if found := re.fullmatch(re.sub("[A-Z]", "([0-9]{1,9})", name), text):
            numbers = list(map(int, found.groups()))
            if numbers and min(numbers) < _SMALLEST[name]:
                raise InputError(f"method {quoted(method)}: {name} takes numbers from {_SMALLEST[name]} up.")
            return name, numbers
    raise InputError(f"there is no method {quoted(method)}. The methods are {', '.join(METHODS)}.")


def grid_of(model: Model, scopes: Scopes, states: Mapping[str, int]) -> grids.Grid:
    """The grid of the whole model, since evidence makes holes in it, or else of what evidence leaves."""
    try:
        return grids.find_grid({str(i): p.scope for i, p in enumerate(model.potentials)}, model.states)
    except InputError:
        if len(states) == len(model.states):
            raise
        return grids.find_grid(scopes, states)
