"""Data sets, on this machine and on a cluster of two worker processes."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import distributed
import numpy as np
import pytest
import zraster
from conftest import ASSETS, PROJECT, command, unproject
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
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("[!.]*/*")}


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
        while len(begun := list((tmp_path / "there").glob("[!.]*/"))) < 5:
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


def test_later_batches_and_other_shards_never_take_a_models_folder(tmp_path):
    for batch, source in enumerate(("cube", "torus", "knot"), 1):
        (tmp_path / str(batch)).mkdir()
        shutil.copy(ASSETS / f"{source}.obj", tmp_path / str(batch) / "chair.obj")
        render(tmp_path / str(batch), tmp_path / "out", shard=(0, batch), **SETTINGS)
        # The claim holds even when the run was killed before it wrote its line.
        (tmp_path / "out" / "manifest-0-of-1.jsonl").unlink(missing_ok=True)
    assert len({path.read_bytes() for path in (tmp_path / "out").glob("*/color_0000.png")}) == 3


def test_an_edit_of_a_model_or_its_texture_is_drawn_and_a_move_or_a_touch_is_not(tmp_path):
    source, out = tmp_path / "in", tmp_path / "out"
    source.mkdir()
    (source / "a.obj").write_text("mtllib a.mtl\nusemtl a\n" + (ASSETS / "cube.obj").read_text())
    (source / "a.mtl").write_text("newmtl a\nmap_Kd skin.png")

    def resumed():
        return render(source, out, **SETTINGS).resumed

    assert render(source, out, **SETTINGS).warnings == {"missing": 1} and resumed() == 1
    for color in ("red", "blue"):
        before = files_of(out)
        Image.new("RGB", (1, 1), color).save(source / "skin.png")
        assert resumed() == 0 and files_of(out) != before
    os.utime(source / "a.obj", (1, 1))
    assert resumed() == 1
    moved = shutil.copytree(source, tmp_path / "moved", copy_function=shutil.copyfile)
    shutil.rmtree(source)
    source = moved
    assert resumed() == 1 and [record["input"] for record in records_of(out)] == [str(moved / "a.obj")]
    (source / "a.obj").write_text((ASSETS / "torus.obj").read_text())
    assert resumed() == 0 and [path.name for path in out.glob("[!.]*/")] == ["a"]


def test_a_second_run_is_refused_and_a_killed_one_leaves_no_child(models, tmp_path):
    words = [models[3], "-o", tmp_path / "out", "--views", "9000", "--size", "64", "--workers", "1"]
    with subprocess.Popen([sys.executable, "-m", "zraster.dataset", *words]) as first:
        while not list((tmp_path / "out").glob("*/*.png")):
            assert first.poll() is None
            time.sleep(0.02)
        second = command(*words, module="zraster.dataset")
        first.kill()
    assert second.returncode == 2 and "another run" in second.stderr
    counts = [-2, -1]
    while counts[-1] != counts[-2]:
        time.sleep(0.3)
        counts.append(len(list((tmp_path / "out").glob("*/*.png"))))
    assert counts[-1] < 9000


def test_a_run_says_what_it_passed_over_and_what_failed(models, tmp_path):
    (tmp_path / "in" / "rig.FBX").write_text("x")
    (tmp_path / "in" / "torn\x1b.glb").write_text("glTF")
    (tmp_path / "list.txt").write_text(f'"{tmp_path / "in"}"\r\n', "utf-16")
    flags = ["--views=1", "--size=16", "--channels=depth", "--data-format=png", "--depth-scale=1e9"]
    said = command(
        "--list", tmp_path / "list.txt", "-o", tmp_path / "out", *flags, module="zraster.dataset"
    ).stderr
    assert "1 .fbx" in said and "torn" in said and "\x1b" not in said
    assert "5 of the models have values that a PNG cannot hold; lower --depth-scale" in said


def test_a_run_that_drew_nothing_fixes_no_settings(models, tmp_path):
    with pytest.raises(zraster.InvalidError, match="no models"):
        render(tmp_path / "modles", tmp_path / "out")
    (tmp_path / "bad.obj").write_text("f 1 2 3")
    assert render(tmp_path / "bad.obj", tmp_path / "out").failed == 1
    assert render(models, tmp_path / "out", **SETTINGS).outcomes == {"done": 5}


def test_linked_folders_come_after_the_released_order_unless_confined(models, tmp_path):
    (tmp_path / "store").mkdir()
    shutil.copy(models[2], tmp_path / "store" / ("椅" * 82 + ".obj"))
    (tmp_path / "in" / "0").symlink_to(tmp_path / "store")
    (tmp_path / "in" / "1").symlink_to(tmp_path / "in" / "b")
    render(tmp_path / "in", tmp_path / "out", shard=(0, 5), **SETTINGS)
    assert sorted(record["name"] for record in records_of(tmp_path / "out")) == ["ball", "椅" * 80]
    confined = render(tmp_path / "in", tmp_path / "safe", confine=True, **SETTINGS)
    assert confined.outcomes == {"done": 5} and "leads out" in confined.notes[0]


def test_namesakes_can_be_named_and_seeded_by_their_paths(tmp_path):
    for folder in "abc":
        (tmp_path / "in" / folder).mkdir(parents=True)
        shutil.copy(ASSETS / "cube.obj", tmp_path / "in" / folder / "model.obj")
    with pytest.warns(zraster.ZrasterWarning, match="same cameras"):
        render(tmp_path / "in", tmp_path / "stems", **SETTINGS)
    render(tmp_path / "in", tmp_path / "paths", names="path", **SETTINGS)
    cameras = {(tmp_path / "paths" / f"{each}_model" / "camera_0000.json").read_text() for each in "abc"}
    assert len(cameras) == 3


def test_the_layouts_hold_what_loaders_read(models, tmp_path):
    render(models[2], tmp_path / "a", views=10, size=16, layout="nerf-synthetic", distance=(1.8, 4))
    splits = [
        json.loads((tmp_path / f"a/cube/transforms_{name}.json").read_text())
        for name in ("train", "val", "test")
    ]
    assert [len(split["frames"]) for split in splits] == [8, 1, 1]
    assert splits[0]["camera_angle_x"] == pytest.approx(np.radians(40))
    for frame in (frame for split in splits for frame in split["frames"]):
        with Image.open(tmp_path / "a/cube" / (frame["file_path"] + ".png")) as picture:
            assert picture.mode == "RGBA"
    render(models[2], tmp_path / "b", fov=(20, 60), **SETTINGS)
    varied = json.loads((tmp_path / "b/cube/transforms.json").read_text())
    assert not {"camera_angle_x", "fl_x"} & varied.keys()
    assert varied["frames"][1]["depth_file_path"] == "depth_0001.npy"


def test_a_data_set_that_the_second_release_began_resumes_untouched(tmp_path):
    out = shutil.copytree(PROJECT / "tests/release2/dataset", tmp_path / "out")
    manifest = out / "manifest.jsonl"
    manifest.write_text(manifest.read_text().replace("ASSETS", ASSETS.as_posix()))
    before = {path: path.stat().st_ino for path in out.glob("*/*")}
    summary = render(
        [ASSETS / "cube.obj", ASSETS / "crystal.obj"], out, views=2, size=16, channels=("color", "depth")
    )
    assert (summary.resumed, summary.outcomes) == (1, {"done": 2})
    assert len(before) == 7 and all(path.stat().st_ino == inode for path, inode in before.items())
