"""Meshes, and their making from trimesh's."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from ._checked import Bounded, Checked, label
from .constants import GLTF
from .material import Material, MetallicRoughnessMaterial
from .primitive import Primitive

_PBR_FIELDS = (
    "normalTexture", "occlusionTexture", "emissiveTexture", "emissiveFactor", "baseColorFactor",
    "baseColorTexture", "metallicFactor", "roughnessFactor", "metallicRoughnessTexture", "alphaCutoff",
)  # fmt: skip


class Mesh(Bounded):
    """A list of primitives."""

    name = Checked(label)

    def __init__(
        self,
        primitives: list[Primitive],
        name: str | None = None,
        weights: Any = None,
        is_visible: bool = True,
    ) -> None:
        self.primitives, self.name, self.weights, self.is_visible = primitives, name, weights, is_visible

    @property
    def bounds(self) -> Array:
        boxes = np.array([primitive.bounds for primitive in self.primitives], np.float64).reshape(-1, 3)
        return np.stack([boxes.min(axis=0, initial=np.inf), boxes.max(axis=0, initial=-np.inf)])

    @property
    def is_transparent(self) -> bool:
        return any(primitive.is_transparent for primitive in self.primitives)

    @staticmethod
    def from_points(
        points: ArrayLike,
        colors: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        is_visible: bool = True,
        poses: ArrayLike | None = None,
    ) -> Mesh:
        """A point cloud."""
        cloud = Primitive(points, normals, color_0=colors, mode=GLTF.POINTS, poses=poses)
        return Mesh([cloud], is_visible=is_visible)

    @staticmethod
    def from_trimesh(
        mesh: Any,
        material: Material | None = None,
        is_visible: bool = True,
        poses: ArrayLike | None = None,
        wireframe: bool = False,
        smooth: bool = True,
    ) -> Mesh:
        """A `Trimesh`, or a list of them. A `material` replaces their own colours."""
        sources = list(mesh) if isinstance(mesh, list | tuple | set | np.ndarray) else [mesh]
        primitives = [_primitive(source, material, smooth) for source in sources]
        for primitive in primitives:
            primitive.poses, primitive.material.wireframe = poses, wireframe
        return Mesh(primitives, is_visible=is_visible)


def _primitive(source: Any, material: Material | None, smooth: bool) -> Primitive:
    if not hasattr(source, "face_normals"):
        raise TypeError(f"`mesh` must be a Trimesh or a list of them, not {type(source).__name__}")
    visual, faces = source.visual, np.array(source.faces)
    kind = visual.kind if visual.defined else None

    def by_vertex(values: Any) -> Array:
        return np.array(values) if smooth else np.asarray(values)[faces.ravel()]

    normals = source.vertex_normals if smooth else np.repeat(source.face_normals, 3, axis=0)
    primitive = Primitive(by_vertex(source.vertices), normals, indices=faces if smooth else None)
    if kind == "texture" and visual.uv is not None:
        primitive.texcoord_0 = by_vertex(visual.uv)
    if material is None and kind == "vertex":
        primitive.color_0 = by_vertex(visual.vertex_colors)
    if material is None and kind == "face":
        if smooth:
            raise ValueError("face colours need `smooth=False`")
        primitive.color_0 = np.repeat(visual.face_colors, 3, axis=0)
    primitive.material = _own_material(visual, kind) if material is None else copy.deepcopy(material)
    return primitive


def _own_material(visual: Any, kind: str | None) -> Material:
    source: Any = visual.material if kind == "texture" else None
    if isinstance(source, Material):
        return source
    fields: dict[str, Any]
    if hasattr(source, "baseColorFactor"):
        fields = {name: getattr(source, name) for name in _PBR_FIELDS}
        fields["doubleSided"] = bool(source.doubleSided)
    elif hasattr(source, "diffuse"):
        exponent = float(np.ravel(source.kwargs.get("Ns", 1.0))[0])
        fields = {"baseColorFactor": source.diffuse, "baseColorTexture": source.image}
        fields["roughnessFactor"] = (2 / (exponent + 2)) ** 0.25
    else:
        grey = 1.0 if kind in ("vertex", "face") else 0.3
        fields = {"baseColorFactor": [grey] * 3, "metallicFactor": 0.2, "roughnessFactor": 0.8}
    return MetallicRoughnessMaterial(alphaMode="BLEND", **fields)
