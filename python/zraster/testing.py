"""Golden images and arrays, for any test runner. With pytest, the `zraster_snapshot` fixture does more."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from . import _arrays, _native, _snapshot
from ._arrays import FilePath
from ._frame import Frame

__all__ = ["assert_snapshot"]


def assert_snapshot(
    actual: Frame | ArrayLike,
    golden: FilePath,
    *,
    threshold: int = 0,
    max_pixels: int = 0,
    tolerance: float = 0.0,
) -> None:
    """Fails if more than `max_pixels` pixels differ from `golden`.

    A .png golden holds a picture, whose channels may differ by `threshold` of 255. A .npy golden holds any
    array, such as depth, a mask or ids, whose values may differ by `tolerance`. Of a `Frame` it compares the
    picture alone; pass `frame.depth` for its depth, or use pytest's `zraster_snapshot` for every channel.

    A failure leaves NAME.new.png (or .npy) and NAME.diff.png beside the golden. With ZRASTER_UPDATE=1 in the
    environment, a golden that is missing or differs is written instead.
    """
    __tracebackhide__ = True
    path, given = Path(golden), actual.color if isinstance(actual, Frame) else actual
    array = _arrays.as_array(given, "actual") if path.suffix == ".npy" else _arrays.picture(given, "actual")
    limits = _snapshot.Limits(_arrays.whole(threshold, "threshold", 0), tolerance, max_pixels)
    mismatch = _snapshot.check(array, path, limits, updates=os.environ.get("ZRASTER_UPDATE") == "1")
    new, diff = (
        path.with_suffix(".new.npy" if path.suffix == ".npy" else ".new.png"),
        path.with_suffix(".diff.png"),
    )
    new.unlink(missing_ok=True)
    diff.unlink(missing_ok=True)
    if mismatch is None:
        return
    _snapshot.save(array, new)
    if difference := mismatch.pictures[2]:
        _native.write(diff, difference)
    raise AssertionError(f"{path}: {mismatch.reason}. Look at {new.name}; ZRASTER_UPDATE=1 accepts it")
