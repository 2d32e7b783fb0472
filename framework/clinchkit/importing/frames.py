"""A pandas frame or series as a grid. Whoever has one has imported pandas, so we never do."""

import math
import numbers
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from clinchkit.importing.cells import Cell, Grid, Row, shown, tidy
from clinchkit.importing.texts import check_cells


def is_pandas(source: object, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and any(isinstance(source, getattr(pandas, x)) for x in kinds)


def frame_grid(frame: Any, series_role: str) -> Grid:
    """Rows are numbered as `iloc` numbers them. A series is one column, for `series_role`."""
    if is_pandas(frame, "Series"):
        frame = frame.to_frame(series_role)
    check_cells(frame.size)
    return Grid(_rows(frame))


def _rows(frame: Any) -> Iterator[Row]:
    index = frame.index
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    named = [x for x in levels if x.name not in list(frame.columns)]
    labels = [x for x in named if x.name is not None or x.dtype.kind not in "iu"]
    titles = [*(level.name for level in labels), *frame.columns]
    columns = [*labels, *(frame.iloc[:, position] for position in range(frame.shape[1]))]
    yield Row(-1, [_title(title) for title in titles])
    for number, cells in enumerate(zip(*map(cells_in, columns), strict=True)):
        if any(cell != "" for cell in cells):
            yield Row(number, list(cells))


def _title(title: object) -> str:
    parts = title if isinstance(title, tuple) else (title,)
    texts = (str(part) for part in parts if part is not None)
    return tidy(" ".join(text for text in texts if not re.fullmatch(r"Unnamed: \d+\w*", text)))


def cells_in(column: Any) -> Iterator[Cell]:
    for value, missing in zip(column.array, column.isna(), strict=True):
        yield "" if missing else _cell(value)


def _cell(value: object) -> Cell:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return tidy(str(value))
    if isinstance(value, numbers.Integral):
        return Decimal(int(value))
    if isinstance(value, Fraction):
        return value
    if math.isinf(value):
        return "∞" if float(value) > 0 else "-∞"
    # By way of its text, because a float32 is widened with noise.
    return value if isinstance(value, Decimal) else shown(float(str(value)))
