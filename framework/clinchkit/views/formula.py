"""An auction's cases, for a terminal."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from clinchkit.views.tables import format_table, paragraph

_WIDTH, _LEAST_WHERE = 80, 24
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "*": "·"}
_GLUE = "\N{NO-BREAK SPACE}"


def formula_table(cases: Sequence[Mapping[str, Any]]) -> str:
    """A case's deals stand side by side if there is room, and else one under the other."""
    if not cases:
        return paragraph("No formula: the paths could not all be followed and merged.")
    names = [f"b{n + 1}" for n in range(max(len(case.get("clicks", ())) for case in cases))]
    deals = [_deals(case, len(names)) for case in cases]
    titles = [f"{name} {noun}" for name in names for noun in ("clicks", "pays")]
    blocks = [[[amount for deal in each for amount in deal]] for each in deals]
    longest = max(len(_where(case, _WIDTH)[0]) for case in cases)
    if _room(titles, blocks) < min(longest, _LEAST_WHERE):
        titles = ["bidder", "clicks", "pays"]
        blocks = [[[x, *deal] for x, deal in zip(names, each, strict=True)] for each in deals]
    width = max(_LEAST_WHERE, _room(titles, blocks))
    rows = [
        [line or "", *(cells or ())]
        for case, block in zip(cases, blocks, strict=True)
        for line, cells in zip_longest(_where(case, width), block)
    ]
    budget = ", and B1 its budget" if any("B" in cell for row in rows for cell in row) else ""
    legend = f"v1 is the value of b1{budget}. Where two cases overlap, they agree."
    return format_table(["where", *titles], rows) + "\n" + paragraph(legend)


def _room(titles: Sequence[str], blocks: Sequence[Sequence[Sequence[str]]]) -> int:
    columns = zip(titles, *(row for block in blocks for row in block), strict=True)
    return _WIDTH - sum(max(map(len, column)) + 2 for column in columns)


def _deals(case: Mapping[str, Any], bidders: int) -> list[list[str]]:
    if case.get("declined"):
        return [["-", "-"]] * bidders
    return [[*map(_typeset, deal)] for deal in zip(case["clicks"], case["payments"], strict=True)]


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
