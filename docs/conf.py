"""Builds the manual as a site: `nox -s docs`.

The pages are plain Markdown, so that they read well in the repository too. What only the site
needs, its menu and the reference, is added to them here.
"""

import re

import typer
from pygments.lexers import TextLexer
from sphinx.application import Sphinx
from typer.cli import get_docs_for_click

import clinchkit
from clinchkit.base.exports import plugin_exports
from clinchkit.cli.app import application

project, release, author = "clinchkit", clinchkit.__version__, ""
extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["examples"]
default_role = "literal"  # a docstring's `name` is code, as in Markdown
myst_heading_anchors = 3
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 80
html_theme, html_title = "furo", "clinchkit"
html_show_copyright = html_show_sourcelink = html_copy_source = False

PUBLIC_MODULES = {
    "reference/library": ["clinchkit", "clinchkit.testing"],
    "reference/toolkit": ["clinchkit.toolkit", "clinchkit.toolkit.options", "clinchkit_randomized"],
}


def menu(index: str) -> str:
    """A part of the menu for each section of the first page, with the pages that it links to."""
    parts, listed = [], set()
    for section in index.split("\n## ")[1:]:
        linked = dict.fromkeys(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        if pages := "\n".join(page for page in linked if page not in listed):
            caption = section.partition("\n")[0]
            parts.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```")
        listed.update(linked)
    return "\n\n".join(parts)


def commands() -> str:
    group = application([])
    context = typer.Context(group)
    return "\n".join(
        get_docs_for_click(obj=command, ctx=context, indent=1, call_prefix="clinch")
        for command in group.commands.values()
    )


def names(module: str) -> str:
    options = "   :members:\n   :imported-members:\n   :undoc-members:\n   :member-order: bysource"
    if module == "clinchkit_randomized":  # the toolkit has its QuotaSampler too
        options += "\n   :no-index:"
    parts = [f".. automodule:: {module}\n{options}"]
    if module == "clinchkit":
        added = {name: getattr(clinchkit, name) for name in plugin_exports()}
        parts += [
            f".. autoclass:: {name}\n   :members:"
            if isinstance(x, type)
            else f".. autofunction:: {name}"
            for name, x in added.items()
        ]
    return f"## `{module}`\n\n```{{eval-rst}}\n" + "\n\n".join(parts) + "\n```\n"


def complete(_: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] += f"\n{menu(source[0])}\n"
    elif page == "reference/commands":
        source[0] += f"\n{commands()}"
    elif page in PUBLIC_MODULES:
        source[0] += "\n" + "\n".join(map(names, PUBLIC_MODULES[page]))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete)
