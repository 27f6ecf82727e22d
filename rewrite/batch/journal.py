"""The journal of finished work: a header, then one line of `KEY CHECKSUM RESULT` for each item."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

from rewrite.batch.task import Work
from rewrite.core.errors import InputError
from rewrite.formats.files import StrPath

_HEADER = b"srg-journal/1\n"


class Journal:
    """Results by key. A key stands for everything that a result depends on."""

    def __init__(self, path: StrPath, work: Work) -> None:
        self._name = os.fspath(path)
        self._work = [_product(), _identity(work.function), dict(work.limits), dict(work.options)]
        self.results: dict[str | None, str] = {}
        if self._name == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            raise InputError(f"--resume {self._name}: a journal must be an ordinary file. Name one.")
        try:
            # Unbuffered and in append mode, a line is one write, even when two runs share the journal.
            self._file = open(path, "ab", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise self._unusable(error) from None
        try:
            self._load()
        except BaseException:
            self.close()
            raise

    def _load(self) -> None:
        try:
            with open(self._name, "rb") as stream:
                line = stream.read(len(_HEADER))
                if not _HEADER.startswith(line):
                    raise InputError(
                        f"--resume {self._name}: the file is not a journal of this version of srg, "
                        "and is left as it is. Name a new file."
                    )
                if line != _HEADER:
                    self._append(_HEADER[len(line) :])
                    return
                for line in stream:
                    parts = line.rstrip(b"\n").split(b" ", 2)
                    if len(parts) == 3 and parts[1] == _checksum(parts[0], parts[2]):
                        self.results[parts[0].decode()] = parts[2].decode()
        except OSError as error:
            raise self._unusable(error) from None
        if not line.endswith(b"\n"):
            self._append(b"\n")

    def key(self, item: str) -> str | None:
        """The key of an item, or None if it reads what cannot be read twice, such as a pipe."""
        try:
            names = dict.fromkeys(_strings([self._work[1], json.loads(item)]))
            contents = [_content(name) for name in names]
        except OSError:
            return None
        return hashlib.sha256(json.dumps([self._work, item, contents]).encode()).hexdigest()

    def record(self, key: str, result: str) -> None:
        """Add a result, given as JSON."""
        name, text = key.encode(), result.encode()
        self._append(b"%s %s %s\n" % (name, _checksum(name, text), text))

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def _append(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise self._unusable(error) from None

    def _unusable(self, error: OSError) -> InputError:
        return InputError(f"--resume {self._name}: cannot use the journal: {error.strerror or error}.")


def _checksum(key: bytes, result: bytes) -> bytes:
    return hashlib.blake2b(key + result, digest_size=8).hexdigest().encode()


def _digest(path: StrPath) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _strings(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple):
        for member in value:
            yield from _strings(member)
    elif isinstance(value, dict):
        yield from _strings(list(value.items()))


def _content(name: str) -> object:
    """What `name` stands for if it is a path: the bytes of a file, or the rule files in a folder."""
    if os.path.isfile(name):
        return _digest(name)
    if os.path.isdir(name):
        rules = sorted(path for path in Path(name).iterdir() if ".rule" in path.name.lower())
        return [[path.name, _digest(path)] for path in rules if path.is_file()]
    if name == "-" or os.path.exists(name):
        raise OSError(f"{name} is a stream")
    return None


def _identity(function: Callable[..., Any]) -> list[object]:
    """The function's name, its module's code and the arguments bound to it."""
    if isinstance(function, partial):
        return [_identity(function.func), function.args, function.keywords]
    if "<" in function.__qualname__:
        raise TypeError(f"{function.__qualname__} is not a top-level function, so a journal cannot name it")
    source = getattr(sys.modules[function.__module__], "__file__", None)
    return [f"{function.__module__}:{function.__qualname__}", source and _digest(source)]


@cache
def _product() -> str:
    """A digest of our own code and rules, because an upgrade may change any result."""
    package = Path(__file__).parent.parent
    rules = package / "rules" if (package / "rules").is_dir() else package.parent / "rules"
    paths = sorted([*package.rglob("*.py"), *package.rglob("*.lark"), *rules.glob("*.rule")])
    return hashlib.sha256("".join(map(_digest, paths)).encode()).hexdigest()
