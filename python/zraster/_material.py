"""Textures, materials and environments."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array, Color, FilePath
from ._handle import Contents, Handle, Source
from .errors import InvalidError

Filter = Literal["linear", "nearest"]
Wrap = Literal["repeat", "clamp", "mirror"]


def _build_texture(pixels: Array, is_data: bool) -> _native.Texture:
    return _native.Texture(pixels, is_data)


class Texture(Handle):
    """An image for a surface. The arguments from `filter` on apply when a `Material` holds it.

    Args:
        image: A file, an array or a PIL image. Its top row is at v = 1.
        data: It holds numbers rather than sRGB colour, as normal, metallic-roughness and occlusion maps do.
        filter: How it is read between texels.
        mipmaps: Whether smaller copies stand in when it is seen from afar.
        wrap: What lies past its edges: one choice, or one each for u and v.
        scale: Multiplies texture coordinates.
        offset: Is then added to them.
    """

    def __init__(
        self,
        image: ArrayLike | FilePath,
        *,
        data: bool = False,
        filter: Filter = "linear",
        mipmaps: bool = True,
        wrap: Wrap | tuple[Wrap, Wrap] = "repeat",
        scale: tuple[float, float] = (1.0, 1.0),
        offset: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        is_file = isinstance(image, str | os.PathLike)
        pixels = _native.read_picture(image) if is_file else _arrays.picture(image, "image")  # type: ignore[arg-type]
        super().__init__(_build_texture, pixels, bool(data))
        self.filter, self.mipmaps, self.scale, self.offset = filter, mipmaps, scale, offset
        self.wrap = (wrap, wrap) if isinstance(wrap, str) else wrap

    @classmethod
    def _from_source(cls, source: Source, *keys: str | int) -> Texture:
        texture = cls(np.zeros((1, 1), np.uint8))
        Handle.__init__(texture, source.part, *keys)
        return texture

    @property
    def size(self) -> tuple[int, int]:
        """Its width and height."""
        width, height = self._native.size()
        return width, height


@dataclass(frozen=True, kw_only=True, eq=False)
class Material:
    """How a mesh's surface looks. With `metallic` or `roughness` it is shaded as glTF defines; otherwise as
    an MTL material is.

    Args:
        color: Its colour; by default white under a texture or vertex colours, and else light grey.
        texture: Multiplies the colour, and by its alpha the opacity.
        specular: The colour of Blinn-Phong highlights.
        shininess: Their exponent.
        metallic: From 0, a dielectric, to 1, a metal.
        roughness: From 0, polished, to 1.
        metallic_roughness_map: Multiplies roughness by its green, and metallic by its blue.
        normal_map: Normals in tangent space, green up.
        occlusion_map: Its red is the share of light from all round that arrives.
        emissive: The light that it gives off.
        emissive_strength: Multiplies that, and may pass 1.
        emissive_map: Multiplies it too.
        opacity: From 0, invisible, to 1.
        alpha_mode: What alpha does. "auto" cuts holes for a hard-edged texture, and else blends.
        alpha_cutoff: With "mask", there are holes where alpha is under this.
        one_sided: Its faces are not drawn from behind.
        unlit: It shows its colour as it is.
    """

    color: Color | None = None
    texture: Texture | None = None
    specular: Color = 0.0
    shininess: float = 32.0
    metallic: float | None = None
    roughness: float | None = None
    metallic_roughness_map: Texture | None = None
    normal_map: Texture | None = None
    occlusion_map: Texture | None = None
    emissive: Color = 0.0
    emissive_strength: float = 1.0
    emissive_map: Texture | None = None
    opacity: float = 1.0
    alpha_mode: Literal["auto", "opaque", "mask", "blend"] = "auto"
    alpha_cutoff: float = 0.5
    one_sided: bool = False
    unlit: bool = False


def _read_panorama(path: Path, contents: Contents | None) -> tuple[_native.Panorama, list[Path]]:
    return _native.Panorama.load(path, None if contents is None else contents[path.name]), []


def _build_panorama(radiance: Array | None) -> _native.Panorama:
    return _native.Panorama.studio() if radiance is None else _native.Panorama(radiance)


class Environment(Handle):
    """Light from every direction.

    Args:
        image: An equirectangular .hdr file, or an array of linear RGB; by default the built-in studio.
        intensity: What its light is multiplied by.
        rotation: Its degrees about the upward axis.
        backdrop: Show it in place of the background.
    """

    def __init__(
        self,
        image: ArrayLike | FilePath | None = None,
        *,
        intensity: float = 1.0,
        rotation: float = 0.0,
        backdrop: bool = False,
    ) -> None:
        if image is None:
            super().__init__(_build_panorama, None)
        elif isinstance(image, str | os.PathLike):
            super().__init__(Source(_read_panorama, Path(image), None).part)
        else:
            radiance = _arrays.numeric(image, "image")
            if radiance.ndim != 3 or radiance.shape[2] != 3:
                raise InvalidError(f"`image` must have the shape (height, width, 3), not {radiance.shape}")
            rows = _arrays.floats(radiance.reshape(-1, 3), "image", [3])
            super().__init__(_build_panorama, rows.reshape(radiance.shape))
        self.intensity, self.rotation, self.backdrop = intensity, rotation, backdrop
