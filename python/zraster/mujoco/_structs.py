"""Reads MuJoCo's C structures in bulk. Their layouts are measured on the installed version, never assumed.

The records here are those of src/mujoco/structs.rs.
"""

import ctypes
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mujoco

from .._stand_in import warn_once

OLDEST, NEWEST = (3, 3), (4, 2)
VERSION = tuple(int(part) for part in mujoco.mj_versionString().split(".")[:2])


def _record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()))


VISUAL = _record(
    numslices="u4", numstacks="u4", numquads="u4", offsamples="u4", shadowsize="u4", has_shape_uvs="u4",
    shadowclip="f4", shadowscale="f4", linewidth="f4", zfar="f4", haze="f4", haze_rgb="3f4", fog_range="2f4",
    fog_rgb="3f4",
)  # fmt: skip
TEXTURING = _record(texid="i4", texuniform="i4", texrepeat="2f4")
GEOM = _record(
    type="i4", dataid="i4", objtype="i4", objid="i4", category="i4", matid="i4", texcoord="i4", segid="i4",
    size="3f4", pos="3f4", mat="9f4", rgba="4f4", emission="f4", specular="f4", shininess="f4",
    reflectance="f4", modelrbound="f4", castshadow="i4", texid="i4", texuniform="i4", texrepeat="2f4",
)  # fmt: skip
LIGHT = _record(
    pos="3f4", dir="3f4", attenuation="3f4", cutoff="f4", exponent="f4", ambient="3f4", diffuse="3f4",
    specular="3f4", castshadow="i4", directional="i4",
)  # fmt: skip
SHOT = _record(
    size="2u4", flags="u4", orthographic="u4", pos="3f4", forward="3f4", up="3f4", frustum="6f4", head="3f4",
    translate="3f4", rotate="4f4", scale="f4",
)  # fmt: skip
# In the order of the shot's bits.
FLAGS = ["SHADOW", "REFLECTION", "ADDITIVE", "SKYBOX", "FOG", "HAZE", "SEGMENT", "IDCOLOR", "CULL_FACE"]
# The numbers that the renderer takes them to have.
GEOM_TYPES = {
    name: first + step
    for first, names in [
        (0, "PLANE HFIELD SPHERE CAPSULE ELLIPSOID CYLINDER BOX MESH SDF"),
        (100, "ARROW ARROW1 ARROW2 LINE LINEBOX FLEX SKIN LABEL TRIANGLE DISC"),
        (1001, "NONE"),
    ]
    for step, name in enumerate(names.split())
}
# What only some versions have, and the value that means the same in the others.
_GEOM_DEFAULTS = {"castshadow": 1, "texid": -1, "texuniform": 0, "texrepeat": 0}


def _unknown(what: str) -> RuntimeError:
    return RuntimeError(f"zraster.mujoco cannot read MuJoCo {mujoco.mj_versionString()}: {what}")


def check_version() -> None:
    if not OLDEST <= VERSION <= NEWEST:
        warn_once(
            f"zraster.mujoco knows MuJoCo {OLDEST[0]}.{OLDEST[1]} to {NEWEST[0]}.{NEWEST[1]}; "
            f"with {mujoco.mj_versionString()} its pictures may differ from MuJoCo's"
        )
    for name, number in mujoco.mjtGeom.__members__.items():
        if name.startswith("mjGEOM_") and name[7:] not in GEOM_TYPES:
            warn_once(f"zraster.mujoco does not draw geoms of the type {name}")
        elif GEOM_TYPES.get(name[7:], int(number)) != int(number):
            raise _unknown(f"{name} has another number")
    _scene_layout()


