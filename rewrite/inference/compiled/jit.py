"""How the kernel is compiled, and the arithmetic that it needs beyond Numba's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# No compiled function allocates, so reference counts are off: they would cost more than a small table.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": {"contract"}}


# Numba mixes unsigned and signed integers into floats, so sizes and indices are converted on reading.
signed = cast(Callable[[Any], int], np.int64)


def helper(function: F) -> F:
    """Compile a function that only compiled code calls."""
    return cast(F, njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Compile a helper into each caller, where a constant argument unrolls its loops."""
    return cast(F, njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def summing(function: F) -> F:
    """Compile a helper whose sums may be taken in any order."""
    options = _OPTIONS | {"fastmath": {"contract", "reassoc"}}
    return cast(F, njit(no_cpython_wrapper=True, **options)(function))


def entry(function: F) -> F:
    """Compile a function that Python calls. It releases the interpreter lock, and is cached on disk."""
    try:
        return cast(F, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        return cast(F, njit(nogil=True, **_OPTIONS)(function))


def at(array: Any, offset: int) -> Any:
    """The flat `array` from `offset` on: a bare pointer, but a checked view under NUMBA_DISABLE_JIT=1."""
    return array.reshape(-1)[offset:]


def _pointer(context: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = arguments[0]
        if isinstance(array, types.Array):
            start = context.make_array(array)(context, builder, start).data
        return builder.gep(start, [context.cast(builder, arguments[1], offset, types.intp)])

    return types.CPointer(array.dtype)(array, offset), generate


if not config.DISABLE_JIT:
    at = intrinsic(_pointer)

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52
_LOG2_E = 1 / math.log(2)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))


@helper
def exponentiate(values: Any, count: int) -> None:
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
def logarithms(values: Any, count: int) -> None:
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
