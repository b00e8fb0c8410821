"""The API against closed-form answers and the command line."""

import dataclasses
import re

import numpy as np
import pytest
import trimesh
import zraster
from conftest import ASSETS, CORNERS, PROJECT, TRIANGLES, command, translation, unproject
from PIL import Image
from zraster.dataset._settings import CHANNELS

K = [[50, 0, 31.5], [0, 60, 20], [0, 0, 1]]
FRONT = zraster.Camera(eye=(0, 0, 4))


@pytest.mark.parametrize("path", sorted((PROJECT / "scenes").rglob("*.toml")), ids=lambda path: path.stem)
def test_a_scene_file_gives_its_golden_image(path):
    golden = (PROJECT / "golden" / path.relative_to(PROJECT / "scenes")).with_suffix(".png")
    assert np.array_equal(zraster.render(zraster.load(path)).color, Image.open(golden).convert("RGBA"))


def test_every_channel_has_the_bytes_of_the_command_line(tmp_path):
    model = ASSETS / "swatches.obj"
    flags = [f"--{name}={tmp_path / name}.npy" for name in CHANNELS[1:]]
    assert (
        command("render", model, "--size=90x70", "--look=studio", "-o", tmp_path / "a.png", *flags).returncode
        == 0
    )
    frame = zraster.render(zraster.load(model), size=(90, 70), channels=CHANNELS, look="studio")
    frame.save(tmp_path / "b.png")
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()
    for name in CHANNELS[1:]:
        theirs, ours = np.load(tmp_path / f"{name}.npy"), getattr(frame, name)
        assert (theirs.dtype, theirs.shape, theirs.tobytes()) == (ours.dtype, ours.shape, ours.tobytes())
        assert ours.flags.writeable and ours.flags.c_contiguous and not ours.flags.owndata


def test_opencv_and_opengl_poses_project_as_k_says(square):
    opencv = zraster.Camera(K=K, view=translation(0.5, 0, 5), axes="opencv")
    opengl = zraster.Camera(
        K=K, camera_to_world=translation(-0.5, 0, -5) @ np.diag([1, -1, -1, 1]), axes="opengl"
    )
    expected = np.zeros((48, 64), np.float32)
    # Columns 26.5 to 46.5, and rows 8 to 32 by the top-left rule.
    expected[8:32, 27:47] = 5
    for frame in zraster.render_views(square, [opencv, opengl], size=(64, 48), channels=["depth"]):
        assert np.array_equal(frame.depth, expected)
        assert np.allclose(frame.camera["K"], K)
        assert np.abs(unproject(frame.depth, frame.camera)[:, 2]).max() < 1e-6


@pytest.mark.parametrize("floats", ["f2", "f4", ">f8", "i1"])
@pytest.mark.parametrize("integers", ["u1", "i4", ">i8", "u8"])
def test_any_dtype_and_layout_makes_the_same_mesh(square, floats, integers):
    strided = np.repeat(TRIANGLES.astype(integers), 2, axis=1)[:, ::2]
    mesh = zraster.Mesh(np.asfortranarray(CORNERS.astype(floats)), strided)
    assert np.array_equal(zraster.render(mesh, size=32).color, zraster.render(square, size=32).color)


def test_interpolating_the_vertices_gives_the_positions():
    ball = trimesh.creation.icosphere(2)
    frame = zraster.render(ball, size=80, channels=["faces", "barycentrics", "positions"])
    points = zraster.interpolate(ball.vertices, ball.faces, frame.faces, frame.barycentrics)
    assert frame.faces.any() and np.allclose(points, frame.positions, atol=1e-6)
    assert zraster.interpolate(ball.vertices[:, 0], ball.faces, frame.faces, frame.barycentrics).shape == (
        80,
        80,
    )


def test_new_vertices_move_the_surface(square):
    for z in (1, 2):
        square = square.with_vertices(CORNERS + [0, 0, z])
        assert zraster.render(square, FRONT, size=9, channels="depth").depth[4, 4] == 4 - z


