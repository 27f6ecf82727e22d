"""Running a property, and making the graphs and models that several claims share."""

from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
from hypothesis import given, seed

from rewrite.checker.replay import replay
from rewrite.graph.model import Model
from rewrite.graph.region import Region
from rewrite.graph.region_graph import RegionGraph
from rewrite.reduction.reduce import reduce
from rewrite.selection.infer import infer

EXAMPLES = Path(__file__).parents[1] / "examples" / "rules"
SIX_OPERATORS = (
    "link-death",
    "link-death-shortcut",
    "grow",
    "shrink",
    "drop",
    "factor-move",
    "merge",
    "split",
)


def for_all(strategy, claim, at_least):
    """Check `claim` on drawn values. It yields a label for each case that it meets.

    A property that met no interesting case shows nothing, so the draws go on until each label has come
    up `at_least` so often, and the property fails if ten rounds are not enough.
    """
    seen = Counter()

    for number in range(10):

        @seed(number)
        @given(strategy)
        def holds(value):
            seen.update(claim(value))

        holds()
        if seen >= Counter(at_least):
            return
    raise AssertionError(f"too few interesting cases: {seen}")


def reduces_to_single_variables(graph):
    """Whether the rule files reach single variables, by steps that the separate checker accepts."""
    derivation = reduce(graph, "singletons")
    assert replay(derivation.proof).valid
    return derivation.reached


def steps_of(rule, graph, most=6):
    """Some matches of a rule, each with the graph after it."""
    return [(match, rule.apply(graph, match)) for match in islice(rule.matches(graph), most)]


def complete_regions(cliques, links):
    """A graph from `{"xy": "AB"}`, for regions A and B on {x, y}, and links such as "AB>C C>D"."""
    regions = [Region(id, [clique]) for clique, ids in cliques.items() for id in ids]
    sides = [link.split(">") for link in links.split()]
    return RegionGraph(
        regions, [(parent, child) for above, below in sides for parent in above for child in below]
    )


def grid_edges(rows, columns):
    name = "v{}_{}".format
    across = [(name(r, c), name(r, c + 1)) for r in range(rows) for c in range(columns - 1)]
    return across + [(name(r, c), name(r + 1, c)) for r in range(rows - 1) for c in range(columns)]


def pairwise_model(edges, seed=0):
    """Random positive tables on the edges, weak enough to leave one fixed point."""
    random = np.random.default_rng(seed)
    return Model([(edge, np.exp(random.uniform(-0.5, 0.5, (2, 2)))) for edge in edges])


def answer(model, graph):
    """The solver's ln Z and marginals, as one vector."""
    result = infer(model, graph, tol=1e-10)
    assert result.converged
    return as_vector(model, result.ln_z, result.marginals)


def as_vector(model, ln_z, marginals):
    return np.concatenate([[ln_z], *(marginals[variable] for variable in model.states)])


def agree(first, second):
    return np.abs(first - second).max() < 1e-7
