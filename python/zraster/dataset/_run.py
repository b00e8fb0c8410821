"""A run: what is left to do, its doing, and its summary."""

import contextlib
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .. import _arrays, _native
from .._arrays import FilePath
from ..errors import InvalidError
from . import _manifest
from ._inputs import list_models, name_models
from ._manifest import DRAWN, Record
from ._progress import ProgressBar
from ._schedule import on_cluster, on_this_machine
from ._settings import Settings, Span
from ._task import Job

_SHEET_MODELS, _SHEET_CELL = 400, 128


@dataclass(frozen=True)
class Summary:
    """How a run went."""

    #: The number of models by outcome, with those that an earlier run finished.
    outcomes: dict[str, int]
    #: How many of them an earlier run finished.
    resumed: int
    seconds: float
    manifest: Path

    @property
    def failed(self) -> int:
        """The models that have no files."""
        return sum(count for outcome, count in self.outcomes.items() if outcome not in DRAWN)

    def __str__(self) -> str:
        counts = "".join(f", {count} {outcome}" for outcome, count in self.outcomes.items())
        earlier = f" ({self.resumed} from an earlier run)" if self.resumed else ""
        return f"{sum(self.outcomes.values())} models{earlier}{counts}, in {self.seconds:.1f} s"


def render(
    paths: FilePath | Iterable[FilePath],
    output: FilePath,
    *,
    views: int = 12,
    size: tuple[int, int] | int = (512, 512),
    channels: Iterable[str] = ("color",),
    seed: int = 0,
    look: Literal["plain", "studio"] = "plain",
    normalize: bool = False,
    elevation: Span = None,
    distance: Span = None,
    fov: Span = None,
    background: str | None = None,
    color_format: Literal["png", "jpg"] = "png",
    data_format: Literal["npy", "png"] = "npy",
    flags: Sequence[str] = (),
    client: Any = None,
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    timeout: float | None = 600.0,
    memory: int | None = None,
    confine: bool = False,
    retry_failed: bool = False,
    contact_sheet: bool = False,
    progress: bool | None = None,
) -> Summary:
    """Renders `views` views of each model, or of those under a folder, into `output`/NAME/.

    The arguments from `views` to `flags` (any other flags of `zraster render`) decide the bytes. Calling
    again with the same ones resumes, and other ones are refused.

    `client` is a `dask.distributed` client or a scheduler's address; without one, `workers` processes run
    here, by default one a core. `shard=(i, n)` takes share i of n. A model gets `timeout` seconds and, on
    Linux, `memory` bytes; one that fails is recorded in manifest.jsonl, and tried again only with
    `retry_failed`. `progress` is on by default in a terminal.
    """
    started, folder = time.monotonic(), Path(output).absolute()
    settings = Settings(
        views=_arrays.whole(views, "views", 1, 100_000),
        size=[_arrays.whole(side, "size", 1) for side in np.resize(size, max(np.size(size), 2))],
        channels=[channels] if isinstance(channels, str) else sorted(set(channels)),
        seed=_arrays.whole(seed, "seed", 0, 2**64 - 1),
        look=look,
        normalize=bool(normalize),
        elevation=_span(elevation),
        distance=_span(distance),
        fov=_span(fov),
        background=background,
        color_format=color_format,
        data_format=data_format,
        flags=list(flags),
    )
    settings.check(folder)
    if contact_sheet and "color" not in settings.channels:
        raise InvalidError('`contact_sheet` needs "color" among the `channels`')
    share, shares = shard or (0, 1)
    _arrays.whole(share, "shard", 0, _arrays.whole(shares, "shard", 1) - 1)
    workers = _native.thread_count() if workers is None else _arrays.whole(workers, "workers", 1)
    models = list_models(paths)
    settings.claim(folder)

    manifest = _manifest.manifest_path(folder, shard)
    names, finished = _resume(manifest, settings, retry_failed)
    outcomes = Counter(finished[model] for model in models[share::shares] if model in finished)
    resumed = outcomes.total()
    left = len(models[share::shares]) - resumed
    waiting = (
        pair for pair in islice(name_models(models, names), share, None, shares) if pair[0] not in finished
    )

    # With fewer models than cores, each has several.
    job = Job(settings, folder, 1 if client else max(workers // max(left, 1), 1), timeout, memory, confine)
    bar = ProgressBar(left, sys.stderr.isatty() if progress is None else progress)
    records = on_cluster(job, waiting, client) if client else on_this_machine(job, waiting, workers)
    with manifest.open("a", buffering=1) as file, contextlib.closing(records):
        for record in records:
            file.write(_manifest.line(record))
            outcomes[record["outcome"]] += 1
            bar.advance(has_failed=record["outcome"] not in DRAWN)
    if contact_sheet:
        _write_sheet(manifest, settings)
    summary = Summary(dict(outcomes.most_common()), resumed, time.monotonic() - started, manifest)
    if bar.is_shown:
        print(summary, file=sys.stderr)
    return summary


def _span(span: Span) -> Span:
    return None if span is None else [float(end) for end in np.ravel(span)]


def _resume(manifest: Path, settings: Settings, retry_failed: bool) -> tuple[dict[str, str], dict[str, str]]:
    """By model, the name that it has had, and its outcome if it need not be done again."""
    names: dict[str, str] = {}
    finished: dict[str, str] = {}
    files = settings.files()

    def is_finished(record: Record) -> bool:
        model, is_drawn = record["input"], record["outcome"] in DRAWN
        names[model] = record["name"]
        size = _manifest.folder_bytes(manifest.parent / record["name"], files) if is_drawn else None
        is_whole = size is not None and size == record["bytes"] if is_drawn else not retry_failed
        if is_whole:
            finished[model] = sys.intern(record["outcome"])
        return is_whole

    _manifest.keep(manifest, is_finished)
    return names, finished


def _write_sheet(manifest: Path, settings: Settings) -> None:
    drawn = sorted(record["name"] for record in _manifest.read(manifest) if record["outcome"] in DRAWN)
    # A view from a third of the way down shows most things well.
    picture = settings.patterns()["color"].format(frame=f"{settings.views // 3:04}")
    sample = drawn[:: -(-len(drawn) // _SHEET_MODELS) or 1]
    sheet = _native.contact_sheet([manifest.parent / name / picture for name in sample], _SHEET_CELL)
    _native.write(manifest.with_name(manifest.stem.replace("manifest", "contact-sheet") + ".png"), sheet)
