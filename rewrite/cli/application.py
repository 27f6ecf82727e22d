"""From a command line to an exit status. Only the module of the command that runs is imported."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any

from rewrite.cli import process, shared_options
from rewrite.cli.common import Status, note
from rewrite.cli.outputs import require_apart
from rewrite.cli.parameters import Option, for_typer
from rewrite.cli.plain import plain_options
from rewrite.core.errors import InputError
from rewrite.formats.report import reporting

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "check",
    "reduce",
    "replay",
    "repair",
    "build",
    "infer",
    "equiv",
    "explore",
    "draw",
    "verify",
    "census",
    "experiments",
)

_READ_NO_GRAPH_OR_MODEL = ("verify", "census", "experiments")


def run(words: Sequence[str]) -> int:
    """Run `srg`. Python and Typer exit with 1 on any failure, which here would mean a definite no."""
    try:
        status = _dispatch(words)
        sys.stdout.flush()
    except Exception as error:
        if process.was_interrupted():
            raise
        status = _failure(error)
    finally:
        process.settle(sys.stdout)
    return int(status)


def _failure(error: Exception) -> Status:
    if isinstance(error, BrokenPipeError):
        return Status.BROKEN_PIPE
    if isinstance(error, InputError):
        note(str(error))
    elif isinstance(error, MemoryError):
        note("srg: out of memory. Try a smaller input, or lower limits.")
    elif isinstance(error, OSError):
        note(f"{error.filename or 'srg'}: {error.strerror or error}.")
    else:
        import traceback

        note(f"{''.join(traceback.format_exception(error))}srg: this is a bug in srg-rewrite, not a verdict.")
        return Status.INTERNAL_ERROR
    return Status.BAD_INPUT


def _dispatch(words: Sequence[str]) -> int:
    if (options := plain_options(words)) is not None:
        return _call(words[0], options)
    names = words[:1] if words[:1] and words[0] in COMMANDS else COMMANDS
    statuses: list[int] = []
    try:
        _application(names, statuses.append)(words, prog_name="srg")
    except SystemExit as stop:
        if stop.code == Status.INTERRUPTED or process.was_interrupted():
            raise KeyboardInterrupt from None
        if stop.code == Status.NO:
            # No command exits by itself, so Typer has caught a broken pipe, an interruption or an EOFError.
            caught = stop.__context__ or KeyboardInterrupt()
            raise caught.__cause__ or caught from None
        if stop.code:
            return Status.BAD_INPUT
    return max(statuses, default=Status.YES)


def _call(name: str, options: dict[str, Any]) -> int:
    command: Callable[..., int] = import_module(f"rewrite.cli.{name}").command
    require_apart(name, options)
    with shared_options.applied(options), reporting(note):
        return command(**options)


def _application(names: Sequence[str], report: Callable[[int], None]) -> typer.Typer:
    import typer

    from rewrite.cli.help import Command

    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    _root.__annotations__["version"] = for_typer(_VERSION)
    application.callback()(_root)
    for name in names:
        application.command(name, cls=Command)(_with_shared_options(name, report))
    return application


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        import typer

        print(f"srg {version('srg-rewrite')}")
        raise typer.Exit


_VERSION = Annotated[
    bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
]


def _root(version: bool = False) -> None:
    """Check, reduce and run structured region graphs.

    Exit status: 0 done or yes, 1 a definite no, 2 bad input, 3 undecided within the limits.

    Example: srg check examples/k4.txt
    """


def _with_shared_options(name: str, report: Callable[[int], None]) -> Callable[..., None]:
    command = import_module(f"rewrite.cli.{name}").command

    def call(**options: Any) -> None:
        report(_call(name, options))

    shared = {} if name in _READ_NO_GRAPH_OR_MODEL else shared_options.READING_OPTIONS
    signature = inspect.signature(command, eval_str=True)
    parameters = list(signature.parameters.values())
    for option, (annotation, default) in (shared_options.LIMIT_OPTION | shared).items():
        kind = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(option, kind, default=default, annotation=annotation))
    parameters = [parameter.replace(annotation=for_typer(parameter.annotation)) for parameter in parameters]
    call.__doc__ = command.__doc__
    call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call
