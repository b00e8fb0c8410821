"""A software z-buffer rasterizer: pictures, depth and masks with no GPU, the same on every machine.

>>> frame = zraster.render(zraster.load("model.glb"), size=(640, 480), channels=("color", "depth"))
>>> frame.color, frame.depth
"""

from . import _native, dataset, testing
from ._camera import Camera
from ._files import load
from ._frame import Frame, interpolate, save_animation
from ._material import Environment, Material, Texture
from ._mesh import Mesh
from ._render import inspect, render, render_views, set_threads, thread_count
from ._scene import Light, Object, Scene
from .errors import (
    BlankWarning,
    FileError,
    InvalidError,
    MalformedError,
    MissingFileError,
    TooLargeError,
    ZrasterError,
    ZrasterWarning,
)

__version__: str = _native.VERSION

__all__ = [
    "BlankWarning", "Camera", "Environment", "FileError", "Frame", "InvalidError", "Light", "MalformedError",
    "Material", "Mesh", "MissingFileError", "Object", "Scene", "Texture", "TooLargeError", "ZrasterError",
    "ZrasterWarning", "dataset", "inspect", "interpolate", "load", "render", "render_views", "save_animation",
    "set_threads", "testing", "thread_count",
]  # fmt: skip
