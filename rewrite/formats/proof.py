"""The proof format, srg-proof/1."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rewrite.core.display import picture_of
from rewrite.core.errors import InputError
from rewrite.formats.files import StrPath, write_atomic
from rewrite.formats.json_text import require_format, shown
from rewrite.formats.report import counted

FORMAT = "srg-proof/1"


@dataclass(frozen=True, repr=False)
class Proof:
    """A proof as its JSON object. It is only a claim until `replay` accepts it."""

    data: Mapping[str, Any]

    def save(self, path: StrPath) -> None:
        """Write the proof to a file."""
        write_atomic(path, [json.dumps(self.data, separators=(",", ":"), check_circular=False), "\n"])

    def __repr__(self) -> str:
        claim = self.data.get("verdict", self.data.get("claim"))
        return f"<Proof: {claim}, {counted(len(self.data['steps']), 'step')}>"

    def _repr_html_(self) -> str:
        return picture_of(self)


def proof_from_json(data: Mapping[str, Any]) -> Proof:
    """The proof that a JSON object holds. Only its outline is checked here: the rest is for `replay`."""
    require_format(data, FORMAT)
    for key, kinds, what in (
        ("graph", (dict, list), "a graph or its clusters"),
        ("steps", (list,), "a list"),
    ):
        if key not in data:
            raise InputError(f'the proof has no "{key}". Make it again with --proof.')
        if not isinstance(data[key], kinds):
            raise InputError(f'"{key}" must be {what}, not {shown(data[key])}.')
    return Proof(data)
