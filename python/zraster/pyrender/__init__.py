"""A stand-in for pyrender's offscreen use, with no OpenGL: `import zraster.pyrender as pyrender`."""

from typing import NoReturn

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

#: The version of pyrender that this follows.
__version__ = "0.1.45"

__all__ = [
    "Camera", "DirectionalLight", "GLTF", "IntrinsicsCamera", "Light", "Material", "Mesh",
    "MetallicRoughnessMaterial", "Node", "OffscreenRenderer", "OrthographicCamera", "PerspectiveCamera",
    "PointLight", "Primitive", "RenderFlags", "Renderer", "Sampler", "Scene", "SpecularGlossinessMaterial",
    "SpotLight", "TextAlign", "Texture", "Viewer",
]  # fmt: skip


class Viewer:
    """Not supported."""

    def __new__(cls, *arguments: object, **keywords: object) -> NoReturn:
        raise NotImplementedError("zraster.pyrender has no Viewer: use OffscreenRenderer, or `zraster view`")


class Renderer:
    """Not supported."""

    def __new__(cls, *arguments: object, **keywords: object) -> NoReturn:
        raise NotImplementedError("zraster.pyrender has no OpenGL context or GLSL: use OffscreenRenderer")