def test_instances_materials_and_ids():
    red, blue = (zraster.Material(color=name, unlit=True) for name in ("#f00", "#00f"))
    mesh = zraster.Mesh(CORNERS, TRIANGLES, material=[red, blue], material_indices=[1, 0])
    scene = zraster.Scene(camera=zraster.Camera(eye=(0, 0, 4), orthographic=(-4, 4, -1, 1)), size=(16, 4))
    scene.add(mesh, [translation(-3, 0, 0), translation(-1, 0, 0)])
    scene.add(mesh, translation(1, 0, 0))
    scene.add(mesh, translation(3, 0, 0), id=70_000)
    frame = zraster.render(scene, channels=["color", "ids"])
    assert frame.ids[0, ::4].tolist() == [1, 1, 2, 70_000]
    assert (frame.color[0, 0].tolist(), frame.color[3, 3].tolist()) == ([255, 0, 0, 255], [0, 0, 255, 255])


def test_trimesh_colours_and_textures_show_as_the_albedo():
    def albedo(**visual):
        sheet = trimesh.Trimesh(CORNERS, TRIANGLES, process=False, **visual)
        view = zraster.Camera(eye=(0, 0, 4), orthographic=(-1, 1, -1, 1))
        pixels = zraster.render(trimesh.Scene(sheet), view, size=8, channels="albedo").albedo
        return pixels[1, 0, :3].tolist(), pixels[6, 7, :3].tolist()

    top, bottom = [200, 30, 10], [0, 90, 255]
    assert albedo(face_colors=[bottom, top]) == (top, bottom)
    assert albedo(vertex_colors=[top] * 4) == (top, top)
    image = Image.fromarray(np.array([[top]] * 4 + [[bottom]] * 4, np.uint8))
    assert albedo(visual=trimesh.visual.TextureVisuals(uv=CORNERS[:, :2] / 2 + 0.5, image=image)) == (
        top,
        bottom,
    )


def test_many_views_equal_one_at_a_time():
    scene = zraster.load(ASSETS / "knot.obj")
    scale, _ = scene.normalize()
    cameras = scene.turntable(3) + scene.sample_views(4, seed=2)
    frames = zraster.render_views(scene, cameras, size=40, channels=["color", "positions"])
    assert len({frame.color.tobytes() for frame in frames}) == 7 and scale < 1
    for camera, frame in zip(cameras, frames, strict=True):
        assert np.array_equal(frame.color, zraster.render(scene, camera, size=40).color)
        assert 0.3 < np.abs(frame.positions).max() < 0.501


def test_inspect_finds_a_fight():
    assert zraster.inspect(zraster.load(PROJECT / "scenes/depth/decal-fights.toml"))["fights"][0][
        "objects"
    ] == [1, 2]


def test_frames_show_and_save_themselves(square, tmp_path):
    depth = zraster.render(square, size=20, channels="depth")
    assert depth._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(AttributeError, match='add "color"'):
        _ = depth.color
    depth.save(tmp_path / "depth.npy", "depth")
    assert np.array_equal(np.load(tmp_path / "depth.npy"), depth.depth)
    scene = zraster.load(ASSETS / "knot.obj")
    zraster.save_animation(zraster.render_views(scene, scene.turntable(5), size=20), tmp_path / "spin.gif")
    with Image.open(tmp_path / "spin.gif") as animation:
        assert animation.n_frames == 5


