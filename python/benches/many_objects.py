"""Frames a second for a simulator's camera: 500 boxes at 84², ten of which move in each frame."""

import time
from collections.abc import Callable

import numpy as np
import trimesh
import zraster
import zraster.pyrender as pyrender

POSES = [
    trimesh.transformations.translation_matrix([x / 8 - 1.5, y / 8 - 1.2, 0])
    for x in range(25)
    for y in range(20)
]
BOX = trimesh.creation.box([0.08] * 3)


def rate(frame: Callable[[int], object]) -> float:
    times = []
    for step in range(300):
        start = time.perf_counter()
        frame(step)
        times.append(time.perf_counter() - start)
    return float(1 / np.median(times))


def own() -> float:
    mesh, scene = zraster.Mesh.from_trimesh(BOX), zraster.Scene(camera=zraster.Camera(eye=(0, 0, 5)), size=84)
    objects = [scene.add(mesh, pose, color=(0.2, 0.5, 0.8)) for pose in POSES]

    def frame(step: int) -> object:
        for index in range(10):
            objects[index].transform = POSES[(index + step) % 500]
        return zraster.render(scene)

    return rate(frame)


def stand_in() -> float:
    scene, renderer = pyrender.Scene(ambient_light=[0.3] * 3), pyrender.OffscreenRenderer(84, 84)
    nodes = [scene.add(pyrender.Mesh.from_trimesh(BOX), pose=pose) for pose in POSES]
    scene.add(pyrender.PerspectiveCamera(0.7), pose=trimesh.transformations.translation_matrix([0, 0, 5]))

    def frame(step: int) -> object:
        for index in range(10):
            scene.set_pose(nodes[index], POSES[(index + step) % 500])
        return renderer.render(scene)

    return rate(frame)


if __name__ == "__main__":
    print(f"zraster.render: {own():.0f} frames a second; the pyrender stand-in: {stand_in():.0f}")
