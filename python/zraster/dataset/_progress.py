"""A progress bar on standard error."""

import sys
import time
from datetime import timedelta

_WIDTH = 30


class ProgressBar:
    def __init__(self, total: int, is_shown: bool) -> None:
        self.total, self.is_shown, self.count, self.failed = total, is_shown, 0, 0
        self.started = self.shown_at = time.monotonic()

    def advance(self, has_failed: bool) -> None:
        self.count, self.failed, now = self.count + 1, self.failed + has_failed, time.monotonic()
        if not self.is_shown or (now - self.shown_at < 0.2 and self.count < self.total):
            return
        self.shown_at = now
        bar = "#" * (_WIDTH * self.count // self.total)
        left = timedelta(seconds=round((now - self.started) * (self.total / self.count - 1)))
        line = f"\r[{bar:{_WIDTH}}] {self.count}/{self.total}, {self.failed} failed, {left} left "
        print(line, end="\n" if self.count == self.total else "", file=sys.stderr, flush=True)
