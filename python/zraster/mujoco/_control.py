"""What dm_control needs: a context of its own kind, and scenes that cost less than drawing them does."""

import copy
import functools
import sys
import weakref
from typing import Any


@functools.cache
def context_class() -> type:
    from dm_control._render import base, executor

    def initialize(self: Any, max_width: int, max_height: int) -> None:
        base.ContextBase.__init__(self, max_width, max_height, executor.PassthroughRenderExecutor)
        if "dm_control.mujoco.wrapper" in sys.modules:
            _reuse_scenes()

    idle = dict.fromkeys(["_platform_init", "_platform_make_current", "_platform_free"], lambda *_: None)
    return type("Context", (base.ContextBase,), idle | {"__init__": initialize})


@functools.cache
def _reuse_scenes() -> None:
    """`Physics.render` makes and frees a scene for each frame, and MuJoCo makes a thousand Python objects for
    each scene. A freed one must not be used again, so it can serve as its model's next."""
    from dm_control.mujoco import wrapper

    freed: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()
    # A model's scene takes no other state from the one before: `mjv_updateScene` rewrites the rest.
    settings = (
        "flags",
        "stereo",
        "enabletransform",
        "translate",
        "rotate",
        "scale",
        "framewidth",
        "framergb",
    )

    class MjvScene(wrapper.MjvScene):  # type: ignore[misc]
        _origin: tuple[weakref.ref[Any], int | None] | None = None

        def __new__(cls, model: Any = None, max_geom: int | None = None) -> Any:
            key, scene = (None, None) if model is None else freed.pop(model, (None, None))
            return scene if key == (cls, max_geom) else super().__new__(cls)

        def __init__(self, model: Any = None, max_geom: int | None = None) -> None:
            if self._origin is None:
                super().__init__(model, max_geom)
                self._origin = None if model is None else (weakref.ref(model), max_geom)
                self._fresh = {name: copy.copy(getattr(self, name)) for name in settings}
            for name, value in self._fresh.items():
                setattr(self, name, value)
            self.ngeom = 0

        def free(self) -> None:
            if self._origin and (model := self._origin[0]()) is not None:
                freed[model] = (type(self), self._origin[1]), self

    wrapper.MjvScene = MjvScene
