"""Rendering."""

import copy
import json
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from . import _arrays, _native
from ._camera import POSE_KEYS, Camera
from ._frame import Frame
from ._scene import Look, Scene
from .errors import BlankWarning, InvalidError, ZrasterWarning

NormalSpace = Literal["world", "camera"]


def render(
    scene: Any,
    camera: Camera | None = None,
    *,
    size: tuple[int, int] | int | None = None,
    channels: Iterable[str] = ("color",),
    look: Look | None = None,
    normal_space: NormalSpace = "world",
) -> Frame:
    """Draws a `Scene`, or anything that one holds, on all cores and without the GIL.

    `camera` and `size` (width, height) stand in for the scene's. `channels` are attributes of `Frame`, and
    only those named are computed. `look="studio"` makes a product shot. With `normal_space="camera"`, normals
    are in OpenCV's axes. A view of nothing gives a `BlankWarning`.
    """
    scene = _sized(scene, size)
    return _draw(scene, [scene.camera if camera is None else camera], channels, look, normal_space)[0]


def render_views(
    scene: Any,
    cameras: Iterable[Camera],
    *,
    size: tuple[int, int] | int | None = None,
    channels: Iterable[str] = ("color",),
    look: Look | None = None,
    normal_space: NormalSpace = "world",
) -> list[Frame]:
    """`render` for each camera, with the views spread over the cores."""
    return _draw(_sized(scene, size), list(cameras), channels, look, normal_space)


def inspect(scene: Any, pixel: Sequence[int] | None = None) -> dict[str, Any]:
    """What `zraster inspect --json` reports: depth precision, z-fighting, and the surfaces at a pixel."""
    return dict(json.loads(_native.inspect(_sized(scene, None), pixel)))


def set_threads(count: int) -> None:
    """Sets the number of threads for this process and those that it forks. 0, the default, is one a core."""
    _native.set_threads(_arrays.whole(count, "count", 0, 1024))


def thread_count() -> int:
    """The number of threads that a render uses."""
    return _native.thread_count()


def _sized(subject: Any, size: tuple[int, int] | int | None) -> Scene:
    scene = subject if isinstance(subject, Scene) else Scene([subject])
    if size is not None and size is not scene.size:
        scene = copy.copy(scene)
        scene.size = size
    return scene


def _draw(
    scene: Scene, cameras: list[Camera], channels: Iterable[str], look: Look | None, normal_space: NormalSpace
) -> list[Frame]:
    names = [channels] if isinstance(channels, str) else list(dict.fromkeys(channels))
    if not names:
        raise InvalidError("`channels` is empty")
    for camera in cameras:
        if not isinstance(camera, Camera):
            raise TypeError(f"`camera` must be a zraster.Camera, not {type(camera).__name__}")
    if camera.K is not None and not any(map(camera._has, POSE_KEYS)):
        cure = 'for the camera\'s own frame, pass view=np.eye(4), axes="opencv"'
        warnings.warn(
            f"the camera has `K` and no pose, so it moves to frame the scene; {cure}", ZrasterWarning, 3
        )
    views = _native.render(scene, cameras, names, look=look, normal_space=normal_space, warns_if_blank=True)
    for _, _, blank in views:
        if blank:
            warnings.warn(blank[0], BlankWarning, stacklevel=3)
    return [Frame(dict(zip(names, arrays, strict=True)), camera_json) for arrays, camera_json, _ in views]
