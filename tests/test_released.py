"""A program that was written against the last release gets what it got then."""

import json

import pytest

import interface
from support import ROOT

RECORDED = json.loads((ROOT / "tests" / "released" / "interface.json").read_text(encoding="utf-8"))


def test_its_names_signatures_flags_and_draws():
    interface.assert_kept(RECORDED["surface"], interface.surface())


@pytest.mark.parametrize("words", interface.COMMANDS)
def test_its_results(words):
    interface.assert_kept(RECORDED[words], interface.result_of(words))
