"""Strict JSON: bounded nesting, no key given twice, and errors with a line and a column."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping
from typing import Any, NoReturn

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.formats.report import excerpt, place, warn

_NOT_STRUCTURE = bytes(code for code in range(256) if code not in b'"[]{}')
_STRING = r'"(?:[^"\\]++|\\.)*+"'


class _RepeatedKeyError(Exception):
    pass


def parse_json(text: str) -> Any:
    """The value of a JSON text, in which a line that begins with # is a comment.

    >>> parse_json('{"a": 1, "a": 2}')
    Traceback (most recent call last):
    rewrite.core.errors.InputError: line 1, column 10: the key "a" occurs twice in one object. Keep one.
    """
    if "#" in text:
        text = re.sub(r"(?m)^[ \t]*#.*", "", text)
    require_shallow(text)
    try:
        data = json.loads(text, object_pairs_hook=_object, parse_constant=_constant)
        if "\\" in text and re.search(r"\\u[dD][89a-fA-F]", text):
            json.dumps(data, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise InputError(f"{place(text, error.pos)}: {_syntax_fault(text, error)}") from None
    except _RepeatedKeyError:
        raise _repeated_key(text) from None
    except UnicodeEncodeError as error:
        half = excerpt(error.object[error.start])
        raise InputError(f"the escape {half} is half of a surrogate pair. Write the whole letter.") from None
    except RecursionError:
        raise InputError("the brackets are nested too deeply to be read, whatever the limit.") from None
    except ValueError:
        number = re.finditer(rf"{_STRING}|(NaN|-?Infinity|[0-9]{{640,}})", text)
        found = next(match for match in number if match[1])
        raise InputError(
            f"{place(text, found.start())}: {excerpt(found[1])} is not a usable number. "
            "If it is a name, put it in double quotes."
        ) from None
    return data


def require_shallow(text: str) -> None:
    """Refuse JSON nested beyond the limit, before a recursive parser sees it."""
    data = text.encode()
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = data.translate(bytes.maketrans(b"{}", b"[]"), _NOT_STRUCTURE).replace(b'""', b"")
    if b'"' in marks:
        marks = b"".join(marks.split(b'"')[::2])
    allowed = limits.current().nesting
    depth = 0
    if allowed < len(marks) and b"[" * (allowed + 1) in marks:
        depth = allowed + 1
    # Each round removes the innermost pairs. What a truncated text leaves open counts once at the end.
    while depth <= allowed and b"[]" in marks:
        marks = marks.replace(b"[]", b"")
        depth += 1
    limits.require("nesting", max(depth, marks.count(b"[")), "the depth of the brackets")


def require_format(data: Mapping[str, Any], expected: str) -> None:
    """Refuse an object whose `format` is not `expected`."""
    found = data.get("format")
    if found == expected:
        return
    if "format" not in data:
        raise InputError(f'the key "format" is missing. Add "format": "{expected}".')
    family, _, version = expected.partition("/")
    newer = re.fullmatch(rf"{family}/([0-9]{{1,9}})(\.[0-9]+)?", found) if isinstance(found, str) else None
    if newer and float(newer[1] + (newer[2] or "")) > int(version):
        raise InputError(
            f'"format" is {shown(found)}, which is newer than the "{expected}" that this version reads. '
            "Upgrade srg-rewrite."
        )
    raise InputError(f'"format" is {shown(found)}, where "{expected}" is expected.')


def unknown_key(key: str, known: Collection[str], where: str) -> None:
    """Refuse a key that looks like a slip for one of `known`, and warn of any other."""
    from difflib import get_close_matches

    if meant := get_close_matches(key[:100].strip().lower(), known, n=1, cutoff=0.7):
        raise InputError(f'{where}unknown key {excerpt(key)}. Write "{meant[0]}", or remove it.')
    warn(f"{where}the key {excerpt(key)} is ignored. The known keys are {', '.join(known)}.")


def shown(value: object) -> str:
    """A JSON value as a message shows it."""
    if isinstance(value, str):
        return excerpt(value)
    text = json.dumps(value, default=repr)
    return text if len(text) <= 60 else text[:57] + "..."


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        raise _RepeatedKeyError
    return result


def _constant(name: str) -> NoReturn:
    raise ValueError(name)


def _repeated_key(text: str) -> InputError:
    """The parser does not say where it was, so the keys are walked again."""
    open_objects: list[set[str]] = []
    for token in re.finditer(rf"({_STRING})(\s*:)?|[{{}}]", text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            key = json.loads(token[1])
            if key in open_objects[-1]:
                break
            open_objects[-1].add(key)
    return InputError(
        f"{place(text, token.start())}: the key {excerpt(key)} occurs twice in one object. Keep one."
    )


def _syntax_fault(text: str, error: json.JSONDecodeError) -> str:
    rest = text[error.pos :].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "the file ends in the middle of the JSON. It may have been cut short."
    if error.msg == "Extra data":
        return "more text follows the end of the JSON. A file holds one object: remove the rest."
    if rest[0] in "]}" and text[: error.pos].rstrip().endswith(","):
        return f'JSON allows no comma before "{rest[0]}". Remove it.'
    found = excerpt(rest[:20].partition("\n")[0])
    if rest[0] in "'‘’“”":
        return f"found {found}, but JSON needs straight double quotes."
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no such comments. Remove it, or put it on a line of its own after #."
    return f"this is not valid JSON: {error.msg.removesuffix(' at').lower()} at {found}."
