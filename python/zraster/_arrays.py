"""Turns the caller's arrays to the dtype and layout that the native half takes, or says what is wrong."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InvalidError

Array: TypeAlias = NDArray[Any]
FilePath: TypeAlias = str | os.PathLike[str]
#: A name, "#rrggbb", a grey, or red, green and blue in sRGB from 0 to 1.
Color: TypeAlias = str | float | Sequence[float] | Array


def as_array(value: ArrayLike, name: str) -> Array:
    if getattr(value, "requires_grad", False):
        raise TypeError(f"`{name}` requires a gradient, which zraster does not compute: pass `.detach()`")
    try:
        return np.asarray(value)
    except ValueError as error:
        raise InvalidError(f"`{name}` is not a regular array: {error}") from None


def numeric(value: ArrayLike, name: str) -> Array:
    array = as_array(value, name)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"`{name}` must hold real numbers, not {array.dtype}")
    return array


def _table(value: ArrayLike, name: str, widths: Sequence[int], rows: int | None) -> Array:
    array = numeric(value, name)
    if array.ndim == 1 and (1 in widths or array.size == 0):
        array = array.reshape(len(array), widths[0])
    if array.ndim != 2 or array.shape[1] not in widths or rows not in (None, len(array)):
        shapes = " or ".join(f"({'N' if rows is None else rows}, {width})" for width in widths)
        raise InvalidError(f"`{name}` must have the shape {shapes}, not {array.shape}")
    return array


def frozen_copy(array: Array, dtype: type) -> Array:
    with np.errstate(over="ignore"):
        return read_only(np.array(array, dtype=dtype, order="C"))


def read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def floats(value: ArrayLike, name: str, widths: Sequence[int], rows: int | None = None) -> Array:
    """A read-only float32 copy of a table of finite numbers."""
    array = frozen_copy(_table(value, name, widths, rows), np.float32)
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(array))[0, 0]
        raise InvalidError(f"`{name}` must be finite as float32, but row {row} is {array[row]}")
    return array


def indices(value: ArrayLike, name: str, width: int, limit: int, rows: int | None = None) -> Array:
    """A read-only uint32 copy of a table of indices under `limit`."""
    array = _table(value, name, [width], rows)
    if array.size and array.dtype.kind == "f":
        raise TypeError(f"`{name}` must hold integers, not {array.dtype}")
    if array.size and (array.min() < 0 or array.max() >= limit):
        row = np.argwhere((array < 0) | (array >= limit))[0, 0]
        raise InvalidError(f"`{name}` must run from 0 to {limit - 1}, but row {row} is {array[row]}")
    return frozen_copy(array, np.uint32)


def fractions(array: Array, name: str) -> Array:
    """Colours from 0 to 1. Integers run to 255, or as uint16 to 65535."""
    top = 1 if array.dtype.kind == "f" else 65535 if array.dtype.str[1:] == "u2" else 255
    if array.size and not (array.min() >= 0 and array.max() <= top):
        raise InvalidError(
            f"`{name}` as {array.dtype} must run from 0 to {top}, not from {array.min()} to {array.max()}"
        )
    return array if top == 1 else array.astype(np.float32) / np.float32(top)


def colors(value: ArrayLike, name: str, rows: int) -> Array:
    """Rows of red, green, blue and alpha."""
    array = fractions(_table(value, name, [3, 4], rows), name)
    return floats(array if array.shape[1] == 4 else np.column_stack([array, np.ones(rows)]), name, [4])


def picture(value: ArrayLike, name: str) -> Array:
    """Rows of RGB or RGBA bytes, from a grey or colour array or a PIL image."""
    if getattr(value, "mode", "RGB") not in ("RGB", "RGBA", "L", "I;16") and hasattr(value, "convert"):
        value = value.convert("RGBA")
    array = numeric(value, name)
    array = array[..., None] if array.ndim == 2 else array
    if array.ndim != 3 or not 1 <= array.shape[2] <= 4 or array.size == 0:
        raise InvalidError(f"`{name}` must have the shape (height, width, 1 to 4), not {array.shape}")
    if array.dtype != np.uint8:
        array = np.rint(fractions(array, name).astype(np.float32) * 255)
    if array.shape[2] < 3:
        array = array[..., [0, 0, 0, 1][: array.shape[2] + 2]]
    return frozen_copy(array, np.uint8)


def whole(value: object, name: str, least: int, most: int = 2**32 - 1) -> int:
    if not isinstance(value, int | np.integer):
        raise TypeError(f"`{name}` must be a whole number, not {value!r}")
    if not least <= int(value) <= most:
        raise InvalidError(f"`{name}` must be from {least} to {most}, not {value}")
    return int(value)


def srgb_from_linear(linear: ArrayLike) -> Array:
    light = np.clip(np.asarray(linear, dtype=np.float64), 0.0, 1.0)
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055).clip(0.0, 1.0)
