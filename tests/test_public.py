"""What an editor and `help` show of the public interface."""

import ast
import doctest
import inspect
import re
from typing import Any

import numpy as np
import pytest
from matplotlib import pyplot

import mcdist
from support import python

FUNCTIONS = {
    name: getattr(home, name)
    for home in (mcdist, mcdist.panel)
    for name in home.__all__
    if inspect.isfunction(getattr(home, name))
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_every_parameter_and_an_example_that_runs(name):
    function = FUNCTIONS[name]
    sections = re.split(r"\n(Parameters|Returns|Examples)\n-+\n", inspect.getdoc(function))
    assert sections[1::2] == ["Parameters", "Returns", "Examples"]
    described = re.findall(r"^\**(\w+)", sections[2], re.MULTILINE)
    assert described == list(inspect.signature(function).parameters)
    assert function.__annotations__["return"] is not Any or name in (
        "run_test",
        "draw",
        "replay",
        "experiment",
    )
    [example] = doctest.DocTestFinder().find(function, globs={"mcdist": mcdist, "np": np})
    failed, attempted = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert failed == 0 < attempted


def test_the_three_lists_of_public_names_agree():
    imports = [
        node
        for node in ast.walk(ast.parse(inspect.getsource(mcdist)))
        if isinstance(node, ast.ImportFrom)
    ]
    homes = {
        each.name: node.module.removeprefix("mcdist.")
        for node in imports
        for each in node.names
        if node.col_offset and node.module != "mcdist"
    }
    assert homes == mcdist._MODULE_OF
    assert {*homes, "__version__", "panel"} == set(mcdist.__all__)


def test_importing_loads_nothing():
    code = "import sys, mcdist; print(*(m for m in sys.modules if m.startswith(('mcd', 'numpy'))))"
    assert sorted(python(code).split()) == ["mcdist", "mcdist.version"]
