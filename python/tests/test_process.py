"""Pickling, forking, threads and memory."""

import copy
import multiprocessing
import pickle
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import zraster
from conftest import ASSETS, CORNERS, TRIANGLES


def draw(scene):
    return zraster.render(scene, size=48).color


def test_a_pickle_opens_after_its_files_are_gone(tmp_path):
    shutil.copytree(ASSETS, tmp_path / "assets")
    scene = zraster.load(tmp_path / "assets" / "swatches.obj")
    material = zraster.Material(texture=zraster.Texture(tmp_path / "assets" / "tiles.png"), metallic=1)
    scene.add(
        zraster.Mesh(CORNERS, TRIANGLES, uvs=CORNERS[:, :2], material=material).with_vertices(CORNERS + 1)
    )
    scene.environment = zraster.Environment(np.linspace(0, 2, 96).reshape(4, 8, 3))
    pickled = pickle.dumps(scene)
    shutil.rmtree(tmp_path / "assets")
    twice = pickle.loads(pickle.dumps(pickle.loads(pickled)))
    assert np.array_equal(draw(twice), draw(scene)) and np.array_equal(
        draw(copy.deepcopy(scene)), draw(scene)
    )
    with pytest.raises(pickle.PicklingError, match="has changed"):
        pickle.dumps(scene)


def load_and_draw(path):
    return draw(zraster.load(path))


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_renders_after_its_parent():
    expected = load_and_draw(ASSETS / "knot.obj")
    with multiprocessing.get_context("fork").Pool(2) as pool:
        pictures = pool.map_async(load_and_draw, [ASSETS / "knot.obj"] * 4).get(timeout=120)
    assert all(np.array_equal(picture, expected) for picture in pictures)


def test_threads_share_a_scene():
    scene = zraster.load(ASSETS / "knot.obj")
    with ThreadPoolExecutor(4) as pool:
        assert len({picture.tobytes() for picture in pool.map(draw, [scene] * 16)}) == 1


def test_other_threads_run_during_a_render():
    scene, is_inside, seen = zraster.load(ASSETS / "knot.obj"), False, []
    cameras, stop, interval = scene.turntable(40), threading.Event(), sys.getswitchinterval()

    def watch():
        while not stop.wait(0.001):
            seen.append(is_inside)

    # Python itself now never takes the GIL away, so only a release lets the watcher look.
    sys.setswitchinterval(1000)
    (watcher := threading.Thread(target=watch)).start()
    try:
        is_inside = True
        zraster.render_views(scene, cameras, size=512)
        is_inside = False
    finally:
        stop.set()
        sys.setswitchinterval(interval)
        watcher.join()
    assert any(seen)


def test_a_render_keeps_no_reference_to_its_arguments(square):
    scene = zraster.Scene([square], size=8)
    watched = (scene, scene.camera, scene.objects[0], square, square._native)
    before = [*map(sys.getrefcount, watched)]
    arrays = [zraster.render(scene).color for _ in range(50)]
    assert [*map(sys.getrefcount, watched)] == before
    assert len({array.ctypes.data for array in arrays}) == 50
