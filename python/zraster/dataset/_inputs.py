"""The models of a run, and a folder name for each."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .. import _native
from .._arrays import FilePath
from ..errors import InvalidError

#: A file system takes 255 bytes, and a hash may be added.
_MOST_NAME_BYTES = 242


class Model(NamedTuple):
    path: str
    #: What its folder is named after and, if that is its path in the collection, what seeds its cameras.
    label: str
    #: Models of a higher rank were not taken by earlier releases. They come last, and yield in a clash.
    rank: int


def list_models(
    paths: FilePath | Iterable[FilePath], by_path: bool, confine: bool
) -> tuple[list[Model], list[str]]:
    """Each once and in order, with a folder's in its place; and notes on what was passed over."""
    given = [os.path.abspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    folders = set(filter(os.path.isdir, given))
    loose = [os.path.dirname(path) for path in given if path not in folders]
    common = os.path.commonpath(loose) if by_path and loose else ""
    models: dict[str, Model] = {}
    notes: list[str] = []
    for path in given:
        groups, skipped = _native.find_models(path, confine) if path in folders else ([[path]], [])
        notes += skipped
        for is_linked, files in enumerate(groups):
            for file in files:
                inside = os.path.relpath(file, path if path in folders else common) if by_path else file
                label = Path(inside).with_suffix("").as_posix() if by_path else Path(file).stem
                rank = 2 if file.lower().endswith(".3mf") and path in folders else is_linked
                models.setdefault(file, Model(file, label, rank))
    if not any(map(os.path.lexists, models)):
        where = ", ".join(given[:3]) + ", ..." * (len(given) > 3)
        raise InvalidError("; ".join([f"found no models in {where or 'an empty list'}", *notes]))
    return sorted(models.values(), key=lambda model: model.rank), notes


def commonest_label(models: list[Model]) -> str | None:
    """The label that most models share, which gives them all the same cameras."""
    [(label, count)] = Counter(model.label for model in models).most_common(1)
    return label if count > max(len(models) / 2, 2) else None


def _folder_name(label: str) -> str:
    # With no dot, it cannot be the name of a manifest or of the settings.
    name = label.translate(dict.fromkeys(b"./{}", "_"))[:200] or "model"
    while len(os.fsencode(name)) > _MOST_NAME_BYTES:
        name = name[:-1]
    return name


class Namer:
    """`earlier` has the paths of earlier runs' models, so that a collection can grow."""

    def __init__(self, models: list[Model], earlier: Iterable[str]) -> None:
        everyone = {path: Model(path, Path(path).stem, 0) for path in earlier}
        everyone |= {model.path: model for model in models}
        self.uses = Counter((_folder_name(model.label).casefold(), model.rank) for model in everyone.values())

    def choices(self, model: Model) -> list[str]:
        """Its names by preference. One that another model has too takes a hash of its path."""
        name = _folder_name(model.label)
        rivals = [self.uses[name.casefold(), rank] for rank in range(model.rank + 1)]
        hashed = f"{name}-{hashlib.sha256(os.fsencode(model.path)).hexdigest()[:12]}"
        if model.rank == 2 and sum(rivals) > rivals[2] == 1:
            return [name + "_3mf", hashed]
        return [hashed] if sum(rivals) > 1 else [name, hashed]
