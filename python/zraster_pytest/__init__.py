"""zraster's pytest plugin. It loads at every start, so zraster and NumPy wait until the fixture is used."""

import contextlib
import hashlib
import os
import re
from pathlib import Path
from typing import Any

import pytest

_FAILURES = pytest.StashKey[list[tuple[str, str, list[bytes | None]]]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("zraster")
    group.addoption(
        "--zraster-update", action="store_true", help="record snapshots that are missing or differ"
    )
    group.addoption(
        "--zraster-report",
        default="zraster-report",
        metavar="DIR",
        help="the folder for the page of failures",
    )


class Snapshot:
    """Call it with a frame, to check every channel that it has, or with any array.

    The files are in snapshots/MODULE/ beside the test. `name` tells apart the calls of one test, which are
    otherwise numbered. The limits are those of `testing.assert_snapshot`; `tolerance` is for floats alone.
    """

    def __init__(self, request: pytest.FixtureRequest) -> None:
        self._config, self._calls = request.config, 0
        self._folder = request.path.parent / "snapshots" / request.path.stem
        self._test = request.node.nodeid.partition("::")[2].replace("::", "-")

    def __call__(
        self,
        actual: Any,
        name: str | None = None,
        *,
        threshold: int = 0,
        max_pixels: int = 0,
        tolerance: float = 0.0,
    ) -> None:
        __tracebackhide__ = True
        from zraster import Frame, _arrays, _snapshot

        self._calls += name is None
        stem = _file_name(
            "-".join(filter(None, [self._test, name or (str(self._calls) if self._calls > 1 else "")]))
        )
        arrays = (
            actual.channels if isinstance(actual, Frame) else {"array": _arrays.as_array(actual, "actual")}
        )
        updates = self._config.getoption("zraster_update") or os.environ.get("ZRASTER_UPDATE") == "1"
        failures, paths = [], set()
        for channel, array in arrays.items():
            is_picture = channel in ("color", "albedo")
            paths.add(path := self._folder / f"{stem}.{channel}.{'png' if is_picture else 'npy'}")
            limits = _snapshot.Limits(
                threshold * (array.dtype == "uint8"), tolerance * (array.dtype.kind == "f"), max_pixels
            )
            if mismatch := _snapshot.check(array, path, limits, updates):
                failures.append((f"{self._folder.name}/{path.name}", *mismatch))
        for path in sorted(set(self._folder.glob(f"{stem}.*")) - paths):
            if updates:
                path.unlink()
            else:
                failures.append(
                    (f"{self._folder.name}/{path.name}", "the frame no longer has this channel", [None] * 3)
                )
        self._config.stash.setdefault(_FAILURES, []).extend(failures)
        if failures:
            lines = [f"{name}: {reason}" for name, reason, _ in failures]
            raise AssertionError(
                "\n".join([*lines, f"see {_page(self._config)}; --zraster-update accepts the new ones"])
            )


def _file_name(text: str) -> str:
    """A hash keeps apart what would else be one name, also on a disk that ignores letter case."""
    safe = re.sub(r"[^a-z0-9_\-]", "_", text.lower().replace("[", "-").removesuffix("]"))
    is_plain = re.fullmatch(r"[a-z0-9_\-]{1,120}(\[[a-z0-9_\-]{1,60}\])?", text)
    return (
        safe if is_plain else f"{safe[:120]}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"
    )


def _page(config: pytest.Config) -> Path:
    """Each of xdist's workers has its own."""
    worker = getattr(config, "workerinput", {}).get("workerid")
    return (
        config.rootpath
        / str(config.getoption("zraster_report"))
        / (f"index-{worker}.html" if worker else "index.html")
    )


@pytest.fixture
def zraster_snapshot(request: pytest.FixtureRequest) -> Snapshot:
    """Checks a frame's channels, or an array, against files beside the test (see --zraster-update)."""
    return Snapshot(request)


def pytest_sessionfinish(session: pytest.Session) -> None:
    failures, page = session.config.stash.get(_FAILURES, None), _page(session.config)
    if failures:
        from zraster import _native

        _native.write(page, _native.report_page(failures).encode())
    elif failures is not None:
        with contextlib.suppress(OSError):
            if b"<title>zraster: " in page.read_bytes():
                page.unlink()
