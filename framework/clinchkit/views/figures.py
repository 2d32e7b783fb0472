"""The start of every chart. Unlike canvas.py, this is light to import."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from clinchkit.base.errors import needing_extra


@contextmanager
def new_chart(name: str, size: tuple[float, float] = (7, 4)) -> Iterator[Any]:
    """An empty matplotlib figure in the house style. Draw on it inside the block."""
    with needing_extra("report"):
        from clinchkit.views.canvas import Chart, house_style
    with house_style(name):
        yield Chart(figsize=size, layout="constrained", label=name)
