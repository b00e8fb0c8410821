"""A scene's lights as ours, and which of them shine on each mesh."""

import math
from typing import Any

import numpy as np

import zraster

from .._arrays import Array, srgb_from_linear
from .._stand_in import warn_once
from .constants import MAX_N_LIGHTS, RenderFlags
from .light import DirectionalLight, Light, PointLight, SpotLight

#: `install` sets it.
takes_nearest_only = False
#: An object has this many bits for the lights that it ignores.
_MOST_CHOSEN = 128
#: It keeps our own three lamps off in a scene that has none.
_NO_LIGHT = zraster.Light(direction=(0, 0, -1), intensity=0.0)


def translate(
    placed: list[tuple[Light, Array]], places: Array, flags: int
) -> tuple[list[zraster.Light], list[int]]:
    """Our lights, and for a mesh at each of `places` the bits of those that it ignores."""
    kinds = [
        [index for index, (light, _) in enumerate(placed) if isinstance(light, kind)]
        for kind in (DirectionalLight, PointLight, SpotLight)
    ]
    crowded = [indices for indices in kinds if len(indices) > MAX_N_LIGHTS]
    if crowded and not takes_nearest_only:
        warn_once("all lights shine, where pyrender uses the nearest four of a kind; install() follows it")
    if not crowded or not takes_nearest_only:
        return [_light(*each, flags) for each in placed] or [_NO_LIGHT], []
    is_ignored = np.zeros((len(places), len(placed)), bool)
    for indices in crowded:
        distances = np.linalg.norm(places[:, None] - [placed[index][1][:3, 3] for index in indices], axis=2)
        farther = np.argsort(distances, axis=1, kind="stable")[:, MAX_N_LIGHTS:]
        np.put_along_axis(is_ignored, np.take(indices, farther), True, axis=1)
    used = np.flatnonzero(~is_ignored.all(axis=0))
    if len(used) > _MOST_CHOSEN:
        raise NotImplementedError(f"more than {_MOST_CHOSEN} lights are each among some mesh's nearest four")
    rows = np.packbits(is_ignored[:, used], axis=1, bitorder="little")
    lights = [_light(*placed[index], flags) for index in used]
    return lights or [_NO_LIGHT], [int.from_bytes(row.tobytes(), "little") for row in rows]


def _light(light: Light, pose: Array, flags: int) -> zraster.Light:
    position, direction = pose[:3, 3].tolist(), (-pose[:3, 2]).tolist()
    fields: dict[str, Any] = {"position": position, "falloff": "inverse-square"}
    shadow_flag = RenderFlags.SHADOWS_POINT
    if isinstance(light, DirectionalLight):
        fields, shadow_flag = {"direction": direction}, RenderFlags.SHADOWS_DIRECTIONAL
    elif isinstance(light, SpotLight):
        outer = min(max(math.degrees(light.outerConeAngle), 1e-3), 90.0)
        inner = min(math.degrees(light.innerConeAngle), outer * (1 - 1e-6))
        fields |= {"direction": direction, "cone": (inner, outer)}
        shadow_flag = RenderFlags.SHADOWS_SPOT
    if flags & shadow_flag:
        # pyrender's map is so fine that its shadows are all but hard.
        fields["shadow"] = "hard"
    peak = max(float(light.color.max()), 1.0)
    color = srgb_from_linear(light.color / peak).tolist()
    return zraster.Light(color=color, intensity=light.intensity * peak, **fields)
