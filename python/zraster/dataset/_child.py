"""The process that opens models: a line of JSON in for each, and one out."""

import json
import os
import queue
import signal
import sys
import threading

from .. import _native
from ..errors import ZrasterError


def serve(threads: int, memory: int) -> None:
    # Ctrl-C is for the parent to deal with.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if memory and sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    _native.set_threads(threads)
    requests: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    print("ready", flush=True)
    while True:
        settings, task = json.loads(requests.get())
        try:
            report = _native.render_model(settings, tuple(task))
        except ZrasterError as error:
            report = {"refusal": str(error)}
        print(json.dumps(report), flush=True)


def _listen(requests: queue.SimpleQueue[str]) -> None:
    for request in sys.stdin:
        requests.put(request)
    # The parent has gone, however it ended, and the model in hand is wanted no more.
    os._exit(0)
