"""Replaying a proof confirms nothing if the search reached it with the checker's functions."""

from pathlib import Path

import rewrite
from rewrite import equiv
from rewrite.checker.replay import Replay
from rewrite.equivalence import equiv as search
from tests.checker.test_independence import imported
from tests.equivalence import graphs as g


def test_the_searches_take_nothing_from_the_checker_but_its_verdict():
    root = Path(rewrite.__file__).parent
    files = [
        path for folder in ("energy", "equivalence", "explore") for path in (root / folder).rglob("*.py")
    ]
    names = {name for path in files for name in imported(path.read_text(encoding="utf-8"))}
    assert {name for name in names if name.startswith("rewrite.checker")} == {"rewrite.checker.replay.replay"}


def test_the_verdicts_are_the_same_if_the_checker_accepts_everything(monkeypatch):
    pairs = [draw(seed) for seed in range(15) for draw in (g.cluster_pair, g.ep_pair)]
    checked = [equiv(*pair).verdict for pair in pairs]
    monkeypatch.setattr(search, "replay", lambda proof, graphs: Replay(True))
    assert [equiv(*pair).verdict for pair in pairs] == checked
    assert set(checked) == {"equivalent", "different"}


def test_no_verdict_is_given_that_the_checker_refuses(monkeypatch):
    monkeypatch.setattr(search, "replay", lambda proof, graphs: Replay(False, "no"))
    result = equiv(g.figure_5b(), g.figure_5c())
    assert result.verdict == "unknown" and "did not accept" in result.reason
