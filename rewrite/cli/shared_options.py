"""The options that every command takes without naming them: limits, and how to read its files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from rewrite.cli.parameters import Option
from rewrite.core.errors import InputError
from rewrite.core.limits import limits
from rewrite.formats.options import TABLE_ORDERS, reading


def _option(kind: Any, *names: str, **settings: Any) -> Any:
    return Annotated[kind, Option(*names, **settings)]


# The annotation and the default of each.
LIMIT_OPTION = {
    "limit": (
        _option(list[str] | None, metavar="NAME=N", help="Change a limit on the input; a refusal names it."),
        None,
    )
}
READING_OPTIONS = {
    "skip_lines": (_option(int | None, help="Leave out the first N lines of a cluster list."), None),
    "skip_column": (
        _option(list[int] | None, help="Leave out column N of a cluster list; -1 is the last."),
        None,
    ),
    "as_is": (_option(bool, "--as-is", help="Take every name in a cluster list as a variable."), False),
    "tables": (
        _option(
            str | None, metavar="ORDER", help=f"The order of a model's tables: {', '.join(TABLE_ORDERS)}."
        ),
        None,
    ),
    "logs": (_option(bool, "--logs", help="The UAI model holds natural logarithms."), False),
}


@contextmanager
def applied(options: dict[str, Any]) -> Iterator[None]:
    """Take the shared options out of `options`, and put them in force."""
    given = {name: options.pop(name, None) for name in READING_OPTIONS}
    settings = dict(map(_limit, options.pop("limit", None) or ()))
    with limits(**settings), reading(skip_columns=given.pop("skip_column"), **given):
        yield


def _limit(setting: str) -> tuple[str, int]:
    name, _, value = setting.partition("=")
    try:
        return name.strip().replace("-", "_"), int(float(value))
    except (ValueError, OverflowError):
        raise InputError(f"--limit {setting}: write it as NAME=NUMBER, such as regions=2e7.") from None
