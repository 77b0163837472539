"""What programs can see of a release: its names, signatures, flags and results.

`python tests/interface.py > tests/released/VERSION.json` records the installed one.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import mcdist
from mcdist import cli

MACRO = Path(__file__).parent.parent / "examples" / "us_macro.csv"
_DRAWN = "--replications 2000 --seed 3"
_ONE, _TWO = "--column realgdp --log", "--column realcons --column realgdp --log"
COMMANDS = [
    "--column unemp --trend ct --alpha 0.1 --max-lags 3 --kernel parzen",
    f"--test adf {_ONE} --diff --lags 2 --wild {_DRAWN}",
    f"--test df_gls {_ONE} --simulate {_DRAWN}",
    f"--test pp {_ONE} --time year --time quarter --missing none --decimal . --close-gaps",
    f"--test kpss {_ONE} --wild {_DRAWN}",
    f"--test persistence {_ONE}",
    f"--test eg {_TWO} --wild {_DRAWN}",
    f"--test po {_TWO} --trend ct",
    f"--test johansen {_TWO} --no-drift --exogenous unemp",
    f"--test johansen {_TWO} --trend rct --lags aic --wild {_DRAWN}",
    f"--test ardl {_TWO} --lags 2,1 {_DRAWN}",
    f"--test bounds {_TWO} --table",
    f"--test hegy {_ONE} --period 4 --no-dummies --wild {_DRAWN}",
    f"--test structural_break --column tbilrate --lags 1 --trim 0.2 --max-breaks 2 {_DRAWN}",
    f"--test structural_break {_TWO} --diff --wild {_DRAWN}",
    f"--test za {_ONE} --model both --trim 0.1 {_DRAWN}",
    f"--test zivot_andrews {_ONE} --at 1973Q1 --table",
    f"--test gsadf {_ONE} --window 30 --lags 1 --threshold bsadf {_DRAWN}",
    *(f"--test {name} {_ONE} {_DRAWN}" for name in ("kss", "schmidt_phillips", "ls", "fourier_df")),
    *(f"--test {name} {_TWO} {_DRAWN}" for name in ("shin", "gh")),
    *(f"--test {name} {_TWO} --diff {_DRAWN}" for name in ("cusum", "fixed_b")),
    f"--test fourier_kpss {_ONE} --trend ct --frequency 2 {_DRAWN}",
    f"--test structural_break --column unemp --diff --kernel bartlett --bandwidth 3 {_DRAWN}",
    *(
        f"--test {name} --by firm --column invest --log --trend ct {_DRAWN}"
        for name in ("llc", "breitung", "ips", "fisher", "cips", "hadri")
    ),
    *(
        f"--test {name} --by firm --column invest --column value --log --trend ct {_DRAWN}"
        for name in ("pedroni", "kao", "westerlund")
    ),
    f"--test cd --by firm --column invest --log --diff {_DRAWN}",
]
_WORDING = ("notes", "conclusion", "distribution", "verdict", "pvalue_text", "threshold_rule")


def _without_wording(value):
    if isinstance(value, dict):
        return {
            key: None if key in _WORDING else _without_wording(each) for key, each in value.items()
        }
    return [_without_wording(each) for each in value[:12]] if isinstance(value, list) else value


def printed(words, form):
    file = MACRO.with_name("grunfeld.csv") if "--by" in words else MACRO
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        assert cli.run(["test", str(file), *words.split(), "--format", form]) == 0, words
    return out.getvalue()


def result_of(words):
    with warnings.catch_warnings(action="ignore"):
        columns = dict.fromkeys(pd.read_csv(io.StringIO(printed(words, "csv"))))
        return {"json": _without_wording(json.loads(printed(words, "json"))), "columns": columns}


def _described(public):
    if inspect.isclass(public):
        fields = (
            [each.name for each in dataclasses.fields(public)]
            if dataclasses.is_dataclass(public)
            else []
        )
        return dict.fromkeys(name for name in (*dir(public), *fields) if not name.startswith("_"))
    if not inspect.isfunction(public := getattr(public, "py_func", public)):
        return None
    parameters = list(inspect.signature(public).parameters.values())
    return {
        each.name: [each.kind.name, i if each.kind < each.KEYWORD_ONLY else None, str(each.default)]
        for i, each in enumerate(parameters)
    }


def surface():
    commands = typer.main.get_command(cli.app).commands
    flags = {
        name: {flag: None for each in command.params for flag in each.opts if flag.startswith("--")}
        for name, command in commands.items()
        if name != "test"  # whose flags the commands above use
    }
    draws = {
        name: mcdist.draw(name, 3, seed=1, nobs=40, **own).tolist()
        for name, own in {
            "adf": {},
            "gsadf": {"lags": 1},
            "bounds_f": {"dim": 3},
            "df_tau": {},
        }.items()
    }
    return {
        "python": {name: _described(getattr(mcdist, name)) for name in mcdist.__all__},
        "flags": flags,
        "draws": draws,
    }


def assert_kept(recorded, found, path=""):
    """Names may be added, and nothing may go or change."""
    if isinstance(recorded, dict):
        assert not recorded.keys() - found.keys(), (path, recorded.keys() - found.keys())
        for key, each in recorded.items():
            assert_kept(each, found[key], f"{path}/{key}")
    elif isinstance(recorded, list):
        for one, other in zip(recorded, found, strict=True):
            assert_kept(one, other, path)
    elif isinstance(recorded, float):
        np.testing.assert_allclose(found, recorded, 1e-6, 1e-12, err_msg=path)
    else:
        assert found == recorded, (path, found, recorded)


if __name__ == "__main__":
    parts = {"surface": surface(), **{words: result_of(words) for words in COMMANDS}}
    print(
        "{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(each)}" for key, each in parts.items())
        + "\n}"
    )
