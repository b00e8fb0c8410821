"""What newcomers try first."""

import copy
import dataclasses
import inspect
import json
import pickle
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import trimesh
import zraster
from conftest import ASSETS, CORNERS, PROJECT, TRIANGLES, command, translation

SCHEMA = json.loads(command("schema").stdout)["properties"]


class Tensor:
    def __init__(self, values, requires_grad=False):
        self.values, self.requires_grad = np.asarray(values), requires_grad

    def __array__(self, dtype=None, copy=None):
        return self.values


def ids_in(scene):
    return set(np.unique(zraster.render(scene, size=96, channels=["ids"]).ids))


def test_anything_with_an_array_method_goes_where_an_array_does():
    def picture(wrap):
        camera = zraster.Camera(
            K=wrap([[30, 0, 15], [0, 30, 15], [0, 0, 1]]), view=wrap(translation(0, 0, 4)), axes="opencv"
        )
        scene = zraster.Scene(
            camera=camera, lights=[zraster.Light(direction=wrap([0, 0, 1]))], background=wrap([0, 0, 1])
        )
        scene.add(
            zraster.Mesh(wrap(CORNERS), wrap(TRIANGLES)),
            wrap([np.eye(4)] * 2),
            color=wrap([1, 0, 0]),
            opacity=wrap(1.0),
        )
        return zraster.render(scene, size=wrap([32, 32])).color

    assert np.array_equal(picture(Tensor), picture(np.array)) and picture(Tensor)[15, 15].tolist() == [
        255,
        0,
        0,
        255,
    ]
    with pytest.raises(TypeError, match="`eye` requires a gradient.*detach"):
        zraster.Camera(eye=Tensor([0, 0, 1], requires_grad=True))


def test_loaded_models_and_trimesh_paths_can_be_placed():
    scene, cube = zraster.Scene(), zraster.load(ASSETS / "cube.obj")
    placed = [scene.add(cube, translation(x, 0, 0), color="red") for x in (0, 3)]
    scene.add(trimesh.load_path([[0, 2, 0], [0, 4, 0], [2, 4, 0]]))
    assert ids_in(scene) == {0, 1, 2, 3} and placed[1].transform[0, 3] == 3 and cube.objects[0].color is None


def test_a_loaded_meshs_arrays_agree_with_its_channels(tmp_path):
    parts = trimesh.Scene(
        [trimesh.creation.box(), trimesh.creation.icosphere(1).apply_translation([2, 0, 0])]
    )
    scene = zraster.load("a.glb", data=parts.export(file_type="glb"))
    mesh, frame = (
        scene.objects[0].mesh,
        zraster.render(scene, size=64, channels=["faces", "barycentrics", "positions"]),
    )
    assert frame.faces.max() > 12 and len(mesh.triangles) == 92
    assert np.allclose(
        zraster.interpolate(mesh.vertices, mesh.triangles, frame.faces, frame.barycentrics),
        frame.positions,
        atol=1e-4,
    )
    with pytest.warns(zraster.ZrasterWarning, match="polygons"):
        assert len(zraster.load(ASSETS / "cube.obj").objects[0].mesh.triangles) == 12


def test_map_coordinates_keep_their_detail():
    def depth(at):
        mesh = pickle.loads(
            pickle.dumps(zraster.Mesh(CORNERS + at, TRIANGLES).with_vertices(CORNERS * 0.9 + at))
        )
        return zraster.render(
            mesh, zraster.Camera(eye=at + [1, 1, 4], target=at), size=48, channels=["depth"]
        ).depth

    near = depth(np.zeros(3))
    assert near.any() and np.allclose(depth(np.array([500_000.3, 5_400_000.7, 120])), near, atol=1e-4)


def test_intrinsics_with_no_pose_warn(square):
    with pytest.warns(zraster.ZrasterWarning, match="no pose"):
        zraster.render(square, zraster.Camera(K=[[9, 0, 4], [0, 9, 4], [0, 0, 1]]), size=9)


def test_ctrl_c_ends_a_long_call():
    # A shell's background job inherits SIGINT as ignored.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += f"import zraster as z; s = z.load({str(ASSETS / 'knot.obj')!r})\n"
    code += "c = s.turntable(20000); print(flush=True)\n"
    code += "z.render_views(s, c, size=64, look='studio'); print('done')"
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.readline(), time.sleep(1), child.send_signal(signal.SIGINT)
        said, complained = child.communicate(timeout=60)
    assert b"KeyboardInterrupt" in complained and b"done" not in said


