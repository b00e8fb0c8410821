"""Reads trimesh's objects by their attributes, so that trimesh need not be installed."""

from typing import Any

import numpy as np

from ._arrays import srgb_from_linear
from ._material import Material, Texture


def mesh_arguments(geometry: Any) -> dict[str, Any]:
    if hasattr(geometry, "entities"):
        return _path_arguments(geometry)
    if not hasattr(geometry, "vertices") or not hasattr(geometry, "visual"):
        raise TypeError(
            f"`geometry` must be a Trimesh, a PointCloud or a path, not {type(geometry).__name__}"
        )
    vertices, faces, visual = np.asarray(geometry.vertices), getattr(geometry, "faces", None), geometry.visual
    arguments: dict[str, Any] = {"vertices": vertices, "triangles": faces}
    kind = getattr(visual, "kind", None)
    if kind == "face" and faces is not None:
        # Each face needs corners of its own. Their order, and so the `faces` channel, is kept.
        arguments["vertices"] = vertices[faces].reshape(-1, 3)
        arguments["triangles"] = np.arange(faces.size).reshape(-1, 3)
        arguments["colors"] = np.repeat(visual.face_colors, 3, axis=0)
    elif kind == "vertex" and len(visual.vertex_colors):
        arguments["colors"] = visual.vertex_colors
    elif kind == "texture":
        arguments["uvs"] = None if visual.uv is None else np.asarray(visual.uv)[:, :2]
        arguments["material"] = _material(visual.material, has_uvs=visual.uv is not None)
    return arguments


def _path_arguments(path: Any) -> dict[str, Any]:
    """Each entity as a polyline. A flat path lies at z = 0."""
    drawn = [entity for entity in path.entities if type(entity).__name__ != "Text"]
    runs = [np.asarray(entity.discrete(path.vertices)) for entity in drawn]
    points = np.concatenate(runs or [np.zeros((0, 3))])
    starts = np.delete(np.arange(len(points)), np.cumsum([len(run) for run in runs], dtype=int) - 1)
    arguments = {
        "vertices": np.pad(points, [(0, 0), (0, 3 - points.shape[1])]),
        "lines": np.c_[starts, starts + 1],
    }
    if drawn and all(getattr(entity, "color", None) is not None for entity in drawn):
        arguments["colors"] = np.repeat(
            [entity.color for entity in drawn], [len(run) for run in runs], axis=0
        )
    return arguments


def _material(source: Any, has_uvs: bool) -> Material:
    def texture(name: str, data: bool = False) -> Texture | None:
        image = getattr(source, name, None)
        return Texture(image, data=data) if has_uvs and image is not None else None

    def given(name: str, default: Any) -> Any:
        value = getattr(source, name, None)
        return default if value is None else value

    if not hasattr(source, "baseColorFactor"):
        image, color = texture("image"), np.asarray(given("diffuse", [255] * 4)) / 255
        # trimesh gives an image that has no colour of its own a dark grey one.
        is_default = image is not None and tuple(color[:3]) == (0.4, 0.4, 0.4)
        return Material(color=None if is_default else color[:3], texture=image, opacity=color[3])
    color = np.asarray(given("baseColorFactor", [255] * 4)) / 255
    return Material(
        color=srgb_from_linear(color[:3]),
        opacity=color[3],
        texture=texture("baseColorTexture"),
        metallic=given("metallicFactor", 1.0),
        roughness=given("roughnessFactor", 1.0),
        metallic_roughness_map=texture("metallicRoughnessTexture", data=True),
        normal_map=texture("normalTexture", data=True),
        occlusion_map=texture("occlusionTexture", data=True),
        emissive=srgb_from_linear(given("emissiveFactor", np.zeros(3))),
        emissive_map=texture("emissiveTexture"),
        alpha_mode=given("alphaMode", "opaque").lower(),
        alpha_cutoff=given("alphaCutoff", 0.5),
    )
