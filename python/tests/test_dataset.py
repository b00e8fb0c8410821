"""Data sets, on this machine and on a cluster of two worker processes."""

import json
import os
import shutil
import signal
import threading
import time

import distributed
import numpy as np
import pytest
import zraster
from conftest import ASSETS, command, unproject
from PIL import Image
from zraster.dataset import render

SETTINGS = {"views": 3, "size": 48, "channels": ("color", "depth"), "normalize": True}


@pytest.fixture
def models(tmp_path):
    paths = [
        tmp_path / "in" / name
        for name in ("a/model.obj", "b/model.obj", "cube.obj", "knot.v2.obj", "ball.obj")
    ]
    for path, source in zip(paths, ("torus", "crystal", "cube", "knot", "sphere"), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ASSETS / f"{source}.obj", path)
    return paths


@pytest.fixture
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def files_of(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("*/*")}


def records_of(folder):
    return [
        json.loads(line) for path in folder.glob("manifest*.jsonl") for line in path.read_text().splitlines()
    ]


def test_an_output_that_cannot_be_written_stops_the_run_and_blames_no_model(models, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "cube").write_text("in the way")
    with pytest.raises(zraster.FileError, match="cube"):
        render(models, tmp_path / "out", **SETTINGS)
    (tmp_path / "out" / "cube").unlink()
    assert render(models, tmp_path / "out", **SETTINGS).outcomes == {"done": 5}


def test_each_model_gets_its_files_and_namesakes_stay_apart(models, tmp_path):
    summary = render(tmp_path / "in", tmp_path / "out", contact_sheet=True, **SETTINGS)
    records = {record["input"]: record for record in records_of(tmp_path / "out")}
    assert summary.outcomes == {"done": 5} and len(files_of(tmp_path / "out")) == 5 * 10
    assert len({record["name"] for record in records.values()}) == 5
    cube = records[str(models[2])]
    assert (cube["name"], cube["triangles"], cube["scale"], cube["offset"]) == ("cube", 12, 0.5, [0, 0, 0])
    with Image.open(tmp_path / "out" / "contact-sheet.png") as sheet:
        assert sheet.size == (384, 256)


def test_depth_from_every_view_lands_on_the_same_surface(models, tmp_path):
    render([models[2]], tmp_path / "out", **SETTINGS)
    folder = tmp_path / "out" / "cube"
    frames = json.loads((folder / "transforms.json").read_text())["frames"]
    for view, frame in enumerate(frames):
        camera = json.loads((folder / f"camera_{view:04}.json").read_text())
        points = unproject(np.load(folder / f"depth_{view:04}.npy"), camera)
        assert len(points) > 300 and np.abs(np.abs(points).max(axis=1) - 0.5).max() < 1e-3
        assert np.allclose(frame["transform_matrix"] @ np.diag([1, -1, -1, 1]), camera["camera_to_world"])
    assert len(frames) == 3


def test_shards_cover_each_input_once_with_the_same_bytes(models, tmp_path):
    render(models, tmp_path / "whole", **SETTINGS)
    for share in range(3):
        flags = ["--views=3", "--size=48", "--channels=depth,color", "--normalize", f"--shard={share}/3"]
        assert command(*models, "-o", tmp_path / "shared", *flags, module="zraster.dataset").returncode == 0
    assert sorted(record["input"] for record in records_of(tmp_path / "shared")) == sorted(map(str, models))
    assert files_of(tmp_path / "shared") == files_of(tmp_path / "whole")


def test_bad_models_are_recorded_and_the_rest_go_on(models, tmp_path):
    (tmp_path / "broken.obj").write_text("f 1 2 3")
    (tmp_path / "clear.mtl").write_text("newmtl a\nd 0")
    (tmp_path / "clear.obj").write_text("mtllib clear.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")
    with (tmp_path / "huge.stl").open("wb") as sparse:
        sparse.truncate(9 << 30)
    inputs = [*(tmp_path / name for name in ("broken.obj", "clear.obj", "huge.stl", "gone.ply")), models[2]]
    summary = render(inputs, tmp_path / "out", views=2, size=32)
    outcomes = {record["name"]: record["outcome"] for record in records_of(tmp_path / "out")}
    assert outcomes == {
        "broken": "broken",
        "clear": "blank",
        "huge": "too-large",
        "gone": "broken",
        "cube": "done",
    }
    assert summary.failed == 3


@pytest.mark.parametrize(
    ("limit", "outcomes"),
    [({"timeout": 1e-3}, {"too-slow"}), ({"memory": 400 << 20}, {"too-large", "crashed"})],
)
def test_a_model_past_a_limit_loses_its_process_and_no_more(models, tmp_path, limit, outcomes):
    summary = render(models[:3], tmp_path / "out", views=1, size=12_000, workers=1, **limit)
    assert summary.failed == 3 and summary.outcomes.keys() <= outcomes


def test_a_run_resumes_and_trusts_only_whole_files(models, tmp_path):
    out = tmp_path / "out"
    render(models, out, **SETTINGS)
    expected, untouched = files_of(out), (out / "knot_v2" / "color_0000.png").stat().st_ino
    (out / "cube" / "color_0001.png").write_bytes(b"")
    os.truncate(out / "ball" / "depth_0000.npy", 99)
    lines = sorted(
        (out / "manifest.jsonl").read_text().splitlines(keepends=True), key=lambda line: "b/model" in line
    )
    (out / "manifest.jsonl").write_text("".join(lines)[:-20])
    summary = render(models, out, **SETTINGS)
    assert (summary.resumed, summary.outcomes, len(records_of(out))) == (2, {"done": 5}, 5)
    assert files_of(out) == expected and (out / "knot_v2" / "color_0000.png").stat().st_ino == untouched
    with pytest.raises(zraster.InvalidError, match="seed was 0, not 1"):
        render(models, out, seed=1, **SETTINGS)


def test_a_cluster_gives_the_same_bytes_even_if_a_worker_is_killed(models, tmp_path, client):
    inputs = [shutil.copy(models[index % 5], tmp_path / f"{index}.obj") for index in range(60)]
    render(inputs, tmp_path / "here", **SETTINGS)
    victim, begun_at_kill = min(client.run(os.getpid).values()), []

    def kill_mid_run():
        while len(begun := list((tmp_path / "there").glob("*/"))) < 5:
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        begun_at_kill.append(len(begun))

    threading.Thread(target=kill_mid_run, daemon=True).start()
    summary = render(inputs, tmp_path / "there", client=client.scheduler.address, **SETTINGS)
    assert (
        begun_at_kill[0] < 60
        and summary.outcomes == {"done": 60}
        and len(records_of(tmp_path / "there")) == 60
    )
    assert files_of(tmp_path / "there") == files_of(tmp_path / "here")


def test_other_flags_may_name_files_relative_to_the_working_folder(models, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.new("RGB", (1, 1), (9, 99, 199)).save("skin.png")
    render("in/cube.obj", "out", views=1, size=9, channels=["albedo"], flags=["--texture", "skin.png"])
    with Image.open("out/cube/albedo_0000.png") as albedo:
        assert albedo.getpixel((4, 4))[:3] == (9, 99, 199)
