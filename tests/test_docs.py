"""The docs run, and cannot drift from the product."""

import inspect
import re

import pytest
import typer
from matplotlib import pyplot

import mcdist
from mcdist import limits
from mcdist.cli import app
from mcdist.engine.config import Config, Power
from mcdist.inference.declaring import every_test
from mcdist.inference.nulls.request import COMMON
from pages import BLOCK, run_page
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.stem
)
def test_the_examples_run_and_print_what_is_shown(page):
    for block, printed in run_page(page):
        assert set(block[3].splitlines()) <= set(printed.splitlines()), printed
    pyplot.close("all")


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
        for target, heading in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose):
            found = page.parent / target if target else page
            assert found.exists(), (page, target)
            if heading:
                assert f"#-{heading}\n" in found.read_text("utf-8").lower().replace(" ", "-")
    for page in PAGES[1:]:
        assert f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_catalogue_page_is_what_list_prints(cli):
    listed = cli("list --format markdown").out
    assert re.sub("(drift, )?start, ar, ma, innovations", "...", listed) in text_of("catalogue.md")


def test_the_python_reference_has_every_public_name_and_argument():
    page = text_of("python.md")
    homes = {name: home for home in (mcdist, mcdist.panel) for name in home.__all__}
    for name, home in homes.items():
        assert f"`{name}" in page
        public = getattr(getattr(home, name), "py_func", getattr(home, name))
        if inspect.isfunction(public):
            written = re.search(rf"`{name}\((.*?)\)`", page)[1].replace("...", ", ".join(COMMON))
            arguments = [part.partition("=")[0].strip("* ") for part in written.split(",")]
            assert [a for a in arguments if a] == list(inspect.signature(public).parameters)


def test_every_test_has_its_line_among_the_choices():
    for name in every_test():
        assert f"`{name}`" in text_of("choosing.md")


def test_the_command_reference_has_every_command_and_flag():
    rows = dict(re.findall(r"^\| `(\w+)(.*)", text_of("command-line.md"), re.MULTILINE))
    for name, command in typer.main.get_command(app).commands.items():
        flags = {flag for p in command.params for flag in p.opts if flag.startswith("--")}
        assert flags - {"--format", "--help"} <= set(re.findall(r"--[\w-]+", rows[name])), name


def test_every_config_key_and_limit_is_documented():
    for key in (*Config.model_fields, *Power.model_fields):
        assert re.search(rf"`\[*{key}\]*`", text_of("configs.md")), key
    for name, limit in vars(limits).items():
        if name.startswith("MAX_") and not name.endswith(
            ("BYTES", "REPLICATIONS", "DRAWS", "SHARE", "GROWTH")
        ):
            assert f"{limit:,}" in text_of("limits.md"), name


def test_the_comparisons_are_those_of_the_shipped_tables(cli):
    lines = cli("bench --format markdown printed").out.splitlines()[2:]
    assert len(lines) > 5
    for line in lines:
        assert line.removeprefix("| printed ") in text_of("accuracy.md")


def test_the_response_surfaces_are_as_close_as_is_said(cli):
    rows = cli("bench --format json surfaces").json()
    gaps = [[*row.values()][-1] for row in rows]  # ours, and then MacKinnon's
    assert max(gaps[::2]) < 5e-5 < max(gaps[1::2]) < 5e-4


def test_the_citation_is_of_this_version():
    assert f"\nversion: {mcdist.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
