"""The renderer."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from .. import _native
from .._arrays import Array
from .._stand_in import warn_once
from ._checked import Checked, cast
from ._geometry import Manner
from ._translate import Style, translate
from .camera import Camera, IntrinsicsCamera, OrthographicCamera, PerspectiveCamera
from .constants import RenderFlags
from .node import Node
from .scene import Scene

_FARTHEST = 2**24 - 1


def _has_own_matrix(camera: Camera | None) -> bool:
    known = (PerspectiveCamera.get_projection_matrix, IntrinsicsCamera.get_projection_matrix)
    method = getattr(getattr(camera, "get_projection_matrix", None), "__func__", None)
    return method not in known and not isinstance(camera, OrthographicCamera)


def _decode(zbuffer: Array, camera: Any) -> Array:
    """As pyrender does, whatever the matrix: as if in perspective between the camera's `znear` and `zfar`."""
    ndc, near, far = zbuffer * (2 / _FARTHEST) - 1, camera.znear, camera.zfar
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = 2 * near / (1 - ndc) if far is None else 2 * near * far / (far + near - ndc * (far - near))
    return np.where(zbuffer == _FARTHEST, 0, depth).astype(np.float32)


class OffscreenRenderer:
    """Renders to arrays. It holds no context, so any thread or forked process may use it."""

    viewport_width = Checked(cast(int))
    viewport_height = Checked(cast(int))
    point_size = Checked(cast(float))

    def __init__(self, viewport_width: int, viewport_height: int, point_size: float = 1.0) -> None:
        self.viewport_width, self.viewport_height, self.point_size = (
            viewport_width,
            viewport_height,
            point_size,
        )

    def render(
        self, scene: Scene, flags: int = RenderFlags.NONE, seg_node_map: Mapping[Node, Any] | None = None
    ) -> tuple[Array, Array] | Array:
        """Colour as (H, W, 3) uint8, or with `RGBA` (H, W, 4), and depth as (H, W) float32, 0 where empty.

        With `DEPTH_ONLY` it returns depth alone. With `SEG` it draws the nodes of `seg_node_map` in their
        colours, from 0 to 255.
        """
        if flags & (RenderFlags.VERTEX_NORMALS | RenderFlags.FACE_NORMALS):
            raise NotImplementedError(
                "VERTEX_NORMALS and FACE_NORMALS are not drawn; zraster.render has normals"
            )
        size = (self.viewport_width, self.viewport_height)
        is_bare = flags & (RenderFlags.SEG | RenderFlags.DEPTH_ONLY)
        manner: Manner = "bare" if is_bare else "flat" if flags & RenderFlags.FLAT else "lit"
        style = Style(manner, flags, self.point_size)
        ours, has_alpha = translate(scene, size, style, seg_node_map or {})
        camera = scene.main_camera_node.camera if scene.main_camera_node else None
        if isinstance(camera, OrthographicCamera):
            warn_once("zraster.pyrender: orthographic depth is the true distance, which pyrender's is not")
        channels = ["color"] * (not flags & RenderFlags.DEPTH_ONLY) + [
            "zbuffer" if _has_own_matrix(camera) else "depth"
        ]
        *color, depth = _native.render(
            ours, [ours.camera], channels, drops_alpha=not flags & RenderFlags.RGBA
        )[0][0]
        if channels[-1] == "zbuffer":
            depth = _decode(depth, camera)
        if has_alpha and flags & RenderFlags.RGBA:
            # pyrender stores a surface's alpha as if it were a colour, even under OPAQUE.
            alphas, _ = translate(scene, size, style._replace(manner="alpha"), {})
            color[0][..., 3] = _native.render(alphas, [alphas.camera], ["color"])[0][0][0][..., 0]
        return (color[0], depth) if color else depth

    def delete(self) -> None:
        """There is no context to free."""

    @property
    def _renderer(self) -> NoReturn:
        # Programs reach in here to swap the shaders.
        raise NotImplementedError(
            "zraster.pyrender runs no GLSL; zraster.render has normals and other channels"
        )
