"""Tables for papers."""

import csv
import shutil
import subprocess
from pathlib import Path

import pytest

import mcdist

FULLER = "cv df_tau --trend n,c,ct --nobs 25,50,inf --decimals 2"


def test_fullers_table_has_three_panels(cli):
    lines = [line.split() for line in cli(FULLER).out.splitlines() if line]
    assert lines[0] == ["nobs", "1%", "5%", "10%"]
    assert [line[1] for line in lines[1:13:4]] == ["n:", "c:", "ct:"]
    assert (lines[6], lines[12]) == (
        ["25", "-3.72", "-2.99", "-2.63"],
        ["inf", "-3.96", "-3.41", "-3.13"],
    )


@pytest.mark.parametrize(
    ("suffix", "mark"),
    [
        ("tex", r"\toprule"),
        ("md", "| 25 | -3.72 |"),
        ("json", '"critical_value": -3.72,'),
        ("txt", "25  -3.72"),
    ],
)
def test_the_format_follows_the_extension(suffix, mark, cli):
    assert cli(FULLER, "--out", f"t.{suffix}").out == ""
    assert mark in Path(f"t.{suffix}").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles(cli):
    cli(FULLER, "--out", "t.tex")
    cli("cv df_tau kpss --out u.tex")
    body = r"\documentclass{article}\usepackage{booktabs}"
    body += r"\begin{document}\input{t}\par\input{u}\end{document}"
    Path("paper.tex").write_text(body)
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)
    assert Path("paper.pdf").stat().st_size


def test_csv_keeps_every_column_and_text_says_a_constant_once(cli):
    columns = ["statistic", "trend", "nobs", "tail", "alpha", "critical_value", "stderr"]
    for words in ("cv df_tau", FULLER):
        assert next(csv.reader(cli(words, "--format", "csv").out.splitlines())) == columns
    text = cli("cv df_tau --nobs 50").out
    assert text.split()[:3] == columns[-3:]
    assert "For df_tau, trend c, nobs 50, tail left." in text


def test_any_parameter_may_be_a_list_or_a_range(cli):
    rows = cli("cv johansen_trace --dim 1:3,6 --trend rc --alpha 0.05 --format json").json()
    assert [row["dim"] for row in rows] == [1, 2, 3, 6]


def test_commas_that_belong_to_one_value_stay(cli):
    @mcdist.statistic
    def last(y, label="a,b", decimals=1, out=0):
        return y[-1] * decimals + out

    grid = {"nobs": 20, "ar": [[0.5, 0.2]], "decimals": 3, "out": 2}
    mcdist.simulate({"statistics": last, "grid": grid, "replications": 1000}, out="t.h5")
    words = "cv last --table t.h5 --nobs 20 --ar 0.5,0.2 --label a,b --decimals 3 --out 2"
    row, *others = cli(words, "--format", "json").json()
    assert (len(others), row["label"], row["decimals"], row["out"]) == (2, "a,b", 3, 2)


def test_a_shipped_table_is_exported_by_name(cli):
    assert cli("export kpss --format csv --out k.csv").status == 0
    assert Path("k.csv").read_text().startswith("statistic,trend,nobs,1%")
    assert "the shipped tables are" in cli("export kpps").error()


@pytest.mark.parametrize(
    ("name", "form"), [("k.csv", "csv"), ("k.tex", "latex"), ("k.dat", "text")]
)
def test_an_export_has_the_format_of_its_file(cli, name, form):
    assert cli(f"export kpss --format {form} --out k.txt").status == 0
    assert cli(f"export kpss --out {name}").status == 0
    assert Path(name).read_text() == Path("k.txt").read_text()


def test_a_surface_from_the_command_line(cli):
    rows = cli("surface df_tau --trend c,ct --alpha 0.01,0.05 --format json").json()
    surface = mcdist.response_surface("df_tau", 0.05, trend="ct")
    assert (len(rows), rows[3]["b1"], rows[3]["b1_stderr"]) == (
        4,
        surface.coefficients[1],
        surface.stderr[1],
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--out t.h5", "looks like a table"),
        ("--out t.pdf", ".tex"),
        ("--decimals -1", "decimals"),
        ("--nobs 25,x", "nobs"),
    ],
)
def test_bad_requests(words, cause, cli):
    assert cause in cli(f"cv df_tau {words}").error()


def test_help_cuts_nothing_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    commands = cli("--help").out.partition("Commands:")[2]
    assert "surface" in commands
    assert "..." not in commands
