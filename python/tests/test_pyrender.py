"""The stand-in for pyrender, against values worked from pyrender's conventions."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import trimesh
import zraster
import zraster.pyrender as pyrender
from conftest import CORNERS, TRIANGLES, translation
from zraster.pyrender import RenderFlags

RENDERER = pyrender.OffscreenRenderer(40, 40)
TURNED = np.diag([-1.0, 1, -1, 1])


def sheet(**material):
    primitive = pyrender.Primitive(
        CORNERS, [[0, 0, 1]] * 4, texcoord_0=CORNERS[:, :2] / 2 + 0.5, indices=TRIANGLES
    )
    primitive.material = pyrender.MetallicRoughnessMaterial(**material)
    return pyrender.Mesh([primitive])


def staged(mesh, camera=None, **settings):
    scene = pyrender.Scene(**settings)
    scene.add(camera or pyrender.PerspectiveCamera(np.pi / 2), pose=translation(0, 0, 2))
    return scene, scene.add(mesh)


def test_it_returns_colour_and_metric_depth():
    scene, _ = staged(sheet(baseColorFactor=[0.5, 0.25, 1.0]), ambient_light=0.5, bg_color=[255, 0, 51, 0])
    color, depth = RENDERER.render(scene)
    expected = np.zeros((40, 40), np.float32)
    expected[10:30, 10:30] = 2
    assert np.array_equal(depth, expected) and np.array_equal(
        RENDERER.render(scene, RenderFlags.DEPTH_ONLY), expected
    )
    assert (color.shape, color.dtype, color.flags.c_contiguous) == ((40, 40, 3), np.uint8, True)
    assert np.abs(color[20, 20] - 255 * np.array([0.25, 0.125, 0.5]) ** (1 / 2.2)).max() < 0.75
    assert RENDERER.render(scene, RenderFlags.RGBA)[0][0, 0].tolist() == [255, 0, 51, 0]
    assert np.abs(RENDERER.render(scene, RenderFlags.FLAT)[0][20, 20] - [127.5, 63.75, 255]).max() < 0.75


def test_a_point_light_fades_with_the_square_of_its_distance():
    def level(light, z):
        scene, _ = staged(sheet(metallicFactor=0.0))
        scene.add(light, pose=translation(0, 0, z))
        return int(RENDERER.render(scene)[0][20, 20, 0])

    # Head on and fully rough: a diffuse part that loses 4% twice, and a highlight of 1%, both over π.
    expected = 255 * ((0.96 * 0.96 + 0.01) / np.pi) ** (1 / 2.2)
    assert abs(level(pyrender.DirectionalLight(), 0) - expected) < 1
    assert abs(level(pyrender.PointLight(intensity=9), 3) - expected) < 1
    assert abs(level(pyrender.SpotLight(intensity=25, innerConeAngle=0.3), 5) - expected) < 1


def test_the_principal_point_counts_from_the_corner_of_the_image():
    scene, _ = staged(sheet(), pyrender.IntrinsicsCamera(10, 10, 12.25, 25.25))
    rows, columns = np.nonzero(RENDERER.render(scene, RenderFlags.DEPTH_ONLY))
    assert (columns.min(), columns.max(), rows.min(), rows.max()) == (7, 16, 20, 29)


def test_orthographic_depth_is_true_and_a_subclass_may_give_the_matrix():
    class Shifted(pyrender.OrthographicCamera):
        def get_projection_matrix(self, width=None, height=None):
            return translation(0.5, 0, 0) @ super().get_projection_matrix(width, height)

    with pytest.warns(zraster.ZrasterWarning, match="orthographic depth"):
        depth = RENDERER.render(staged(sheet(), Shifted(2, 2))[0], RenderFlags.DEPTH_ONLY)
    assert np.allclose(depth[10:30, 20:], 2) and np.count_nonzero(depth) == 400


def test_back_faces_are_culled_unless_asked():
    def covered(flags=0, **material):
        scene, node = staged(sheet(**material))
        scene.set_pose(node, TURNED)
        return np.count_nonzero(RENDERER.render(scene, flags)[1])

    assert (covered(), covered(RenderFlags.SKIP_CULL_FACES), covered(doubleSided=True)) == (0, 400, 400)


def test_segmentation_draws_the_mapped_nodes_in_their_exact_colours():
    scene, node = staged(sheet())
    scene.add(sheet(), pose=translation(0, 0, 1))
    for level in range(256):
        color, _ = RENDERER.render(scene, RenderFlags.SEG, {node: (level, 255 - level, 7)})
        assert np.unique(color.reshape(-1, 3), axis=0).tolist() == [[0, 0, 0], [level, 255 - level, 7]]


def test_a_shadow_needs_its_flag():
    scene, _ = staged(sheet(metallicFactor=0.0))
    scene.add(sheet(), pose=translation(0, 0, 3) @ np.diag([0.5, 0.5, 1, 1]))
    scene.add(pyrender.DirectionalLight())
    plain, shadowed = (RENDERER.render(scene, flags)[0] for flags in (0, RenderFlags.SHADOWS_DIRECTIONAL))
    assert plain[20, 20, 0] > 100 and shadowed[20, 20, 0] == 0 and shadowed[12, 12, 0] == plain[12, 12, 0]


def test_a_texture_has_its_top_row_at_the_top():
    image = np.array([[[200, 10, 10]]] * 4 + [[[10, 10, 200]]] * 4, np.uint8)
    color, _ = RENDERER.render(staged(sheet(baseColorTexture=image))[0], RenderFlags.FLAT)
    assert (color[14, 20].tolist(), color[25, 20].tolist()) == ([200, 10, 10], [10, 10, 200])


def test_points_and_instances_are_drawn():
    mesh = pyrender.Mesh.from_points(
        [[0, 0, 0]], [[0, 255, 0]], poses=[translation(x, 0, 0) for x in (-1, 1)]
    )
    color, depth = pyrender.OffscreenRenderer(40, 40, point_size=2).render(staged(mesh)[0], RenderFlags.FLAT)
    assert np.count_nonzero(depth) == 8 and color[20, 10].tolist() == color[19, 29].tolist() == [0, 255, 0]


def test_only_a_change_of_geometry_rebuilds_a_mesh():
    scene, node = staged(pyrender.Mesh.from_trimesh(trimesh.creation.box()), ambient_light=1.0)
    primitive = node.mesh.primitives[0]

    def built():
        color, depth = RENDERER.render(scene)
        return [entry[2] for entry in primitive._built.values()], color[20, 20, 0], depth[20, 20]

    first = built()
    primitive.material.baseColorFactor[0], node.translation = 1.0, (0, 0, 0.5)
    assert built() == (first[0], 255, 1.0)
    primitive.positions = primitive.positions / 2
    assert built()[0] != first[0] and built()[2] == 1.25
    assert np.array_equal(RENDERER.render(pickle.loads(pickle.dumps(scene)))[0], RENDERER.render(scene)[0])


def test_the_graph_composes_poses_and_forgets_removed_nodes():
    half = np.sqrt(0.5)
    child = pyrender.Node(name="child", mesh=sheet(), translation=[1, 0, 0])
    parent = pyrender.Node(children=[child], rotation=[0, 0, half, half], scale=[2, 2, 2])
    scene = pyrender.Scene(nodes=[child, parent])
    assert np.allclose(scene.get_pose(child)[:3, 3], [0, 2, 0]) and np.allclose(scene.centroid, [0, 2, 0])
    assert np.allclose(pyrender.Node(matrix=parent.matrix).rotation, parent.rotation)
    camera = scene.add(pyrender.PerspectiveCamera(1.0), parent_name="child")
    assert scene.main_camera_node is camera and scene.get_nodes(obj=child.mesh) == scene.mesh_nodes == {child}
    scene.remove_node(child)
    assert (scene.nodes, parent.children, scene.main_camera_node) == ({parent}, [], None)


@pytest.mark.parametrize(
    ("error", "call"),
    [
        (ValueError, lambda: pyrender.PerspectiveCamera(0)),
        (ValueError, lambda: pyrender.OrthographicCamera(1, 1, znear=2, zfar=1)),
        (ValueError, lambda: pyrender.SpotLight(innerConeAngle=1)),
        (ValueError, lambda: pyrender.Node(matrix=np.ones((4, 4)))),
        (ValueError, lambda: pyrender.MetallicRoughnessMaterial(alphaMode="blend")),
        (ValueError, lambda: pyrender.Primitive(CORNERS, normals=CORNERS[1:])),
        (ValueError, lambda: RENDERER.render(pyrender.Scene())),
        (TypeError, lambda: pyrender.Scene().add(trimesh.creation.box())),
        (TypeError, lambda: pyrender.Mesh.from_trimesh(CORNERS[0].tolist())),
        (NotImplementedError, lambda: pyrender.Viewer(pyrender.Scene())),
        (NotImplementedError, lambda: RENDERER._renderer),
    ],
)
def test_it_refuses_what_pyrender_does_and_what_it_lacks(error, call):
    with pytest.raises(error):
        call()


def test_a_subclass_with_its_own_matrix_gets_depth_decoded_from_its_planes():
    class Weak(pyrender.Camera):
        def get_projection_matrix(self, width=None, height=None):
            return np.diag([0.5, 0.5, -0.25, 1])

    depth = RENDERER.render(staged(sheet(), Weak(1, 9))[0], RenderFlags.DEPTH_ONLY)
    assert depth[0, 0] == 0 and depth[20, 20] == pytest.approx(2 * 9 / (10 - 0.5 * 8))


def test_poses_behave_as_pyrenders():
    def covered(scene):
        return np.count_nonzero(RENDERER.render(scene, RenderFlags.DEPTH_ONLY))

    scene, node = staged(sheet())
    scene.set_pose(node, np.diag([-1.0, 1, 1, 1]))
    assert covered(scene) == 0, "a mirror turns the winding on the screen"
    scene.mesh_nodes.clear()
    pose = translation(0, 0, 0)
    added = scene.add(sheet(), pose=pose)
    pose[2, 3] = -2
    assert covered(scene) == 100 and scene.mesh_nodes == {added} and scene.has_node(node)
    added.scale = (0, 0, 0)
    assert covered(scene) == 0
    added.scale = (1, 1, 0)
    with pytest.warns(zraster.ZrasterWarning, match="flattens"):
        assert covered(scene) == 100
    assert np.linalg.det(pyrender.Node(matrix=np.diag([1, -2, 1, 1])).matrix) == pytest.approx(2)


def test_alpha_is_stored_as_a_colour_is_and_lost_points_are_left_out():
    def centre(mode):
        scene, _ = staged(sheet(baseColorFactor=[1.0, 0, 0, 0.4], alphaMode=mode), bg_color=[0.0, 0, 1, 1])
        scene.add(pyrender.Mesh.from_points([[np.nan] * 3, [9, 9, -9]]))
        return RENDERER.render(scene, RenderFlags.FLAT | RenderFlags.RGBA)[0][20, 20].tolist()

    assert centre("OPAQUE") == [255, 0, 0, 102] and centre("BLEND") == [
        102,
        0,
        153,
        round(255 * (0.16 + 0.6)),
    ]


PROGRAM = """
import multiprocessing, numpy as np
import pyrender, pyrender.platforms.egl
from pyrender.trackball import Trackball
from pyrender.constants import SHADOW_TEX_SZ

