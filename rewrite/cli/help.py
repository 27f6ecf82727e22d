"""A command's help, in plain text. Typer's own shows Python's types, and changes with its version."""

from __future__ import annotations

import inspect
from enum import Enum
from typing import Any, get_args

from typer.core import TyperCommand

from rewrite.cli.shared_options import READING_OPTIONS

_PLACES = {".": "the current folder", "-": "standard output"}


class Command(TyperCommand):
    """A command whose docstring ends in paragraphs that begin with `Example:`."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """The words after the command's name."""
        return ["[OPTIONS]", *(_argument(p) for p in self.params if p.param_type_name == "argument")]

    def get_short_help_str(self, limit: int = 0) -> str:
        """The whole first line, for the list of commands. It is wrapped there, and not cut short."""
        return (self.help or "").partition("\n")[0]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """The usage, the description, the options by kind, and the examples."""
        self.format_usage(ctx, formatter)
        description, *examples = inspect.cleandoc(self.help or "").split("Example: ")
        formatter.write_paragraph()
        formatter.write_text(description.strip())
        types = inspect.get_annotations(inspect.unwrap(self.callback or print))
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": [], "Reading files": []}
        for parameter in self.get_params(ctx):
            text = getattr(parameter, "help", None) or ""
            if parameter.param_type_name == "argument":
                sections["Arguments"].append((_argument(parameter).strip("[]"), text))
            elif not getattr(parameter, "hidden", False):
                title = "Reading files" if parameter.name in READING_OPTIONS else "Options"
                sections[title].append(_option(parameter, text, types.get(parameter.name or "")))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)
        if examples:
            with formatter.section("Examples" if len(examples) > 1 else "Example"):
                formatter.write("".join(f"  {' '.join(example.split())}\n" for example in examples))


def _argument(parameter: Any) -> str:
    name = str(parameter.metavar or parameter.name.upper()).strip("[].") + "..." * (parameter.nargs < 0)
    return name if parameter.required else f"[{name}]"


def _option(parameter: Any, text: str, annotation: object) -> tuple[str, str]:
    names = ", ".join(sorted([*parameter.opts, *parameter.secondary_opts], key=len))
    if parameter.is_flag:
        return names, text
    default = parameter.default.value if isinstance(parameter.default, Enum) else parameter.default
    if isinstance(default, str | int | float) and "default" not in text.lower():
        text += f" The default is {_PLACES.get(str(default), default)}."
    return f"{names} {parameter.metavar or _value(annotation) or 'TEXT'}", text


def _value(annotation: object) -> str | None:
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return "|".join(str(member.value) for member in annotation)
    if annotation in (int, float):
        return "N"
    return next(filter(None, map(_value, get_args(annotation))), None)
