"""A pyrender scene as ours, for one render. What has not changed since the last is not translated again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import zraster

from .._arrays import Array, srgb_from_linear
from .._stand_in import warn_once
from . import _lights
from ._geometry import Manner, mesh_of
from .constants import GLTF, RenderFlags
from .node import Node
from .primitive import Primitive
from .scene import Scene

#: A pose that flattens its mesh is given this much thickness, as a share of its size.
_THICKNESS = 1e-7
#: A program that colours its nodes anew in each frame must not fill the memory.
_MOST_SEGMENTS = 1024


class Style(NamedTuple):
    """What a render asks of every primitive."""

    manner: Manner
    flags: int
    point_size: float


class Surface(NamedTuple):
    """A primitive as our object, for a pose that keeps its winding and for one that mirrors it."""

    objects: tuple[zraster.Object, zraster.Object]
    has_alpha: bool
    #: The same in the colours that `SEG` has lately asked for.
    segments: dict[bytes, "Surface"]


def translate(
    source: Scene, size: tuple[int, int], style: Style, segments: Mapping[Node, Any]
) -> tuple[zraster.Scene, bool]:
    """Also whether anything that is drawn has an alpha under 1."""
    viewer = source.main_camera_node
    if viewer is None or viewer.camera is None:
        raise ValueError("the scene has no camera")
    poses, is_segmented = source._poses(), bool(style.flags & RenderFlags.SEG)
    projection = np.asarray(viewer.camera.get_projection_matrix(width=size[0], height=size[1]), np.float64)
    surfaces, matrices, places = _list_surfaces(source, poses, style, segments if is_segmented else None)
    matrices, determinants = _drawable(matrices)
    # OpenGL culls by the winding on the screen, which any mirror between the mesh and the screen reverses.
    screen = (
        np.linalg.det(projection[:2, :2]) * np.linalg.det(poses[viewer]) * (-1 if projection[3, 2] > 0 else 1)
    )
    shown = np.flatnonzero(determinants).tolist()
    is_mirrored = (determinants * screen < 0).tolist()

    is_lit = style.manner == "lit"
    placed = [(node.light, poses[node]) for node in source._drawn("light") if node.light] if is_lit else []
    lights, ignored = _lights.translate(placed, places[shown], style.flags)
    background = np.array([0.0, 0, 0, 1]) if is_segmented else source.bg_color.clip(0, 1)
    scene = zraster.Scene(
        camera=zraster.Camera(camera_to_world=poses[viewer], matrix=projection),
        lights=lights,
        size=size,
        samples=1 if is_segmented else 4,
        ambient=0.0,
        _pyrender=(
            background[[3] * 4] if style.manner == "alpha" else background,
            source.ambient_light,
            matrices[shown],
            ignored,
        ),
    )
    scene.objects = [surfaces[index].objects[is_mirrored[index]] for index in shown]
    return scene, any(surface.has_alpha for surface in surfaces)


def _list_surfaces(
    source: Scene, poses: dict[Node, Array], style: Style, segments: Mapping[Node, Any] | None
) -> tuple[list[Surface], Array, Array]:
    """Each instance of each primitive, with its matrix and the position of its node."""
    surfaces: list[Surface] = []
    matrices: list[Array] = []
    owners: list[Array] = []
    known: dict[Primitive, Surface | None] = {}
    for node in source._drawn("mesh"):
        mesh, pose = node.mesh, poses[node]
        if mesh is None or not mesh.is_visible or (segments is not None and node not in segments):
            continue
        for primitive in mesh.primitives:
            surface = known.get(primitive) or known.setdefault(primitive, _surface_of(primitive, style))
            if surface is None:
                continue
            if segments is not None:
                surface = _segment(surface, np.asarray(segments[node], np.float64))
            instances = primitive.poses
            for matrix in [pose] if instances is None else pose @ instances:
                surfaces.append(surface)
                matrices.append(matrix)
                owners.append(pose)
    stack = np.array(matrices, np.float64).reshape(-1, 4, 4)
    is_instanced = any(primitive.poses is not None for primitive in known)
    return surfaces, stack, (np.array(owners).reshape(-1, 4, 4) if is_instanced else stack)[:, :3, 3]


def _segment(surface: Surface, levels: Array) -> Surface:
    known = surface.segments
    if (found := known.get(key := levels.tobytes())) is None:
        if len(known) >= _MOST_SEGMENTS:
            known.clear()
        color = tuple(srgb_from_linear(np.resize(levels, 3) / 255).tolist())
        kept, mirrored = (replace(each, color=color) for each in surface.objects)
        found = known[key] = Surface((kept, mirrored), False, {})
    return found


def _drawable(matrices: Array) -> tuple[Array, Array]:
    """With their determinants, which are 0 where nothing shows: a scale of zero is a common way to hide."""
    matrices[~np.isfinite(matrices).all(axis=(1, 2))] = 0
    matrices[:, 3] = (0, 0, 0, 1)
    determinants = np.linalg.det(matrices[:, :3, :3])
    for index in np.flatnonzero(
        np.abs(determinants) <= 1e-11 * np.abs(matrices[:, :3, :3]).max(axis=(1, 2), initial=0) ** 3
    ):
        left, scales, right = np.linalg.svd(matrices[index, :3, :3])
        is_flat = scales[1] > _THICKNESS * scales[0]
        if is_flat:
            warn_once("a pose flattens a mesh: pyrender's lighting of it is undefined, and may differ")
            scales[2] = _THICKNESS * scales[0] * np.linalg.det(left @ right)
            matrices[index, :3, :3] = left * scales @ right
        determinants[index] = is_flat
    return matrices, determinants


def _surface_of(primitive: Primitive, style: Style) -> Surface | None:
    material: Any = primitive.material
    factors = [getattr(material, name, None) for name in ("_baseColorFactor", "_emissiveFactor")]
    # Factors may be edited in place, and samplers have no revision.
    state = (
        style,
        primitive._revision,
        material._revision,
        [factor is None or factor.tobytes() for factor in factors],
        [texture._state() for texture in material._maps()],
    )
    known = primitive._surfaces.get(style.manner)
    if known is None or known[0] != state:
        known = primitive._surfaces[style.manner] = (state, _build_surface(primitive, style))
    surface: Surface | None = known[1]
    return surface


def _build_surface(primitive: Primitive, style: Style) -> Surface | None:
    manner, flags, point_size = style
    material: Any = primitive.material
    is_own_wire = material.wireframe != bool(flags & RenderFlags.FLIP_WIREFRAME)
    is_wire = bool(flags & RenderFlags.ALL_WIREFRAME) or (is_own_wire and not flags & RenderFlags.ALL_SOLID)
    mesh = mesh_of(primitive, manner, is_wire and manner != "bare")
    if mesh is None:
        return None
    shows_backs = material.doubleSided or flags & RenderFlags.SKIP_CULL_FACES
    fields: dict[str, Any] = {"shading": "unlit", "line_width": 1.0, "point_size": point_size}
    has_alpha = False
    if manner != "bare":
        factor, texture, colors = material.baseColorFactor, material.baseColorTexture, primitive.color_0
        # The native half keeps its translation of a tuple, and not of a list.
        fields["color"] = tuple(
            srgb_from_linear(factor[[3] * 3 if manner == "alpha" else [0, 1, 2]]).tolist()
        )
        if material.alphaMode != "OPAQUE":
            fields["opacity"] = min(max(float(factor[3]), 0.0), 1.0)
        is_faint = (texture is not None and texture.is_transparent()) or (
            colors is not None and colors[:, 3].min() < 1
        )
        has_alpha = material.alphaMode != "MASK" and bool(factor[3] < 1 or is_faint)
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
    _warn_of_differences(primitive, manner, is_wire, bool(shows_backs))
    kept = zraster.Object(mesh, cull="none" if shows_backs else "back", **fields)
    return Surface(
        (kept, kept if shows_backs else zraster.Object(mesh, cull="front", **fields)), has_alpha, {}
    )


def _warn_of_differences(primitive: Primitive, manner: Manner, is_wire: bool, shows_backs: bool) -> None:
    material: Any = primitive.material
    if manner == "bare":
        differences = {
            "back faces are drawn with DEPTH_ONLY and SEG, where pyrender always culls them": shows_backs
        }
    else:
        differences = {
            'alphaMode="MASK" cuts holes, where pyrender ignores it': material.alphaMode == "MASK"
            and material.is_transparent,
            "a colour factor over 1 is clamped, where pyrender is not": max(
                *material.baseColorFactor[:3], *material.emissiveFactor
            )
            > 1,
            "a wireframe shows the edges of back faces, which pyrender culls": is_wire and not shows_backs,
            "tangents are computed, where pyrender takes the given ones": primitive.tangents is not None
            and material.normalTexture,
        }
    for text, applies in differences.items():
        if applies and (primitive.mode >= GLTF.TRIANGLES or "colour" in text):
            warn_once(f"zraster.pyrender: {text}")
