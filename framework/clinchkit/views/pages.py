"""A whole page of HTML, which works offline."""

from fractions import Fraction
from html import escape
from typing import Any

from clinchkit.analysis.phrases import figure, joined
from clinchkit.base.amounts import format_short
from clinchkit.base.flags import respelt
from clinchkit.base.text import printable
from clinchkit.base.version import __version__
from clinchkit.formats.files import Source, check_writable, checked_ending, path_text, write_text

_CELL = 6  # characters


class Html(str):
    """A page. A notebook shows it in a frame, where its style touches nothing else."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        size = "width: 100%; height: 80vh; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{size}" srcdoc="{escape(self)}"></iframe>'

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(f"<a page of {len(self):,} characters of HTML>")


def check_output(output: Source | None) -> None:
    """To fail now, and not after the runs."""
    if output is not None:
        checked_ending(path_text(output), "html")
        check_writable(output)


def _cell(amount: Fraction) -> str:
    """Exact where that is short, as in an example to work by hand."""
    return text if len(text := format_short(amount)) <= _CELL else figure(amount)


def page(template: str, output: Source | None, **context: Any) -> Html:
    """Fill in a file of `templates/`, and write it to `output` if there is one."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("clinchkit.views"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda x: printable(x) if isinstance(x, str) and not hasattr(x, "__html__") else x,
    )
    environment.filters |= {
        "respelt": respelt,
        "joined": joined,
        "short": format_short,
        "cell": _cell,
    }
    html = Html(environment.get_template(template).render(version=__version__, **context))
    if output is not None:
        write_text(html, output)
    return html
