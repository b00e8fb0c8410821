"""pyrender's modules for windows and OpenGL. Programs import them and never use them, so only a use fails."""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NoReturn

_WINDOW = "has no window: use OffscreenRenderer, or `zraster view`"
_OPENGL = "has no OpenGL context or GLSL: use OffscreenRenderer, or zraster.render for normals and other data"
_MODULES = {
    "viewer": (_WINDOW, "Viewer"),
    "trackball": (_WINDOW, "Trackball"),
    "font": (_WINDOW, "Character Font FontCache"),
    "renderer": (_OPENGL, "Renderer"),
    "shader_program": (_OPENGL, "ShaderProgram ShaderProgramCache"),
    "platforms": (_OPENGL, "Platform"),
    "platforms.base": (_OPENGL, "Platform"),
    "platforms.egl": (_OPENGL, "EGLDevice EGLPlatform get_default_device get_device_by_index query_devices"),
    "platforms.osmesa": (_OPENGL, "OSMesaPlatform"),
    "platforms.pyglet_platform": (_OPENGL, "PygletPlatform"),
}


def _refusing(name: str, module: str, reason: str) -> type:
    def refuse(cls: type, *arguments: object, **keywords: object) -> NoReturn:
        raise NotImplementedError(f"{name} is not supported, for zraster.pyrender {reason}")

    return type(name, (), {"__new__": refuse, "__doc__": "Not supported.", "__module__": module})


def add_modules(package: str) -> dict[str, Any]:
    """Makes them importable from `package`, and returns their names."""
    names: dict[str, Any] = {}
    for path, (reason, members) in _MODULES.items():
        module = sys.modules[f"{package}.{path}"] = ModuleType(f"{package}.{path}")
        module.__spec__, module.__path__ = ModuleSpec(module.__name__, None, is_package=True), []
        for name in members.split():
            setattr(module, name, names.setdefault(name, _refusing(name, module.__name__, reason)))
        parent, _, own = module.__name__.rpartition(".")
        setattr(sys.modules[parent], own, module)
    for number, state in enumerate(("ROTATE", "PAN", "ROLL", "ZOOM")):
        setattr(names["Trackball"], f"STATE_{state}", number)
    return names
