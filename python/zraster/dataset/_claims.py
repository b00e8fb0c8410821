"""What keeps runs apart: a lock on each manifest, and a claim on each model's folder."""

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from .. import _native
from ..errors import FileError

_STATE = ".zraster"


def _try_lock(descriptor: int) -> bool:
    """The system frees the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is from a disk that has no locks.
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


@contextlib.contextmanager
def locked(manifest: Path) -> Iterator[None]:
    path = manifest.parent / _STATE / (manifest.stem + ".lock")
    (path.parent / "claims").mkdir(parents=True, exist_ok=True)
    with path.open("ab") as file:
        if not _try_lock(file.fileno()):
            raise FileError(f"another run is writing {manifest}; wait for it, or give each run its own shard")
        yield


def others_are_running(manifest: Path) -> bool:
    for path in (manifest.parent / _STATE).glob("*.lock"):
        with path.open("ab") as file:
            if path.stem != manifest.stem and not _try_lock(file.fileno()):
                return True
    return False


def _claim_path(output: Path, name: str) -> Path:
    # Names that differ in letter case alone are one folder on some disks.
    folded = os.fsencode(name).lower() if len(os.fsencode(name.casefold())) > 255 else name.casefold()
    return output / _STATE / "claims" / os.fsdecode(folded)


def claim(output: Path, name: str, model: str) -> bool:
    """Whether the folder `name` is this model's, now or from before. Of two that ask at once, one gets it."""
    path, owner = _claim_path(output, name), os.fsencode(model)
    try:
        with path.open("xb") as file:
            file.write(owner)
    except FileExistsError:
        return path.read_bytes() == owner
    return True


def hand_over(output: Path, name: str, model: str) -> None:
    """For a model that has moved."""
    _native.write(_claim_path(output, name), os.fsencode(model))
