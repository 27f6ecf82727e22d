"""Writing a file so that a failure or an interruption leaves the old one whole."""

from __future__ import annotations

import gzip
import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module

from rewrite.core.errors import InputError

StrPath = str | os.PathLike[str]


def write_atomic(path: StrPath, content: str | bytes | Iterable[str]) -> None:
    """Write text as UTF-8, or bytes. `-` is standard output, and .gz, .xz or .bz2 compress."""
    name = os.fspath(path)
    pieces = [content] if isinstance(content, str | bytes) else content
    chunks = (_encoded(name, piece) for piece in pieces)
    if name.lower().endswith(".gz"):
        chunks = (chunk for chunk in [gzip.compress(b"".join(chunks), compresslevel=6, mtime=0)])
    elif name.lower().endswith((".xz", ".bz2")):
        compress = import_module("lzma" if name.lower().endswith(".xz") else "bz2").compress
        chunks = (chunk for chunk in [compress(b"".join(chunks))])
    try:
        if name in ("-", "/dev/stdout"):
            _print(chunks)
        elif number := re.fullmatch(r"/dev/(?:stderr|fd/([0-9]{1,9}))", name):
            # The shell has opened it, perhaps to append to a file, which a rename would replace.
            sys.stdout.flush()
            with open(int(number[1] or 2), "wb", closefd=False) as stream:
                stream.writelines(chunks)
        else:
            _replace(name, chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name}: cannot write the file: {error.strerror or error}.") from None


def _encoded(name: str, piece: str | bytes) -> bytes:
    try:
        return piece.encode() if isinstance(piece, str) else piece
    except UnicodeEncodeError as error:
        raise InputError(
            f"{name}: cannot write {error.object[error.start]!r}, which is not a letter."
        ) from None


def _print(chunks: Iterable[bytes]) -> None:
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.writelines(chunks)
    else:  # A notebook's output takes only text.
        sys.stdout.writelines(chunk.decode(errors="replace") for chunk in chunks)
    sys.stdout.flush()


def _replace(name: str, chunks: Iterable[bytes]) -> None:
    old = os.stat(name) if os.path.exists(name) else None
    if old is not None and not stat.S_ISREG(old.st_mode):
        # A pipe or a device cannot be replaced by renaming, and has no old content to keep.
        with open(name, "wb") as stream:
            stream.writelines(chunks)
        return
    # A rename would succeed in both of these cases, where opening the file fails.
    if not os.path.basename(name):
        raise IsADirectoryError("the name is that of a folder")
    if old is not None and not os.access(name, os.W_OK):
        raise PermissionError("it is read-only")
    target = os.path.realpath(name)
    scratch = os.path.join(os.path.dirname(target), f".srg-{os.urandom(6).hex()}.tmp")
    try:
        with open(scratch, "xb") as stream:
            stream.writelines(chunks)
            stream.flush()
            os.fsync(stream.fileno())
        if old is not None:
            os.chmod(scratch, stat.S_IMODE(old.st_mode))
        os.replace(scratch, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(scratch)
