"""MuJoCo's cameras against mathematics, against MuJoCo's own ray caster, and against its OpenGL renderer."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zraster
import zraster.mujoco
from conftest import share_off
from scipy.ndimage import binary_dilation

zraster.mujoco.install()

import mujoco_worlds as worlds  # noqa: E402

import mujoco  # noqa: E402

ABOVE = '<camera name="above" pos="0 0 3" fovy="40"/>'
WORKERS = """
import multiprocessing, sys
import mujoco

def centre(_):
    model = mujoco.MjModel.from_xml_string('<mujoco><worldbody><geom size="1"/></worldbody></mujoco>')
    data, renderer = mujoco.MjData(model), mujoco.Renderer(model, 9, 9)
    mujoco.mj_forward(model, data)
    renderer.update_scene(data)
    return int(renderer.render()[4, 4, 0]), sorted({"OpenGL", "glfw"} & sys.modules.keys())

if __name__ == "__main__":
    own = centre(0)
    for method in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context(method).Pool(1) as pool:
            assert pool.map(centre, [0]) == [own]
    print(own[0] > 50, own[1])
"""


def from_above(bodies, assets="", kind="color", visual='<headlight active="0"/>'):
    text = f"<visual>{visual}</visual><asset>{assets}</asset><worldbody>{ABOVE}{bodies}</worldbody>"
    model = mujoco.MjModel.from_xml_string(f"<mujoco><statistic extent='3'/>{text}</mujoco>")
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    with mujoco.Renderer(model, 101, 101) as renderer:
        if kind != "color":
            getattr(renderer, f"enable_{kind}_rendering")()
        renderer.update_scene(data, "above")
        return renderer.render(), model, data


def ray_through(row, column):
    return np.array([column - 50, 50 - row, 0]) * np.tan(np.radians(20)) / 50.5 - [0, 0, 1]


def test_light_is_blinn_phong_in_display_values():
    light = (
        '<light directional="true" dir="0 -3 -4" ambient=".1 .1 .1" diffuse=".5 .5 .5" specular=".4 .4 .4"'
    )
    paint = '<material name="m" rgba=".8 .4 .2 1" specular=".5" shininess=".0625" emission=".2"/>'
    picture, *_ = from_above(
        f'{light} castshadow="false"/><geom type="box" size="1 1 .1" material="m"/>', paint
    )
    highlight = 0.4 * 0.5 * (1.8 / np.hypot(0.6, 1.8)) ** 8
    expected = np.array([0.8, 0.4, 0.2]) * (0.2 + 0.1 + 0.5 * 0.8) + highlight
    assert np.abs(picture[50, 50] - 255 * expected).max() < 1.5


def test_a_shadow_falls_where_rays_say_and_takes_only_its_own_light():
    lights = """<light directional="true" pos="-2 0 2" dir="1 0 -1" diffuse=".7 .7 .7" specular="0 0 0"/>
      <light directional="true" dir="0 0 -1" diffuse=".2 .2 .2" specular="0 0 0" castshadow="false"/>"""
    bodies = (
        '<geom type="plane" size="2 2 .5" rgba="1 1 1 1"/><geom size=".3" pos="-.5 0 .8" rgba="1 0 0 1"/>'
    )
    picture, *_ = from_above(lights + bodies)
    counts = {0: 0, 1: 0}
    for row, column in np.argwhere(~binary_dilation(picture[..., 0] != picture[..., 1], iterations=2)):
        to_ball = np.array([-0.5, 0, 0.8]) - ([0, 0, 3] + 3 * ray_through(row, column))
        miss = np.linalg.norm(np.cross(to_ball, [-1, 0, 1])) / np.sqrt(2) - 0.3
        if abs(miss) > 0.02:
            counts[int(miss > 0)] += 1
            assert abs(picture[row, column, 0] - 255 * (0.2 + (miss > 0) * 0.7 * np.sqrt(0.5))) < 1
    assert counts[0] > 500 and counts[1] > 5000


def test_a_translucent_geom_is_blended_twice_and_a_floor_adds_its_reflection():
    glow = '<material name="glow" emission=".7"/><material name="mirror" reflectance=".5" rgba="0 0 0 1"/>'
    floor = '<geom type="plane" size="2 2 1" material="mirror"/>'
    glass = '<geom type="box" size=".2 .2 .01" pos="0 0 1" rgba="1 1 1 .3" material="glow"/>'
    assert abs(from_above(glass, glow)[0][50, 50, 0] - 255 * (1 - 0.7**2)) < 1
    behind_the_eye = '<geom type="box" size="1 1 .1" pos="0 0 4" rgba="1 .4 0 1" material="glow"/>'
    assert np.abs(from_above(floor + behind_the_eye, glow)[0][50, 50] - [127.5, 51, 0]).max() < 1


def test_depth_and_segmentation_agree_with_mujocos_rays():
    bodies = (
        worlds.SOLIDS.format("dice").replace('"sphere"', '"box"').replace('size=".35"', 'size=".3 .3 .3"')
    )
    depth, model, data = from_above(
        bodies, worlds.ASSETS, "depth", '<quality offsamples="0" numslices="64"/>'
    )
    labels = from_above(bodies, worlds.ASSETS, "segmentation")[0]
    geom, agreeing, seen = np.zeros(1, np.int32), 0, set()
    for row, column in np.ndindex(depth.shape):
        distance = mujoco.mj_ray(model, data, [0, 0, 3], ray_through(row, column), None, 1, -1, geom)
        agreeing += labels[row, column, 0] == geom[0] and (
            geom[0] < 0 or abs(depth[row, column] - distance) < 0.02
        )
        seen.add(int(geom[0]))
    assert agreeing > 0.98 * depth.size and len(seen) > 5


@pytest.mark.parametrize("has_haze", [False, True])
def test_depth_is_the_same_alone_and_beside_the_picture(has_haze):
    rig = worlds.solids().flags(haze=has_haze)
    depth, alone = rig.draw()[1], np.empty(worlds.SIZE[::-1], np.float32)
    mujoco.mjr_readPixels(None, alone, mujoco.MjrRect(0, 0, *worlds.SIZE), rig.context)
    assert np.ptp(alone) > 0.01 and (np.abs(depth - alone) > 1e-5).mean() < 0.002


def test_assets_change_only_when_they_are_uploaded():
    rig = worlds.solids("ramp")
    before, model = rig.draw(), rig.model
    for change, upload, number in [
        (lambda: worlds.set_texels(model, "ramp", worlds.ramp(16, 250)), mujoco.mjr_uploadTexture, 2),
        (lambda: np.multiply(model.mesh_vert, 0.5, model.mesh_vert), mujoco.mjr_uploadMesh, 0),
        (lambda: model.hfield_data.fill(1), mujoco.mjr_uploadHField, 0),
    ]:
        change()
        assert np.array_equal(rig.draw()[0], before[0])
        upload(model, rig.context, number)
        assert not np.array_equal((after := rig.draw())[0], before[0])
        before = after
        with pytest.raises(mujoco.FatalError, match="index 99"):
            upload(model, rig.context, 99)


@pytest.mark.parametrize("name", worlds.WORLDS)
def test_threads_change_no_byte(name):
    frames = []
    for threads in (1, 5, 0):
        zraster.set_threads(threads)
        frames.append(worlds.WORLDS[name]())
    assert len(np.unique(frames[0][0])) > 8
    assert len({color.tobytes() + depth.tobytes() for color, depth in frames}) == 1


def test_a_diverged_geom_is_left_out_and_what_is_not_drawn_warns():
    rig = worlds.solids()
    whole = rig.draw()[0]
    rig.scene.geoms[1].pos[0], rig.scene.geoms[2].size[:] = np.nan, 0
    assert 0 < (rig.draw()[0] != whole).any(axis=2).mean() < 0.3
    rig.scene.geoms[3].label = "box"
    with pytest.warns(zraster.ZrasterWarning, match="labels"):
        rig.draw()
    with pytest.warns(zraster.ZrasterWarning, match="wireframes"):
        rig.flags(wireframe=True).draw()
    with pytest.warns(zraster.ZrasterWarning, match="mjr_overlay"):
        mujoco.mjr_overlay(0, 0, None, "", "", rig.context)
    with pytest.raises(NotImplementedError, match="offscreen only"):
        mujoco.viewer.launch(rig.model)
    with pytest.raises(TypeError, match="`rgb` must be"):
        mujoco.mjr_readPixels(np.empty(3, np.uint8), None, mujoco.MjrRect(0, 0, 4, 4), rig.context)
    rig.context.free()
    with pytest.raises(mujoco.FatalError, match="freed"):
        rig.draw()


def test_an_unknown_version_warns(monkeypatch):
    monkeypatch.setattr(zraster.mujoco._structs, "VERSION", (9, 0))
    with pytest.warns(zraster.ZrasterWarning, match="may differ"):
        zraster.mujoco._structs.check_version()


@pytest.mark.parametrize("backend", ["osmesa", "disable", "nonsense"])
def test_a_script_and_its_workers_run_unedited_whatever_the_backend(backend, tmp_path):
    (tmp_path / "a.py").write_text(WORKERS)
    words = [sys.executable, "-m", "zraster.mujoco", tmp_path / "a.py"]
    said = subprocess.check_output(words, env=os.environ | {"MUJOCO_GL": backend}, text=True, timeout=120)
    assert said.strip() == "True []"


def test_mujoco_is_not_imported_with_the_package():
    code = "import sys, zraster, zraster.mujoco; print('mujoco' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.reference
def test_every_world_looks_as_it_does_on_opengl(tmp_path):
    words = [sys.executable, Path(worlds.__file__), tmp_path / "real.npz"]
    subprocess.run(words, env=os.environ | {"MUJOCO_GL": "egl", "PYOPENGL_PLATFORM": "egl"}, check=True)
    with np.load(tmp_path / "real.npz") as real:
        for name, draw in worlds.WORLDS.items():
            (color, depth), real_color, real_depth = draw(), real[f"{name}.0"], real[f"{name}.1"]
            assert share_off(color, real_color, 6) < 0.01, name
            assert np.abs(color.astype(int) - real_color).mean() < 1.5, name
            assert share_off(depth, real_depth, 2e-5) < 0.005, name
