"""Programs written against the second release, commit 3325c69, keep working."""

import inspect
import pkgutil

import zraster
from conftest import PROJECT, command

DATA_SET_FLAGS = """--list --output --views --size --channels --seed --look --normalize --elevation-range
--distance-range --fov-range --background --color-format --data-format --scheduler --workers --shard --timeout
--memory --retry-failed --contact-sheet"""


def test_its_names_and_arguments_remain():
    """Each line has a name and its arguments. A star marks those that were keywords alone."""
    lines = (PROJECT / "tests/release2/python-names.txt").read_text().splitlines()
    assert len(lines) > 300
    for name, *arguments in map(str.split, lines):
        found = pkgutil.resolve_name(name)
        now = inspect.signature(found).parameters if arguments else {}
        in_order = [each for each in now if now[each].kind != inspect.Parameter.KEYWORD_ONLY]
        were_in_order = [each for each in arguments if each[0] != "*"]
        assert in_order[: len(were_in_order)] == were_in_order, name
        assert {each.lstrip("*") for each in arguments} <= set(now), name


def test_its_data_set_flags_remain():
    words = command("--help", module="zraster.dataset").stdout.replace(",", " ").split()
    assert set(DATA_SET_FLAGS.split()) <= set(words)


def test_the_package_and_the_command_name_one_version():
    assert command("--version").stdout.split() == ["zraster", zraster.__version__]
    assert f'\nversion = "{zraster.__version__}"' in (PROJECT / "Cargo.toml").read_text(encoding="utf-8")
