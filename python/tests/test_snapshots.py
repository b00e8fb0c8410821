"""Golden arrays, and the pytest plugin."""

import os
import subprocess
import sys

import numpy as np
import pytest
from zraster.testing import assert_snapshot

TEST = """
import os, zraster

def test_it(zraster_snapshot):
    mesh = zraster.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])
    camera = zraster.Camera(eye=[0, 0, float(os.environ["EYE"])], orthographic=(-1, 1, -1, 1))
    zraster_snapshot(zraster.render(mesh, camera, size=16, channels=["color", "depth"]))
"""


def test_an_array_is_held_to_its_tolerance_and_a_failure_says_where(tmp_path, monkeypatch):
    depth, golden = np.tril(np.ones((6, 8), np.float32), 4), tmp_path / "depth.npy"
    with pytest.raises(AssertionError, match="ZRASTER_UPDATE"):
        assert_snapshot(depth, golden)
    monkeypatch.setenv("ZRASTER_UPDATE", "1")
    assert_snapshot(depth, golden)
    monkeypatch.delenv("ZRASTER_UPDATE")
    depth[2, 5] = 1.25
    assert_snapshot(depth, golden, tolerance=0.3)
    with pytest.raises(AssertionError, match=r"\(2, 5\).*1\.25"):
        assert_snapshot(depth, golden, tolerance=0.2)
    assert (tmp_path / "depth.diff.png").exists()
    for other in (depth[:5], depth * np.nan):
        with pytest.raises(AssertionError):
            assert_snapshot(other, golden, tolerance=9)


def test_the_fixture_checks_every_channel_from_any_folder(tmp_path):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/test_a.py").write_text(TEST)

    def run(eye, *flags, folder=tmp_path):
        words = [
            sys.executable,
            "-B",
            "-m",
            "pytest",
            "-p",
            "no:cacheprovider",
            f"--rootdir={tmp_path}",
            *flags,
        ]
        return subprocess.run(
            words, cwd=folder, env=os.environ | {"EYE": eye}, capture_output=True, text=True
        )

    assert run("3").returncode == 1 and run("3", "--zraster-update").returncode == 0
    kept = sorted(path.name for path in (tmp_path / "tests/snapshots/test_a").iterdir())
    assert kept == ["test_it.color.png", "test_it.depth.npy"]
    assert run("3", folder=tmp_path / "tests").returncode == 0
    said = run("4").stdout
    assert "test_it.depth.npy" in said and "test_it.color.png" not in said and "--zraster-update" in said
    assert "test_it.depth" in (tmp_path / "zraster-report/index.html").read_text(encoding="utf-8")


def test_the_plugin_imports_nothing_heavy_at_start():
    code = "import sys, zraster_pytest; print({'numpy', 'zraster'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