@pytest.mark.parametrize(
    "name", ["Camera", "Environment", "Light", "Material", "Mesh", "Object", "Scene", "Texture"]
)
def test_help_explains_every_argument(name):
    kind = getattr(zraster, name)
    for argument in inspect.signature(kind).parameters.values():
        assert argument.name.startswith("_") or (
            f" {argument.name}: " in kind.__doc__ and argument.annotation is not argument.empty
        )


@pytest.mark.parametrize(
    ("kind", "table", "other_forms"),
    [
        (zraster.Scene, "image", ""),
        (zraster.Light, "light", ""),
        (zraster.Camera, "camera", "projection left right bottom top fx fy cx cy skew"),
        (
            zraster.Object,
            "object",
            "scale rotate translate " + " ".join(inspect.signature(zraster.load).parameters),
        ),
    ],
    ids=["image", "light", "camera", "object"],
)
def test_each_scene_key_has_its_twin_with_the_same_default_and_help(kind, table, other_forms):
    fields, doc = (
        {each.name: each.default for each in dataclasses.fields(kind)},
        " ".join(kind.__doc__.split()),
    )
    for key, known in SCHEMA[table].get("items", SCHEMA[table])["properties"].items():
        assert key in fields or key in other_forms.split(), key
        if "default" in known and fields.get(key) is not None:
            assert json.loads(json.dumps(fields[key])) == known["default"] or key == "color", key
            assert f"{key}: {known['description']}" in doc, key


def test_a_look_fills_in_only_what_nobody_set(square, tmp_path):
    def by_file(keys):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.toml"
        path.write_text(f"[image]\nsize = 40\n{keys}\n[[object]]\nmesh = '{ASSETS / 'knot.obj'}'")
        return zraster.load(path)

    def same(scene, keys):
        return np.array_equal(zraster.render(scene).color, zraster.render(by_file(keys)).color)

    plain, keys = by_file(""), "look = 'studio'\nground_shadow = 0.2\nbackground = '#1a1f29'"
    given = zraster.Scene(plain.objects, size=40, look="studio", ground_shadow=0.2, background="#1a1f29")
    assert (
        same(given, keys)
        and same(dataclasses.replace(given), keys)
        and same(pickle.loads(pickle.dumps(given)), keys)
    )
    assert same(dataclasses.replace(plain, look="studio"), "look = 'studio'") and not same(
        plain, "look = 'studio'"
    )
    plain.supersample, plain.look = 1, "studio"
    assert same(plain, "look = 'studio'\nsupersample = 1")


def test_a_sky_is_unlit(square):
    scene = zraster.Scene(
        [zraster.Object(square, translation(0, 0, -1), sky=True, color="#336699")],
        camera=zraster.Camera(eye=[0, 0, 3]),
    )
    scene.objects[0].mesh = square.with_vertices(CORNERS - [0, 0, 1])
    assert zraster.render(scene, size=9).color[4, 4].tolist() == [0x33, 0x66, 0x99, 255]


def test_what_the_second_release_pickled_draws_as_it_did():
    for scene, picture in pickle.loads((PROJECT / "tests/release2/scenes.pickle").read_bytes()):
        assert np.array_equal(zraster.render(scene).color, np.array(picture, np.uint8))
        assert scene.look == "plain" and dataclasses.replace(scene, look="studio").supersample == 2


def test_every_edit_between_frames_is_seen(square):
    scene, color, pose = zraster.Scene(camera=zraster.Camera(eye=[0, 0, 5]), size=9), [1, 0, 0], np.eye(4)
    item = scene.add(square, pose, color=(0, 1, 0), shading="unlit")

    def middle():
        return zraster.render(scene).color[4, 4, :3].tolist()

    assert middle() == middle() == [0, 255, 0]
    item.color = color
    assert middle() == [255, 0, 0]
    color[2] = 1
    assert middle() == [255, 0, 255]
    item.color = "blue"
    assert middle() == [0, 0, 255] and copy.copy(item).color == "blue"
    pose[0, 3] = 1.5
    assert middle() == [0x1A, 0x1F, 0x29]
    item.mesh = square.with_vertices(CORNERS * 2)
    assert middle() == [0, 0, 255]
