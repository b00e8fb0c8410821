"""`python -m zraster.pyrender script.py` runs a program that imports pyrender, unedited."""

from .._stand_in import run_program
from . import install

run_program(install, "zraster.pyrender")
