import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import zraster
from scipy.ndimage import maximum_filter, minimum_filter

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


def share_off(ours, theirs, slack):
    """The share of pixels outside the range of the reference's neighbours. Edges may fall a little apart."""
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    ours, theirs = np.atleast_3d(ours, theirs)
    low, high = (pick(theirs.astype(float), (3, 3, 1)) for pick in (minimum_filter, maximum_filter))
    return ((ours < low - slack) | (ours > high + slack)).any(axis=2).mean()


@pytest.fixture
def square():
    return zraster.Mesh(CORNERS, TRIANGLES)
