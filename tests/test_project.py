"""What holds for the source tree as a whole."""

import doctest
import importlib
import tomllib
from itertools import chain

import pytest

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = {folder: name for name, folder in PROJECT["tool"]["setuptools"]["package-dir"].items()}


def module_name(path):
    folder, *rest = path.relative_to(ROOT).with_suffix("").parts
    return ".".join((FOLDERS[folder], *rest)).removesuffix(".__init__")


def sources(*folders):
    return sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py"))


def test_the_package_list_matches_the_folders():
    found = {
        module_name(path.with_name("__init__.py"))
        for path in sources("flowsheet", "streams", "units")
    }
    assert found | {"dustflow.examples"} == set(PROJECT["tool"]["setuptools"]["packages"])


def test_the_version_is_stated_alike():
    assert importlib.import_module("dustflow").__version__ == PROJECT["project"]["version"]


@pytest.mark.parametrize(
    "name",
    [
        module_name(path)
        for path in sources("flowsheet", "streams", "units")
        if ">>> " in path.read_text(encoding="utf-8")
    ],
)
def test_docstring_examples(name):
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted
    assert not outcome.failed


def test_a_dependency_that_is_still_0_x_is_held_below_its_next_minor_version():
    extras = PROJECT["project"]["optional-dependencies"].values()
    for requirement in chain(PROJECT["project"]["dependencies"], *extras):
        assert ">=0." not in requirement or ",<0." in requirement
