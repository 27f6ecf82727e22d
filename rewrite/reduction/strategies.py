"""Strategies: files that say which rules to try, in which order, and until when."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Sequence
from functools import cache

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.dsl import loader
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.syntax import Source, parse
from rewrite.formats.files import StrPath
from rewrite.formats.text import read_text, source_name
from rewrite.reduction.circles import Endless
from rewrite.reduction.goals import Goal
from rewrite.reduction.interpreter import Definition, Interpreter
from rewrite.reduction.runner import Runner, Stopped


class Strategy:
    """The definitions of a strategy file. The first of them is the one that runs."""

    def __init__(self, text: str, path: str = "<text>", *, shipped: bool = False) -> None:
        if not shipped:
            limits.require(
                "rule_work", 40 * len(text), f"{path}: the work of reading {len(text):,} characters"
            )
        source = Source(unicodedata.normalize("NFC", text), path)
        self._text = text
        self._definitions: dict[str, Definition] = {}
        for node in parse(source, "strategy.lark", shipped=shipped):
            name, body = node.children
            if name in self._definitions:
                raise source.error(name, f'strategy "{name}" is defined twice. Rename one of them.')
            self._definitions[str(name)] = Definition(str(name), body, source, shipped)
        if not self._definitions:
            raise InputError(f'{path}: there is no strategy here. One starts with a line "strategy NAME".')
        self.name = next(iter(self._definitions))

    def follow(
        self,
        run: Runner,
        goal: Goal,
        *,
        rules: Sequence[CompiledRule] = (),
        triangulate: bool = False,
        max_steps: int | None = None,
    ) -> tuple[Stopped, tuple[str, ...]]:
        """Take the strategy's steps. The result is why they end, and where a `repeat` had to be stopped.

        `rules` are the user's. With `max_steps`, which the runner enforces, a strategy may wander as far
        as it likes, though never in a circle.
        """
        interpreter = Interpreter(run, goal, _shipped_definitions(), rules, triangulate, max_steps)
        move = interpreter.program(self._definitions)
        try:
            return run.run(lambda _: move()), ()
        except Endless as endless:
            return endless.stopped, (endless.where,)

    def __repr__(self) -> str:
        return f"<Strategy {self.name}>"

    def __str__(self) -> str:
        return self._text


def load_strategy(path: StrPath) -> Strategy:
    """The strategy in a file. Its names are looked up when it runs, among the rules that it is given."""
    return Strategy(read_text(path), source_name(os.fspath(path)))


@cache
def shipped_strategy(goal: Goal) -> Strategy:
    """One strategy of rules/, read on first use."""
    file = loader.RULES / f"{goal}.strategy"
    return Strategy(file.read_text(encoding="utf-8"), str(file), shipped=True)


@cache
def _shipped_definitions() -> dict[str, Definition]:
    return shipped_strategy("rg")._definitions | shipped_strategy("singletons")._definitions
