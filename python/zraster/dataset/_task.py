"""One model's work. A child process does it, for only a process can be stopped, or can die alone."""

import atexit
import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..errors import FileError
from . import _sources
from ._manifest import Record, folder_bytes
from ._settings import Settings

#: This package's own folder takes the working folder's place on the path, so the child imports the same one.
_START = """import sys; sys.path[0] = sys.argv[1]
from zraster.dataset._child import serve; serve(*map(int, sys.argv[2:]))"""


LOST_WORKER = "each worker that took it died"
#: What a child's end is called when something outside stopped it.
_STOPPED = ("Killed", "Terminated", "Hangup")


class Task(NamedTuple):
    model: str
    name: str
    #: What decides its cameras, in place of its stem.
    seed_name: str | None


@dataclass(frozen=True)
class Job:
    """What the tasks of a run share."""

    settings: Settings
    output: Path
    threads: int
    timeout: float | None
    memory: int | None
    confine: bool


class _Child:
    def __init__(self, job: Job) -> None:
        self.limits = (os.getpid(), job.threads, job.memory)
        # Open for as long as the child lives.
        self.complaints = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-c",
                _START,
                str(Path(__file__).parents[2]),
                str(job.threads),
                str(job.memory or 0),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.complaints,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"},
        )
        self.answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        if not self.answers.get():
            raise FileError(f"cannot start a process to render in: {self.stop()}")

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as answers:
            for answer in answers:
                self.answers.put(answer)
        self.answers.put(b"")

    def ask(self, request: object, timeout: float | None) -> bytes:
        """Empty if the child died. Writing to it then fails, on Windows with a plain `OSError`."""
        assert self.process.stdin
        with contextlib.suppress(OSError):
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
            self.process.stdin.flush()
        return self.answers.get(timeout=timeout)

    def stop(self) -> str:
        """Ends it, and returns its last words."""
        assert self.process.stdin
        self.process.kill()
        status = self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        with self.complaints as complaints:
            complaints.seek(0)
            words = " ".join(complaints.read().decode(errors="replace").split())[-300:]
        return words or (signal.strsignal(-status) if status < 0 else None) or f"exit status {status}"


_idle: queue.SimpleQueue[_Child] = queue.SimpleQueue()
_busy: set[_Child] = set()


def _take_child(job: Job) -> _Child:
    with contextlib.suppress(queue.Empty):
        while child := _idle.get_nowait():
            if child.limits == (os.getpid(), job.threads, job.memory) and child.process.poll() is None:
                return child
            if child.limits[0] == os.getpid():
                child.stop()
    return _Child(job)


@atexit.register
def stop_children(even_busy: bool = False) -> None:
    for child in list(_busy) if even_busy else ():
        child.process.kill()
    with contextlib.suppress(queue.Empty):
        while child := _idle.get_nowait():
            if child.limits[0] == os.getpid():
                child.stop()


def failure(task: Task, outcome: str, error: str | None, seconds: float = 0.0) -> Record:
    return {
        "input": task.model, "name": task.name, "outcome": outcome, "error": error, "warnings": [],
        "warning_kinds": [], "triangles": None, "blank_views": None, "scale": None, "offset": None,
        "bytes": None, "seconds": round(seconds, 4), "sources": _sources.describe(task.model, [], []),
    }  # fmt: skip


def was_interrupted(record: Record) -> bool:
    """Whether it failed through no fault that is known to be the model's."""
    return record["outcome"] == "crashed" and str(record.get("error")).startswith((LOST_WORKER, *_STOPPED))


def render_model(job: Job, task: Task) -> Record:
    """Writes the model's files, and returns its line of the manifest."""
    folder = job.output / task.name
    _sweep(folder)
    child, started, since = _take_child(job), time.perf_counter(), time.time_ns()
    _busy.add(child)
    try:
        seed_name = task.seed_name and os.fsencode(task.seed_name).decode(errors="replace")
        request = [job.settings.request(job.output, job.confine), [task.model, task.name, seed_name]]
        answer = child.ask(request, job.timeout)
    except queue.Empty:
        answer = None
    finally:
        _busy.discard(child)
    seconds = time.perf_counter() - started
    if not answer:
        last_words = child.stop()
        _sweep(folder)
        if answer is None:
            return failure(task, "too-slow", f"not done in {job.timeout} s", seconds)
        return failure(
            task, "too-large" if "memory allocation" in last_words else "crashed", last_words, seconds
        )
    _idle.put(child)
    report = json.loads(answer)
    # A full disk is not the model's fault, and would have every later one recorded as broken.
    if "refusal" in report or report["could_not_write"]:
        raise FileError(report.get("refusal") or report["error"])
    record = failure(task, "too-large" if report["is_too_large"] else "broken", report["error"], seconds)
    record |= {key: report[key] for key in ("triangles", "blank_views")}
    record["warning_kinds"] = [kind for kind, _ in report["warnings"]]
    record["warnings"] = [text for _, text in report["warnings"]]
    read, named = report["files"]
    if job.confine or "--confine" in job.settings.flags:
        # Not even the size of what lies outside is told.
        inside = os.path.join(os.path.realpath(os.path.dirname(task.model)), "")
        named = [path for path in named if os.path.realpath(path).startswith(inside)]
    # A file that is there but was not needed changes nothing.
    named = [path for path in named if report["error"] or not os.path.exists(path)]
    record["sources"] = _sources.describe(task.model, read, named, since)
    if report["error"] is None:
        record["outcome"] = "blank" if report["blank_views"] == job.settings.views else "done"
        record["scale"], record["offset"] = report["normalization"] or (None, None)
        record["bytes"] = folder_bytes(folder, job.settings.files())
    return record


def _sweep(folder: Path) -> None:
    """Removes the temporary files of a process that was killed as it wrote."""
    for leftover in folder.glob(".zraster-*"):
        leftover.unlink(missing_ok=True)
