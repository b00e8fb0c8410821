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


def test_an_arrays_memory_is_drawn_into_again_only_when_no_view_holds_it():
    channels = [name for name, value in vars(zraster.Frame).items() if type(value).__name__ == "_Channel"]
    mesh = zraster.Mesh(CORNERS, TRIANGLES, uvs=CORNERS[:, :2])
    near, far = zraster.Camera(eye=(0.3, 0.3, 1.5)), zraster.Camera(eye=(5, 4, 9))

    def frame(camera):
        return zraster.render(mesh, camera, size=(201, 133), channels=channels).channels

    # Several views at once get new memory.
    fresh = zraster.render_views(mesh, [far, near], size=(201, 133), channels=channels)
    first = frame(near)
    views, places = (
        {name: array[::2] for name, array in first.items()},
        {a.ctypes.data for a in first.values()},
    )
    del first
    assert len(channels) == 11 and places.isdisjoint(array.ctypes.data for array in frame(far).values())
    for name, view in views.items():
        assert np.array_equal(view, fresh[1].channels[name][::2]), name
        view[:] = 77
    del views, view
    for name, array in frame(far).items():
        assert array.ctypes.data in places and np.array_equal(array, fresh[0].channels[name]), name
