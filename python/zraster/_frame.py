"""What a render returns, and what can be made of it."""

from __future__ import annotations

import io
import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Array, FilePath
from .errors import InvalidError, ZrasterWarning

Value = TypeVar("Value", bound=np.generic)


class _Channel(Generic[Value]):
    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, frame: Frame | None, owner: type) -> NDArray[Value]:
        if frame is None:
            return self  # type: ignore[return-value]
        if self.name not in frame.channels:
            raise AttributeError(f'this frame has no {self.name}; add "{self.name}" to `channels`')
        return frame.channels[self.name]


class Frame:
    """The channels of one view, as arrays of their own with the top row first.

    All but `color` describe the nearest surface at the pixel's centre, and are 0 where nothing shows.
    """

    color = _Channel[np.uint8]("(H, W, 4): the picture, in sRGB with straight alpha.")
    depth = _Channel[np.float32]("(H, W): the distance along the view axis.")
    zbuffer = _Channel[np.uint32]("(H, W): the 24-bit depth buffer; 16,777,215 where nothing shows.")
    ids = _Channel[np.uint32]("(H, W): the object's id.")
    faces = _Channel[np.uint32]("(H, W): the face's place in its mesh, from 1.")
    parts = _Channel[np.uint32]("(H, W): the part's place in its mesh, from 1.")
    barycentrics = _Channel[np.float32]("(H, W, 3): the perspective-correct weights of the face's corners.")
    normals = _Channel[np.float32]("(H, W, 3): the unit normal that lighting uses.")
    positions = _Channel[np.float32]("(H, W, 3): the point in world space.")
    uvs = _Channel[np.float32]("(H, W, 2): texture coordinates, with v = 0 at the bottom.")
    albedo = _Channel[np.uint8]("(H, W, 4): the unlit colour.")

    def __init__(self, channels: dict[str, Array], camera_json: str) -> None:
        #: The arrays by name.
        self.channels = channels
        self._camera_json = camera_json

    @property
    def camera(self) -> dict[str, Any]:
        """The camera as it was fitted, in OpenCV's conventions: what `--camera-out` writes, with `K`,
        `view`, `camera_to_world` and `projection` as arrays."""
        fields = json.loads(self._camera_json)
        return {key: np.array(value) if isinstance(value, list) else value for key, value in fields.items()}

    def save(self, path: FilePath, channel: str = "color", *, quality: int = 92) -> None:
        """Writes a channel atomically: any as .npy, and `color` or `albedo` as .png or .jpg too."""
        if channel not in self.channels:
            raise InvalidError(f"`channel` must be one of {[*self.channels]}, not {channel!r}")
        array, suffix = self.channels[channel], _suffix(path)
        if suffix == "npy":
            np.save(buffer := io.BytesIO(), array)
            _native.write(path, buffer.getvalue())
        elif array.dtype == np.uint8:
            _native.write(path, _native.encode([array], suffix, _arrays.whole(quality, "quality", 1, 100)))
        else:
            raise InvalidError(f"`path` must end in .npy to hold {channel}")

    def _repr_png_(self) -> bytes:
        """Jupyter shows the picture, or else the first channel, stretched to be seen."""
        array = self.channels.get("color", next(iter(self.channels.values())))
        if array.dtype != np.uint8:
            values = np.atleast_3d(array).astype(np.float64)
            values = np.dstack([values, values[..., :1] * 0]) if values.shape[2] == 2 else values
            array = (values - values.min()) / (np.ptp(values) or 1.0)
        return _native.encode([_arrays.picture(array, "frame")], "png", 0)

    def __repr__(self) -> str:
        return f"<zraster.Frame {self.camera['width']}×{self.camera['height']}: {', '.join(self.channels)}>"


def _suffix(path: FilePath) -> str:
    return Path(path).suffix[1:].lower()


def save_animation(frames: Iterable[Frame], path: FilePath, *, fps: int = 20) -> None:
    """Writes the frames' pictures as one looping .gif or .png."""
    pictures = [frame.color for frame in frames]
    _native.write(path, _native.encode(pictures, _suffix(path), _arrays.whole(fps, "fps", 1, 100)))
    if _suffix(path) == "gif" and (warning := _native.gif_rate_warning(fps)):
        warnings.warn(warning, ZrasterWarning, stacklevel=2)


def interpolate(
    attributes: ArrayLike, triangles: ArrayLike, faces: ArrayLike, barycentrics: ArrayLike
) -> Array:
    """Spreads per-vertex `attributes`, (N,) or (N, C), over the pixels: (H, W) or (H, W, C), 0 where empty.

    `triangles` is the mesh's (F, 3) indices; `faces` and `barycentrics` are a frame's channels. With several
    objects in view, pass `frame.faces * (frame.ids == id)`.
    """
    values = _arrays.numeric(attributes, "attributes")
    if values.ndim == 0:
        raise InvalidError("`attributes` must have a row for each vertex")
    corners = _arrays.indices(triangles, "triangles", 3, len(values))
    face_map, weights = _arrays.numeric(faces, "faces"), _arrays.numeric(barycentrics, "barycentrics")
    if weights.shape != (*face_map.shape, 3):
        raise InvalidError(f"`barycentrics` must have the shape {(*face_map.shape, 3)}, not {weights.shape}")
    numbers = _arrays.indices(face_map.ravel(), "faces", 1, len(corners) + 1)[:, 0]
    covered = np.flatnonzero(numbers)
    result = np.zeros((len(numbers), *values.shape[1:]), np.result_type(values, np.float32))
    at_corners = values[corners[numbers[covered] - 1]]
    result[covered] = np.einsum("pk,pk...->p...", weights.reshape(-1, 3)[covered], at_corners)
    return result.reshape(*face_map.shape, *values.shape[1:])
