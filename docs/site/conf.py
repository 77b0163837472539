"""The manual as a site, from the Markdown that is read in the repository. It needs no network."""

import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import mcdist

project, release = "mcdist", mcdist.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "matplotlib.sphinxext.plot_directive",
]
root_doc, include_patterns = "README", ["README.md", "docs/*.md", "docs/site/*.md"]
exclude_patterns = [".*", "build"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
html_theme, html_title, html_math_renderer = "furo", f"mcdist {release}", "mathml"
html_show_copyright = html_copy_source = smartquotes = False
autodoc_typehints, napoleon_use_rtype, maximum_signature_line_length = "none", False, 200
plot_include_source, plot_formats = True, [("png", 110)]
plot_html_show_formats = plot_html_show_source_link = False
plot_working_directory = str(Path(__file__).parents[2])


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


def _as_plot(block: re.Match[str]) -> str:
    code = "".join(f"   {line}\n" for line in block[1].splitlines())
    return f"```{{eval-rst}}\n.. plot::\n   :context: close-figs\n\n{code}```"


def _complete(app: Any, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += f"\n{_contents(source[0])}\n"
    elif name == "docs/site/functions":
        source[0] += f"\n{_reference()}\n"
    elif name == "docs/gallery":
        source[0] = re.sub(r"```python\n(.*?)```", _as_plot, source[0], flags=re.DOTALL)


def _mathml(translator: Any, node: nodes.Element) -> None:
    """Browsers draw it themselves, so no script is fetched."""
    is_block = isinstance(node, nodes.math_block)
    translator.body.append(convert(node.astext(), display="block" if is_block else "inline"))
    raise nodes.SkipNode


def _add_front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_mathml, None), (_mathml, None))
    app.connect("source-read", _complete)
    app.connect("build-finished", _add_front_page)
