"""What takes longer to work out than a small reduction, kept beside the bytecode.

A copy is found by the very text that it was made from, so an edit or an upgrade never meets an old one.
"""

from __future__ import annotations

import os
import zlib
from contextlib import suppress
from importlib.util import cache_from_source

from rewrite.core.errors import InputError
from rewrite.formats.files import write_atomic


def read(key: str) -> bytes:
    """What was kept under `key`. It is empty if there is no copy, or a damaged one."""
    with suppress(OSError), open(_file(key), "rb") as stream:
        seal, content = stream.read(4), stream.read()
        if seal == _seal(content) and content.startswith(start := key.encode() + b"\0"):
            return content[len(start) :]
    return b""


def write(key: str, value: bytes) -> None:
    """Keep `value`, if the folder can be written."""
    content = key.encode() + b"\0" + value
    with suppress(InputError, OSError):
        os.makedirs(os.path.dirname(_file(key)), exist_ok=True)
        write_atomic(_file(key), _seal(content) + content)


def _seal(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def _file(key: str) -> str:
    return f"{os.path.splitext(cache_from_source(__file__))[0]}.{_seal(key.encode()).hex()}"
