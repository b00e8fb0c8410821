"""Takes what `mjr_render` needs from an `MjvScene`, as layers of the framebuffer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import mujoco

from .. import _native
from .._stand_in import warn_once
from ._context import MjrContext
from ._framebuffer import Layer, Rect
from ._structs import FLAGS, GEOM_TYPES, SHOT, pack, read_geoms, read_lights

_PLACES = {name.removeprefix("mjRND_"): int(flag) for name, flag in mujoco.mjtRndFlag.__members__.items()}


def layers_of(scene: Any, rect: Rect, context: MjrContext) -> list[Layer]:
    middle = mujoco.mjv_averageCamera(*scene.camera)
    if middle.frustum_near < mujoco.mjMINVAL:
        if scene.ngeom:
            raise mujoco.FatalError("mjvScene frustum_near too small in mjr_render")
        return []
    native, values = context.native, scene.flags.tolist()
    flags = {name for name, place in _PLACES.items() if place < len(values) and values[place]}
    if "DEPTH" in flags:
        flags.discard("REFLECTION")
    (geoms, has_labels), lights = read_geoms(scene), read_lights(scene).tobytes()
    if "SEGMENT" not in flags and "WIREFRAME" in flags:
        warn_once("zraster.mujoco does not draw wireframes; the surfaces are filled")
    if "SEGMENT" not in flags and has_labels:
        warn_once("zraster.mujoco does not draw text, so labels are left out")
    deformables = _deformables(scene, geoms, context) if scene.nskin or scene.nflex else []

    def layer(rect: Rect, camera: Any) -> Layer:
        shot = _shot(scene, rect, camera, flags)
        snapshot = _native.MujocoSnapshot(shot, geoms.tobytes(), lights, deformables)

        def depth(pixels: NDArray[Any]) -> None:
            native.draw_depth(snapshot, pixels.reshape(-1))

        def color(pixels: NDArray[Any]) -> None:
            if "DEPTH" not in flags:
                return native.draw_color(snapshot, pixels.reshape(-1))
            depth(reversed_depth := np.empty((rect.height, rect.width, 1), np.float32))
            pixels[...] = np.rint(255 * reversed_depth)

        def both(rgb: NDArray[Any], depth: NDArray[Any]) -> None:
            native.draw_color(snapshot, rgb.reshape(-1), depth.reshape(-1))

        return Layer(rect, color, depth, None if "DEPTH" in flags else both)

    if not scene.stereo:
        return [layer(rect, middle), *_frame(scene, rect)]
    half = rect._replace(width=rect.width // 2)
    eyes = zip([half, half._replace(left=rect.left + half.width)], scene.camera, strict=True)
    return [_filled(rect, (0, 0, 0)), *(layer(*eye) for eye in eyes if half.width), *_frame(scene, rect)]


def _shot(scene: Any, rect: Rect, camera: Any, flags: set[str]) -> bytes:
    bottom, top, centre = camera.frustum_bottom, camera.frustum_top, camera.frustum_center
    half_width = camera.frustum_width or rect.width / rect.height * (top - bottom) / 2
    frustum = centre - half_width, centre + half_width, bottom, top, camera.frustum_near, camera.frustum_far
    mujoco.mjv_cameraInModel(head := np.empty(3), np.empty(3), np.empty(3), scene)
    room = (scene.translate, scene.rotate, scene.scale) if scene.enabletransform else (0, (1, 0, 0, 0), 1)
    bits = sum(1 << bit for bit, name in enumerate(FLAGS) if name in flags)
    pose = camera.pos, camera.forward, camera.up
    return np.array((rect[2:], bits, camera.orthographic, *pose, frustum, head, *room), SHOT).tobytes()


def _filled(rect: Rect, rgb: Any) -> Layer:
    levels = np.rint(255 * np.clip(rgb, 0, 1))
    return Layer(rect, lambda pixels: np.copyto(pixels, levels, "unsafe"), None)


def _frame(scene: Any, rect: Rect) -> list[Layer]:
    left, bottom, width, height = rect
    if (side := scene.framewidth) <= 0:
        return []
    bars = [Rect(left, y, width, side) for y in (bottom, bottom + height - side)]
    bars += [Rect(x, bottom, side, height) for x in (left, left + width - side)]
    return [_filled(bar, scene.framergb) for bar in bars]


def _deformables(scene: Any, geoms: NDArray[np.void], context: MjrContext) -> list[tuple[int, list[bytes]]]:
    skins, flexes = (np.flatnonzero(geoms["type"] == GEOM_TYPES[name]).tolist() for name in ("SKIN", "FLEX"))
    return [(index, _skin(scene, geoms[index]["objid"], context)) for index in skins] + [
        (index, _flex(scene, geoms[index])) for index in flexes
    ]


def _skin(scene: Any, number: int, context: MjrContext) -> list[bytes]:
    first = scene.skinvertadr[number]
    own = slice(first, first + scene.skinvertnum[number])
    vertices = pack((scene.skinvert.reshape(-1, 3)[own], "f4"), (scene.skinnormal.reshape(-1, 3)[own], "f4"))
    return [*vertices, *context.skins[number], b"", b""]


def _flex(scene: Any, geom: Any) -> list[bytes]:
    number, (radius, offset, count) = geom["objid"], geom["size"]
    # A flex with several materials has a geom for each, whose size says which faces are its own.
    offset, count = (int(offset), int(count)) if geom["dataid"] >= 0 else (0, scene.flexfaceused[number])
    corners = slice(
        3 * (scene.flexfaceadr[number] + offset), 3 * (scene.flexfaceadr[number] + offset + count)
    )
    has_uvs = geom["texcoord"] and geom["matid"] >= 0
    has_skeleton = (
        radius > 0 and geom["dataid"] <= 0 and not (scene.flexskinopt and scene.flexfaceused[number])
    )
    vertices = scene.flexvert.reshape(-1, 3)[scene.flexvertadr[number] :][: scene.flexvertnum[number]]
    edges = scene.flexedge.reshape(-1, 2)[scene.flexedgeadr[number] :][: scene.flexedgenum[number]]
    return pack(
        (scene.flexface.reshape(-1, 3)[corners], "f4"),
        (scene.flexnormal.reshape(-1, 3)[corners], "f4"),
        (scene.flextexcoord.reshape(-1, 2)[corners] if has_uvs else (), "f4"),
        (np.arange(3 * count), "i4"),
        (vertices if has_skeleton and scene.flexvertopt else (), "f4"),
        (vertices[edges] if has_skeleton and scene.flexedgeopt else (), "f4"),
    )
