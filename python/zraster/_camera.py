"""Cameras."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from .errors import InvalidError

_POSES = (("eye", "target"), ("azimuth", "elevation", "distance"), ("view",), ("camera_to_world",))
POSE_KEYS = [key for form in _POSES for key in form]
_LENSES = (("fov_y",), ("fov_x",), ("K",), ("frustum",), ("orthographic",), ("matrix",))


@dataclass(frozen=True, kw_only=True, eq=False)
class Camera:
    """One pose and one lens. The default frames the whole scene; `dataclasses.replace` makes a changed copy.

    The pose is `eye` and `target`, or `azimuth` and `elevation`, or `view`, or `camera_to_world`. The lens is
    `fov_y`, `fov_x`, `K`, `frustum`, `orthographic` or `matrix`.

    Args:
        eye: Where the camera is. With no `eye` or `view`, it frames the whole scene.
        target: What `eye` looks at; by default the origin.
        azimuth: Degrees round a framed model, by default 30: 0 is its front, 90 its right.
        elevation: Degrees above the horizon, by default 25.
        up: The upward axis, such as `z` or `-y`.
        distance: How far a framing camera is from the model's centre; by default where the model fits.
        zoom: The picture is enlarged this many times about its middle.
        view: The world-to-eye matrix, in place of `eye` and `target`.
        camera_to_world: The inverse of `view`, in its place.
        axes: The eye space of `view` and `matrix`. `opengl`, the default, looks down -z with y up; `opencv`
            looks down +z with y down.
        fov_y: The vertical field of view in degrees, by default 40.
        fov_x: The horizontal one, in its place.
        K: OpenCV's 3×3 camera matrix, in which the top-left pixel's centre is (0, 0).
        frustum: A perspective window on the near plane: (left, right, bottom, top).
        orthographic: An orthographic window in that form, or True for one that fits the scene.
        matrix: From eye space to OpenGL clip space. It holds its own near and far planes.
        near: The near plane's distance, above 0 unless orthographic; by default fitted to the scene.
        far: The far plane's, likewise. `inf` is allowed in perspective.
        near_plane: An oblique near plane in world space. Points with ax + by + cz + d ≥ 0 are kept.
        clip_planes: Up to six more such planes, anywhere.
        depth_clamp: Clamp depth at `near` and `far` instead of clipping.
        keep_aspect: Enlarge an orthographic window to the image's shape, instead of stretching it.
    """

    eye: ArrayLike | None = None
    target: ArrayLike | None = None
    azimuth: float | None = None
    elevation: float | None = None
    up: ArrayLike | str = "y"
    distance: float | None = None
    zoom: float | None = None
    view: ArrayLike | None = None
    camera_to_world: ArrayLike | None = None
    axes: Literal["opengl", "opencv", "left-handed"] | None = None
    fov_y: float | None = None
    fov_x: float | None = None
    K: ArrayLike | None = None
    frustum: Sequence[float] | None = None
    orthographic: Sequence[float] | bool | None = None
    matrix: ArrayLike | None = None
    near: float | None = None
    far: float | None = None
    near_plane: ArrayLike | None = None
    clip_planes: ArrayLike = ()
    depth_clamp: bool = False
    keep_aspect: bool = False

    def __post_init__(self) -> None:
        for kind, forms in (("pose", _POSES), ("lens", _LENSES)):
            given = [names[0] for form in forms if (names := [name for name in form if self._has(name)])]
            if len(given) > 1:
                raise InvalidError(f"`{given[0]}` and `{given[1]}` both give the camera's {kind}")
        if self._has("target") and not self._has("eye"):
            raise InvalidError("`target` needs `eye`")
        if self._has("K") and not self._has("axes") and (self._has("view") or self._has("camera_to_world")):
            # Both are common beside K, and the wrong one gives an empty picture.
            raise InvalidError('say which `axes` the pose is in: "opencv" or "opengl"')
        _native.check("camera", self)

    def _has(self, name: str) -> bool:
        value = getattr(self, name)
        return value is not None and value is not False
