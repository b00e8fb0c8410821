"""A pyrender scene as ours, for one render."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

import zraster

from .._arrays import Array, srgb_from_linear
from ._geometry import Manner, mesh_of
from .constants import RenderFlags
from .light import DirectionalLight, Light, SpotLight
from .node import Node
from .primitive import Primitive
from .scene import Scene

#: It keeps our own three lamps off in a scene that has none.
_NO_LIGHT = zraster.Light(direction=(0, 0, -1), intensity=0.0)


def translate(
    source: Scene, size: tuple[int, int], flags: int, point_size: float, segments: Mapping[Node, Any]
) -> zraster.Scene:
    viewer = source.main_camera_node
    if viewer is None or viewer.camera is None:
        raise ValueError("the scene has no camera")
    poses, is_segmented = source._poses(), bool(flags & RenderFlags.SEG)
    projection = viewer.camera.get_projection_matrix(width=size[0], height=size[1])
    scene = zraster.Scene(
        camera=zraster.Camera(camera_to_world=poses[viewer], matrix=projection),
        size=size,
        samples=1 if is_segmented else 4,
        ambient=0.0,
        _pyrender=(
            np.array([0.0, 0, 0, 1]) if is_segmented else source.bg_color.clip(0, 1),
            source.ambient_light,
        ),
    )
    is_bare = is_segmented or flags & RenderFlags.DEPTH_ONLY
    manner: Manner = "bare" if is_bare else "flat" if flags & RenderFlags.FLAT else "lit"
    for node, pose in poses.items():
        if node.light is not None and manner == "lit":
            scene.lights.append(_light(node.light, pose, flags))
        if node.mesh is None or not node.mesh.is_visible or (is_segmented and node not in segments):
            continue
        for primitive in node.mesh.primitives:
            is_wireframe = manner != "bare" and _is_wireframe(primitive, flags)
            mesh = mesh_of(primitive, manner, is_wireframe)
            matrices = (pose if primitive.poses is None else pose @ primitive.poses).reshape(-1, 4, 4)
            # A scale of zero is a common way to hide something.
            matrices = matrices[np.linalg.det(matrices) != 0]
            if mesh is None or len(matrices) == 0:
                continue
            fields = _surface(primitive, manner, flags)
            if is_segmented:
                fields["color"] = srgb_from_linear(np.resize(segments[node], 3) / 255)
            scene.add(mesh, matrices, line_width=1.0, point_size=point_size, **fields)
    scene.lights = scene.lights or [_NO_LIGHT]
    return scene


def _is_wireframe(primitive: Primitive, flags: int) -> bool:
    is_own = primitive.material.wireframe != bool(flags & RenderFlags.FLIP_WIREFRAME)
    return bool(flags & RenderFlags.ALL_WIREFRAME) or (is_own and not flags & RenderFlags.ALL_SOLID)


def _surface(primitive: Primitive, manner: Manner, flags: int) -> dict[str, Any]:
    material: Any = primitive.material
    shows_backs = material.doubleSided or flags & RenderFlags.SKIP_CULL_FACES
    fields: dict[str, Any] = {"cull": "none" if shows_backs else "back", "shading": "unlit"}
    if manner != "bare":
        fields["color"] = srgb_from_linear(material.baseColorFactor[:3]).tolist()
        if material.alphaMode != "OPAQUE":
            fields["opacity"] = min(max(float(material.baseColorFactor[3]), 0.0), 1.0)
    if manner == "lit":
        fields |= {
            "shading": "pbr",
            "metallic": material.metallicFactor,
            "roughness": material.roughnessFactor,
        }
        fields["normals"] = "flat" if primitive.normals is None else "auto"
        if material.emissiveFactor.any():
            # pyrender applies the factor twice.
            fields["emissive"] = srgb_from_linear(material.emissiveFactor**2)
    return fields


def _light(light: Light, pose: Array, flags: int) -> zraster.Light:
    position, direction = pose[:3, 3].tolist(), (-pose[:3, 2]).tolist()
    fields: dict[str, Any] = {"position": position, "falloff": "inverse-square"}
    shadow_flag = RenderFlags.SHADOWS_POINT
    if isinstance(light, DirectionalLight):
        fields, shadow_flag = {"direction": direction}, RenderFlags.SHADOWS_DIRECTIONAL
    elif isinstance(light, SpotLight):
        outer = min(max(math.degrees(light.outerConeAngle), 1e-3), 90.0)
        inner = min(math.degrees(light.innerConeAngle), outer * (1 - 1e-6))
        fields, shadow_flag = (
            fields | {"direction": direction, "cone": (inner, outer)},
            RenderFlags.SHADOWS_SPOT,
        )
    if flags & shadow_flag:
        # pyrender's map is so fine that its shadows are all but hard.
        fields["shadow"] = "hard"
    peak = max(float(light.color.max()), 1.0)
    color = srgb_from_linear(light.color / peak).tolist()
    return zraster.Light(color=color, intensity=light.intensity * peak, **fields)
