"""Builds the manual as a site: `nox -s docs`.

The pages are plain Markdown, so that they read well in the repository too. What only the site
needs, its menu and the reference, is added to them here.
"""

import inspect
import re
from importlib import import_module

import typer
from pygments.lexers import TextLexer
from sphinx.application import Sphinx
from typer.cli import get_docs_for_click

import clinchkit
from clinchkit.base.exports import plugin_exports
from clinchkit.cli.app import application

project, release, author = "clinchkit", clinchkit.__version__, ""
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_copybutton"]
exclude_patterns = ["examples"]
default_role = "literal"  # a docstring's `name` is code, as in Markdown
smartquotes = False  # which would make a dash of the -- in a flag
copybutton_prompt_text, copybutton_prompt_is_regexp = r"\$ |>>> |\.\.\. ", True
copybutton_line_continuation_character = "\\"
myst_heading_anchors = 3
autodoc_member_order = "bysource"
python_maximum_signature_line_length = 80
html_theme, html_title = "furo", "clinchkit"
html_show_copyright = html_show_sourcelink = html_copy_source = False

FIRST = ["run", "check", "certify", "prove", "Market", "Keyword", "Bidder", "Outcome", "Mechanism"]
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
    """Those that most programs use, then the other functions, and then the other classes."""
    face = import_module(module)
    added = plugin_exports() if face is clinchkit else ()
    public = {name: getattr(face, name) for name in [*face.__all__, *added] if name[0] != "_"}

    def place(name: str) -> tuple[int, bool, str]:
        return [*FIRST, name].index(name), inspect.isclass(public[name]), name

    def entry(name: str) -> str:
        if inspect.isclass(public[name]):
            shown_twice = "\n   :no-index:" * (module == "clinchkit_randomized")
            return f".. autoclass:: {module}.{name}\n   :members:\n   :undoc-members:{shown_twice}"
        kind = "autofunction" if inspect.isroutine(public[name]) else "py:data"
        return f".. {kind}:: {module}.{name}"

    entries = "\n\n".join(map(entry, sorted(public, key=place)))
    return f"## `{module}`\n\n```{{eval-rst}}\n{entries}\n```\n"


def complete(_: Sphinx, page: str, source: list[str]) -> None:
    text = source[0].partition("<!-- reference -->")[0]
    # The comment by which the tests know a block's file becomes the block's caption.
    text = re.sub(r"<!-- file: (\S+) -->\n```(\w+)", r"```{code-block} \2\n:caption: \1", text)
    if page == "index":
        text += f"\n{menu(text)}\n"
    elif page == "reference/commands":
        text += commands()
    source[0] = text + "\n".join(map(names, PUBLIC_MODULES.get(page, ())))


def drop_tuples_words(*arguments: object) -> None:
    """A named tuple documents each field as an alias for its number."""
    if (lines := arguments[-1]) and lines[0].startswith("Alias for field"):
        lines.clear()


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete)
    app.connect("autodoc-process-docstring", drop_tuples_words)
