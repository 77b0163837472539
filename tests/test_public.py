"""What an editor and `help` show of the public interface."""

import doctest
import inspect
import re
from typing import Any

import numpy as np
import pytest
from matplotlib import pyplot

import mcdist
from mcdist.inference.declaring import every_test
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


def test_editors_see_every_test():
    for name, test in every_test().items():
        assert FUNCTIONS[name] is test.function


def test_a_misspelt_option_is_refused_as_python_would():
    with pytest.raises(TypeError, match=r"adf\(\) got an unexpected keyword argument 'sed'"):
        mcdist.adf(np.arange(50.0) ** 0.5, sed=1)


def test_importing_loads_nothing():
    code = "import sys, mcdist; print(*(m for m in sys.modules if m.startswith(('mcd', 'numpy'))))"
    assert sorted(python(code).split()) == ["mcdist", "mcdist.version"]
