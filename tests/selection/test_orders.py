import math

import numpy as np
import pytest

from rewrite import LimitError, Model, infer
from rewrite.algorithms.elimination import eliminate, following
from rewrite.core.budget import Budget
from rewrite.inference.problem import problem_of
from rewrite.selection.orders import search
from rewrite.selection.orders.annealing import ProductTree
from tests.selection.generated import pedigree
from tests.selection.models import rectangle


def test_annealing_beats_min_fill_on_a_pedigree(monkeypatch):
    monkeypatch.setattr(search, "_MOST_MOVES", 1_000_000)
    problem = problem_of(pedigree(np.random.default_rng(0), 9, loci=5))
    scopes, states = list(map(frozenset, problem.scopes)), dict(enumerate(problem.sizes))
    start = eliminate(scopes, states, effort=0)
    found = search.annealed(scopes, states, start, math.inf, Budget())
    assert sorted(found.order) == list(states)
    assert found == following(found.order, scopes, states)
    assert 10 * found.total < start.total


def test_a_grid_far_too_wide_is_refused_without_annealing(monkeypatch):
    monkeypatch.setattr(ProductTree, "anneal", lambda *_: pytest.fail("annealed"))
    with pytest.raises(LimitError, match="no junction tree was found"):
        infer(rectangle(36, 36), method="junction-tree", max_states=1024)


def test_a_hub_with_more_neighbours_than_a_float_has_bits():
    model = Model([((0,), [0.3, 0.7]), *(((0, i), [[0.9, 0.1], [0.2, 0.8]]) for i in range(1, 1200))])
    result = infer(model, method="junction-tree")
    assert result.marginals["0"] == pytest.approx([0.3, 0.7])
    assert result.largest_table == 4
