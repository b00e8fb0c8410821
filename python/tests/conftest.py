import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zraster

PROJECT = Path(__file__).parents[2]
ASSETS = PROJECT / "scenes" / "assets"
CORNERS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], float)
TRIANGLES = np.array([[0, 1, 2], [0, 2, 3]])


def command(*words, module="zraster"):
    return subprocess.run([sys.executable, "-m", module, *map(str, words)], capture_output=True, text=True)


def translation(x, y, z):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def unproject(depth, camera):
    """The world points of a depth image, by a camera as --camera-out writes it."""
    v, u = np.nonzero(depth)
    seen = np.linalg.inv(camera["K"]) @ [u, v, np.ones_like(u)] * depth[v, u]
    pose = np.array(camera["camera_to_world"])
    return (pose[:3, :3] @ seen).T + pose[:3, 3]


@pytest.fixture
def square():
    return zraster.Mesh(CORNERS, TRIANGLES)
