"""The manual as a site, from the Markdown that is read in the repository. It needs no network."""

import base64
import contextlib
import inspect
import io
import re
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from matplotlib import pyplot

import mcdist

project, release = "mcdist", mcdist.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc, include_patterns = "README", ["README.md", "docs/*.md", "docs/site/*.md"]
exclude_patterns = [".*", "build"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
html_theme, html_title, html_math_renderer = "furo", f"mcdist {release}", "mathml"
html_show_copyright = html_copy_source = html_show_search_summary = smartquotes = False
autodoc_typehints, napoleon_use_rtype, maximum_signature_line_length = "none", False, 200
html_static_path, html_css_files = ["static"], ["manual.css"]
ROOT = Path(__file__).parents[2]


def _contents(readme: str) -> str:
    """The README's table of pages is the site's menu."""
    menus = []
    for caption, links in re.findall(
        r"^\| (\w[^|]*) \| (\[.*) \|$", readme.partition("## The manual")[2], re.M
    ):
        pages = re.findall(r"\((docs/[\w-]+)\.md\)", links)
        pages += ["docs/site/functions"] * ("docs/python" in pages)
        menus.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]))
    return "\n\n".join(menus)


def _reference() -> str:
    parts = []
    for module in (mcdist, mcdist.panel):
        parts.append(f"## {module.__name__}")
        for name in module.__all__:
            if inspect.isfunction(getattr(module, name)):
                parts.append(f"```{{eval-rst}}\n.. autofunction:: {module.__name__}.{name}\n```")
    return "\n\n".join(parts)


def _with_figure(names: dict[str, Any], block: re.Match[str]) -> str:
    """Runs the code, and puts what it drew below it."""
    with contextlib.chdir(ROOT):
        exec(block[1], names)
    pyplot.savefig(image := io.BytesIO(), format="png", dpi=110)
    pyplot.close()
    encoded = base64.b64encode(image.getvalue()).decode()
    return f"{block[0]}\n\n![What that code draws](data:image/png;base64,{encoded})"


def _as_entries(table: re.Match[str]) -> str:
    """The catalogue's table is too wide for a page."""
    entries = []
    for row in table[0].splitlines()[2:]:
        name, tail, summary, formula, parameters, source = row[2:-2].split(" | ")
        facts = {"Formula": formula, "Tail": tail, "Parameters": parameters, "Source": source}
        listed = "\n".join(f"- *{label}:* {fact}" for label, fact in facts.items() if fact)
        entries.append(f"### {name}\n\n{summary}.\n\n{listed}\n")
    return "\n".join(entries)


def _complete(app: Any, name: str, source: list[str]) -> None:
    source[0] = re.sub(r'```(\w+) title="(.+)"', r"```{code-block} \1\n:caption: \2\n", source[0])
    if name == root_doc:
        source[0] += f"\n{_contents(source[0])}\n"
    elif name == "docs/site/functions":
        source[0] += f"\n{_reference()}\n"
    elif name == "docs/catalogue":
        source[0] = re.sub(r"(?m)^\| name \|.*\n(\|.*\n)+", _as_entries, source[0])
    elif name == "docs/gallery":
        pyplot.switch_backend("agg")
        source[0] = re.sub(r"(?s)```python\n(.*?)```", partial(_with_figure, {}), source[0])


def _mathml(translator: Any, node: nodes.Element) -> None:
    """Browsers draw it themselves, so no script is fetched."""
    is_block = isinstance(node, nodes.math_block)
    translator.body.append(convert(node.astext(), display="block" if is_block else "inline"))
    raise nodes.SkipNode


def _set_dashes(app: Any, page: nodes.document, name: str) -> None:
    """Sphinx leaves these to smart quotes, which are off because they would spoil flags."""
    for text in list(page.findall(nodes.Text)):
        if text.startswith(" -- "):
            text.parent.replace(text, nodes.Text(text.replace("--", "—", 1)))


def _add_front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_mathml, None), (_mathml, None))
    app.connect("source-read", _complete)
    app.connect("doctree-resolved", _set_dashes)
    app.connect("build-finished", _add_front_page)
