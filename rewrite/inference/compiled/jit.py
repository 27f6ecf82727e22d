"""Marking the functions of a kernel, and the arithmetic that they need beyond Numba's own.

A marked function stays plain Python, and a small job runs it so. Numba is imported, and copies are compiled,
only when an `entry` is called for a larger one. A kernel must therefore be right as Python too: it takes
`np.log` and `np.exp`, since those of `math` raise errors, and `at` takes no negative offset.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

from rewrite.core.budget import Budget
from rewrite.inference.compiled.plain import run_plainly

F = TypeVar("F", bound=Callable[..., Any])

# Numba mixes unsigned and signed integers into floats, so sizes and indices are converted on reading.
signed = cast(Callable[[Any], int], np.int64)

_job: ContextVar[tuple[tuple[Budget, ...], float]] = ContextVar("job", default=((), math.inf))
# A process runs kernels as Python for about as long as loading them from the cache would take. This is
# counted, not timed, so that a command gives the same digits with a full cache and with an empty one.
plain_work = Budget(work=1.5e6)
_LARGEST_PLAIN = 5e4
_discount = ContextVar("discount", default=1.0)


@contextmanager
def only_job() -> Iterator[None]:
    """Run four times as much as Python in this block, since no later job will repay loading the kernels."""
    token = _discount.set(0.25)
    try:
        yield
    finally:
        _discount.reset(token)


@contextmanager
def compiling(budget: Budget, work: float = math.inf) -> Iterator[None]:
    """Pause `budget` whenever a kernel is loaded, compiled or run as Python in this block, however nested.

    `work` is that of one call, in the units of `Plan.work`. Without it, the kernels are always compiled.
    """
    token = _job.set(((*_job.get()[0], budget), work))
    try:
        yield
    finally:
        _job.reset(token)


def _marked(function: F, **options: object) -> F:
    vars(function)["numba_options"] = options
    return function


def helper(function: F) -> F:
    """Mark a function that only kernels call."""
    return _marked(function)


def inlined(function: F) -> F:
    """Mark a helper to be compiled into each caller, where a constant argument unrolls its loops."""
    return _marked(function, forceinline=True)


def summing(function: F) -> F:
    """Mark a helper whose sums may be taken in any order."""
    return _marked(function, fastmath={"contract", "reassoc"})


def entry(function: F) -> F:
    """Mark a function that Python calls. Compiled, it releases the interpreter lock and is cached on disk."""

    @cache
    def compiled() -> Any:
        with _paused():
            from rewrite.inference.compiled.compiler import kernel

            return kernel(function, _paused)

    @wraps(helper(function))
    def call(*arguments: Any) -> Any:
        if not _is_small():
            return compiled()(*arguments)
        with _paused():
            return run_plainly(function, arguments)

    return cast(F, call)


@contextmanager
def _paused() -> Iterator[None]:
    with ExitStack() as pauses:
        for budget in _job.get()[0]:
            pauses.enter_context(budget.paused())
        yield


def _is_small() -> bool:
    """Whether this call is to run as Python. Once one has not, Numba is loaded, and no other is."""
    left, work = plain_work.work_left, _job.get()[1] * _discount.get()
    if left <= 0:
        return False
    is_small = work <= min(left, _LARGEST_PLAIN)
    plain_work.spend(work if is_small else left)
    return is_small


def at(array: Any, offset: int) -> Any:
    """The flat `array` from `offset` on: a view in Python, and a bare pointer when compiled."""
    return array[offset:] if array.ndim == 1 else array.reshape(-1)[offset:]


_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52
_LOG2_E = 1 / math.log(2)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))


@helper
def _exponentiate(values: Any, count: int) -> None:
    """Replace values of at most 700 by their exponentials, flushing those below exp(-700) to zero.

    The C library takes one number at a time. This series compiles to vector instructions.
    """
    for i in range(count):
        x = values[i] if values[i] > -700.0 else -700.0
        shifted = x * _LOG2_E + _ROUNDER
        k = shifted - _ROUNDER
        r = x - k * _LN2_HIGH - k * _LN2_LOW
        r2 = r * r
        r4 = r2 * r2
        low = 1 / 2 + r * (1 / 6) + r2 * (1 / 24 + r * (1 / 120))
        middle = 1 / 720 + r * (1 / 5040) + r2 * (1 / 40320 + r * (1 / 362880))
        high = 1 / 3628800 + r * (1 / 39916800) + r2 * (1 / 479001600)
        series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))
        power = np.int64((np.float64(shifted).view(np.int64) - _ROUNDER_BITS + 1023) << 52).view(np.float64)
        values[i] = series * power if x > -700.0 else 0.0


@helper
def _logarithms(values: Any, count: int) -> None:
    """Replace positive normal numbers by their logarithms, by a series that compiles to vectors."""
    for i in range(count):
        bits = np.float64(values[i]).view(np.int64)
        exponent = (bits - _SQRT_HALF_BITS) >> 52
        mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
        k = np.int64(exponent + _ROUNDER_BITS).view(np.float64) - _ROUNDER
        s = (mantissa - 1.0) / (mantissa + 1.0)
        z = s * s
        z2 = z * z
        z4 = z2 * z2
        low = 2 / 3 + z * (2 / 5) + z2 * (2 / 7 + z * (2 / 9))
        high = 2 / 11 + z * (2 / 13) + z2 * (2 / 15 + z * (2 / 17)) + z4 * (2 / 19)
        values[i] = k * _LN2_HIGH + (s * (2.0 + z * (low + z4 * high)) + k * _LN2_LOW)


# As Python, NumPy stands in for the two series. The compiler unwraps these.
@wraps(_exponentiate)
def exponentiate(values: Any, count: int) -> None:
    values[:count] = np.where(values[:count] > -700.0, np.exp(values[:count]), 0.0)


@wraps(_logarithms)
def logarithms(values: Any, count: int) -> None:
    np.log(values[:count], out=values[:count])
