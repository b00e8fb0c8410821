"""Textures."""

from typing import Any, Literal

import numpy as np

import zraster

from .._arrays import Array
from .._material import Wrap
from ._checked import Checked, label
from .constants import GLTF
from .sampler import Sampler

_WRAPS: dict[int, Wrap] = {GLTF.CLAMP_TO_EDGE: "clamp", GLTF.MIRRORED_REPEAT: "mirror"}
#: For each of pyrender's layouts, the channels that it takes from an image with 1, 2, 3 and 4 of them.
#: -1 is opaque alpha.
_PICKS: dict[str, list[list[int] | None]] = {
    "R": [[0]] * 4,
    "RG": [[0, 0], [0, 1], [0, 1], [0, 1]],
    "GB": [[0, 0], [0, 1], [1, 2], [1, 2]],
    "RGB": [[0, 0, 0], None, [0, 1, 2], [0, 1, 2]],
    "RGBA": [[0, 0, 0, -1], None, [0, 1, 2, -1], [0, 1, 2, 3]],
}


def _texels(texture: "Texture", name: str, image: Any) -> Array | None:
    if image is None:
        return None
    layout = texture.source_channels
    if hasattr(image, "convert"):
        image = np.asarray(image.convert("RGBA") if image.mode in ("P", "LA") else image)
    if not isinstance(image, np.ndarray) or image.dtype.kind not in "iuf":
        raise TypeError(f"`{name}` must be an array of numbers or a PIL image, not {type(image).__name__}")
    if layout not in _PICKS:
        raise ValueError(f"`source_channels` must be one of {[*_PICKS]}, not {layout!r}")
    texels = np.atleast_3d((image * 255.0 if image.dtype.kind == "f" else image).astype(np.uint8))
    picks = _PICKS[layout][min(texels.shape[2], 4) - 1]
    if picks is None:
        raise ValueError(f"`{name}` has two channels, which cannot be {layout}")
    picked: Array = np.take(texels, picks, axis=2)
    picked[..., np.equal(picks, -1)] = 255
    return picked[..., 0] if layout == "R" else picked


class Texture:
    """An image and its sampler. `source_channels` is "R", "RG", "GB", "RGB" or "RGBA"."""

    name = Checked(label)
    source = Checked(_texels)
    sampler: Checked[Sampler] = Checked(lambda _, __, sampler: sampler or Sampler())
    _revision: int

    def __init__(
        self,
        name: str | None = None,
        sampler: Sampler | None = None,
        source: Any = None,
        source_channels: str | None = None,
        width: int | None = None,
        height: int | None = None,
        tex_type: int = 0x0DE1,
        data_format: int = 0x1401,
    ) -> None:
        self.source_channels, self.name, self.sampler, self.source = source_channels, name, sampler, source
        self.width, self.height, self.tex_type, self.data_format = width, height, tex_type, data_format
        self._built: dict[str, tuple[object, zraster.Texture]] = {}
        self._least_alpha = (-1, 255)

    def is_transparent(self, cutoff: float = 1.0) -> bool:
        """Whether any texel's alpha is under `cutoff`."""
        if self.source is None or self.source_channels != "RGBA":
            return False
        if self._least_alpha[0] != self._revision:
            self._least_alpha = (self._revision, int(self.source[..., 3].min()))
        return self._least_alpha[1] < 255 * cutoff

    def _state(self) -> tuple[object, ...]:
        sampler = self.sampler
        return self._revision, sampler.magFilter, sampler.minFilter, sampler.wrapS, sampler.wrapT

    def _build(self, use: Literal["color", "data", "alpha"]) -> zraster.Texture | None:
        """Ours, made again only when this one has changed."""
        if self.source is None:
            return None
        sampler, key = self.sampler, self._state()
        if self._built.get(use, (None,))[0] != key:
            # Two channels are roughness and metal, which we keep in green and blue.
            picks = [3] * 4 if use == "alpha" else [0, 0, 1] if self.source_channels in ("RG", "GB") else []
            built = zraster.Texture(
                self.source[..., picks] if picks else self.source,
                data=use != "color",
                filter="nearest" if sampler.magFilter == GLTF.NEAREST else "linear",
                mipmaps=sampler.minFilter not in (GLTF.NEAREST, GLTF.LINEAR),
                wrap=(_WRAPS.get(sampler.wrapS, "repeat"), _WRAPS.get(sampler.wrapT, "repeat")),
            )
            self._built[use] = (key, built)
        return self._built[use][1]
