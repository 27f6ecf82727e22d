"""What `srg infer` says after its results, and its exit status."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rewrite.cli.common import Status
from rewrite.cli.infer_report import accuracy
from rewrite.core.names import listed

if TYPE_CHECKING:
    from rewrite.selection.result import Inference

_MORE_TIME = "Allow more time with --seconds."


class Summary:
    """The messages of `rows` results, each distinct one once. Only the last result is kept."""

    def __init__(self, rows: int) -> None:
        self.status, self._rows = Status.YES, rows
        self._methods: dict[str, None] = {}
        self._messages: dict[tuple[str, str], list[str]] = {}
        self._kinds, self._late = Counter[str](), list[str]()

    def add(self, number: int, result: Inference) -> None:
        """Take note of the result of a row."""
        self._last = result
        if result.error:
            self._messages.setdefault(("error", result.error), []).append(str(number))
            self._kinds["impossible"] += 1
            self.status = max(self.status, Status.BAD_INPUT)
            return
        self._methods[result.method.removesuffix(", which is exact")] = None
        self._kinds["exact" if result.exact else "approximate"] += 1
        for text in result.warnings:
            self._messages.setdefault(("warning", text), []).append(str(number))
        if not result.converged:
            self._late.append(str(number))
        if not result.converged or (result.map_exact is not None and result.map is None):
            self.status = Status.UNDECIDED

    def lines(self) -> Iterator[str]:
        """How the results were found, and last, where it is seen, what to doubt."""
        for method in self._methods:
            yield f"method: {method}"
        yield from self._of_many() if self._rows > 1 else _of_one(self._last)
        for (kind, text), numbers in self._messages.items():
            yield f"{kind}: {_rows(numbers)}: {text}" if self._rows > 1 else f"{kind}: {text}"

    def _of_many(self) -> Iterator[str]:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in self._kinds.most_common())
        yield f"{self._rows:,} rows: {counts}"
        if self._late:
            yield f"not converged: {_rows(self._late)}. {_MORE_TIME}"


def _rows(numbers: list[str]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers, 8)}"


def _of_one(result: Inference) -> Iterator[str]:
    table = f"largest table {result.largest_table:,}"
    if result.exact and result.converged:
        yield f"exact: {table}"
        return
    figures = f"residual {result.residual:.1e}, {table}"
    if result.converged:
        yield f"converged: {figures}"
    else:
        yield f"not converged after {result.sweeps:,} sweeps: {figures}. {_MORE_TIME}"
    yield accuracy(result)
