"""Scenes, and the objects and lights in them. The fields are the keys of a scene file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array, Color
from ._camera import Camera
from ._material import Environment, Filter, Texture
from ._mesh import Mesh
from .errors import InvalidError


@dataclass(slots=True, eq=False)
class Object:
    """A mesh in a scene. `transform` is a 4×4 matrix, or (N, 4, 4) for N instances that share one id.

    `id` is its value in the `ids` channel; by default its place in the scene, from 1. The fields from `color`
    to `mipmaps` override those of the mesh's materials.
    """

    mesh: Mesh
    transform: ArrayLike | None = None
    _: KW_ONLY
    name: str | None = None
    id: int | None = None
    color: Color | None = None
    texture: Texture | None = None
    opacity: float | None = None
    specular: Color | None = None
    shininess: float | None = None
    emissive: Color | None = None
    metallic: float | None = None
    roughness: float | None = None
    normal_map: Texture | None = None
    filter: Filter | None = None
    mipmaps: bool | None = None
    shading: Literal["phong", "lambert", "unlit", "pbr"] | None = None
    normals: Literal["auto", "flat", "smooth"] = "auto"
    cull: Literal["none", "back", "front"] | None = None
    depth_offset: float = 0.0
    polygon_offset: Sequence[float] = (0.0, 0.0)
    depth_range: Sequence[float] = (0.0, 1.0)
    sky: bool = False
    mirror: float = 0.0
    line_width: float = 1.5
    point_size: float = 3.0
    casts_shadow: bool = True
    receives_shadow: bool = True

    def __post_init__(self) -> None:
        _native.check("object", self)


@dataclass(slots=True, kw_only=True, eq=False)
class Light:
    """Light along a `direction`, from a `position`, or from a spot with both and a `cone`: the degrees from
    its axis at which it starts to fade and at which it ends."""

    direction: ArrayLike | None = None
    position: ArrayLike | None = None
    cone: Sequence[float] | None = None
    color: Color = 1.0
    intensity: float = 1.0
    falloff: Literal["none", "inverse-square"] = "none"
    range: float | None = None
    shadow: Literal["none", "hard", "soft"] = "none"
    softness: float | None = None

    def __post_init__(self) -> None:
        _native.check("light", self)


@dataclass(slots=True, eq=False)
class Scene:
    """All that a picture needs. Change it freely between renders.

    `objects` may be given as meshes or trimesh objects. With no lights, three follow the camera. `size` is
    the width and height, and a `background` of None is transparent.
    """

    objects: list[Object] = field(default_factory=list)
    _: KW_ONLY
    camera: Camera = field(default_factory=Camera)
    lights: list[Light] = field(default_factory=list)
    ambient: float = 0.15
    environment: Environment | None = None
    size: tuple[int, int] | int = (1280, 720)
    samples: int = 4
    background: Color | None = "#1a1f29"
    mode: Literal["shaded", "depth", "normals", "ids", "wireframe", "volumes"] = "shaded"
    smooth_cutouts: bool = False
    supersample: int = 1
    exposure: float = 1.0
    tone_mapping: Literal["none", "neutral"] = "none"
    ambient_occlusion: float = 0.0
    ground_shadow: float = 0.0
    framing: Literal["tight", "centered"] = "tight"
    #: The background and ambient light, when it is drawn by pyrender's rules.
    _pyrender: tuple[Array, Array] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.objects = _objects_of(self.objects)

    def add(self, mesh: Any, transform: ArrayLike | None = None, **fields: Any) -> Object:
        """Adds a mesh or a trimesh object, and returns its `Object`, which takes the keyword arguments."""
        self.objects.append(Object(_mesh_of(mesh), transform, **fields))
        return self.objects[-1]

    def normalize(self) -> tuple[float, Array]:
        """Centres the objects' box on the origin and scales its longest side to 1. Returns the `scale` and
        `offset` by which a point p became (p + offset) * scale. Lights and the camera stay where they are."""
        scale, offset = _native.normalize(self)
        change = np.diag([scale, scale, scale, 1.0])
        change[:3, 3] = np.multiply(offset, scale)
        for each in self.objects:
            if not each.sky:
                each.transform = change if each.transform is None else change @ np.asarray(each.transform)
        return scale, np.array(offset)

    def turntable(self, count: int) -> list[Camera]:
        """Cameras evenly spaced round the upward axis, starting from the scene's own."""
        return [
            Camera(**fields) for fields in _native.turntable(self, _arrays.whole(count, "count", 1, 100_000))
        ]

    def sample_views(
        self,
        count: int,
        *,
        seed: int = 0,
        name: str = "",
        elevation: tuple[float, float] | None = None,
        distance: tuple[float, float] | None = None,
        fov: tuple[float, float] | None = None,
    ) -> list[Camera]:
        """Cameras spread evenly over the sphere, as `--views` gives for a file called `name`."""
        count, seed = _arrays.whole(count, "count", 1, 100_000), _arrays.whole(seed, "seed", 0, 2**64 - 1)
        ranges = {"elevation": elevation, "distance": distance, "fov": fov}
        for key, span in ranges.items():
            if span is not None and np.shape(span) != (2,):
                raise InvalidError(f"`{key}` must be its least and greatest value, not {span!r}")
        return [
            Camera(**fields) for fields in _native.sample_views(self, count, seed, name, [*ranges.values()])
        ]


def _mesh_of(item: Any) -> Mesh:
    return item if isinstance(item, Mesh) else Mesh.from_trimesh(item)


def _objects_of(item: Any) -> list[Object]:
    if isinstance(item, list | tuple):
        return [found for each in item for found in _objects_of(each)]
    if isinstance(item, Object):
        return [item]
    if hasattr(item, "graph") and hasattr(item, "geometry"):
        meshes = {name: _mesh_of(geometry) for name, geometry in item.geometry.items()}
        placed = ((node, *item.graph[node]) for node in item.graph.nodes_geometry)
        return [Object(meshes[name], matrix, name=str(node)) for node, matrix, name in placed]
    if isinstance(item, Mesh) or hasattr(item, "visual"):
        return [Object(_mesh_of(item))]
    raise TypeError(
        f"a scene holds an Object, a Mesh or a trimesh object, not {type(item).__name__}; "
        "for a file, call zraster.load"
    )
