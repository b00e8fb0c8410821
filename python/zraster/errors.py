"""What the package raises and warns of."""

from __future__ import annotations

from pathlib import Path


class ZrasterError(Exception):
    """The base of the package's errors. `path` and `line` say where the fault is, if it is in a file."""

    path: Path | None = None
    line: int | None = None

    @classmethod
    def _at(cls, message: str, path: Path | None, line: int | None) -> ZrasterError:
        error = cls(message)
        error.path, error.line = path, line
        return error


class FileError(ZrasterError, OSError):
    """A file could not be read or written, or the system refused a resource."""


class MissingFileError(FileError, FileNotFoundError):
    """A file is not there."""


class MalformedError(ZrasterError, ValueError):
    """A file does not follow its format."""


class InvalidError(ZrasterError, ValueError):
    """A value has the wrong shape, is out of range, or contradicts another."""


class TooLargeError(ZrasterError, ValueError):
    """The input is past one of the documented limits."""


class ZrasterWarning(UserWarning):
    """Something in a file was skipped or guessed, so the picture may not be what its author meant."""


class BlankWarning(ZrasterWarning):
    """Nothing, or almost nothing, was drawn."""
