"""The files that a model was drawn from, to tell later whether it has been edited or only moved."""

import hashlib
import os
import time
from collections.abc import Iterable
from typing import Any

#: By path from the model's folder: size, time of change in nanoseconds, and digest. None if it was missing.
Sources = dict[str, list[Any] | None]


def _stamp(path: str) -> list[Any] | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return [status.st_size, status.st_mtime_ns]


def _digest(path: str) -> str | None:
    # Reading a pipe would never end.
    if not os.path.isfile(path):
        return None
    digest = hashlib.sha256()
    try:
        with open(path, "rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    except OSError:
        return None
    return digest.hexdigest()[:24]


def _inside(path: str, model: str) -> str:
    try:
        return os.path.relpath(path, os.path.dirname(model))
    except ValueError:
        # It is on another drive.
        return os.path.abspath(path)


def describe(model: str, read: Iterable[str], named: Iterable[str], since: int | None = None) -> Sources:
    """Only files that were `read` are opened. One that changed `since` the work began will not match."""
    sources: Sources = {}
    for path in [model, *named]:
        stamp = _stamp(path)
        sources[_inside(path, model)] = stamp and [*stamp, None]
    for path in read:
        stamp = _stamp(path)
        is_torn = stamp and since is not None and since < stamp[1] <= time.time_ns()
        sources[_inside(path, model)] = stamp and ([-1, 0, None] if is_torn else [*stamp, _digest(path)])
    return sources


def refreshed(model: str, sources: Sources) -> Sources | None:
    """The same with today's times, or None if a file has changed. Only one whose time differs is read."""
    fresh: Sources = {}
    for name, recorded in sources.items():
        path = os.path.join(os.path.dirname(model), name)
        stamp = _stamp(path)
        if stamp is None or recorded is None:
            if stamp is not recorded:
                return None
        elif stamp != recorded[:2] and (
            stamp[0] != recorded[0] or recorded[2] is None or _digest(path) != recorded[2]
        ):
            return None
        fresh[name] = stamp and recorded and [*stamp, recorded[2]]
    return fresh
