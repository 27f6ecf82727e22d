"""Finding and loading rule files."""

from __future__ import annotations

import os
import unicodedata
from functools import cache
from pathlib import Path

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.dsl.compiler import compile_rule
from rewrite.dsl.rule import CompiledRule, Rule
from rewrite.dsl.syntax import Source, parse
from rewrite.formats.files import StrPath
from rewrite.formats.text import read_text

_PACKAGE = Path(__file__).parent.parent
# A wheel holds the rules inside the package, and a checkout beside it.
RULES = _PACKAGE / "rules" if (_PACKAGE / "rules").is_dir() else _PACKAGE.parent / "rules"
# Big steps that the six operators can take too, in many small ones.
DERIVED = ("detach", "erase-pair", "expose", "peel-loop")


def load_rules(*paths: StrPath) -> dict[str, Rule]:
    """The rules in these files and folders, by name. With no path, the shipped rules.

    >>> print(load_rules()["drop"])
    rule drop
    match
        P -> R
    where
        parents(R) == {P}
    rewrite
        link P -> children(R)
        delete R
    <BLANKLINE>
    """
    if not paths:
        return {name: Rule(shipped(name)) for name in shipped_names()}
    rules: dict[str, CompiledRule] = {}
    for file in dict.fromkeys(file for path in paths for file in _files(os.fspath(path))):
        for rule in parse_rules(read_text(file), file):
            if rule.name in rules:
                cause = f'rule "{rule.name}" is defined in {rules[rule.name].program.source.path} too.'
                raise rule.program.source.error(rule.program.node, cause)
            is_ours = rule.name in shipped_names() and rule.text == shipped(rule.name).text
            rules[rule.name] = shipped(rule.name) if is_ours else rule
    return {name: Rule(rule) for name, rule in rules.items()}


def parse_rules(text: str, path: str = "<text>") -> list[CompiledRule]:
    """Compile the rules in a text."""
    # Checking a rule takes time quadratic in its number of names.
    limits.require("rule_work", 40 * len(text), f"{path}: the work of compiling {len(text):,} characters")
    source = Source(unicodedata.normalize("NFC", text), path)
    rules = [CompiledRule(compile_rule(source, node), shipped=False) for node in parse(source)]
    if not rules:
        raise InputError(f'{path}: there is no rule here. A rule starts with a line "rule NAME".')
    for rule in rules:
        rule.finder(rule.anchors[0])
    return rules


@cache
def shipped_names() -> tuple[str, ...]:
    """The names of the rules in rules/."""
    return tuple(sorted(file.stem for file in RULES.glob("*.rule")))


@cache
def shipped(name: str) -> CompiledRule:
    """One rule of rules/, compiled on first use."""
    file = RULES / f"{name}.rule"
    source = Source(file.read_text(encoding="utf-8"), str(file))
    with limits.limits(nesting=limits.Limits().nesting):
        return CompiledRule(compile_rule(source, parse(source, shipped=True)[0]), shipped=True)


def _files(path: str) -> list[str]:
    if not os.path.isdir(path):
        return [path]
    files = sorted(str(file) for file in Path(path).iterdir() if file.suffix.lower() == ".rule")
    if not files:
        raise InputError(f"{path}: this folder holds no .rule file.")
    return files
