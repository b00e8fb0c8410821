"""Spreads tasks over this machine's cores or a Dask cluster, handing out only a few at a time."""

import contextlib
import uuid
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any

from ._manifest import Record
from ._task import LOST_WORKER, Job, Task, failure, render_model, stop_children, was_interrupted

Records = Generator[Record, None, None]
#: Tasks queued for each thread of a cluster: enough to hide the round trip to the scheduler.
_WINDOW = 8
#: The times that a model is handed out, if its worker is lost each time.
_TRIES = 3


def on_this_machine(job: Job, tasks: Iterator[Task], workers: int) -> Records:
    pool = ThreadPoolExecutor(workers)
    try:
        running = {pool.submit(render_model, job, task) for task in islice(tasks, 2 * workers)}
        while running:
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            running |= {pool.submit(render_model, job, task) for task in islice(tasks, len(finished))}
            yield from (future.result() for future in finished)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_children(even_busy=True)
        pool.shutdown()
        stop_children()


def on_cluster(job: Job, tasks: Iterator[Task], client: Any) -> Records:
    try:
        import distributed
    except ImportError as error:
        raise ImportError('a cluster needs Dask: pip install "zraster[dask]"') from error

    with distributed.Client(client) if isinstance(client, str) else contextlib.nullcontext(client) as client:
        running: dict[Any, Task] = {}
        losses: Counter[Task] = Counter()
        finishing, run = distributed.as_completed(loop=client.loop), uuid.uuid4().hex

        def submit(batch: list[Task]) -> None:
            keys = [("zraster-" + run, ascii(task.name), losses[task]) for task in batch]
            futures = client.map(
                _render_fields, [job] * len(batch), *zip(*batch, strict=True), key=keys, retries=2
            )
            running.update(zip(futures, batch, strict=True))
            finishing.update(futures)

        def refill() -> None:
            # A cluster may grow during a run.
            window = _WINDOW * max(sum(client.nthreads().values()), 1)
            if len(running) <= window // 2 and (batch := list(islice(tasks, window - len(running)))):
                submit(batch)

        try:
            refill()
            for futures in finishing.batches():
                # One round trip for all that ended well.
                ended_well = [future for future in futures if future.status == "finished"]
                by_name = {record["name"]: record for record in client.gather(ended_well, errors="skip")}
                for future in futures:
                    task = running.pop(future)
                    try:
                        record = by_name.get(task.name) or future.result()
                    except distributed.KilledWorker:
                        record = failure(task, "crashed", LOST_WORKER)
                    future.release()
                    if was_interrupted(record) and losses[task] + 1 < _TRIES:
                        losses[task] += 1
                        submit([task])
                    else:
                        yield record
                refill()
        finally:
            client.cancel(list(running))


def _render_fields(job: Job, *fields: Any) -> Record:
    """Dask looks inside tuples for tasks of its own, so it is given none."""
    return render_model(job, Task(*fields))
