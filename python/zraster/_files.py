"""Scenes from files."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _arrays, _native
from ._arrays import FilePath
from ._camera import Camera
from ._handle import Contents, Handle, Source
from ._material import Environment, Texture
from ._mesh import Mesh
from ._scene import Light, Object, Scene
from .errors import InvalidError, ZrasterWarning


def _read(
    path: Path, contents: Contents | None, options: dict[str, Any]
) -> tuple[dict[str, Any], list[Path]]:
    fields, notices, files = _native.load(path, options, contents)
    return {"scene": fields, "warnings": [text for text, _ in notices]}, files


def load(
    path: FilePath,
    *,
    data: bytes | bytearray | memoryview | None = None,
    files: Mapping[str, bytes] | None = None,
    confine: bool = False,
    budget: int = 1,
    texture_budget: int | None = None,
    linear_kd: bool = False,
    mtl_pbr: bool = False,
    animation: str | int | None = None,
    time: float | None = None,
    model_scene: str | int | None = None,
    model_camera: str | int | None = None,
    model_lights: bool = False,
) -> Scene:
    """Reads a scene file, or a model (OBJ, glTF, GLB, STL, PLY or 3MF) as a framed scene of one object.

    With `data`, those are the file's bytes and nothing is read from the disk: `path` only gives its name and
    format, and `files` holds, by name, any that it names, such as an MTL file or a texture.

    `confine` reads nothing outside the file's folder. `budget` multiplies the memory and work that it may
    take, and `texture_budget` is in bytes. The rest are the scene file's keys for a model. What is skipped
    or guessed gives a `ZrasterWarning`.
    """
    most = None if texture_budget is None else _arrays.whole(texture_budget, "texture_budget", 0, 2**63)
    choices = {"animation": animation, "model_scene": model_scene, "model_camera": model_camera}
    switches = {"confine": confine, "linear_kd": linear_kd, "mtl_pbr": mtl_pbr, "model_lights": model_lights}
    options: dict[str, Any] = {
        "texture_budget": most,
        "budget": _arrays.whole(budget, "budget", 1),
        "time": time,
    }
    options |= {key: None if value is None else str(value) for key, value in choices.items()}
    options |= {key: bool(value) for key, value in switches.items()}
    if data is None and files is not None:
        raise InvalidError("`files` needs `data`")
    given = {} if data is None else {**(files or {}), os.fspath(path): data}
    contents = {os.fspath(name): memoryview(content).tobytes() for name, content in given.items()} or None
    source = Source(_read, Path(path), contents, options, confine=bool(confine))
    for text in source.part("warnings"):
        warnings.warn(text, ZrasterWarning, stacklevel=2)
    fields = dict(source.part("scene"))
    fields["objects"] = [
        _object(source, "scene", "objects", place) for place in range(len(fields["objects"]))
    ]
    fields["lights"] = [Light(**light) for light in fields["lights"]]
    fields["camera"] = Camera(**fields["camera"])
    fields["environment"] = fields["environment"] and _environment(source, "scene", "environment")
    scene = Scene(**fields)
    scene._unset_looks_own()
    return scene


def _object(source: Source, *keys: str | int) -> Object:
    fields: dict[str, Any] = dict(source.part(*keys), mesh=Mesh._from_source(source, *keys, "mesh"))
    for name in ("texture", "normal_map"):
        fields[name] = fields[name] and Texture._from_source(source, *keys, name)
    return Object(**fields)


def _environment(source: Source, *keys: str | int) -> Environment:
    environment = object.__new__(Environment)
    Handle.__init__(environment, source.part, *keys, "panorama")
    for name in ("intensity", "rotation", "backdrop"):
        setattr(environment, name, source.part(*keys, name))
    return environment
