"""The manifest: a line of JSON for each model, added once all its files are written."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Record = dict[str, Any]
#: The outcomes of models that have files.
DRAWN = ("done", "blank")


def manifest_path(output: Path, shard: tuple[int, int] | None) -> Path:
    """Each shard has its own, so that no two jobs write to one file."""
    return output / ("manifest.jsonl" if shard is None else f"manifest-{shard[0]}-of-{shard[1]}.jsonl")


def line(record: Record) -> str:
    return json.dumps(record) + "\n"


def read(path: Path) -> Iterator[Record]:
    """Its whole lines. A killed run may have left part of one."""
    if not path.exists():
        return
    with path.open("rb") as lines:
        for text in lines:
            try:
                record = json.loads(text)
            except ValueError:
                continue
            if isinstance(record, dict) and {"input", "name", "outcome", "bytes"} <= record.keys():
                yield record


def keep(path: Path, is_kept: Callable[[Record], bool]) -> None:
    """Atomically drops the other lines."""
    if not path.exists():
        return
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder:
        with (kept := Path(folder, path.name)).open("w") as file:
            file.writelines(map(line, filter(is_kept, read(path))))
        os.replace(kept, path)


def folder_bytes(folder: Path, files: set[str]) -> int | None:
    """The size of a model's files, or None if one is missing or empty."""
    try:
        sizes = [os.stat(folder / name).st_size for name in files]
    except OSError:
        return None
    return sum(sizes) if all(sizes) else None
