"""Geometry with one material."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from ._checked import Bounded, Checked, Rule, default, instance_of, optional, unit_colors
from .constants import GLTF
from .material import Material, MetallicRoughnessMaterial


def _by_vertex(width: int, trims: bool = False) -> Rule[Array | None]:
    def rule(primitive: "Primitive", name: str, value: Any) -> Array:
        array, shape = np.asarray(value, np.float32), (len(primitive.positions), width)
        array = array[:, :width] if trims and array.ndim == 2 else array
        if array.shape != shape:
            raise ValueError(f"`{name}` must have the shape {shape}, not {array.shape}")
        return np.ascontiguousarray(array)

    return optional(rule)


def _vertex_colors(primitive: "Primitive", name: str, value: Any) -> Array:
    colors = unit_colors(value, 4)
    return np.tile(colors, (len(primitive.positions), 1)) if colors.ndim == 1 else colors


def _mode(primitive: Any, name: str, mode: Any) -> int:
    if not GLTF.POINTS <= int(mode) <= GLTF.TRIANGLE_FAN:
        raise ValueError(f"`{name}` must be one of GLTF's seven modes, not {mode}")
    return int(mode)


def _material(primitive: Any, name: str, material: Any) -> Material:
    return (
        MetallicRoughnessMaterial() if material is None else instance_of(Material)(primitive, name, material)
    )


def _poses(primitive: Any, name: str, value: Any) -> Array:
    poses = np.array(value, np.float32, ndmin=3)
    if poses.shape[1:] != (4, 4):
        raise ValueError(f"`{name}` must have the shape (N, 4, 4), not {poses.shape}")
    return poses


class Primitive(Bounded):
    """Vertices, their attributes and a material, drawn once for each of `poses`.

    A render sees an array that was assigned since the last one, but not a change made in place.
    """

    positions: Checked[Array] = Checked(lambda _, __, value: np.ascontiguousarray(value, np.float32))
    normals = Checked(_by_vertex(3))
    tangents = Checked(_by_vertex(4))
    texcoord_0 = Checked(_by_vertex(2, trims=True))
    texcoord_1 = Checked(_by_vertex(2))
    color_0 = Checked(optional(_vertex_colors))
    indices: Checked[Array | None] = Checked(optional(lambda _, __, value: np.ascontiguousarray(value)))
    material = Checked(_material)
    mode = Checked(default(GLTF.TRIANGLES, _mode))
    poses = Checked(optional(_poses))
    _revision: int

    def __init__(
        self,
        positions: ArrayLike,
        normals: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
        texcoord_0: ArrayLike | None = None,
        texcoord_1: ArrayLike | None = None,
        color_0: ArrayLike | None = None,
        joints_0: ArrayLike | None = None,
        weights_0: ArrayLike | None = None,
        indices: ArrayLike | None = None,
        material: Material | None = None,
        mode: int | None = None,
        targets: Any = None,
        poses: ArrayLike | None = None,
    ) -> None:
        self.positions, self.normals, self.tangents = positions, normals, tangents
        self.texcoord_0, self.texcoord_1, self.color_0 = texcoord_0, texcoord_1, color_0
        self.joints_0, self.weights_0, self.targets = joints_0, weights_0, targets
        self.indices, self.material, self.mode, self.poses = indices, material, mode, poses
        #: Our meshes for it, by the manner in which they are drawn.
        self._built: dict[object, Any] = {}
        #: Our objects, likewise.
        self._surfaces: dict[object, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_built": {}, "_surfaces": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _surfaces={})

    @property
    def bounds(self) -> Array:
        box = np.stack([self.positions.min(axis=0), self.positions.max(axis=0)])
        shifts = np.zeros((1, 3), np.float32) if self.poses is None else self.poses[:, :3, 3]
        return np.asarray(box + [shifts.min(axis=0), shifts.max(axis=0)])

    @property
    def is_transparent(self) -> bool:
        return self.material.is_transparent or (self.color_0 is not None and self.color_0[:, 3].min() < 1)