def levels():
    scene, pose = pyrender.Scene(), lambda x, z: np.block([[np.eye(3), np.c_[[x, 0, z]]], [np.eye(4)[3]]])
    scene.add(pyrender.PerspectiveCamera(np.pi / 2), pose=pose(0, 4))
    for x, color in ((-2, [1.0, 0, 0]), (2, [0, 1.0, 0])):
        triangle = pyrender.Primitive([[-1, -1, 0], [1, -1, 0], [0, 1, 0]], [[0, 0, 1]] * 3)
        scene.add(pyrender.Mesh([triangle]), pose=pose(x, 0))
        for _ in range(4):
            scene.add(pyrender.DirectionalLight(color), pose=pose(x, 1))
    return (pyrender.OffscreenRenderer(40, 40).render(scene)[0][20, [10, 30]] > 0).tolist()

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(levels), pyrender.Scene.__module__)
"""


def test_an_unedited_program_runs_in_spawned_processes_with_the_nearest_four_lights(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    said = subprocess.check_output(
        [sys.executable, "-m", "zraster.pyrender", tmp_path / "program.py"], text=True
    )
    assert said == "[[True, False, False], [False, True, False]] zraster.pyrender.scene\n"


def test_without_install_every_light_shines_with_a_warning():
    scene, _ = staged(sheet(metallicFactor=0.0))
    for _ in range(5):
        scene.add(pyrender.DirectionalLight(intensity=0.2))
    with pytest.warns(zraster.ZrasterWarning, match="nearest four"):
        assert (
            abs(RENDERER.render(scene)[0][20, 20, 0] - 255 * ((0.96 * 0.96 + 0.01) / np.pi) ** (1 / 2.2)) < 1
        )


@pytest.mark.parametrize("width", [200, 201, 202, 203])
def test_rgb_is_rgba_without_alpha_for_any_count_of_pixels(width):
    scene, renderer = pyrender.Scene(bg_color=[10, 20, width]), pyrender.OffscreenRenderer(width, 165)
    scene.add(pyrender.PerspectiveCamera(1.0))
    rgba, rgb = renderer.render(scene, pyrender.RenderFlags.RGBA)[0], renderer.render(scene)[0]
    assert (rgb == [10, 20, width]).all() and np.array_equal(rgb, rgba[..., :3])
