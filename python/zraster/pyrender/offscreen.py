"""The renderer."""

from collections.abc import Mapping
from typing import Any, NoReturn

from .. import _native
from .._arrays import Array
from ._checked import Checked, cast
from ._translate import translate
from .constants import RenderFlags
from .node import Node
from .scene import Scene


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
        ours = translate(scene, size, flags, self.point_size, seg_node_map or {})
        channels = ["depth"] if flags & RenderFlags.DEPTH_ONLY else ["color", "depth"]
        arrays = _native.render(ours, [ours.camera], channels, drops_alpha=not flags & RenderFlags.RGBA)[0][0]
        return arrays[0] if len(arrays) == 1 else (arrays[0], arrays[1])

    def delete(self) -> None:
        """There is no context to free."""

    @property
    def _renderer(self) -> NoReturn:
        # Programs reach in here to swap the shaders.
        raise NotImplementedError(
            "zraster.pyrender runs no GLSL; zraster.render has normals and other channels"
        )
