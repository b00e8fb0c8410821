"""The manifest: a line of JSON for each model, added once all its files are written."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from .. import _native

Record = dict[str, Any]
#: The outcomes of models that have files.
DRAWN = ("done", "blank")


def manifest_path(output: Path, shard: tuple[int, int] | None) -> Path:
    """Each shard has its own, so that no two jobs write to one file."""
    return output / ("manifest.jsonl" if shard is None else f"manifest-{shard[0]}-of-{shard[1]}.jsonl")


def all_in(output: Path) -> list[Path]:
    return sorted(output.glob("manifest*.jsonl"))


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
            is_record = isinstance(record, dict) and "bytes" in record
            if is_record and all(isinstance(record.get(key), str) for key in ("input", "name", "outcome")):
                yield record


def replace(path: Path, records: Iterable[Record]) -> None:
    _native.write(path, "".join(map(line, records)).encode())


def end_last_line(path: Path) -> None:
    """Drops the part of a line that a killed run left, which would spoil the next."""
    if path.exists() and not path.read_bytes().endswith(b"\n"):
        replace(path, list(read(path)))


def folder_bytes(folder: Path, files: set[str]) -> int | None:
    """The size of a model's files, or None if one is missing or empty."""
    try:
        sizes = [os.stat(f"{folder}{os.sep}{name}").st_size for name in files]
    except OSError:
        return None
    return sum(sizes) if all(sizes) else None