class _Layout:
    """Where the fields of an array's structures lie, found by writing to those of a scratch scene."""

    def __init__(self, items: Any, first_field: str, names: list[str]) -> None:
        # The second and third are used, so that the bytes round them are the array's own.
        item, anchor = items[1], items[1].pos.ctypes.data
        stride = items[2].pos.ctypes.data - anchor
        around = np.ctypeslib.as_array((ctypes.c_uint8 * (2 * stride)).from_address(anchor - stride))
        fields = {name: self._find(item, name, around) for name in [first_field, *names]}
        start = fields[first_field][0]
        if not all(0 <= offset - start <= stride - dtype.itemsize for offset, dtype in fields.values()):
            raise _unknown(f"{type(item).__name__} does not start with `{first_field}`")
        self.to_pos = stride - start
        self.dtype = np.dtype(
            {
                "names": list(fields),
                "offsets": [offset - start for offset, _ in fields.values()],
                "formats": [dtype for _, dtype in fields.values()],
                "itemsize": stride,
            }
        )

    @staticmethod
    def _find(item: Any, name: str, around: NDArray[np.uint8]) -> tuple[int, np.dtype[Any]]:
        if not hasattr(item, name):
            raise _unknown(f"{type(item).__name__} has no `{name}`")
        value = getattr(item, name)
        if isinstance(value, np.ndarray):
            return value.ctypes.data - around.ctypes.data, np.dtype((value.dtype, value.size))
        around[:] = 0
        if isinstance(value, str):
            setattr(item, name, "a")
        elif isinstance(value, float):
            setattr(item, name, 1.1)
        else:
            try:
                setattr(item, name, -1)
            except TypeError:
                setattr(item, name, 1)
        written = np.flatnonzero(around)
        if len(written) not in (1, 4, 8):
            raise _unknown(f"`{name}` of {type(item).__name__} is not a plain number")
        return int(written[0]), np.dtype(f"{'f' if isinstance(value, float) else 'i'}{len(written)}")

    def address_of(self, item: Any) -> int:
        return int(item.pos.ctypes.data - self.to_pos)

    def copy(self, address: int, count: int) -> NDArray[np.void]:
        return np.frombuffer(ctypes.string_at(address, max(count, 0) * self.dtype.itemsize), self.dtype)


class _SceneLayout:
    """Finds a scene's arrays from its `flags`. Asking it for `geoms` would make an object for each."""

    def __init__(self) -> None:
        scratch = mujoco.MjvScene(mujoco.MjModel.from_xml_string("<mujoco/>"), 4)
        geom, light = scratch.geoms[0], scratch.lights[0]
        self.geom_names = [
            name for name in GEOM.fields or () if name not in _GEOM_DEFAULTS or hasattr(geom, name)
        ]
        self.light_names = [*(LIGHT.names or ())[:-1], "type" if hasattr(light, "type") else "directional"]
        self.geom = _Layout(scratch.geoms, "type", [*self.geom_names, "label"])
        self.light = _Layout(scratch.lights, "id" if hasattr(light, "id") else "pos", self.light_names)
        flags, lights, self.most_lights = (
            scratch.flags.ctypes.data,
            self.light.address_of(light),
            len(scratch.lights),
        )
        # The lights lie inside the structure, and the pointer to the geoms shortly before them.
        words = range(lights // 8 * 8, lights - 1024, -8)
        pointer = next((at for at in words if _pointer_at(at) == self.geom.address_of(geom)), None)
        if pointer is None or abs(lights - flags) > 1 << 16:
            raise _unknown("the geoms and lights of mjvScene are not where they used to be")
        self.to_geoms, self.to_lights = pointer - flags, lights - flags


_scene_layout = functools.cache(_SceneLayout)


def _pointer_at(address: int) -> int:
    return ctypes.c_size_t.from_address(address).value


def read_geoms(scene: Any) -> tuple[NDArray[np.void], bool]:
    """With whether any has a label."""
    layout = _scene_layout()
    address = _pointer_at(scene.flags.ctypes.data + layout.to_geoms)
    given, names = layout.geom.copy(address, min(scene.ngeom, scene.maxgeom)), layout.geom_names
    geoms = np.empty(len(given), GEOM)
    for name in _GEOM_DEFAULTS.keys() - names:
        geoms[name] = _GEOM_DEFAULTS[name]
    geoms[names] = given[names]
    return geoms, bool(given["label"].any())


def read_lights(scene: Any) -> NDArray[np.void]:
    """Only those that MuJoCo's own renderer draws."""
    layout = _scene_layout()
    given = layout.light.copy(
        scene.flags.ctypes.data + layout.to_lights, min(scene.nlight, layout.most_lights)
    )
    lights = given[layout.light_names].astype(LIGHT)
    if "type" not in layout.light_names:
        return lights
    types = given["type"]
    lights["directional"] = is_directional = types == int(mujoco.mjtLightType.mjLIGHT_DIRECTIONAL)
    drawn: NDArray[np.void] = lights[is_directional | (types == int(mujoco.mjtLightType.mjLIGHT_SPOT))]
    return drawn


def pack(*arrays: tuple[Any, str]) -> list[bytes]:
    """The bytes of each array, as the type beside it."""
    return [np.asarray(array, dtype).tobytes() for array, dtype in arrays]
