"""pyrender's helpers for colours and images."""

from typing import Any

import numpy as np

from .._arrays import Array
from ._checked import color, unit_colors
from .texture import Texture


def format_color_vector(value: Any, length: int) -> Array:
    return color(length)(None, "value", value)


def format_color_array(value: Any, shape: tuple[int, int]) -> Array:
    return np.broadcast_to(unit_colors(value, shape[1]), shape).copy()


def format_texture_source(texture: Any, target_channels: str = "RGB") -> Array | None:
    return Texture(source=texture, source_channels=target_channels).source
