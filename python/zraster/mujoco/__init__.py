"""Draws MuJoCo's cameras with no OpenGL and no display.

Call `install()` before the first renderer is made, or run `python -m zraster.mujoco script.py`.
"""

import sys

from .._stand_in import install_in_spawned_processes
from . import _gl

__all__ = ["install"]


def install() -> None:
    """From now on MuJoCo draws with zraster, here and in processes that `multiprocessing` starts. So do
    Gymnasium, dm_control and robosuite, whatever `MUJOCO_GL` says."""
    if _gl.is_replaced():
        return
    mujoco = _gl.import_mujoco_without_gl()
    from . import _context, _functions, _structs

    _structs.check_version()
    replacements = {"MjrContext": _context.MjrContext} | _functions.BY_NAME
    for module in (mujoco, sys.modules.get("mujoco._render", mujoco)):
        vars(module).update(replacements)
    _gl.replace_in_imported_modules()
    install_in_spawned_processes(install)
