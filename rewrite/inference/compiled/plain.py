"""Running a kernel as plain Python, on the arguments that the compiled one takes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np


def run_plainly(function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    """The result of `function`. An array of records becomes a list of objects, and is written back."""
    records = {place: _objects(array) for place, array in enumerate(arguments) if _has_fields(array)}
    with np.errstate(all="ignore"):
        result = function(*(records.get(place, argument) for place, argument in enumerate(arguments)))
    for place, objects in records.items():
        arguments[place][:] = [tuple(vars(one).values()) for one in objects]
    return tuple(map(_builtin, result)) if isinstance(result, tuple) else _builtin(result)


def _has_fields(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.names is not None


def _objects(array: Any) -> list[SimpleNamespace]:
    names = array.dtype.names
    # NumPy's floats divide by zero as compiled code does, and Python's integers are the quicker.
    columns = [array[name] if array.dtype[name].kind == "f" else array[name].tolist() for name in names]
    return [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)]


def _builtin(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
