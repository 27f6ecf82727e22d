"""Wherever time runs out, each call that takes `seconds` soon returns its best result.

The clock is fake: it counts function calls, and the time is up after a chosen number of them. "Soon" is a
number of further calls, on inputs that would take very many more.
"""

import inspect
import sys
from itertools import combinations
from random import Random
from traceback import extract_stack
from unittest import mock

import numpy as np
import pytest

import rewrite
from rewrite.core import budget
from tests.clock import fake_clock
from tests.view.samples import squares, tree_ep

SECONDS = 100
SOON = 1_500_000


class TooLate(BaseException):
    pass


class CallClock:
    """A clock that stands still for `calls` function calls from its first reading, then jumps an hour."""

    def __init__(self, calls):
        self.left, self.was_read = calls, False

    def __call__(self):
        self.was_read = True
        return 3600.0 * (self.left <= 0)

    def count(self, frame, event, argument):
        self.left -= self.was_read and event == "call"
        if self.left < -SOON:
            raise TooLate("still running in " + " > ".join(at.name for at in extract_stack(frame)[-12:]))


def spin_glass(edges):
    random = np.random.default_rng(0)
    return rewrite.Model(
        [(edge, np.exp(random.normal(0, 1.5) * np.array([[1, -1], [-1, 1]]))) for edge in edges]
    )


def dense_model():
    return spin_glass(Random(0).sample(list(combinations(range(45), 2)), 400))


def tangle():
    random = Random(1)
    return rewrite.from_clusters(random.sample(range(30), 6) for _ in range(120))


def is_replayed(result):
    return result.proof is None or rewrite.replay(result.proof).valid


def has_beliefs(result):
    return all(abs(belief.sum() - 1) < 1e-6 for belief in result.marginals.values())


def exploring(method):
    def call():
        return getattr(rewrite.Explorer(tree_ep(4)), method)(seconds=SECONDS)

    return call, lambda found: not found.exhaustive


# For each name: a call, and what must hold of its result.
CALLS = {
    "check": (lambda: rewrite.check(tangle(), seconds=SECONDS), is_replayed),
    "reduce": (lambda: rewrite.reduce(tree_ep(9), seconds=SECONDS), is_replayed),
    "equiv": (
        lambda: rewrite.equiv(tree_ep(6), squares(6), seconds=SECONDS),
        lambda r: r.verdict != "different" and is_replayed(r),
    ),
    "find_ep_graph": (
        lambda: rewrite.find_ep_graph(squares(4), seconds=SECONDS),
        lambda found: found is not None,
    ),
    "build": (
        lambda: rewrite.build("auto", dense_model(), seconds=SECONDS),
        lambda graph: len(graph.variables) == 45,
    ),
    "infer": (lambda: rewrite.infer(dense_model(), seconds=SECONDS), has_beliefs),
    "prepare": (lambda: rewrite.prepare(dense_model(), seconds=SECONDS).infer({"0": 1}), has_beliefs),
    "pursue": (lambda: list(rewrite.pursue(spin_glass(combinations(range(9), 2)), seconds=SECONDS)), bool),
    "prove_rules": (
        lambda: rewrite.prove_rules([rewrite.load_rules()["drop"]], seconds=SECONDS),
        lambda results: results[0].verdict != "refuted",
    ),
    "Explorer.finish": (lambda: rewrite.Explorer(tree_ep(6)).finish(seconds=SECONDS), is_replayed),
    **{f"Explorer.{name}": exploring(name) for name in ("reachable", "shortest", "normal_forms", "cheapest")},
}


def test_every_public_call_with_seconds_is_covered():
    functions = {}
    for name in rewrite.__all__:
        thing = getattr(rewrite, name)
        members = vars(thing).items() if inspect.isclass(thing) else ()
        functions |= {name: thing, **{f"{name}.{key}": value for key, value in members if key[0] != "_"}}
    timed = {
        n
        for n, f in functions.items()
        if inspect.isfunction(f) and "seconds" in inspect.signature(f).parameters
    }
    assert timed == CALLS.keys()


@pytest.mark.parametrize("name", CALLS)
def test_a_call_returns_soon_after_its_time_is_up(name, scale):
    call, is_sound = CALLS[name]
    # Imports and compiling are not the call's own work.
    with fake_clock(tick=SECONDS / 20):
        call()
    random, interrupted = Random(name), 0
    for calls in [100, 1500, *(round(1000 * 200 ** random.random()) for _ in range(2 * scale))]:
        clock = CallClock(calls)
        with mock.patch.object(budget, "clock", clock):
            sys.setprofile(clock.count)
            try:
                result = call()
            finally:
                sys.setprofile(None)
        assert is_sound(result), calls
        interrupted += clock.left <= 0
    assert interrupted >= 2
