"""An auction's cases, for a terminal."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from clinchkit.views.tables import format_table, paragraph

_WIDTH, _LEAST_WHERE = 80, 24
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "*": "·"}
_GLUE = "\N{NO-BREAK SPACE}"


def formula_table(cases: Sequence[Mapping[str, Any]]) -> str:
    if not cases:
        return paragraph("No formula: the paths could not all be followed and merged.")
    bidders = max(len(case.get("clicks", ())) for case in cases)
    titles = [f"b{n} {noun}" for n in range(1, bidders + 1) for noun in ("clicks", "pays")]
    deals = [_deal(case, len(titles)) for case in cases]
    taken = sum(max(map(len, column)) + 2 for column in zip(titles, *deals, strict=True))
    rows = []
    for case, deal in zip(cases, deals, strict=True):
        first, *more = _where(case, max(_LEAST_WHERE, _WIDTH - taken))
        rows += [[first, *deal], *([line] for line in more)]
    legend = "v1 is the value of b1, and B1 its budget. Where two cases overlap, they agree."
    return format_table(["where", *titles], rows) + "\n" + paragraph(legend)


def _deal(case: Mapping[str, Any], columns: int) -> list[str]:
    if case.get("declined"):
        return ["-"] * columns
    pairs = zip(case["clicks"], case["payments"], strict=True)
    return [_typeset(formula) for pair in pairs for formula in pair]


def _where(case: Mapping[str, Any], width: int) -> list[str]:
    """Broken only between conditions."""
    text = ", ".join(_typeset(each).replace(" ", _GLUE) for each in case["where"]) or "always"
    text += " (declined)" * bool(case.get("declined"))
    lines = textwrap.wrap(
        text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [line.replace(_GLUE, " ") for line in lines]


def _typeset(text: str) -> str:
    for plain, sign in _SIGNS.items():
        text = text.replace(plain, sign)
    return text
