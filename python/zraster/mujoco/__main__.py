"""`python -m zraster.mujoco script.py` runs a program that renders with MuJoCo, unedited."""

from .._stand_in import run_program
from . import install

run_program(install, "zraster.mujoco")
