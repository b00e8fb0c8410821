"""What earlier runs left, and which of it still holds."""

import os
from collections import defaultdict
from pathlib import Path

from . import _claims, _manifest, _sources
from ._inputs import Model, Namer
from ._manifest import DRAWN, Record
from ._settings import Settings
from ._task import Task, was_interrupted


class History:
    """The records of every manifest in the folder, so that the number of shards may change."""

    def __init__(self, manifest: Path, settings: Settings, models: list[Model]) -> None:
        self.manifest, self.settings, self.files = manifest, settings, settings.files()
        self.own = list(_manifest.read(manifest))
        others = (_manifest.read(path) for path in _manifest.all_in(manifest.parent) if path != manifest)
        self.by_input: dict[str, list[Record]] = defaultdict(list)
        for record in [*self.own, *(record for records in others for record in records)]:
            self.by_input[record["input"]].append(record)
        self.owners = {
            record["name"].casefold(): path for path, found in self.by_input.items() for record in found
        }
        self.namer = Namer(models, self.by_input)
        # Those that may have moved, by the name and size of their model.
        self.strays: dict[tuple[str, int], list[Record]] = defaultdict(list)
        for path in self.by_input.keys() - {model.path for model in models}:
            for record in self.by_input[path]:
                if stamp := (record.get("sources") or {}).get(os.path.basename(path)):
                    self.strays[os.path.basename(path), stamp[0]].append(record)

    def sort_out(self, models: list[Model], retry_failed: bool) -> tuple[list[Record], list[Model]]:
        """The finished models' records and the other models. The manifest loses the lines that are stale."""
        finished, waiting, settled, lines = [], [], set(), []
        ours = {record["input"] for record in self.own}
        for model in models:
            moved = None if model.path in self.by_input else self._moved_here(model)
            if moved:
                settled.add(moved["input"])
                self.by_input[model.path] = [moved | {"input": model.path}]
                self.owners[moved["name"].casefold()] = model.path
                _claims.hand_over(self.manifest.parent, moved["name"], model.path)
            current = (self._current(record, retry_failed) for record in self.by_input.get(model.path, ()))
            record = next(filter(None, current), None)
            settled.add(model.path)
            if record is None:
                waiting.append(model)
                continue
            finished.append(record)
            # A line that another shard's manifest has stays there alone.
            if moved or model.path in ours:
                lines.append(record)
        kept = [record for record in self.own if record["input"] not in settled] + lines
        if kept != self.own:
            _manifest.replace(self.manifest, kept)
        return finished, waiting

    def task(self, model: Model) -> Task:
        """With a folder that is the model's alone."""
        earlier = [record["name"] for record in self.by_input.get(model.path, ())[:1]]
        *likelier, last = earlier + self.namer.choices(model)
        for name in likelier:
            is_free = self.owners.get(name.casefold(), model.path) == model.path
            if is_free and _claims.claim(self.manifest.parent, name, model.path):
                break
        else:
            name = last
        return Task(model.path, name, model.label if self.settings.names == "path" else None)

    def _current(self, record: Record, retry_failed: bool) -> Record | None:
        if record["outcome"] in DRAWN:
            size = _manifest.folder_bytes(self.manifest.parent / record["name"], self.files)
            if size is None or size != record["bytes"]:
                return None
        elif retry_failed or was_interrupted(record):
            return None
        # Release 0.1.0 noted no sources, so its models count as they are now.
        sources = record.get("sources") or _sources.describe(record["input"], [], [])
        fresh = _sources.refreshed(record["input"], sources)
        # A model that is gone cannot be drawn again, so its pictures stay.
        if fresh is None and record["outcome"] in DRAWN and not os.path.exists(record["input"]):
            fresh = sources
        return None if fresh is None else record | {"sources": fresh}

    def _moved_here(self, model: Model) -> Record | None:
        """The record of a model with the same files, which is no longer anywhere else."""
        if not self.strays or not os.path.exists(model.path):
            return None
        candidates = self.strays.get((os.path.basename(model.path), os.path.getsize(model.path)), [])

        def shared_end(record: Record) -> int:
            return len(os.path.commonprefix([record["input"][::-1], model.path[::-1]]))

        for record in sorted(candidates, key=shared_end, reverse=True):
            has_left = not os.path.exists(record["input"]) or os.path.samefile(record["input"], model.path)
            if has_left and _sources.refreshed(model.path, record["sources"]):
                candidates.remove(record)
                return record
        return None
