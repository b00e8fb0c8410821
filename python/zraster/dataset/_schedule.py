"""Spreads tasks over this machine's cores or a Dask cluster, with only a window of them in hand."""

import contextlib
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from ._manifest import Record
from ._task import Job, failure, render_model, stop_children

Models = Iterator[tuple[str, str]]
Records = Generator[Record, None, None]
#: Tasks in hand for each thread of a cluster: enough to hide the round trip to the scheduler.
_WINDOW = 8


def on_this_machine(job: Job, models: Models, workers: int) -> Records:
    pool = ThreadPoolExecutor(workers)
    try:
        running = {pool.submit(render_model, job, *model) for model in islice(models, 2 * workers)}
        while running:
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            running |= {pool.submit(render_model, job, *model) for model in islice(models, len(finished))}
            yield from (task.result() for task in finished)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_children(even_busy=True)
        pool.shutdown()
        stop_children()


def on_cluster(job: Job, models: Models, client: Any) -> Records:
    try:
        import distributed
    except ImportError as error:
        raise ImportError('a cluster needs Dask: pip install "zraster[dask]"') from error

    with distributed.Client(client) if isinstance(client, str) else contextlib.nullcontext(client) as client:
        running: dict[Any, tuple[str, str]] = {}
        finishing, run = distributed.as_completed(loop=client.loop), uuid.uuid4().hex

        def refill() -> None:
            # A cluster may grow during a run.
            window = _WINDOW * max(sum(client.nthreads().values()), 1)
            if len(running) > window // 2 or not (batch := list(islice(models, window - len(running)))):
                return
            keys = [("zraster-" + run, name) for _, name in batch]
            tasks = client.map(
                render_model, [job] * len(batch), *zip(*batch, strict=True), key=keys, retries=2
            )
            running.update(zip(tasks, batch, strict=True))
            finishing.update(tasks)

        try:
            refill()
            for tasks in finishing.batches():
                # One round trip for all that ended well.
                ended_well = [task for task in tasks if task.status == "finished"]
                records = client.gather(ended_well, errors="skip")
                names = {record["name"] for record in records}
                for task in tasks:
                    model, name = running.pop(task)
                    try:
                        records += [] if name in names else [task.result()]
                    except distributed.KilledWorker:
                        records.append(failure(model, name, "crashed", "each worker that took it died"))
                    task.release()
                refill()
                yield from records
        finally:
            client.cancel(list(running))
