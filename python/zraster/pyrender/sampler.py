"""How a texture is read."""

from ._checked import Checked, label
from .constants import GLTF


class Sampler:
    """Filters and wrapping, as `GLTF` constants. Without filters it is trilinear."""

    name = Checked(label)

    def __init__(
        self,
        name: str | None = None,
        magFilter: int | None = None,
        minFilter: int | None = None,
        wrapS: int = GLTF.REPEAT,
        wrapT: int = GLTF.REPEAT,
    ) -> None:
        self.name, self.magFilter, self.minFilter = name, magFilter, minFilter
        self.wrapS, self.wrapT = wrapS, wrapT
