"""A matplotlib figure that looks the same whatever the user's matplotlibrc says.

Importing this imports matplotlib, so do it late.
"""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

_LOCK = threading.RLock()  # matplotlib's settings belong to the whole process
_STYLE: Any = {
    "font.size": 11,
    "font.family": "sans-serif",
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name such as $x$ is no formula
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-6, 9),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


@contextmanager
def house_style(salt: str) -> Iterator[None]:
    """`salt` keeps the ids in an SVG the same from run to run, and apart from other charts'."""
    with _LOCK, matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # in an SVG, the browser draws the text
        matplotlib.rcdefaults()
        matplotlib.rcParams.update({**_STYLE, "svg.hashsalt": salt})
        yield


class Chart(Figure):
    """It shows in a notebook with no need for pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:
        with house_style(str(self.get_label())):  # ticks take their look when they are drawn
            super().savefig(fname, **options)

    def _repr_svg_(self) -> str:
        page = io.StringIO()
        self.savefig(
            page, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
        return "<svg" + page.getvalue().partition("<svg")[2]

    def inline_svg(self) -> str:
        """An element for an HTML page, with no address in it."""
        return re.sub(r' xmlns(:xlink)?="[^"]*"', "", self._repr_svg_(), count=2)
