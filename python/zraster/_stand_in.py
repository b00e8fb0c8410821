"""What the stand-ins for other renderers share: running a program on one, in its child processes too."""

import multiprocessing.spawn
import os
import runpy
import sys
import warnings
from collections.abc import Callable
from typing import Any

from .errors import ZrasterWarning

_told: set[str] = set()


def warn_once(text: str) -> None:
    """For what differs from the real renderer."""
    if text not in _told:
        _told.add(text)
        warnings.warn(text, ZrasterWarning, stacklevel=3)


class _CalledWhenUnpickled:
    def __init__(self, function: Callable[[], None]) -> None:
        self.function = function

    def __reduce__(self) -> tuple[Callable[[], None], tuple[()]]:
        return self.function, ()


def install_in_spawned_processes(install: Callable[[], None]) -> None:
    """A spawned process unpickles its preparation before it imports the program. A fork needs nothing."""
    prepare = multiprocessing.spawn.get_preparation_data

    def prepare_and_install(name: str) -> dict[str, Any]:
        return prepare(name) | {install.__module__: _CalledWhenUnpickled(install)}

    multiprocessing.spawn.get_preparation_data = prepare_and_install


def run_program(install: Callable[[], None], name: str) -> None:
    """`python -m NAME SCRIPT ...` or `python -m NAME -m MODULE ...`, as Python itself would run them."""
    words = sys.argv[1:]
    is_module = words[:1] == ["-m"]
    if len(words) <= is_module or words[0] in ("-h", "--help"):
        sys.exit(f"usage: python -m {name} (SCRIPT | -m MODULE) [ARGUMENT ...]")
    if not is_module and not os.path.exists(words[0]):
        sys.exit(f"error: there is no file {words[0]!r}")
    install()
    sys.argv = words[is_module:]
    if is_module:
        runpy.run_module(words[1], run_name="__main__", alter_sys=True)
    else:
        sys.path[0] = os.path.dirname(os.path.realpath(words[0]))
        runpy.run_path(words[0], run_name="__main__")
