"""Materials. Their factors are linear."""

from typing import Any

from numpy.typing import ArrayLike

from ._checked import Checked, Rule, color, default, fraction, instance_of, label
from .texture import Texture


def _texture(layout: str) -> Rule[Texture | None]:
    return lambda _, __, value: (
        value
        if value is None or isinstance(value, Texture)
        else Texture(source=value, source_channels=layout)
    )


def _alpha_mode(material: Any, name: str, mode: Any) -> str:
    if mode not in ("OPAQUE", "MASK", "BLEND"):
        raise ValueError(f'`{name}` must be "OPAQUE", "MASK" or "BLEND", not {mode!r}')
    return str(mode)


class Material:
    """The base of materials. A texture may be given as an array or a PIL image."""

    name = Checked(label)
    normalTexture = Checked(_texture("RGB"))
    occlusionTexture = Checked(_texture("R"))
    emissiveTexture = Checked(_texture("RGB"))
    emissiveFactor = Checked(default(0.0, color(3)))
    alphaMode = Checked(default("OPAQUE", _alpha_mode))
    alphaCutoff = Checked(default(0.5, fraction))
    doubleSided = Checked(instance_of(bool))
    smooth = Checked(instance_of(bool))
    wireframe = Checked(instance_of(bool))

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: ArrayLike | None = None,
        alphaMode: str | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
    ) -> None:
        self.name, self.normalTexture, self.occlusionTexture = name, normalTexture, occlusionTexture
        self.emissiveTexture, self.emissiveFactor = emissiveTexture, emissiveFactor
        self.alphaMode, self.alphaCutoff = alphaMode, alphaCutoff
        self.doubleSided, self.smooth, self.wireframe = doubleSided, smooth, wireframe

    @property
    def textures(self) -> set[Texture]:
        return set(self._maps())

    def _maps(self) -> list[Texture]:
        slots = (
            "_baseColorTexture",
            "_metallicRoughnessTexture",
            "_normalTexture",
            "_occlusionTexture",
            "_emissiveTexture",
        )
        return [*filter(None, map(vars(self).get, slots))]

    @property
    def is_transparent(self) -> bool:
        opacity, texture = self._alpha_sources()
        cutoff = {"OPAQUE": 0.0, "BLEND": 1.0}.get(self.alphaMode, self.alphaCutoff)
        return opacity < cutoff or (texture is not None and texture.is_transparent(cutoff))

    def _alpha_sources(self) -> tuple[float, Texture | None]:
        return 1.0, None


class MetallicRoughnessMaterial(Material):
    """glTF's material. By default it is a rough white metal."""

    baseColorFactor = Checked(default(1.0, color(4)))
    baseColorTexture = Checked(_texture("RGBA"))
    metallicFactor = Checked(default(1.0, fraction))
    roughnessFactor = Checked(default(1.0, fraction))
    metallicRoughnessTexture = Checked(_texture("GB"))

    def __init__(
        self,
        name: str | None = None,
        normalTexture: Any = None,
        occlusionTexture: Any = None,
        emissiveTexture: Any = None,
        emissiveFactor: ArrayLike | None = None,
        alphaMode: str | None = None,
        alphaCutoff: float | None = None,
        doubleSided: bool = False,
        smooth: bool = True,
        wireframe: bool = False,
        baseColorFactor: ArrayLike | None = None,
        baseColorTexture: Any = None,
        metallicFactor: float | None = 1.0,
        roughnessFactor: float | None = 1.0,
        metallicRoughnessTexture: Any = None,
    ) -> None:
        maps = (normalTexture, occlusionTexture, emissiveTexture)
        super().__init__(name, *maps, emissiveFactor, alphaMode, alphaCutoff, doubleSided, smooth, wireframe)
        self.baseColorFactor, self.baseColorTexture = baseColorFactor, baseColorTexture
        self.metallicFactor, self.roughnessFactor = metallicFactor, roughnessFactor
        self.metallicRoughnessTexture = metallicRoughnessTexture

    def _alpha_sources(self) -> tuple[float, Texture | None]:
        return float(self.baseColorFactor[3]), self.baseColorTexture


class SpecularGlossinessMaterial(Material):
    """Not supported: pyrender's own shader has no code for it."""

    def __init__(self, *arguments: object, **keywords: object) -> None:
        raise NotImplementedError("SpecularGlossinessMaterial is not drawn; use MetallicRoughnessMaterial")
