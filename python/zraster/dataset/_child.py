"""The process that opens models: a line of JSON in for each, and one out."""

import json
import signal
import sys

from .. import _native


def serve(threads: int, memory: int) -> None:
    # Ctrl-C is for the parent to deal with.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if memory and sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    _native.set_threads(threads)
    print("ready", flush=True)
    for request in sys.stdin:
        settings, model, name = json.loads(request)
        print(json.dumps(_native.render_model(settings, (model, name))), flush=True)
