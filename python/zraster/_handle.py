"""Native data that pickles as the way to make it again."""

import os
import pickle
import tempfile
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


class Source:
    """What `read(path, *arguments)` made of some files. Its pickle holds the files, so it opens anywhere."""

    def __init__(
        self, read: Callable[..., tuple[Any, Iterable[Path]]], path: Path, *arguments: object
    ) -> None:
        self.content, files = read(path, *arguments)
        self._call = (read, arguments)
        self._path = Path(os.path.abspath(path))
        self._stamps = {Path(os.path.abspath(file)): _stamp(file) for file in [path, *files]}
        self._packed: tuple[str, dict[str, bytes]] | None = None

    def part(self, *keys: str | int) -> Any:
        found = self.content
        for key in keys:
            found = found[key]
        return found

    def _pack(self) -> tuple[str, dict[str, bytes]]:
        files = [file for file, stamp in self._stamps.items() if stamp]
        for file in files:
            if _stamp(file) != self._stamps[file]:
                raise pickle.PicklingError(f"{file} has changed since it was loaded; load it again")
        root = os.path.commonpath([file.parent for file in files])
        contents = {file.relative_to(root).as_posix(): file.read_bytes() for file in files}
        return self._path.relative_to(root).as_posix(), contents

    def __getstate__(self) -> tuple[Any, ...]:
        return self._call, self._packed or self._pack()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._call, self._packed = (read, arguments), (name, contents) = state
        with tempfile.TemporaryDirectory() as folder:
            for file, content in contents.items():
                _native.write(Path(folder, file), content)
            self.content, _ = read(Path(folder, name), *arguments)
