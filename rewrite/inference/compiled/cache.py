"""Compiled kernels on disk, each named after all that went into it, so that none can be stale."""

from __future__ import annotations

import logging
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize

from rewrite.core.errors import InputError
from rewrite.formats.files import write_atomic

_CHECKSUM = sha256().digest_size


def folders() -> list[Path]:
    """Where kernels are kept, by preference: NUMBA_CACHE_DIR alone, or with the package, or the user's."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "srg-rewrite")]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [Path(__file__).with_name("__pycache__"), Path(home, "srg-rewrite")]


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """The cache of one kernel. A file that is damaged, or cannot be read or written, is passed over."""

    def __init__(self, name: str, sources: str) -> None:
        self._name, self._sources = name.removeprefix("rewrite."), sources

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, codegen.magic_tuple())
        key = sha256(repr((self._sources, signature, tools)).encode()).hexdigest()[:32]
        return [folder / f"{self._name}-{key}.kernel" for folder in folders()]

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None, after which Numba compiles it."""
        context.refresh()
        for path in self._paths(signature, context.codegen()):
            with suppress(OSError):
                stored = path.read_bytes()
                # Damaged machine code would load, and then crash or give wrong numbers.
                if stored[:_CHECKSUM] == sha256(path.name.encode() + stored[_CHECKSUM:]).digest():
                    return compiler.CompileResult._rebuild(context, *pickle.loads(stored[_CHECKSUM:]))
        _say("compiling the loops for this machine. That takes up to half a minute, and only the first time.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the kernel in the first folder that takes it."""
        if compiled.library.has_dynamic_globals:
            return
        payload = serialize.dumps(compiled._reduce())
        for path in self._paths(signature, compiled.codegen):
            with suppress(OSError, InputError):
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomic(path, sha256(path.name.encode() + payload).digest() + payload)
                return
        _say("the compiled loops cannot be kept. Set NUMBA_CACHE_DIR to a folder that can be written.")


@cache
def _say(message: str) -> None:
    """Once in a process. Unless a program has set up logging, this goes to standard error."""
    logging.getLogger("rewrite").warning("note: %s", message)
