"""Takes the place of the modules in which MuJoCo, dm_control and robosuite make their OpenGL contexts."""

import contextlib
import importlib.util
import os
import sys
from collections.abc import Callable
from types import ModuleType
from typing import NoReturn

from . import _control


class GLContext:
    """There is nothing to make current, so any thread or process may draw."""

    def __init__(self, max_width: int = 0, max_height: int = 0, device_id: int = 0) -> None:
        pass

    def make_current(self) -> None:
        pass

    def as_current(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def free(self) -> None:
        pass


def refuse_window(*_: object, **__: object) -> NoReturn:
    raise NotImplementedError(
        "zraster.mujoco draws offscreen only; run the program without it to open MuJoCo's viewer"
    )


_MODULES: dict[str, dict[str, Callable[[], object]]] = {
    **{f"mujoco.{name}": {"GLContext": lambda: GLContext} for name in ("cgl", "egl", "glfw", "osmesa")},
    "mujoco.viewer": dict.fromkeys(
        ["Handle", "launch", "launch_from_path", "launch_passive"], lambda: refuse_window
    ),
    "dm_control._render.glfw_renderer": {"GLFWContext": _control.context_class},
    "dm_control._render.pyopengl.egl_renderer": {"EGLContext": _control.context_class},
    "dm_control._render.pyopengl.osmesa_renderer": {"OSMesaContext": _control.context_class},
    "robosuite.renderers.context.egl_context": {"EGLGLContext": lambda: GLContext},
    "robosuite.renderers.context.glfw_context": {"GLFWGLContext": lambda: GLContext},
    "robosuite.renderers.context.osmesa_context": {"OSMesaGLContext": lambda: GLContext},
}

# Where the chosen context is kept once its library is imported.
_CHOICES: list[tuple[str, str, Callable[[], object]]] = [
    ("mujoco", "GLContext", lambda: GLContext),
    ("mujoco.gl_context", "GLContext", lambda: GLContext),
    ("mujoco.rendering.classic.gl_context", "GLContext", lambda: GLContext),
    ("robosuite.utils.binding_utils", "GLContext", lambda: GLContext),
    ("dm_control._render", "Renderer", _control.context_class),
]


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _MODULES[self.__name__]:
            raise AttributeError(f"zraster's stand-in for {self.__name__} has no {name!r}")
        return _MODULES[self.__name__][name]()


def is_replaced() -> bool:
    return getattr(sys.modules.get("mujoco"), "GLContext", None) is GLContext


def import_mujoco_without_gl() -> ModuleType:
    if "mujoco" not in sys.modules and importlib.util.find_spec("mujoco") is None:
        raise ModuleNotFoundError("MuJoCo is not installed; `pip install mujoco`", name="mujoco")
    # The libraries refuse to start on a value that one of them does not know, or that turns drawing off.
    known = ("egl", "osmesa", "glfw") if sys.platform == "linux" else ("glfw",)
    if os.environ.get("MUJOCO_GL", "glfw") not in known:
        os.environ["MUJOCO_GL"] = "glfw"
    for name in _MODULES:
        sys.modules[name] = _StandIn(name)
        sys.modules[name].__spec__ = importlib.util.spec_from_loader(name, None)
    return importlib.import_module("mujoco")


def replace_in_imported_modules() -> None:
    for name in _MODULES:
        parent, _, child = name.rpartition(".")
        if parent in sys.modules:
            setattr(sys.modules[parent], child, sys.modules[name])
    for module, name, make in _CHOICES:
        if module in sys.modules:
            setattr(sys.modules[module], name, make())
