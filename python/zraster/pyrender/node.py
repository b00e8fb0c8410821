"""Nodes of the scene graph."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from ._checked import Checked, instance_of, label, optional
from .camera import Camera
from .light import Light
from .mesh import Mesh


def _shaped(value: ArrayLike, name: str, *shape: int) -> Array:
    array = np.array(value, np.float64)
    if array.shape != shape:
        raise ValueError(f"`{name}` must have the shape {shape}, not {array.shape}")
    return array


def _rotation_matrix(quaternion: Array) -> Array:
    x, y, z, w = quaternion / np.linalg.norm(quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * w * cross + 2 * cross @ cross)


def _quaternion(rotation: Array) -> Array:
    """The nearest one: the top eigenvector of Davenport's matrix."""
    trace, twist = np.trace(rotation), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    symmetric = np.block([[rotation + rotation.T - trace * np.eye(3), twist[:, None]], [twist, trace]])
    quaternion = np.linalg.eigh(symmetric)[1][:, -1]
    return np.asarray(-quaternion if quaternion[3] < 0 else quaternion)


class Node:
    """A place in the scene for a mesh, a camera, a light and other nodes.

    Its pose is `matrix`, or `translation`, `rotation` (a quaternion, w last) and `scale`.
    """

    name = Checked(label)
    camera = Checked(optional(instance_of(Camera)))  # type: ignore[type-abstract]
    mesh = Checked(optional(instance_of(Mesh)))
    light = Checked(optional(instance_of(Light)))

    def __init__(
        self,
        name: str | None = None,
        camera: Camera | None = None,
        children: list[Node] | None = None,
        skin: Any = None,
        matrix: ArrayLike | None = None,
        mesh: Mesh | None = None,
        rotation: ArrayLike | None = None,
        scale: ArrayLike | None = None,
        translation: ArrayLike | None = None,
        weights: Any = None,
        light: Light | None = None,
    ) -> None:
        self.name, self.camera, self.mesh, self.light = name, camera, mesh, light
        self.children, self.skin, self.weights = [] if children is None else children, skin, weights
        self._matrix: Array = np.eye(4)
        # The matrix's factors, once they have been asked for or given.
        self._factors: dict[str, Array] | None = None
        if matrix is not None:
            self.matrix = matrix
            return
        for factor, value in (("rotation", rotation), ("scale", scale), ("translation", translation)):
            if value is not None:
                setattr(self, factor, value)

    @property
    def matrix(self) -> Array:
        return self._matrix.copy()

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        matrix = _shaped(value, "matrix", 4, 4)
        if not np.abs(matrix[3] - (0, 0, 0, 1)).max() <= 1e-5:
            raise ValueError(f"the last row of `matrix` must be [0, 0, 0, 1], not {matrix[3]}")
        matrix[3] = (0, 0, 0, 1)
        self._matrix, self._factors = matrix, None

    @property
    def translation(self) -> Array:
        return self._factored()["translation"]

    @translation.setter
    def translation(self, value: ArrayLike) -> None:
        self._compose(translation=_shaped(value, "translation", 3))

    @property
    def rotation(self) -> Array:
        return self._factored()["rotation"]

    @rotation.setter
    def rotation(self, value: ArrayLike) -> None:
        quaternion = _shaped(value, "rotation", 4)
        if not abs(np.linalg.norm(quaternion) - 1) <= 1e-3:
            raise ValueError("`rotation` must be a quaternion of length 1")
        self._compose(rotation=quaternion)

    @property
    def scale(self) -> Array:
        return self._factored()["scale"]

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        self._compose(scale=_shaped(value, "scale", 3))

    def _factored(self) -> dict[str, Array]:
        if self._factors is None:
            linear, translation = self._matrix[:3, :3], self._matrix[:3, 3].copy()
            scale = np.linalg.norm(linear, axis=0)
            rotation = _quaternion(linear / np.where(scale > 0, scale, 1))
            self._factors = {"translation": translation, "rotation": rotation, "scale": scale}
        return self._factors

    def _compose(self, **changes: Array) -> None:
        self._factors = factors = self._factored() | changes
        self._matrix = np.eye(4)
        self._matrix[:3, :3] = _rotation_matrix(factors["rotation"]) * factors["scale"]
        self._matrix[:3, 3] = factors["translation"]
