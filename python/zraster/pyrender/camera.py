"""Cameras, which look down -z."""

import math
from abc import ABC, abstractmethod

import numpy as np

from .._arrays import Array
from ._checked import Checked, cast, label, number, optional, positive
from .constants import DEFAULT_Z_FAR, DEFAULT_Z_NEAR

_beyond_near = number(lambda camera, far: far > camera.znear, "above `znear`")


class Camera(ABC):
    """The base of cameras. A subclass gives its own `get_projection_matrix`."""

    name = Checked(label)
    znear = Checked(number(lambda _, near: near >= 0, "0 or more"))
    zfar: Checked[float | None] = Checked(_beyond_near)

    def __init__(
        self, znear: float = DEFAULT_Z_NEAR, zfar: float | None = DEFAULT_Z_FAR, name: str | None = None
    ) -> None:
        self.name, self.znear, self.zfar = name, znear, zfar

    @abstractmethod
    def get_projection_matrix(self, width: float | None = None, height: float | None = None) -> Array:
        """The 4×4 matrix from eye space to OpenGL's clip space."""


def _perspective(camera: Camera, scale: tuple[float, float], shift: tuple[float, float] = (0, 0)) -> Array:
    near, far = camera.znear, camera.zfar
    depth = (-1, -2 * near) if far is None else ((far + near) / (near - far), 2 * far * near / (near - far))
    rows = [[scale[0], 0, shift[0], 0], [0, scale[1], shift[1], 0], [0, 0, *depth], [0, 0, -1, 0]]
    return np.array(rows, dtype=np.float64)


class PerspectiveCamera(Camera):
    """`yfov` is in radians. With no `zfar` the far plane is at infinity."""

    yfov = Checked(positive)
    zfar = Checked(optional(_beyond_near))
    aspectRatio = Checked(optional(positive))

    def __init__(
        self,
        yfov: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float | None = None,
        aspectRatio: float | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.yfov, self.aspectRatio = yfov, aspectRatio

    def get_projection_matrix(self, width: float | None = None, height: float | None = None) -> Array:
        aspect = self.aspectRatio or (width and height and width / height)
        if not aspect:
            raise ValueError("a camera with no `aspectRatio` needs `width` and `height`")
        half_height = math.tan(self.yfov / 2)
        return _perspective(self, (1 / (aspect * half_height), 1 / half_height))


class OrthographicCamera(Camera):
    """`ymag` is half the view's height. In a render its width follows the image, not `xmag`."""

    xmag = Checked(positive)
    ymag = Checked(positive)
    znear = Checked(positive)

    def __init__(
        self,
        xmag: float,
        ymag: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.xmag, self.ymag = xmag, ymag

    def get_projection_matrix(self, width: float | None = None, height: float | None = None) -> Array:
        half_width = self.xmag if width is None or height is None else self.ymag * width / height
        near, far = self.znear, self.zfar or DEFAULT_Z_FAR
        matrix = np.diag([1 / half_width, 1 / self.ymag, 2 / (near - far), 1.0])
        matrix[2, 3] = (far + near) / (near - far)
        return matrix


class IntrinsicsCamera(Camera):
    """A pinhole camera in pixels. The centre of the top-left pixel is (0.5, 0.5), not OpenCV's (0, 0)."""

    fx = Checked(cast(float))
    fy = Checked(cast(float))
    cx = Checked(cast(float))
    cy = Checked(cast(float))

    def __init__(
        self,
        fx: float,
        fy: float,
        cx: float,
        cy: float,
        znear: float = DEFAULT_Z_NEAR,
        zfar: float = DEFAULT_Z_FAR,
        name: str | None = None,
    ) -> None:
        super().__init__(znear, zfar, name)
        self.fx, self.fy, self.cx, self.cy = fx, fy, cx, cy

    def get_projection_matrix(self, width: float | None = None, height: float | None = None) -> Array:
        if width is None or height is None:
            raise TypeError("an IntrinsicsCamera needs `width` and `height`")
        scale = (2 * self.fx / width, 2 * self.fy / height)
        return _perspective(self, scale, (1 - 2 * self.cx / width, 2 * self.cy / height - 1))