def test_a_snapshot_fails_until_it_is_accepted(square, tmp_path, monkeypatch):
    frame, golden = zraster.render(square, size=16), tmp_path / "a.png"
    monkeypatch.delenv("ZRASTER_UPDATE", raising=False)
    with pytest.raises(AssertionError, match="no golden"):
        zraster.testing.assert_snapshot(frame, golden)
    with monkeypatch.context() as updating:
        updating.setenv("ZRASTER_UPDATE", "1")
        zraster.testing.assert_snapshot(frame, golden)
    frame.color[0, :3, 0] += 2
    with pytest.raises(AssertionError, match="3 pixels differ, by up to 2"):
        zraster.testing.assert_snapshot(frame, golden)
    assert (tmp_path / "a.diff.png").exists()
    zraster.testing.assert_snapshot(frame, golden, threshold=2)
    assert [*tmp_path.iterdir()] == [golden]


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("vertices", lambda _: zraster.Mesh(CORNERS[:, :2], TRIANGLES)),
        ("vertices", lambda _: zraster.Mesh(CORNERS * np.nan, TRIANGLES)),
        ("vertices", lambda _: zraster.Mesh([["a"] * 3], TRIANGLES)),
        ("vertices", lambda mesh: mesh.with_vertices(CORNERS[1:])),
        ("triangles", lambda _: zraster.Mesh(CORNERS, TRIANGLES - 1)),
        ("triangles", lambda _: zraster.Mesh(CORNERS, TRIANGLES + 2**32)),
        ("triangles", lambda _: zraster.Mesh(CORNERS, TRIANGLES * 1.0)),
        ("colors", lambda _: zraster.Mesh(CORNERS, TRIANGLES, colors=np.full((4, 3), 255.0))),
        ("uvs", lambda _: zraster.Mesh(CORNERS, TRIANGLES, uvs=np.zeros((3, 2)))),
        ("image", lambda _: zraster.Texture(np.zeros((2, 2, 5)))),
        ("transform", lambda mesh: zraster.Object(mesh, np.eye(3))),
        ("transform", lambda mesh: zraster.Object(mesh, np.eye(4) * np.nan)),
        ("mesh", lambda _: zraster.Object("cube.obj")),
        ("color", lambda mesh: zraster.Object(mesh, color=(255, 0, 0))),
        ("cull", lambda mesh: zraster.Object(mesh, cull=True)),
        ("K", lambda _: zraster.Camera(K=np.eye(4))),
        ("K", lambda _: zraster.Camera(K=np.transpose(K))),
        ("axes", lambda _: zraster.Camera(K=K, view=np.eye(4))),
        ("fov_x", lambda _: zraster.Camera(fov_y=40, fov_x=50)),
        ("eye", lambda _: dataclasses.replace(FRONT, eye=(0, np.inf, 0))),
        ("direction", lambda _: zraster.Light()),
        ("size", lambda mesh: zraster.render(mesh, size=(-1, 4))),
        ("size", lambda mesh: zraster.render(mesh, size=2**31)),
        ("channels", lambda mesh: zraster.render(mesh, channels=["rgb"])),
        ("faces", lambda _: zraster.interpolate(CORNERS, TRIANGLES, [[3]], [[[1, 0, 0]]])),
    ],
)
def test_a_wrong_argument_is_named(square, name, call):
    with pytest.raises((zraster.InvalidError, zraster.TooLargeError, TypeError), match=name):
        call(square)


def test_faults_in_files_are_typed_and_placed(square, tmp_path):
    path = tmp_path / "a.obj"
    with pytest.raises(FileNotFoundError):
        zraster.load(path)
    path.write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n")
    with pytest.raises(zraster.MalformedError) as caught:
        zraster.load(path)
    assert (caught.value.path, caught.value.line) == (path, 4)
    path.write_text("mtllib gone.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    with pytest.warns(zraster.ZrasterWarning, match="gone.mtl"):
        zraster.load(path)
    with pytest.warns(zraster.BlankWarning, match="behind the camera"):
        zraster.render(square, zraster.Camera(eye=(0, 0, 4), target=(0, 0, 5)), size=16)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    (tmp_path / "scenes").symlink_to(PROJECT / "scenes")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ZRASTER_UPDATE", "1")
    examples, names = re.findall(r"```python\n(.*?)```", (PROJECT / page).read_text(), re.DOTALL), {}
    for example in examples:
        exec(example, names)
    assert names["frame"].depth.any()
