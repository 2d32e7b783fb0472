"""Results as HTML, for a notebook. Every cell and sentence is escaped."""

from collections.abc import Sequence
from html import escape

from clinchkit.analysis.comparison import ByBidder, Column, Comparison
from clinchkit.analysis.explaining import Explanation
from clinchkit.analysis.sweeping import Sweep
from clinchkit.base.text import counted, printable
from clinchkit.certification.certificate import Audit, Certificate
from clinchkit.model.outcome import Outcome
from clinchkit.views.bidders import column_heading, column_table, tally_sentence
from clinchkit.views.comparison import side_by_side, verdict_key
from clinchkit.views.explanation import OTHER_BIDS, other_bids_table
from clinchkit.views.frames import why
from clinchkit.views.outcome import awards_table, summary_lines
from clinchkit.views.sweep import failures, points_table, remarks
from clinchkit.views.tables import Table

_MOST_ROWS = 200
# A notebook would set the text between two dollar signs as a formula.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


def outcome_html(outcome: Outcome) -> str:
    table = awards_table(outcome, None, _MOST_ROWS)
    return html_of(table, _more(len(outcome.bidders)), *summary_lines(outcome, None))


def comparison_html(comparison: Comparison) -> str:
    field = comparison.mechanisms
    tally = tally_sentence(*field[:2]) if field[1:] else ""
    return html_of(side_by_side(comparison), verdict_key(field), tally, *comparison.notes)


def column_html(column: Column) -> str:
    table = column_table(column, _MOST_ROWS)
    return html_of(column_heading(column), table, _more(len(column.bidders)))


def by_bidder_html(by_bidder: ByBidder) -> str:
    return "".join(map(column_html, by_bidder.mechanisms))


def explanation_html(explanation: Explanation) -> str:
    table = other_bids_table(explanation)
    return html_of(*explanation.story, OTHER_BIDS if table else "", table or "", *explanation.notes)


def sweep_html(sweep: Sweep) -> str:
    table = points_table(sweep)
    shown = table._replace(rows=table.rows[:_MOST_ROWS])
    return html_of(shown, _more(len(table.rows)), *remarks(sweep), *failures(sweep))


def verdicts_html(judged: Audit | Certificate) -> str:
    """It ends like the text, whose last paragraph says what passed, and how exactly."""
    ending = " ".join(repr(judged).rpartition("\n\n")[2].split())
    rows = [
        (
            x.property,
            x.verdict + " (a violation is expected)" * bool(x.expect),
            why(x),
            f"{x.cases:,}",
        )
        for x in judged.results
    ]
    return html_of(Table(["property", "verdict", "why", "cases"], rows, left=3), ending)


def _more(rows: int) -> str:
    if rows <= _MOST_ROWS:
        return ""
    return f"… and {counted(rows - _MOST_ROWS, 'more row')}; to_frame() has them all."


def html_of(*parts: Table | str) -> str:
    body = (_table(x) if isinstance(x, Table) else f"<p>{_text(x)}</p>" for x in parts if x)
    return f'<div class="{_NO_FORMULAS}">{"".join(body)}</div>'


def _table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ("left" if index < table.left else "right" for index in range(len(cells)))
        marked = (
            f'<{tag} style="text-align: {side}">{_text(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(marked)}</tr>" if cells else ""

    body = "".join(row(cells, "td") for cells in table.rows)
    footer = f"<tfoot>{row(table.footer, 'th')}</tfoot>" if table.footer else ""
    return f"<table><thead>{row(table.header, 'th')}</thead><tbody>{body}</tbody>{footer}</table>"


def _text(text: str) -> str:
    return escape(printable(text))
