"""Times data sets: `python python/benches/dataset.py MODEL.obj`. It needs pyrender, trimesh and Dask."""

import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import distributed
import numpy as np
import trimesh
import zraster
from PIL import Image

VIEWS, SIDE, MODELS, TINY_MODELS = 12, 512, 24, 20_000
ROUNDS = 3
SETTINGS: dict[str, Any] = {
    "views": VIEWS,
    "size": SIDE,
    "channels": ("color", "depth", "normals"),
    "progress": False,
}
CORES = zraster.thread_count()


def seconds(work: Callable[..., object], *arguments: Any, **keywords: Any) -> float:
    started = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - started


def with_pyrender(models: list[Path], folder: Path, transforms: dict[str, Any]) -> None:
    """The same views and files. Normals come from a second, flat pass over vertex colours."""
    os.environ["PYOPENGL_PLATFORM"] = "egl"
    import pyrender

    renderer = pyrender.OffscreenRenderer(SIDE, SIDE)
    folder.mkdir()
    for model in models:
        mesh = trimesh.load(model, force="mesh")
        painted = trimesh.Trimesh(
            mesh.vertices, mesh.faces, vertex_colors=mesh.vertex_normals / 2 + 0.5, process=False
        )
        scene = pyrender.Scene(ambient_light=[0.2] * 3)
        lit, flat = (scene.add(pyrender.Mesh.from_trimesh(each)).mesh for each in (mesh, painted))
        camera = scene.add(pyrender.PerspectiveCamera(transforms["camera_angle_x"]))
        scene.add(pyrender.DirectionalLight(intensity=3), parent_node=camera)
        for view, frame in enumerate(transforms["frames"]):
            scene.set_pose(camera, np.array(frame["transform_matrix"]))
            lit.is_visible, flat.is_visible = True, False
            color, depth = renderer.render(scene)
            lit.is_visible, flat.is_visible = False, True
            normals = renderer.render(scene, pyrender.RenderFlags.FLAT)[0].astype(np.float32) / 127.5 - 1
            Image.fromarray(color).save(folder / f"{model.stem}_{view}.png", compress_level=1)
            np.save(folder / f"{model.stem}_{view}.depth.npy", depth)
            np.save(folder / f"{model.stem}_{view}.normals.npy", normals)


def links(source: Path, folder: Path, count: int) -> list[Path]:
    folder.mkdir()
    paths = [folder / f"{index}{source.suffix}" for index in range(count)]
    for path in paths:
        path.symlink_to(source.resolve())
    return paths


def compare(model: Path, scratch: Path, client: Any) -> None:
    models, out = links(model, scratch / "models", MODELS), scratch / "out"
    rounds: dict[str, list[float]] = defaultdict(list)
    for _ in range(ROUNDS):
        for name, options in (("zraster", {}), ("zraster on two Dask workers", {"client": client})):
            rounds[name].append(MODELS / seconds(zraster.dataset.render, models, out, **SETTINGS, **options))
            transforms = json.loads((out / "0" / "transforms.json").read_text())
            shutil.rmtree(out)
        rounds["pyrender"].append(2 / seconds(with_pyrender, models[:2], out, transforms))
        shutil.rmtree(out)
    rates = {name: median(models_a_second) * VIEWS / CORES for name, models_a_second in rounds.items()}
    for name, rate in rates.items():
        print(f"{name}: {rate:.1f} images a second a core, {rate / rates['zraster']:.3f} of zraster's")


def drive(folder: str, output: str, address: str) -> None:
    """Runs in a process of its own, so that the peak is the driver's."""
    summary = zraster.dataset.render(folder, output, views=1, size=8, client=address)
    count, peak = (
        sum(summary.outcomes.values()),
        Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0],
    )
    spent = resource.getrusage(resource.RUSAGE_SELF).ru_utime
    print(f"{count} tiny models: the driver has {int(peak) >> 10} MiB, and {1e3 * spent / count:.2f} ms each")


def scale(scratch: Path, client: Any) -> None:
    (scratch / "tiny.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    for count in (TINY_MODELS // 10, TINY_MODELS):
        links(scratch / "tiny.obj", scratch / str(count), count)
        # The scheduler lives in this process.
        before = time.process_time()
        words = [scratch / str(count), scratch / f"out{count}", client.scheduler.address]
        subprocess.run([sys.executable, __file__, *words], check=True)
        print(f"  the scheduler spends {1e3 * (time.process_time() - before) / count:.2f} ms a task")


def main(model: str) -> None:
    loopback: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        tempfile.TemporaryDirectory() as scratch,
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        compare(Path(model), Path(scratch), client)
        scale(Path(scratch), client)


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else drive(*sys.argv[1:])
