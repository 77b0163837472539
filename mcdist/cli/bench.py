import importlib.util
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from mcdist.cli.common import Form, Format
from mcdist.errors import unknown
from mcdist.report.formats import render


def bench(
    sections: Annotated[
        list[str] | None,
        typer.Argument(
            help="kernels and threads by default; `all`, or an unknown name to list them."
        ),
    ] = None,
    scale: Annotated[
        float, typer.Option(min=0.001, max=100, help="Of each measurement's size.")
    ] = 1.0,
    form: Format = Form.text,
) -> None:
    """Time mcdist beside plain NumPy and the installed peers, as ratios within one run."""
    suite = _suite()
    names = suite.SECTIONS if sections == ["all"] else sections or suite.SECTIONS[:2]
    for name in set(names) - set(suite.SECTIONS):
        raise unknown("section", name, suite.SECTIONS)
    rows: list[dict[str, Any]] = []
    print(suite.machine(), file=sys.stdout if form == Form.text else sys.stderr)
    for name in names:
        title, measured = suite.measure(name, scale)
        if form == Form.text:
            print(f"\n{title}\n{render(measured, form)}", flush=True)
        rows += [{"section": name, **row} for row in measured]
    if form != Form.text:
        print(render(rows, form))


def _suite() -> Any:
    """The benchmarks are inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parent.parent
    folder = next(f for f in (package / "benchmarks", package.parent / "benchmarks") if f.is_dir())
    spec = importlib.util.spec_from_file_location("mcdist_benchmarks", folder / "__init__.py")
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
