"""Nodes of the scene graph."""

from __future__ import annotations

import contextlib
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array, numeric
from ._checked import Checked, instance_of, label, optional
from .camera import Camera
from .light import Light
from .mesh import Mesh


def _shaped(value: ArrayLike, name: str, *shape: int) -> Array:
    """No copy, for pyrender makes none: it sees a later edit of the caller's array."""
    array = numeric(value, name)
    if array.shape != shape:
        raise ValueError(f"`{name}` must have the shape {shape}, not {array.shape}")
    return array


def checked_pose(value: ArrayLike) -> Array:
    matrix = _shaped(value, "matrix", 4, 4)
    x, y, z, w = matrix[3].tolist()
    if not abs(x) + abs(y) + abs(z) + abs(w - 1) <= 1e-5:
        raise ValueError(f"the last row of `matrix` must be [0, 0, 0, 1], not {matrix[3]}")
    return matrix


def _rotation_matrix(quaternion: Array) -> Array:
    x, y, z, w = quaternion / np.linalg.norm(quaternion)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * w * cross + 2 * cross @ cross)


def _quaternion(rotation: Array) -> Array:
    """The nearest one: the top eigenvector of Davenport's matrix."""
    if np.linalg.det(rotation) < 0:
        # Many are as near to a mirror, and rounding picks one. pyrender's is trimesh's.
        with contextlib.suppress(ImportError):
            from trimesh.transformations import quaternion_from_matrix

            matrix = np.eye(4)
            matrix[:3, :3] = rotation
            return np.roll(np.array(quaternion_from_matrix(matrix), float), -1)
    trace, twist = np.trace(rotation), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    symmetric = np.block([[rotation + rotation.T - trace * np.eye(3), twist[:, None]], [twist, trace]])
    quaternion = np.linalg.eigh(symmetric)[1][:, -1]
    return np.asarray(-quaternion if quaternion[3] < 0 else quaternion)


def _is_turned_and_scaled(linear: Array) -> bool:
    """Its volume is then the product of its columns' lengths."""
    (a, b, c), (d, e, f), (g, h, i) = linear.tolist()
    volume = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)
    return bool(volume >= (1 - 1e-12) * math.hypot(a, d, g) * math.hypot(b, e, h) * math.hypot(c, f, i))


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
        #: None until the factors have been composed, which the first use does.
        self._matrix: Array | None = None
        #: The rotation and scale are left out until they are needed: `_linear` holds both.
        self._factors: dict[str, Array] = {"translation": np.zeros(3)}
        self._linear: Array = np.eye(3)
        if matrix is not None:
            self.matrix = matrix
            return
        for factor, value in (("rotation", rotation), ("scale", scale), ("translation", translation)):
            if value is not None:
                setattr(self, factor, value)

    @property
    def matrix(self) -> Array:
        return self._composed().copy()

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        matrix = checked_pose(value)
        self._matrix, self._factors, self._linear = (
            None,
            {"translation": matrix[:3, 3]},
            matrix[:3, :3].copy(),
        )

    @property
    def translation(self) -> Array:
        return self._factors["translation"]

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_linear" not in state:
            # A pickle of release 0.1.0 has its matrix alone.
            self.matrix = state["_matrix"]

    def _factored(self) -> dict[str, Array]:
        if "scale" not in self._factors:
            scale = np.linalg.norm(self._linear.T, axis=1)
            self._factors |= {
                "rotation": _quaternion(self._linear / np.where(scale > 0, scale, 1)),
                "scale": scale,
            }
        return self._factors

    def _compose(self, **changes: Array) -> None:
        self._factors, self._matrix = self._factored() | changes, None

    def _composed(self) -> Array:
        """As in pyrender, a matrix that was given loses its mirroring and its shear."""
        if self._matrix is None:
            self._matrix = np.eye(4)
            self._matrix[:3, 3] = self._factors["translation"]
            if "scale" in self._factors or not _is_turned_and_scaled(self._linear):
                self._matrix[:3, :3] = _rotation_matrix(self.rotation) * self.scale
            else:
                self._matrix[:3, :3] = self._linear
        return self._matrix
