"""One trial of each experiment: a random model, and numbers by name."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, islice, product

import numpy as np
from numpy.random import Generator

from rewrite.algorithms.elimination import eliminate
from rewrite.graph.clusters import from_clusters
from rewrite.graph.model import Model
from rewrite.graph.region_graph import RegionGraph
from rewrite.inference.problem import Floats
from rewrite.inference.solution import Solution
from rewrite.inference.solver import Solver, solve
from rewrite.selection.build import build
from rewrite.selection.pursuit import Pursuit, ranked

Numbers = dict[str, float]

WIDTHS = (1, 2, 3)
STAR_MODELS = {
    "K6": list(combinations(range(6), 2)),
    "K10,10, roots on one side": list(product(range(10), range(10, 20))),
    "K10,10, roots on both sides": list(product(range(0, 20, 2), range(1, 20, 2))),
}
# The errors on K6 have a heavy tail and cost little, so a trial is the mean over this many models.
K6_MODELS = 10
BOXES = ("bethe", "boxes:2x2", "boxes:3x3", "boxes:4x3", "boxes:4x4", "boxes:5x5")
# Boxes of every size above tile a grid of this side exactly.
GRID_SIDE = 13
PURSUITS = ("best", "worst", "non-singular")
TRIANGLES_OF_K7 = 35
DAMPINGS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9)
CONTROLS = ("unconstrained", "non-singular")
MOST_TRIANGLES, MOST_SWEEPS, PLAIN_TOL = 30, 1000, 1e-6


def ising(edges: Iterable[Sequence[int]], couplings: Floats, fields: Floats) -> Model:
    """The model exp(sum of J s s' + sum of h s) on spins of -1 and +1."""
    spins = np.array([-1.0, 1.0])
    unary = [((variable,), np.exp(field * spins)) for variable, field in enumerate(fields)]
    pairs = [(edge, np.exp(j * np.outer(spins, spins))) for edge, j in zip(edges, couplings, strict=True)]
    return Model([*unary, *pairs])


def _errors(model: Model) -> Callable[[Solution], Floats]:
    """A function that gives each variable's error in a solution."""
    exact = solve(model, build("junction-tree", model), solver="exact").marginals
    return lambda solution: np.array([abs(solution.marginals[v][0] - exact[v][0]) for v in exact])


def stars(random: Generator) -> Numbers:
    """Table 1: the largest error of each star, alone and with the extra region (2, ..., w + 3)."""
    found: Numbers = defaultdict(float, unconverged=0)
    for name, edges in STAR_MODELS.items():
        count = 1 + max(map(max, edges))
        models = [
            ising(edges, random.normal(0, 1.5 / math.sqrt(count - 1), len(edges)), random.normal(0, 1, count))
            for _ in range(K6_MODELS if name == "K6" else 1)
        ]
        graphs = {"bethe": build("bethe", models[0])}
        for width in WIDTHS:
            graphs[f"star:{width}"] = star = build(f"star:{width}", models[0])
            clusters = [star[id].variables for id in star.outer]
            graphs[f"star:{width}+1"] = from_clusters([*clusters, range(1, width + 3)])
        for model in models:
            errors = _errors(model)
            for method, graph in graphs.items():
                solution = solve(model, graph)
                found[f"{name}/{method}"] += float(errors(solution).max()) / len(models)
                found["unconverged"] += not solution.converged
        for width in WIDTHS:
            # The difference is taken model by model, which cancels most of the noise.
            key = f"{name}/star:{width}"
            found[f"{key}+1 minus star:{width}"] = round(found[f"{key}+1"] - found[key], 7) + 0.0
    return found


def boxes(random: Generator) -> Numbers:
    """Section 9: the mean error of boxes of growing size, and the treewidth of their structure."""
    count = GRID_SIDE**2
    edges = [(i, i + 1) for i in range(count) if (i + 1) % GRID_SIDE]
    edges += [(i, i + GRID_SIDE) for i in range(count - GRID_SIDE)]
    model = ising(edges, random.normal(0, 0.75, len(edges)), random.normal(0, 0.5, count))
    errors = _errors(model)
    found: Numbers = {"unconverged": 0}
    for method in BOXES:
        graph = build(method, model)
        solution = solve(model, graph)
        found[f"{method}/error"] = float(errors(solution).mean())
        found[f"{method}/treewidth"] = _treewidth(graph)
        found["unconverged"] += not solution.converged
    return found


def _treewidth(graph: RegionGraph) -> int:
    """That of the first outer region, which holds all the factors of its box."""
    region = graph[graph.outer[0]]
    scopes = [*region.cliques, *(factor.scope for factor in region.factors)]
    found = eliminate(scopes, dict.fromkeys(sorted(region.variables), 2), effort=2000)
    return max(map(len, found.cliques)) - 1


def pursuit(random: Generator) -> Numbers:
    """Figure 6: the mean error and the number of triangles after each candidate is considered."""
    edges = list(combinations(range(7), 2))
    model = ising(edges, random.uniform(0, 0.1, len(edges)), random.uniform(0, 0.3, 7))
    errors = _errors(model)
    found: Numbers = {"unconverged": 0}
    for line in PURSUITS:
        for step in Pursuit(model, line == "non-singular").steps(3, worst=line == "worst"):
            found["unconverged"] += not step.solution.converged
            error = float(errors(step.solution).mean())
            # A step stands until the next one, while candidates are refused.
            for tried in range(step.tried, TRIANGLES_OF_K7 + 1):
                found[f"{line}/error/{tried}"] = error
                found[f"{line}/triangles/{tried}"] = len(step.loops)
    return found


def convergence(random: Generator) -> Numbers:
    """Figure 7: plain damped GBP on 30 triangles from pursuit, with and without the constraint."""
    count = int(random.integers(11, 16))
    edges = [edge for edge in combinations(range(count), 2) if random.random() < 0.75]
    couplings = random.normal(0, 1 / math.sqrt(count - 1), len(edges))
    model = ising(edges, couplings, random.normal(0, 1, count))
    control, alternative = Pursuit(model, False), Pursuit(model, True)
    *_, last = islice(control.steps(3), MOST_TRIANGLES + 1)
    others = [loop for loop in control.candidates(3) if loop not in last.loops]
    for loop in (*last.loops, *ranked(others, last.graph, last.solution)):
        if len(alternative.loops) < MOST_TRIANGLES:
            alternative.offer(loop)
    errors = _errors(model)
    found: Numbers = {"unconverged": 0}
    for name, search in zip(CONTROLS, (control, alternative), strict=True):
        laid_out = Solver(model, search.graph())
        solution = laid_out.solve()
        found[f"{name}/error"] = float(errors(solution).mean())
        found[f"{name}/triangles"] = len(search.loops)
        found["unconverged"] += not solution.converged
        for damping in DAMPINGS:
            run = laid_out.solve(tol=PLAIN_TOL, max_sweeps=MOST_SWEEPS, solver="single-loop", damping=damping)
            found[f"{name}/converged/{damping}"] = run.converged
            found[f"{name}/sweeps/{damping}"] = run.sweeps
    return found


TRIALS = {"stars": stars, "boxes": boxes, "pursuit": pursuit, "convergence": convergence}


def run_trial(item: Sequence[str | int]) -> Numbers:
    """The trial (experiment, seed, number). Its model depends on nothing else."""
    name, seed, number = item
    trial = TRIALS[str(name)]
    found = trial(np.random.default_rng([int(seed), list(TRIALS).index(str(name)), int(number)]))
    return {key: float(value) for key, value in found.items()}
