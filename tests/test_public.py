"""What an editor and `help` show of the public interface."""

import doctest
import inspect
import re
from typing import Any

import numpy as np
import pytest
from matplotlib import pyplot

import mcdist
from support import python

FUNCTIONS = [name for name in mcdist.__all__ if inspect.isfunction(getattr(mcdist, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_every_parameter_and_an_example_that_runs(name):
    function = getattr(mcdist, name)
    sections = re.split(r"\n(Parameters|Returns|Examples)\n-+\n", inspect.getdoc(function))
    assert sections[1::2] == ["Parameters", "Returns", "Examples"]
    described = re.findall(r"^\**(\w+)", sections[2], re.MULTILINE)
    assert described == list(inspect.signature(function).parameters)
    assert function.__annotations__["return"] is not Any
    [example] = doctest.DocTestFinder().find(function, globs={"mcdist": mcdist, "np": np})
    failed, attempted = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert failed == 0 < attempted


def test_the_three_lists_of_public_names_agree():
    for_editors = re.findall(
        r"^    from mcdist\.(\S+) import (.*)", inspect.getsource(mcdist), re.M
    )
    homes = {name: module for module, names in for_editors for name in names.split(", ")}
    assert homes == mcdist._MODULE_OF
    assert {*homes, "__version__"} == set(mcdist.__all__)


def test_importing_loads_nothing():
    code = "import sys, mcdist; print(*(m for m in sys.modules if m.startswith(('mcd', 'numpy'))))"
    assert sorted(python(code).split()) == ["mcdist", "mcdist.version"]
