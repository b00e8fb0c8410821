"""A stand-in for pyrender's offscreen use, with no OpenGL.

Call `install()` before `import pyrender`, or run `python -m zraster.pyrender script.py`.
"""

import sys

from .._stand_in import install_in_spawned_processes, warn_once
from . import _lights, _unsupported, utils
from .camera import Camera, IntrinsicsCamera, OrthographicCamera, PerspectiveCamera
from .constants import GLTF, RenderFlags, TextAlign
from .light import DirectionalLight, Light, PointLight, SpotLight
from .material import Material, MetallicRoughnessMaterial, SpecularGlossinessMaterial
from .mesh import Mesh
from .node import Node
from .offscreen import OffscreenRenderer
from .primitive import Primitive
from .sampler import Sampler
from .scene import Scene
from .texture import Texture
from .version import __version__ as __version__

_refused = _unsupported.add_modules(__name__)
Viewer, Renderer = _refused["Viewer"], _refused["Renderer"]

__all__ = [
    "Camera", "DirectionalLight", "GLTF", "IntrinsicsCamera", "Light", "Material", "Mesh",
    "MetallicRoughnessMaterial", "Node", "OffscreenRenderer", "OrthographicCamera", "PerspectiveCamera",
    "PointLight", "Primitive", "RenderFlags", "Renderer", "Sampler", "Scene", "SpecularGlossinessMaterial",
    "SpotLight", "TextAlign", "Texture", "Viewer", "install", "utils",
]  # fmt: skip


def install() -> None:
    """From now on `import pyrender` gives this package, here and in processes that `multiprocessing` starts.
    Each mesh is then lit by only the nearest four lights of a kind, as in pyrender."""
    if sys.modules.get("pyrender") is sys.modules[__name__]:
        return
    if "pyrender" in sys.modules:
        warn_once("pyrender was imported before install(); modules that hold it keep the real one")
    for name, module in list(sys.modules.items()):
        if f"{name}.".startswith(f"{__name__}."):
            sys.modules[name.removeprefix("zraster.")] = module
    _lights.takes_nearest_only = True
    install_in_spawned_processes(install)
