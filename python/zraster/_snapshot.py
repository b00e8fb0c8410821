"""Holds one array against its golden file."""

import io
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import _arrays, _native
from ._arrays import Array
from .errors import BlankWarning, InvalidError, MalformedError


class Mismatch(NamedTuple):
    reason: str
    #: PNG files of the expected array, the actual one, and their difference.
    pictures: list[bytes | None]


class Limits(NamedTuple):
    threshold: int
    tolerance: float
    max_pixels: int


def check(actual: Array, path: Path, limits: Limits, updates: bool) -> Mismatch | None:
    """A .npy golden holds the array, and any other its picture. With `updates`, a mismatch is recorded."""
    if not limits.tolerance >= 0:
        raise InvalidError(f"`tolerance` must be 0 or more, not {limits.tolerance}")
    if path.suffix != ".npy":
        actual = _arrays.picture(actual, "actual")
    elif actual.dtype.kind not in "biuf" or actual.size == 0:
        raise InvalidError(f"`actual` must hold some real numbers, not {actual.size} of {actual.dtype}")
    expected = _read(path) if path.exists() else None
    difference = None
    if expected is None:
        reason = "there is no golden image" if path.suffix != ".npy" else "there is no golden array"
    elif path.suffix == ".npy":
        reason, difference = _compare_arrays(expected, actual, limits)
    else:
        reason, difference = _compare_pictures(expected, actual, limits)
    if not reason:
        return None
    if not updates:
        return Mismatch(reason, [*_as_pictures(expected, actual), difference])
    pixels = actual.reshape(-1, actual.shape[2] if actual.ndim == 3 else 1)
    if len(pixels) > 1 and (pixels == pixels[0]).all():
        warnings.warn(
            f"{path} is one value throughout, so it checks next to nothing", BlankWarning, stacklevel=3
        )
    save(actual, path)
    return None


def save(actual: Array, path: Path) -> None:
    if path.suffix == ".npy":
        np.save(buffer := io.BytesIO(), actual)
        _native.write(path, buffer.getvalue())
    else:
        _native.write(path, _png(actual))


def _read(path: Path) -> Array:
    if path.suffix != ".npy":
        return _native.read_picture(path)
    try:
        return np.asarray(np.load(path))
    except (ValueError, EOFError) as error:
        raise MalformedError._at(f"{path}: not an array of numbers: {error}", path, None) from None


def _png(picture: Array) -> bytes:
    return _native.encode([_arrays.picture(picture, "actual")], "png", 0)


def _where(differs: Array) -> str:
    places = np.argwhere(np.atleast_1d(differs))
    return f"from {tuple(places.min(axis=0).tolist())} to {tuple(places.max(axis=0).tolist())}"


def _compare_pictures(expected: Array, actual: Array, limits: Limits) -> tuple[str, bytes | None]:
    if expected.shape[:2] != actual.shape[:2]:
        return f"it has the shape {expected.shape[:2]}, and the picture {actual.shape[:2]}", None
    count, largest, difference = _native.compare(expected, actual, limits.threshold)
    if count <= limits.max_pixels:
        return "", None
    whole = np.dstack([actual, np.full(actual.shape[:2], 255)])[..., :4]
    differs = (np.abs(whole - expected.astype(int)) > limits.threshold).any(axis=2)
    return f"{count} pixels differ, by up to {largest}, {_where(differs)}", _png(difference)


def _compare_arrays(expected: Array, actual: Array, limits: Limits) -> tuple[str, bytes | None]:
    if (expected.shape, expected.dtype) != (actual.shape, actual.dtype):
        return (
            f"it is {expected.shape} of {expected.dtype}, and the array {actual.shape} of {actual.dtype}",
            None,
        )
    is_same = (expected == actual) | (np.isnan(expected) & np.isnan(actual))
    with np.errstate(invalid="ignore"):
        gaps = np.nan_to_num(np.abs(actual.astype(np.float64) - expected), nan=np.inf, posinf=np.inf)
    # Integers too large for a double may differ by what it rounds away.
    gaps = np.where(is_same, 0, np.maximum(gaps, actual.dtype.kind != "f"))
    exceeds = gaps > max(limits.tolerance, limits.threshold)
    differs = np.asarray(exceeds.any(axis=2) if exceeds.ndim == 3 else exceeds)
    if differs.sum() <= limits.max_pixels:
        return "", None
    worst = tuple(map(int, np.unravel_index(gaps.argmax(), gaps.shape)))
    reason = f"{differs.sum()} pixels differ, {_where(differs)}; "
    reason += f"most at {worst}, which is {actual[worst]} and was {expected[worst]}"
    return reason, _png(np.where(differs[..., None], (255, 0, 255), 230)) if differs.ndim == 2 else None


def _as_pictures(*arrays: Array | None) -> list[bytes | None]:
    """Data is stretched to be seen, all by the same scale."""
    given = [array for array in arrays if array is not None]
    finite = np.concatenate([array[np.isfinite(array)].astype(np.float64) for array in given] + [np.zeros(1)])

    def picture(array: Array | None) -> bytes | None:
        if array is None or not array.size or array.ndim not in (2, 3) or np.atleast_3d(array).shape[2] > 4:
            return None
        if array.dtype == np.uint8 and array.ndim == 3:
            return _png(array)
        shares = np.nan_to_num((np.atleast_3d(array) - finite.min()) / (np.ptp(finite) or 1.0)).clip(0, 1)
        return _png(np.dstack([shares, shares[..., :1] * 0]) if shares.shape[2] == 2 else shares)

    return [*map(picture, arrays)]
