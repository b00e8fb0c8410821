"""Native data that pickles as the way to make it again."""

import os
import pickle
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from . import _native


class Handle:
    """A mesh, texture or panorama, which never changes. `make(*arguments)` gives its native half."""

    def __init__(self, make: Callable[..., Any], *arguments: object) -> None:
        self._recipe = (make, arguments)
        self._native = make(*arguments)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        make, arguments = self._recipe
        self._native = make(*arguments)

    def __copy__(self) -> "Handle":
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, _: object) -> "Handle":
        return self.__copy__()


def _stamp(path: Path) -> tuple[int, int] | None:
    status = path.stat() if path.is_file() else None
    return status and (status.st_size, status.st_mtime_ns)


Contents = dict[str, bytes]
Reader = Callable[..., tuple[Any, Iterable[Path]]]


class Source:
    """What `read(path, contents, *arguments)` made of some files: those on the disk, or else `contents`.

    Its pickle holds the files that were read, so it opens anywhere.
    """

    def __init__(
        self, read: Reader, path: Path, contents: Contents | None, *arguments: object, confine: bool = False
    ) -> None:
        self.content, files = read(path, contents, *arguments)
        self._call, self._confine = (read, arguments), confine
        self._packed = None if contents is None else (os.fspath(path), contents)
        if contents is None:
            self._path = path.absolute()
            self._stamps = {file.absolute(): _stamp(file) for file in [path, *files]}

    def part(self, *keys: str | int) -> Any:
        found = self.content
        for key in keys:
            found = found[key]
        return found

    def _pack(self) -> tuple[str, Contents]:
        for file, stamp in self._stamps.items():
            if not stamp or _stamp(file) != stamp:
                raise pickle.PicklingError(f"{file} has changed since it was loaded; load it again")
        root = os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in self._stamps])
        names = {file: Path(os.path.relpath(file, root)).as_posix() for file in self._stamps}
        contents = {name: _native.read_named(self._path, file, self._confine) for file, name in names.items()}
        return names[self._path], contents

    def __getstate__(self) -> tuple[Any, ...]:
        return self._call, self._packed or self._pack()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._call, self._packed = (read, arguments), (name, contents) = state
        self.content, _ = read(Path(name), contents, *arguments)
