"""MuJoCo's `mjr_` functions, with the names that it gives their arguments."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mujoco

from .._stand_in import warn_once
from ._context import MjrContext
from ._framebuffer import Rect
from ._gl import refuse_window
from ._scene import layers_of

BY_NAME: dict[str, Callable[..., object]] = {}


def _replaces(function: Callable[..., object]) -> Callable[..., object]:
    return BY_NAME.setdefault(function.__name__, function)


def _own(con: object) -> MjrContext:
    if not isinstance(con, MjrContext):
        raise TypeError("this MjrContext is MuJoCo's own; call zraster.mujoco.install() before one is made")
    return con


@_replaces
def mjr_render(viewport: Any, scn: Any, con: MjrContext) -> None:
    rect = Rect.of(viewport)
    if rect.width > 0 and rect.height > 0:
        for layer in layers_of(scn, rect, _own(con)):
            con.framebuffer.add(layer)


def _as_image(name: str, array: Any, dtype: type, shape: tuple[int, ...]) -> NDArray[Any]:
    size = math.prod(shape)
    if not (
        isinstance(array, np.ndarray) and array.dtype == dtype and array.flags.carray and array.size >= size
    ):
        raise TypeError(f"`{name}` must be a writable, contiguous {dtype.__name__} array of {shape}")
    return array.reshape(-1)[:size].reshape(shape)


@_replaces
def mjr_readPixels(rgb: Any, depth: Any, viewport: Any, con: MjrContext) -> None:
    rect, framebuffer = Rect.of(viewport), _own(con).framebuffer
    if rect.width <= 0 or rect.height <= 0:
        return
    if rect.left + rect.width > con.offWidth or rect.bottom + rect.height > con.offHeight:
        warn_once("the viewport reaches past the offscreen buffer, where MuJoCo itself would draw nothing")
    shape = rect.height, rect.width
    rgb = None if rgb is None else _as_image("rgb", rgb, np.uint8, (*shape, 3))
    depth = None if depth is None else _as_image("depth", depth, np.float32, shape)
    if rgb is not None and depth is not None:
        framebuffer.read_both(rect, rgb, depth)
    elif rgb is not None or depth is not None:
        framebuffer.read(rect, depth if rgb is None else rgb, rgb is None)
    if depth is not None and int(con.readDepthMap) == int(mujoco.mjtDepthMap.mjDEPTH_ZERONEAR):
        np.subtract(1, depth, out=depth)


@_replaces
def mjr_setBuffer(framebuffer: int, con: MjrContext) -> None:
    if int(framebuffer) != _own(con).currentBuffer:
        warn_once("zraster.mujoco has no window to draw in; it goes on drawing offscreen")


@_replaces
def mjr_resizeOffscreen(width: int, height: int, con: MjrContext) -> None:
    _own(con).offWidth, con.offHeight = width, height


@_replaces
def mjr_maxViewport(con: MjrContext) -> Any:
    return mujoco.MjrRect(0, 0, _own(con).offWidth, con.offHeight)


@_replaces
def mjr_uploadTexture(m: Any, con: MjrContext, texid: int) -> None:
    _own(con).upload_texture(m, texid)


@_replaces
def mjr_uploadMesh(m: Any, con: MjrContext, meshid: int) -> None:
    _own(con).upload_mesh(m, meshid)


@_replaces
def mjr_uploadHField(m: Any, con: MjrContext, hfieldid: int) -> None:
    _own(con).upload_height_field(m, hfieldid)


def _left_out(name: str) -> Callable[..., None]:
    return lambda *_, **__: warn_once(f"zraster.mujoco draws no text or 2D overlay, so {name} does nothing")


_OVERLAYS = "addAux blitAux drawPixels figure label overlay rectangle setAux text"
BY_NAME |= {f"mjr_{name}": _left_out(f"mjr_{name}") for name in _OVERLAYS.split()}
BY_NAME |= dict.fromkeys(["mjr_changeFont", "mjr_finish", "mjr_restoreBuffer"], lambda *_, **__: None)
BY_NAME |= {"mjr_getError": lambda: 0, "mjr_blitBuffer": refuse_window}
