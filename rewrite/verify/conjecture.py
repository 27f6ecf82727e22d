"""Conjectures: claims about graphs and steps, written as conditions of the rule language."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.dsl.compiler import compile_rule
from rewrite.dsl.explain import condition_failure
from rewrite.dsl.expressions import PATCH
from rewrite.dsl.rule import CompiledRule
from rewrite.dsl.source import Token, Tree
from rewrite.dsl.syntax import Node, Source, parse
from rewrite.dsl.workspace import Workspace
from rewrite.formats.files import StrPath
from rewrite.formats.text import read_text
from rewrite.graph.region_graph import RegionGraph
from rewrite.verify.counterexample import UNNAMED, Failure
from rewrite.verify.sampling.growth import MOST_MATCHES, result_of


class Conjecture:
    """Says that its claims hold at every match that meets its conditions. `load_conjectures` reads one.

    It is compiled as a rule whose first conditions are its `premises`, and whose others are its claims.
    """

    def __init__(self, source: Source, node: Node) -> None:
        name, *parts = node.children
        lines = {part.data: part.children for part in parts}
        anywhere = Tree("regions", [Token(UNNAMED, name.line, name.column)], node.meta)
        sections = {
            "match": lines.get("match", [anywhere]),
            "where": [*lines.get("where", ()), *lines["claim"]],
            "rewrite": lines.get("rewrite", []),
        }
        rule = Tree("rule", [name, *(Tree(*section, node.meta) for section in sections.items())], node.meta)
        self.program = compile_rule(source, rule)
        self.premises = sum(line.data == "condition" for line in lines.get("where", ()))
        if self.premises == len(self.program.conditions):
            raise source.error(parts[-1], "nothing is claimed here. Add a condition.")
        self._whole = CompiledRule(self.program, shipped=False)
        premises = replace(self.program, conditions=self.program.conditions[: self.premises])
        self.given = CompiledRule(premises, shipped=False)
        self.name, self.text = self.given.name, self.given.text

    def failure(self, graph: RegionGraph, given: Mapping[str, str] | None = None) -> Failure | None:
        """A match at which the engine finds a claim false, if there is one."""
        workspace, parameters = Workspace(graph), self.program.parameters
        matches = self.given.find(workspace, self.given.numbered(workspace, given or {}))
        for values, patch in islice(matches, MOST_MATCHES):
            if not any(self._whole.find(workspace, dict(zip(parameters, values, strict=True)))):
                known = dict(zip((code.python for code in parameters.values()), values, strict=True))
                if failure := condition_failure(self.program, workspace, known | {PATCH: patch}):
                    return Failure(workspace, values, result_of(workspace, patch), {"claim": failure[1]})
        return None

    def __repr__(self) -> str:
        return f"<Conjecture {self.name}>"

    def __str__(self) -> str:
        return self.text


def is_conjecture(text: str) -> bool:
    """Whether a file's text holds conjectures, and not rules."""
    first = re.search(r"(?m)^[^\S\n]*([^#\s]+)", text)
    return first is not None and first[1] == "conjecture"


def parse_conjectures(text: str, path: str = "<text>") -> list[Conjecture]:
    """Compile the conjectures in a text."""
    limits.require("rule_work", 40 * len(text), f"{path}: the work of compiling {len(text):,} characters")
    source = Source(unicodedata.normalize("NFC", text), path)
    if not (nodes := parse(source, "grammar.lark conjecture.lark")):
        raise InputError(f'{path}: there is no conjecture here. One starts with a line "conjecture NAME".')
    return [Conjecture(source, node) for node in nodes]


def load_conjectures(*paths: StrPath) -> dict[str, Conjecture]:
    """The conjectures in these files, by name, for `prove_rules`."""
    found: dict[str, Conjecture] = {}
    for path in dict.fromkeys(os.fspath(path) for path in paths):
        for conjecture in parse_conjectures(read_text(path), path):
            if found.setdefault(conjecture.name, conjecture) is not conjecture:
                cause = f'another conjecture is called "{conjecture.name}". Rename one.'
                raise conjecture.program.source.error(conjecture.program.node, cause)
    return found
