"""A command's options and arguments, described without importing Typer.

That import takes as long as checking a graph of a few hundred variables, and a plain line does not need it.
"""

from __future__ import annotations

from typing import Annotated, Any, get_args, get_origin


class _Parameter:
    def __init__(self, *names: str, **settings: Any) -> None:
        self.names, self.settings = names, settings


class Option(_Parameter):
    """Stands for `typer.Option`."""


class Argument(_Parameter):
    """Stands for `typer.Argument`."""


def for_typer(annotation: Any) -> Any:
    """The annotation of a command's parameter, as Typer takes it."""
    import typer

    if get_origin(annotation) is not Annotated:
        return annotation
    kind, given = get_args(annotation)
    if not isinstance(given, _Parameter):
        return annotation
    make = typer.Option if isinstance(given, Option) else typer.Argument
    return Annotated[kind, make(*given.names, **given.settings)]
