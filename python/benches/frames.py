"""Shows that memory stays flat over many frames, each with new vertices. Linux only."""

import resource

import numpy as np
import zraster

FRAMES = 100_000


def main() -> None:
    vertices = np.random.default_rng(0).normal(size=(300, 3))
    mesh = zraster.Mesh(vertices, np.arange(300).reshape(-1, 3))
    for frame in range(1, FRAMES + 1):
        mesh = mesh.with_vertices(vertices + frame / FRAMES)
        zraster.render(mesh, size=32, channels=("color", "depth"))
        if frame in (FRAMES // 100, FRAMES):
            print(f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.1f} MiB after {frame} frames")


if __name__ == "__main__":
    main()
