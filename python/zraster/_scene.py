"""Scenes, and the objects and lights in them. The fields are the keys of a scene file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array, Color
from ._camera import Camera
from ._material import Environment, Filter, Texture
from ._mesh import Mesh
from .errors import InvalidError

Look = Literal["plain", "studio"]
#: A subclass's own attributes, and the fields.
_State = tuple[dict[str, Any] | None, dict[str, Any]]


class _Record:
    """A pickle of an earlier release lacks the newer fields."""

    __slots__ = ()

    def __setstate__(self, state: _State) -> None:
        defaults = {each.name: each.default for each in fields(self)}  # type: ignore[arg-type]
        for name, value in (defaults | (state[0] or {}) | state[1]).items():
            object.__setattr__(self, name, value)

    def __getstate__(self) -> _State:
        own = {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]
        return getattr(self, "__dict__", None), own


class _Translated(_Record):
    """A render keeps its translation of all but the transform here, if no field can change in place."""

    __slots__ = ("_translation",)

    def __setattr__(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)
        if name not in ("transform", "_translation"):
            object.__setattr__(self, "_translation", None)


@dataclass(slots=True, eq=False)
class Object(_Translated):
    """A mesh in a scene.

    Args:
        mesh: What is drawn.
        transform: A 4×4 object-to-world matrix, or (N, 4, 4) for N instances that share one id.
        name: What reports call it.
        id: Its value in the `ids` channel; by default its place in the scene, from 1.
        model_up: The model's upward axis, such as `z`. It is turned to +y before the object's own
            transform.
        normalize: Centre the model's box and scale its longest side to 1, before the object's own
            transform.
        color: Replaces the material's colour, `Kd`.
        color_parts: Give each part a colour of its own.
        edges: Draw dark lines on outlines, open borders and creases of over 40°.
        texture: A texture that replaces the material's.
        opacity: Replaces the material's opacity, `d`.
        specular: Replaces the colour of highlights, `Ks`.
        shininess: Replaces the Blinn-Phong exponent, `Ns`.
        emissive: Replaces the light that it gives off, `Ke`.
        metallic: How metallic it is. It makes the material physically based.
        roughness: How rough it is. It makes the material physically based.
        normal_map: A texture of tangent-space normals, green up.
        filter: How textures are read between texels; `nearest` keeps pixel art crisp.
        mipmaps: Whether smaller copies of textures are used. Without them an atlas does not bleed.
        shading: The lighting model; by default the material's, and `unlit` for sky.
        normals: Where normals come from: `auto` takes the file's, and else keeps creases sharp.
        cull: The faces to leave out; `none` also shows the back of one-sided materials.
        depth_offset: An eye-space distance toward the camera, applied through the projection matrix.
        polygon_offset: `[factor, units]`, as glPolygonOffset.
        depth_range: `[near, far]`, as glDepthRange.
        sky: Draw it infinitely far away, like stars: each vertex gives only a direction.
        mirror: How much it reflects. The mesh must be planar.
        line_width: The width of its lines in pixels.
        point_size: The side of its points in pixels.
        casts_shadow: Whether it blocks light.
        receives_shadow: Whether shadows and ambient occlusion fall on it.
    """

    mesh: Mesh
    transform: ArrayLike | None = None
    _: KW_ONLY
    name: str | None = None
    id: int | None = None
    model_up: ArrayLike | str | None = None
    normalize: bool = False
    color: Color | None = None
    color_parts: bool = False
    edges: bool = False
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
class Light(_Record):
    """Light along a `direction`, from a `position`, or from a spot with both and a `cone`.

    Args:
        direction: The way that the light travels.
        position: Where the light is.
        cone: With both of those, a spot: the degrees from its axis where it starts to fade and where it
            ends.
        color: Its colour.
        intensity: What its colour is multiplied by.
        falloff: How it fades. With `inverse-square`, `intensity` is that at a distance of 1.
        range: The distance at which it has faded out.
        shadow: The kind of shadow. As a flag, it gives a scene with no light a sun.
        softness: The width of a soft shadow's edge, as a share of its caster's.
    """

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


#: What a look decides, unless it is set.
_LOOK_KEYS = (
    "environment", "background", "smooth_cutouts", "supersample", "tone_mapping", "ambient_occlusion",
    "ground_shadow", "framing",
)  # fmt: skip


class _Styled(_Record):
    """Notes which arguments were given, since one that equals its default still wins over a look."""

    __slots__ = ("_given",)

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        scene = super().__new__(cls)
        object.__setattr__(scene, "_given", keywords.keys())
        return scene


@dataclass(slots=True, eq=False)
class Scene(_Styled):
    """All that a picture needs. Change it freely between renders.

    `look="studio"` fills in those of `environment`, `background` and the fields from `smooth_cutouts` on that
    you do not set.

    Args:
        objects: Objects, meshes or trimesh objects.
        camera: Where it is seen from.
        lights: With none, three follow the camera.
        ambient: Light that reaches every surface, as a linear factor.
        environment: Light from all round, in place of `ambient`.
        size: Width and height, up to 16384, or one number for both.
        samples: Samples a pixel.
        background: A colour, or `transparent`, as is None.
        mode: What the picture shows.
        look: `studio` makes a product shot, which the keys below adjust.
        smooth_cutouts: Anti-alias the edges of cut-outs.
        supersample: Shade at this many times the width and height.
        exposure: What the light is multiplied by.
        tone_mapping: How light brighter than white is shown.
        ambient_occlusion: How far the scene darkens its own corners.
        ground_shadow: The darkness of the shadow on an invisible ground.
        framing: How a framing camera places the model.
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
    look: Look = "plain"
    smooth_cutouts: bool = False
    supersample: int = 1
    exposure: float = 1.0
    tone_mapping: Literal["none", "neutral"] = "none"
    ambient_occlusion: float = 0.0
    ground_shadow: float = 0.0
    framing: Literal["tight", "centered"] = "tight"
    #: When it is drawn by pyrender's rules: the background, the ambient light, and by object its pose and
    #: the lights that it ignores.
    _pyrender: tuple[Array, Array, Array, list[int]] | None = field(default=None, repr=False)
    #: The look's keys that nobody has set, with their values. `dataclasses.replace` passes it on.
    _unset: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        self.objects = _objects_of(self.objects)
        if self._unset is None:
            self._follow_look([key for key in _LOOK_KEYS if key not in self._given])  # type: ignore[attr-defined]
        else:
            self._follow_look([key for key, value in self._unset.items() if getattr(self, key) is value])

    def __setattr__(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)
        unset = getattr(self, "_unset", None) or {}
        if name in unset:
            self._unset = {key: own for key, own in unset.items() if key != name}
        elif name == "look" and unset:
            self._follow_look(list(unset))

    def __setstate__(self, state: _State) -> None:
        _Record.__setstate__(self, state)
        if self._unset is None:
            self._unset_looks_own()

    def _unset_looks_own(self) -> None:
        """Takes the values that the look would give as not set."""
        own, plain = _native.look(self.look), self.__dataclass_fields__
        known = {key: [own.get(key), *[plain[key].default] * (self.look == "plain")] for key in _LOOK_KEYS}
        values = {key: getattr(self, key) for key in _LOOK_KEYS}
        self._unset = {
            key: value
            for key, value in values.items()
            if not hasattr(value, "__array__") and value in known[key]
        }

    def _follow_look(self, keys: list[str]) -> None:
        own = {} if self.look == "plain" else _native.look(self.look)
        self._unset = {key: own.get(key, self.__dataclass_fields__[key].default) for key in keys}
        for key, value in self._unset.items():
            object.__setattr__(self, key, value)

    def add(self, mesh: Any, transform: ArrayLike | None = None, **keys: Any) -> Object:
        """Adds a mesh, a trimesh object, or the objects of a scene (as from `load`), moved by `transform`.
        The keyword arguments are `Object`'s. Returns the last object that it added."""
        if isinstance(mesh, Scene) or hasattr(mesh, "graph"):
            added = [replace(each, transform=_placed(each, transform), **keys) for each in _objects_of(mesh)]
        else:
            added = [Object(_mesh_of(mesh), transform, **keys)]
        if not added:
            raise InvalidError("`mesh` is a scene with no objects")
        self.objects += added
        return added[-1]

    def normalize(self) -> tuple[float, Array]:
        """Centres the objects' box on the origin and scales its longest side to 1. Returns the `scale` and
        `offset` by which a point p became (p + offset) * scale. Lights and the camera stay where they are."""
        scale, offset = _native.normalize(self)
        change = np.diag([scale, scale, scale, 1.0])
        change[:3, 3] = np.multiply(offset, scale)
        for each in self.objects:
            if not each.sky:
                each.transform = (
                    change
                    if each.transform is None
                    else change @ _arrays.numeric(each.transform, "transform")
                )
        return scale, np.array(offset)

    def turntable(self, count: int) -> list[Camera]:
        """Cameras evenly spaced round the upward axis, starting from the scene's own."""
        return [Camera(**keys) for keys in _native.turntable(self, _arrays.whole(count, "count", 1, 100_000))]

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
        return [Camera(**keys) for keys in _native.sample_views(self, count, seed, name, [*ranges.values()])]


