"""The one place where bytes become text: compression, encodings, line endings and accents."""

from __future__ import annotations

import codecs
import io
import os
import re
import stat
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO, cast

from rewrite.core import limits
from rewrite.core.errors import InputError
from rewrite.formats.files import StrPath
from rewrite.formats.report import about, excerpt, line_at, warn

_CHUNK = 2**20
# The mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save it as CSV or as plain text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it, or use gzip",
    b"%PDF-": "a PDF document. Save the data as plain text",
    b"{\\rtf": "rich text. Save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer. Fetch its content with git lfs pull",
}
# A byte-order mark is left inside a file when two are joined; the others come with pasted text.
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060\u00ad"
_DECLARED = re.compile(
    rb"""(?i)\s*+<\?xml[^>]*encoding=["']((?:iso-8859|windows|euc|koi8)-\w+|shift_jis|gb\w+|big5)["']"""
)
_CONTROLS = [chr(code) for code in (*range(9), *range(14, 32), 127)]


def source_name(path: StrPath) -> str:
    """A path as messages name it."""
    name = os.fspath(path)
    return "<stdin>" if name == "-" else name


def read_text(path: StrPath) -> str:
    """The text of a file, or of standard input for `-`, with plain newlines and composed accents."""
    with about(source_name(path)):
        try:
            return decode(_read_bytes(os.fspath(path)))
        except OSError as error:
            raise InputError(f"cannot read the file: {error.strerror or error}.") from None


def decode(data: bytes) -> str:
    """The text that `data` holds.

    >>> decode("e\\u0301\\r\\n".encode("utf-16")) == "\\u00e9\\n"
    True
    """
    for magic, cause in _OTHER_FILES.items():
        if data.startswith(magic):
            raise InputError(f"the file is {cause}.")
    if _compression(data):
        raise InputError("the file is compressed twice. Unpack it once.")
    encoding = _encoding(data)
    try:
        text, legacy = data.decode(encoding), False
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(
                f"byte {error.start:,}: the file begins as {encoding.upper()}, but here it is not "
                f"({error.reason}). Save it again as UTF-8."
            ) from None
        text, legacy = data.decode(encoding, "surrogateescape"), True
        if declared := _DECLARED.match(data[:200]):
            with suppress(LookupError, UnicodeDecodeError):
                text, legacy = data.decode(declared[1].decode()), False
    del data
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\x1a" in text[-3:]:
        text = text.rstrip("\x1a\n")  # DOS ends a file with Ctrl-Z.
    if found := [at for at in map(text.find, _CONTROLS) if at >= 0]:
        raise InputError(
            f"line {line_at(text, min(found))}: found the control character {excerpt(text[min(found)])}, "
            "so this is not a text file. Save the data as plain text, in UTF-8."
        )
    return tidy(_as_windows_1252(text) if legacy else text)


def tidy(text: str) -> str:
    """`text` without invisible marks, and with one spelling for each accented letter."""
    if text.isascii():
        return text
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    if unicodedata.is_normalized("NFC", text):
        return text
    # In short runs, because composing takes quadratic time in a long run of combining marks.
    return re.sub(r"[\0-\x7f]?[^\0-\x7f]{1,200}", lambda run: unicodedata.normalize("NFC", run[0]), text)


def _read_bytes(name: str) -> bytes:
    if name != "-":
        if "\0" in name:
            raise InputError("a file name cannot hold a NUL character.")
        with open(name, "rb") as stream:
            status = os.fstat(stream.fileno())
            if stat.S_ISREG(status.st_mode):
                limits.require("file_bytes", status.st_size, f"the file has {status.st_size:,} bytes")
            data = b"".join(_chunks(stream, "the size of the file"))
    elif hasattr(sys.stdin, "buffer"):
        data = b"".join(_chunks(sys.stdin.buffer, "the size of the input"))
    else:
        data = sys.stdin.read().encode() if sys.stdin else b""
    if not (module := _compression(data)):
        if len(data) > limits.current().file_items:
            _require_few_items(_chunks(io.BytesIO(data), "the size of the input"))
        return data
    unpacked = import_module(module).open
    try:
        # Measured before it is kept, so that a small file cannot take the memory of a large one.
        _require_few_items(_chunks(unpacked(io.BytesIO(data)), "the decompressed size"))
        return cast(bytes, unpacked(io.BytesIO(data)).read())
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Each of the modules has error types of its own.
        raise InputError(
            f"the {module} data is damaged or cut short ({error}). Copy the file again."
        ) from None


def _compression(data: bytes) -> str | None:
    """The module that unpacks `data`."""
    found = re.match(rb"(?P<gzip>\x1f\x8b)|(?P<lzma>\xfd7zXZ\0)|(?P<bz2>BZh[1-9]1AY&SY)", data[:10])
    return found.lastgroup if found else None


def _chunks(stream: BinaryIO, what: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        limits.require("file_bytes", size, what)
        yield chunk


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each separator and digit.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _as_windows_1252(text: str) -> str:
    """Give each byte that was not UTF-8 its letter. The rest stays, as in a file joined from two."""
    letters = {0xDC00 + code: bytes([code]).decode("cp1252", "ignore") or code for code in range(128, 256)}
    # What a comment says does not matter, so only a byte outside one is worth a warning.
    if found := re.search(r"(?m)^(?![ \t]*#)[^\n\udc80-\udcff]*+([\udc80-\udcff].{0,20})", text):
        shown = text[max(found.start(), found.start(1) - 20) : found.end()].translate(letters)
        warn(
            f"line {line_at(text, found.start())} is not UTF-8, so it was read as Windows-1252: "
            f"{excerpt(shown)}. If that looks wrong, save the file as UTF-8."
        )
    return text.translate(letters)


def _require_few_items(chunks: Iterable[bytes]) -> None:
    """Bound what a parser will build: an item takes two bytes in a file, and fifty in memory."""
    items = 0
    for chunk in chunks:
        marks = (chunk.count(mark) for mark in b"\n\r,;[({" if mark in chunk)
        items += max([len(chunk.split()), *marks])
        limits.require("file_items", items, "the number of words, values and lines in the file")
