"""Golden images for pytest, or any other runner."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array, FilePath
from ._frame import Frame

__all__ = ["assert_snapshot"]


def assert_snapshot(
    actual: Frame | ArrayLike, golden: FilePath, *, threshold: int = 0, max_pixels: int = 0
) -> None:
    """Fails if more than `max_pixels` pixels differ from the PNG `golden` by more than `threshold` of 255.

    A failure leaves NAME.new.png and NAME.diff.png beside the golden. With ZRASTER_UPDATE=1 in the
    environment, a golden that is missing or differs is written instead.
    """
    __tracebackhide__ = True
    picture = _arrays.picture(actual.color if isinstance(actual, Frame) else actual, "actual")
    path = Path(golden)
    new, diff = path.with_suffix(".new.png"), path.with_suffix(".diff.png")
    fault, difference = _find_fault(picture, path, _arrays.whole(threshold, "threshold", 0), max_pixels)
    new.unlink(missing_ok=True)
    diff.unlink(missing_ok=True)
    if fault is None:
        return
    if os.environ.get("ZRASTER_UPDATE") == "1":
        return _save(picture, path)
    _save(picture, new)
    if difference is not None:
        _save(difference, diff)
    raise AssertionError(f"{path}: {fault}. Look at {new.name}; ZRASTER_UPDATE=1 accepts it")


def _find_fault(
    picture: Array, path: Path, threshold: int, max_pixels: int
) -> tuple[str | None, Array | None]:
    if not path.exists():
        return "there is no golden image", None
    expected = _native.read_picture(path)
    if expected.shape[:2] != picture.shape[:2]:
        return f"it has the shape {expected.shape[:2]}, and the picture {picture.shape[:2]}", None
    count, largest, difference = _native.compare(expected, picture, threshold)
    return (f"{count} pixels differ, by up to {largest}" if count > max_pixels else None), difference


def _save(picture: Array, path: Path) -> None:
    _native.write(path, _native.encode([picture], "png", 0))
