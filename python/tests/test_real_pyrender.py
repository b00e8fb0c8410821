"""The stand-in beside pyrender itself, on Mesa. It needs pyrender, so only .ci/run selects it."""

import os

import numpy as np
import pytest
import trimesh
import zraster.pyrender
from conftest import share_off, translation

pytestmark = pytest.mark.reference


def draw(pyrender, flags):
    scene = pyrender.Scene(ambient_light=[0.1] * 3, bg_color=[0.1, 0.2, 0.3, 0.0])
    paint = pyrender.MetallicRoughnessMaterial(
        baseColorFactor=[0.8, 0.4, 0.2, 0.6], metallicFactor=0.2, roughnessFactor=0.5
    )
    ring = pyrender.Mesh.from_trimesh(trimesh.creation.torus(0.6, 0.25), material=paint)
    turn = trimesh.transformations.rotation_matrix(0.9, [1, 0.3, 0])
    scene.add(ring, pose=translation(-0.9, 0, 0) @ turn @ np.diag([1, -1, 1, 1]))
    scene.set_pose(scene.add(ring), translation(0.9, 0, 0) @ turn @ np.diag([1, -1, 1, 1]))
    scene.add(pyrender.IntrinsicsCamera(200, 190, 101.5, 77), pose=translation(0, 0, 4))
    scene.add(pyrender.DirectionalLight(intensity=2))
    scene.add(
        pyrender.SpotLight(intensity=30, innerConeAngle=0.1, outerConeAngle=0.4), pose=translation(-1, 0, 3)
    )
    renderer = pyrender.OffscreenRenderer(200, 150)
    arrays = renderer.render(scene, flags)
    renderer.delete()
    return arrays


@pytest.mark.parametrize("flags", [0, 2048, 4096], ids=["lit", "rgba", "flat"])
def test_pictures_and_depth_agree(flags, monkeypatch):
    os.environ["PYOPENGL_PLATFORM"] = "egl"
    monkeypatch.setattr(np, "infty", np.inf, raising=False)
    import pyrender

    (color, depth), (real_color, real_depth) = draw(zraster.pyrender, flags), draw(pyrender, flags)
    assert (real_depth > 0).mean() > 0.1
    assert share_off(color, real_color, 6) < 0.005 and share_off(depth, real_depth, 4e-3) < 0.005
