"""The entry point. Only the module of the command that runs is imported, to keep start-up short."""

from __future__ import annotations

import inspect
import io
import os
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from rewrite.cli.common import Status, note
from rewrite.core.errors import InputError
from rewrite.core.limits import limits
from rewrite.formats.report import reporting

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

_LIMIT_OPTION = Annotated[
    list[str] | None,
    typer.Option("--limit", metavar="NAME=N", help="Change a limit on the input; a refusal names it."),
]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `srg`, and return its exit status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if (options := plain_check(words)) is not None:
            _guarded(import_module("rewrite.cli.check").command)(**options)
        _application(words[:1] if words[:1] and words[0] in COMMANDS else COMMANDS)(words, prog_name="srg")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 0
    except KeyboardInterrupt:
        note("srg: interrupted.")
        return Status.INTERRUPTED
    return Status.YES


def plain_check(words: Sequence[str]) -> dict[str, Any] | None:
    """The options of `check FILE... [--json] [--proof OUT]`, or None for any other command line.

    Setting up Typer's validation takes longer than checking a small graph, and these need none.
    """
    if words[:1] != ["check"]:
        return None
    options: dict[str, Any] = {"files": []}
    rest = iter(words[1:])
    for word in rest:
        if word == "--json":
            options["as_json"] = True
        elif word == "--proof" and (out := next(rest, None)) is not None:
            options["proof"] = out
        elif word.startswith("-") or os.name == "nt":  # on Windows, Typer expands wildcards
            return None
        else:
            options["files"].append(word)
    return options if options["files"] else None


def _application(names: Sequence[str]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_root)
    for name in names:
        application.command(name)(_guarded(import_module(f"rewrite.cli.{name}").command))
    return application


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"srg {version('srg-rewrite')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Check, reduce and run structured region graphs.

    Exit status: 0 done or yes, 1 a definite no, 2 bad input, 3 undecided within the limits.
    """


def _guarded(command: Callable[..., int]) -> Callable[..., None]:
    """Give a command the --limit option, and turn its result or its error into an exit status."""

    @wraps(command)
    def run(limit: list[str] | None = None, **options: Any) -> None:
        try:
            with limits(**dict(map(_limit, limit or ()))), reporting(note):
                status = command(**options)
            sys.stdout.flush()
        except InputError as error:
            note(str(error))
            status = Status.BAD_INPUT
        except MemoryError:
            note("srg: out of memory. Try a smaller input, or lower limits.")
            status = Status.BAD_INPUT
        except KeyboardInterrupt:
            note("srg: interrupted.")
            status = Status.INTERRUPTED
        except BrokenPipeError:
            # Left to Typer this would exit with 1, which here means a definite no.
            _discard_output()
            status = Status.BROKEN_PIPE
        except OSError as error:
            note(f"{error.filename or 'srg'}: {error.strerror or error}.")
            _discard_output()
            status = Status.BAD_INPUT
        except (typer.Exit, typer.Abort, typer.BadParameter):
            raise
        except Exception:
            # Python would exit with 1, and a script would take a fault of ours for a verdict.
            note(f"{traceback.format_exc()}srg: this is a bug in srg-rewrite, not a verdict.")
            status = Status.INTERNAL_ERROR
        raise SystemExit(int(status))

    signature = inspect.signature(command, eval_str=True)
    option = inspect.Parameter(
        "limit", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_LIMIT_OPTION
    )
    parameters = [*signature.parameters.values(), option]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del run.__wrapped__
    return run


def _discard_output() -> None:
    """Give up on standard output if it cannot be written, or Python tries again on exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _limit(setting: str) -> tuple[str, int]:
    name, _, value = setting.partition("=")
    try:
        return name.strip().replace("-", "_"), int(float(value))
    except (ValueError, OverflowError):
        raise InputError(f"--limit {setting}: write it as NAME=NUMBER, such as regions=2e7.") from None
