"""A primitive as our mesh, built once for each manner of drawing it."""

import operator
from typing import Literal

import numpy as np

import zraster

from .._arrays import Array, srgb_from_linear
from .constants import GLTF
from .material import MetallicRoughnessMaterial
from .primitive import Primitive

#: "flat" shows colours as they are stored. "bare" has shape alone, for depth and segmentation. "alpha"
#: shows alpha as grey.
Manner = Literal["lit", "flat", "bare", "alpha"]


def mesh_of(primitive: Primitive, manner: Manner, is_wireframe: bool) -> zraster.Mesh | None:
    """None if there is nothing to draw. Factors are left to the object, so that changing one is free."""
    maps = _maps(primitive, manner)
    material = primitive.material
    arrays = (
        primitive.positions,
        primitive.normals,
        primitive.texcoord_0,
        primitive.color_0,
        primitive.indices,
    )
    sources, settings = (*arrays, *maps.values()), (primitive.mode, material.alphaMode, material.alphaCutoff)
    known = primitive._built.get((manner, is_wireframe))
    if known is None or known[1] != settings or not all(map(operator.is_, known[0], sources)):
        known = (sources, settings, _build(primitive, manner, is_wireframe, maps))
        primitive._built[manner, is_wireframe] = known
    mesh: zraster.Mesh | None = known[2]
    return mesh


def _maps(primitive: Primitive, manner: Manner) -> dict[str, zraster.Texture | None]:
    material = primitive.material
    if manner == "bare":
        return {}
    if not isinstance(material, MetallicRoughnessMaterial):
        raise NotImplementedError(f"{type(material).__name__} is not drawn; use MetallicRoughnessMaterial")
    has_uvs = primitive.texcoord_0 is not None
    if manner == "alpha":
        base = material.baseColorTexture
        return {"texture": base._build("alpha") if base and has_uvs and base.is_transparent() else None}
    slots = {"texture": (material.baseColorTexture, manner == "flat")}
    if manner == "lit":
        slots["emissive_map"] = (material.emissiveTexture, False)
        slots["metallic_roughness_map"] = (material.metallicRoughnessTexture, True)
        slots["normal_map"] = (material.normalTexture, True)
        slots["occlusion_map"] = (material.occlusionTexture, True)
    return {
        name: texture._build("data" if is_data else "color") if texture and has_uvs else None
        for name, (texture, is_data) in slots.items()
    }


def _build(
    primitive: Primitive, manner: Manner, is_wireframe: bool, maps: dict[str, zraster.Texture | None]
) -> zraster.Mesh | None:
    order = np.arange(len(primitive.positions)) if primitive.indices is None else primitive.indices.ravel()
    elements = _elements(order.astype(np.int64, copy=False), primitive.mode)
    positions = primitive.positions
    if not np.isfinite(positions).all():
        # OpenGL draws nothing that has such a vertex, as a depth camera's lost points.
        elements = elements[np.isfinite(positions[elements]).all(axis=(1, 2))]
        positions = np.nan_to_num(positions, posinf=0, neginf=0)
    if len(elements) == 0:
        return None
    if is_wireframe and elements.shape[1] == 3:
        elements = np.unique(np.sort(elements[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    kept = elements[:, 0] if elements.shape[1] == 1 else slice(None)

    def rows(values: Array | None) -> Array | None:
        return None if values is None else values[kept]

    colors = None if manner == "bare" else rows(primitive.color_0)
    if colors is not None:
        colors = np.nan_to_num(colors[:, [3] * 4] if manner == "alpha" else colors)
        colors = np.column_stack([srgb_from_linear(colors[:, :3]), colors[:, 3].clip(0, 1)])
    normals = rows(primitive.normals) if manner == "lit" else None
    material = zraster.Material(
        alpha_mode="opaque" if manner == "bare" else primitive.material.alphaMode.lower(),  # type: ignore[arg-type]
        alpha_cutoff=primitive.material.alphaCutoff,
        **maps,  # type: ignore[arg-type]
    )
    return zraster.Mesh(
        positions[kept],
        elements if elements.shape[1] == 3 else None,
        lines=elements if elements.shape[1] == 2 else None,
        normals=None if normals is None else np.nan_to_num(normals),
        uvs=rows(primitive.texcoord_0) if any(maps.values()) else None,
        colors=colors,
        material=material,
    )


def _elements(order: Array, mode: int) -> Array:
    """Rows of one, two or three indices, as OpenGL assembles them."""
    if mode in (GLTF.LINE_STRIP, GLTF.LINE_LOOP):
        return np.column_stack([order, np.roll(order, -1)])[: len(order) - (mode == GLTF.LINE_STRIP)]
    if mode in (GLTF.TRIANGLE_STRIP, GLTF.TRIANGLE_FAN):
        first = np.arange(len(order) - 2)
        if mode == GLTF.TRIANGLE_FAN:
            return order[np.column_stack([first * 0, first + 1, first + 2])]
        return order[np.column_stack([first + first % 2, first + 1 - first % 2, first + 2])]
    width = {GLTF.POINTS: 1, GLTF.LINES: 2}.get(mode, 3)
    return order[: len(order) // width * width].reshape(-1, width)
