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

    The pose is `eye` and `target`; or `azimuth` and `elevation`, from where the scene fills the view; or a
    4×4 matrix, `view` (world to camera) or `camera_to_world`, in the eye space that `axes` names.

    The lens is `fov_y` or `fov_x` in degrees; or OpenCV's `K`, in which the top-left pixel's centre is
    (0, 0); or `frustum` or `orthographic` as (left, right, bottom, top); or `orthographic=True`, which fits
    the scene; or a projection `matrix`. `near` and `far` are fitted to the scene unless given.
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
    #: "opengl" looks down -z with y up, and is the default. "opencv" looks down +z with y down.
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
