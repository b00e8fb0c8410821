"""A run: what is left to do, its doing, and its summary."""

import contextlib
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .. import _arrays, _native
from .._arrays import FilePath
from ..errors import InvalidError, ZrasterWarning
from . import _claims, _manifest
from ._inputs import commonest_label, list_models
from ._manifest import DRAWN
from ._progress import ProgressBar
from ._resume import History
from ._schedule import on_cluster, on_this_machine
from ._settings import Settings, Span
from ._summary import Summary, Tally
from ._task import Job

_SHEET_MODELS, _SHEET_CELL = 400, 128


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
    depth_scale: float | None = None,
    layout: Literal["views", "nerf-synthetic"] = "views",
    names: Literal["stem", "path"] = "stem",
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
    again with the same ones resumes, and redraws a model whose files have changed; other ones are refused.
    `names="path"` names and seeds each model by its path in the collection, rather than by its stem.

    `client` is a `dask.distributed` client or a scheduler's address; without one, `workers` processes run
    here, by default one a core. `shard=(i, n)` takes share i of n. A model gets `timeout` seconds and, on
    Linux, `memory` bytes; one that fails is recorded in manifest.jsonl, and tried again only with
    `retry_failed` or once it is edited. `confine` reads nothing outside a model's own folder.
    `progress` is on by default in a terminal.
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
        background=background or ("transparent" if layout == "nerf-synthetic" else None),
        color_format=color_format,
        data_format=data_format,
        flags=list(flags),
        layout=layout,
        names=names,
        depth_scale=None if depth_scale is None else float(depth_scale),
    )
    settings.check(folder)
    if contact_sheet and "color" not in settings.channels:
        raise InvalidError('`contact_sheet` needs "color" among the `channels`')
    share, shares = shard or (0, 1)
    _arrays.whole(share, "shard", 0, _arrays.whole(shares, "shard", 1) - 1)
    workers = _native.thread_count() if workers is None else _arrays.whole(workers, "workers", 1)
    if timeout is not None and not 0 < timeout < 1e9:
        raise InvalidError(f"`timeout` must be above 0 and under a billion seconds, not {timeout}")
    memory = None if memory is None else _arrays.whole(memory, "memory", 0, 2**62)
    if memory and client is None and sys.platform != "linux":
        warnings.warn("`memory` is enforced only on Linux", ZrasterWarning, stacklevel=2)
    models, notes = list_models(paths, names == "path", confine or "--confine" in flags)
    if label := commonest_label(models):
        cure = 'pass --names path (names="path") to tell them apart by their folders'
        warnings.warn(
            f"most models are called {label!r}, and so get the same cameras; {cure}", ZrasterWarning, 2
        )

    manifest, tally = _manifest.manifest_path(folder, shard), Tally()
    with _claims.locked(manifest):
        settings.claim(manifest)
        _manifest.end_last_line(manifest)
        history = History(manifest, settings, models)
        finished, waiting = history.sort_out(models[share::shares], retry_failed)
        for record in finished:
            tally.add(record)
        # With fewer models than cores, each has several.
        threads = 1 if client else max(workers // max(len(waiting), 1), 1)
        job, tasks = Job(settings, folder, threads, timeout, memory, confine), map(history.task, waiting)
        bar = ProgressBar(len(waiting), sys.stderr.isatty() if progress is None else progress)
        records = on_cluster(job, tasks, client) if client else on_this_machine(job, tasks, workers)
        with manifest.open("a", buffering=1, newline="") as file, contextlib.closing(records):
            for record in records:
                file.write(_manifest.line(record))
                tally.add(record)
                bar.advance(has_failed=record["outcome"] not in DRAWN)
        if contact_sheet:
            _write_sheet(manifest, settings)
    seconds, outcomes = time.monotonic() - started, dict(tally.outcomes.most_common())
    summary = Summary(outcomes, len(finished), seconds, manifest, tally.failures, dict(tally.warnings), notes)
    if bar.is_shown:
        print(summary.report(), file=sys.stderr)
    return summary


def _span(span: Span) -> Span:
    return None if span is None else [float(end) for end in np.ravel(span)]


def _write_sheet(manifest: Path, settings: Settings) -> None:
    drawn = sorted(record["name"] for record in _manifest.read(manifest) if record["outcome"] in DRAWN)
    # A view from a third of the way down shows most things well.
    picture = settings.patterns()["color"].format(frame=f"{settings.views // 3:04}")
    sample = drawn[:: -(-len(drawn) // _SHEET_MODELS) or 1]
    sheet = _native.contact_sheet([manifest.parent / name / picture for name in sample], _SHEET_CELL)
    _native.write(manifest.with_name(manifest.stem.replace("manifest", "contact-sheet") + ".png"), sheet)
