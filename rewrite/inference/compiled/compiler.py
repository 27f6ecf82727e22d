"""Compiling the functions that `jit` has marked, with Numba."""

from __future__ import annotations

import inspect
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import config, njit, types
from numba.core import event
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from rewrite.inference.compiled.bits import lowest
from rewrite.inference.compiled.cache import KernelCache
from rewrite.inference.compiled.jit import at
from rewrite.inference.compiled.plain import run_plainly

# No compiled function allocates, so reference counts are off: they would cost more than a small table.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}


def kernel(function: Any, paused: Callable[[], AbstractContextManager[None]]) -> Any:
    """The compiled `function`. It is loaded or compiled within `paused`, for each new type of argument."""
    if config.DISABLE_JIT:
        return lambda *arguments: run_plainly(function, arguments)
    dispatcher = njit(nogil=True, **_OPTIONS)(_linked(function))
    # Numba's own cache would miss a change in any file but that of the entry itself.
    sources = repr([_contents((function, _linked, _compiled, inspect.unwrap(_helper), _pointer)), _OPTIONS])
    dispatcher._cache = KernelCache(f"{function.__module__}.{function.__qualname__}", sources)
    compile = dispatcher.compile

    def guarded(signature: Any) -> Any:
        with paused(), _interrupts_between_passes():
            return compile(signature)

    dispatcher.compile = guarded
    return dispatcher


def _linked(function: Any) -> FunctionType:
    """A copy of `function` that calls compiled helpers."""
    scope = function.__globals__
    scope = scope | {name: _compiled(scope[name]) for name in function.__code__.co_names if name in scope}
    cells = tuple(CellType(_compiled(cell.cell_contents)) for cell in function.__closure__ or ())
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells)
    copy.__qualname__ = function.__qualname__
    return copy


def _compiled(value: Any) -> Any:
    if value is at:
        return _AT
    if value is lowest:
        return trailing_zeros
    return _helper(inspect.unwrap(value)) if hasattr(value, "numba_options") else value


@cache
def _helper(function: Any) -> Any:
    return njit(no_cpython_wrapper=True, **_OPTIONS | function.numba_options)(_linked(function))


def _pointer(context: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = arguments[0]
        if isinstance(array, types.Array):
            start = context.make_array(array)(context, builder, start).data
        return builder.gep(start, [context.cast(builder, arguments[1], offset, types.intp)])

    return types.CPointer(array.dtype)(array, offset), generate


_AT = intrinsic(_pointer)


def _contents(value: Any) -> object:
    """All that the machine code for `value` depends on: its code, its helpers' and their constants.

    It is read from memory, since the files may have been replaced after they were imported.
    """
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_argcount, list(map(_contents, value.co_consts))
    if isinstance(value, FunctionType):
        value = inspect.unwrap(value)
        options = getattr(value, "numba_options", None)
        if options is None:
            return _contents(value.__code__)
        names = _names(value.__code__)
        used = [value.__globals__.get(name) for name in names]
        # A constant may be reached through its module.
        modules = [held for held in used if isinstance(held, ModuleType) and held not in (np, math)]
        used += [vars(module).get(name) for module in modules for name in names]
        used += [value.__defaults__, *(cell.cell_contents for cell in value.__closure__ or ())]
        return value.__qualname__, _contents((value.__code__, *options.items(), *used))
    if isinstance(value, tuple):
        return list(map(_contents, value))
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    return value.tolist() if isinstance(value, np.ndarray) else getattr(value, "__name__", value)


def _names(code: CodeType) -> list[str]:
    """The globals and attributes that `code` reads, also in the functions defined inside it."""
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for part in inner for name in _names(part))]


@contextmanager
def _interrupts_between_passes() -> Iterator[None]:
    """Hold Ctrl-C until the compiler's next pass. Inside one, LLVM's callbacks would swallow it."""
    handler, held = signal.getsignal(signal.SIGINT), list[Any]()
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def release(_: object = None) -> None:
        if held:
            handler(*held.pop())

    listener = type("Release", (event.Listener,), {"on_start": staticmethod(release), "on_end": id})
    signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        with event.install_listener("numba:run_pass", listener()):
            yield
    finally:
        signal.signal(signal.SIGINT, handler)
        release()
