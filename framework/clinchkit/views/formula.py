"""An auction's cases, for a terminal and in LaTeX."""

import ast
import re
import textwrap
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

from clinchkit.views.tables import format_table, paragraph

_WIDTH, _LEAST_WHERE = 80, 24
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "*": "·"}
_GLUE = "\N{NO-BREAK SPACE}"
NO_FORMULA = (
    "No formula: the paths could not all be followed and merged, or the markets differ in more "
    "than their values, their budgets and an open reserve."
)
_LATEX_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Lt: "<",
    ast.LtE: r"\le",
    ast.Eq: "=",
    ast.NotEq: r"\ne",
    ast.GtE: r"\ge",
    ast.Gt: ">",
}


def formula_table(cases: Sequence[Mapping[str, Any]]) -> str:
    """A case's deals stand side by side if there is room, and else one under the other."""
    if not cases:
        return paragraph(NO_FORMULA)
    names = [f"b{n + 1}" for n in range(_bidders(cases))]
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
    return format_table(["where", *titles], rows) + "\n" + paragraph(_legend(cases))


def formula_latex(cases: Sequence[Mapping[str, Any]]) -> str:
    """A display to paste into a paper, with a row for each case. It needs no package."""
    bidders = _bidders(cases)
    rows = [[r"\mbox{where}", *(f"{x}_{{{n + 1}}}" for n in range(bidders) for x in "xp")]]
    for case in cases:
        where = r",\; ".join(map(_latex, case["where"])) or r"\mbox{always}"
        deals = zip(case.get("clicks", ()), case.get("payments", ()), strict=True)
        declined = rf"\multicolumn{{{2 * bidders or 1}}}{{c}}{{\mbox{{declined}}}}"
        rows.append([where, *([_latex(amount) for deal in deals for amount in deal] or [declined])])
    head, *body = (" & ".join(row) + r" \\" for row in rows)
    lines = [
        f"% {_legend(cases)}",
        "% x1 is the clicks that b1 gets, and p1 its payment.",
        rf"\[ \begin{{array}}{{l|{'cc' * bidders or 'c'}}}",
        *(head, r"\hline", *body),
        r"\end{array} \]",
    ]
    return "\n".join(lines) + "\n"


def _latex(text: str) -> str:
    def typeset(node: ast.expr, *, bracketed: bool = False) -> str:
        match node:
            case ast.Compare(left=left, ops=[sign], comparators=[right]):
                return f"{typeset(left)} {_LATEX_SIGNS[type(sign)]} {typeset(right)}"
            case ast.BinOp(left=left, op=ast.Div(), right=right):
                return rf"\frac{{{typeset(left)}}}{{{typeset(right)}}}"
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                return f"{typeset(left, bracketed=True)} {typeset(right, bracketed=True)}"
            case ast.BinOp(left=left, op=sign, right=right):
                both = (
                    f"{typeset(left)} {_LATEX_SIGNS[type(sign)]} {typeset(right, bracketed=True)}"
                )
                return f"({both})" if bracketed else both
            case ast.UnaryOp(operand=operand):
                return f"-{typeset(operand, bracketed=True)}"
            case ast.Call(func=ast.Name(id=side), args=[inner]):
                return rf"\left\l{side} {typeset(inner)} \right\r{side}"
        return re.sub(r"(?<=[A-Za-z])(\d+)$", r"_{\1}", ast.unparse(node))

    return typeset(ast.parse(text, mode="eval").body)


def _bidders(cases: Sequence[Mapping[str, Any]]) -> int:
    return max(len(case.get("clicks", ())) for case in cases)


def _legend(cases: Sequence[Mapping[str, Any]]) -> str:
    text = str(cases)
    budget = ", and B1 its budget" * ("B" in text)
    reserve = " r is the reserve." * bool(re.search(r"\br\b", text))
    return f"v1 is the value of b1{budget}.{reserve} Where two cases overlap, they agree."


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
