"""The models of a run, and a folder name for each."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from .._arrays import FilePath

_SUFFIXES = (".obj", ".gltf", ".glb", ".stl", ".ply")


def list_models(paths: FilePath | Iterable[FilePath]) -> list[str]:
    """Absolute paths, each once and in order, with the models under a folder in its place."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    return list(dict.fromkeys(model for path in given for model in _models_at(os.path.abspath(path))))


def _models_at(path: str) -> Iterator[str]:
    if not os.path.isdir(path):
        yield path
    for folder, folders, files in os.walk(path):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        models = (name for name in sorted(files) if name.lower().endswith(_SUFFIXES) and name[0] != ".")
        yield from (os.path.join(folder, name) for name in models)


def _stem(model: str) -> str:
    # With no dot, it cannot be the name of a manifest or of the settings.
    return Path(model).stem.replace(".", "_").replace("{", "_").replace("}", "_")[:200] or "model"


def name_models(models: list[str], earlier: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each model with its name: the file's stem, and a hash of its path if another has that stem too.

    `earlier` has the names that earlier runs gave, which stay, so that a collection can grow.
    """
    uses = Counter(_stem(model).casefold() for model in {*models, *earlier})
    for model in models:
        name = _stem(model)
        if uses[name.casefold()] > 1:
            name += "-" + hashlib.sha256(os.fsencode(model)).hexdigest()[:12]
        yield model, earlier.get(model, name)
