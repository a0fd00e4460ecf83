"""Arrays into the library, and fields out of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from .errors import InputError


def _numbers(values: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise InputError("the array has masked values; give them a value with `filled`")
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as cause:
        raise InputError(f"that is no array: {cause}") from cause
    if array.dtype.kind not in "buif":
        raise InputError(
            f"an array must hold bools, integers or floats, but this {type(values).__name__} has {array.dtype}"
        )
    return array


def image(values: ArrayLike) -> _native.Array:
    """A copy with x fastest and in the machine's byte order."""
    array = _numbers(values)
    if array.dtype.kind == "f" and array.itemsize not in (4, 8):
        array = array.astype(np.float32 if array.itemsize < 4 else np.float64)
    array = array.astype(array.dtype.newbyteorder("="), copy=False)
    return _native.Array(array.shape[::-1], array.dtype.kind, array.itemsize, array.tobytes())


def phi(values: ArrayLike, size: Sequence[int]) -> bytes:
    """The library sees only the number of values, which a transposed array would have too."""
    array, shape = _numbers(values), tuple(reversed(size))
    if array.shape != shape:
        raise InputError(f"φ has the shape {array.shape}, but a scene of size {list(size)} needs {shape}")
    return array.astype(np.float32, copy=False).tobytes()


def field(data: bytearray, size: Sequence[int], *components: int) -> NDArray[np.float32]:
    return np.frombuffer(data, np.float32).reshape(*reversed(size), *components)


def mask(data: bytes, size: Sequence[int]) -> NDArray[np.bool_]:
    return np.frombuffer(data, np.uint8).reshape(*reversed(size)).astype(np.bool_)