def _placed(item: Object, transform: ArrayLike | None) -> ArrayLike | None:
    if transform is None or item.transform is None:
        return item.transform if transform is None else transform
    outer, inner = (_arrays.numeric(each, "transform") for each in (transform, item.transform))
    if outer.shape[-2:] != (4, 4):
        raise InvalidError(
            f"`transform` must be a 4×4 matrix or a stack of them, not of the shape {outer.shape}"
        )
    product = outer.reshape(-1, 1, 4, 4) @ inner.astype(np.float64)
    return product.reshape((4, 4) if product.size == 16 else (-1, 4, 4))


def _mesh_of(item: Any) -> Mesh:
    return item if isinstance(item, Mesh) else Mesh.from_trimesh(item)


def _objects_of(item: Any) -> list[Object]:
    if isinstance(item, list | tuple):
        return [found for each in item for found in _objects_of(each)]
    if isinstance(item, Object):
        return [item]
    if isinstance(item, Scene):
        return [replace(each) for each in item.objects]
    if hasattr(item, "graph") and hasattr(item, "geometry"):
        meshes = {name: _mesh_of(geometry) for name, geometry in item.geometry.items()}
        placed = ((node, *item.graph[node]) for node in item.graph.nodes_geometry)
        return [Object(meshes[name], matrix, name=str(node)) for node, matrix, name in placed]
    if isinstance(item, Mesh) or hasattr(item, "visual") or hasattr(item, "entities"):
        return [Object(_mesh_of(item))]
    raise TypeError(
        f"a scene holds an Object, a Mesh or a trimesh object, not {type(item).__name__}; "
        "for a file, call zraster.load"
    )
