"""Times MuJoCo's cameras on one core, on llvmpipe and on zraster, and shows that memory stays flat.

Usage: mujoco_frames.py. It needs Linux, Gymnasium, dm_control and Mesa's EGL.
"""

import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

Frame = Callable[[], object]


def gymnasium_task(name: str, side: int) -> Frame:
    import gymnasium

    world = gymnasium.make(name, render_mode="rgb_array", width=side, height=side)
    world.reset(seed=1)
    return lambda: world.render()


def control_task(name: str, side: int) -> Frame:
    from dm_control import suite

    world = suite.load(*name.split(), task_kwargs={"random": 1})
    world.reset()
    return lambda: world.physics.render(side, side, camera_id=0)


TASKS: list[tuple[Callable[[str, int], Frame], str, int]] = [
    (gymnasium_task, "HalfCheetah-v5", 84),
    (gymnasium_task, "Humanoid-v5", 480),
    (gymnasium_task, "Pusher-v5", 224),
    (control_task, "walker walk", 84),
    (control_task, "quadruped walk", 84),
    (control_task, "manipulator bring_ball", 240),
]


def milliseconds(frame: Frame) -> float:
    times = []
    for _ in range(22):
        start = time.perf_counter()
        frame()
        times.append(1000 * (time.perf_counter() - start))
    return float(np.median(times[1:]))


def show_memory() -> None:
    import gymnasium

    def peak() -> str:
        return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB"

    frame = control_task("cartpole swingup", 16)
    for count in range(1, 100_001):
        frame()
        if count in (1000, 100_000):
            print(f"{peak()} after {count} frames")
    for count in range(1, 1001):
        with gymnasium.make("Reacher-v5", render_mode="rgb_array", width=32, height=32) as world:
            world.reset()
            world.render()
        if count in (100, 1000):
            print(f"{peak()} after {count} environments")


def main(job: str = "") -> None:
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    if job == "memory":
        return show_memory()
    if job:
        make, name, side = TASKS[int(job)]
        print(json.dumps(milliseconds(make(name, side))), flush=True)
        os._exit(0)
    os.environ |= {"MUJOCO_GL": "egl", "LIBGL_ALWAYS_SOFTWARE": "1", "LP_NUM_THREADS": "0"}
    real, ours = [sys.executable, __file__], [sys.executable, "-m", "zraster.mujoco", __file__]
    print("| task | side | llvmpipe ms | zraster ms | ratio |\n|---|--:|--:|--:|--:|")
    for number, (_, name, side) in enumerate(TASKS):
        before, now = (json.loads(subprocess.check_output([*words, str(number)])) for words in (real, ours))
        print(f"| {name} | {side} | {before:.1f} | {now:.2f} | {before / now:.1f} |", flush=True)
    subprocess.run([*ours, "memory"], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
