"""A program that was written against a release gets what it got then."""

import json

import pytest

import interface
from support import ROOT

RECORDED = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "tests" / "released").glob("*.json"))
}


@pytest.mark.parametrize("release", RECORDED)
def test_its_names_signatures_flags_and_draws(release):
    interface.assert_kept(RECORDED[release]["surface"], interface.surface())


@pytest.mark.parametrize("words", interface.COMMANDS)
def test_its_results(words):
    found, then = interface.result_of(words), [r[words] for r in RECORDED.values() if words in r]
    assert then
    for recorded in then:
        interface.assert_kept(recorded, found)
