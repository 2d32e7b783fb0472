"""Which views each result shows itself in: as text, as HTML and as a data frame."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from clinchkit.analysis.columns import ByBidder, Column, Comparison
from clinchkit.analysis.delivery import Delivery
from clinchkit.analysis.explanation import Explanation
from clinchkit.analysis.sweep import Sweep
from clinchkit.base import display
from clinchkit.base.errors import needing_extra
from clinchkit.certification.certificate import Audit, Certificate, Result
from clinchkit.logs.audit import LogAudit
from clinchkit.model.outcome import Outcome
from clinchkit.views import comparison, outcome
from clinchkit.views.delivery import delivery_blocks, delivery_records
from clinchkit.views.explanation import explanation_blocks, explanation_records
from clinchkit.views.log_audit import fault_records, log_audit_blocks
from clinchkit.views.sweep import sweep_blocks, sweep_records
from clinchkit.views.tables import Block, Records, Table, as_html, as_text, to_float
from clinchkit.views.verdicts import audit_table, certificate_table

_TEXT = frozenset(["bidder", "mechanism", "merged_by", "error", "expect", "binding"])


def _register(
    model: type,
    blocks: Callable[[Any], Sequence[Block]],
    records: Callable[[Any], Records],
    index: str | None = None,
    text: Callable[[Any], str] | None = None,
) -> None:
    """A result with a `text` of its own has its notes among its `blocks`."""

    def notes(result: Any) -> Sequence[str]:
        return () if text else result.notes

    display.as_text.register(model, text or (lambda x: as_text(blocks(x), notes(x))))
    display.as_html.register(model, lambda x: as_html([*blocks(x), *notes(x)]))
    display.as_frame.register(model, lambda x: _frame(records(x), index))


def _frame(records: Records, index: str | None) -> Any:
    """Amounts become floats, so that it plots at once."""
    with needing_extra("pandas"):
        import pandas
    rows = [[to_float(x) if isinstance(x, Fraction) else x for x in row] for row in records.rows]
    table = pandas.DataFrame(rows, columns=list(records.header))
    # pandas cannot tell that a column with nothing in it is one of numbers.
    blank = [name for name in table if name not in _TEXT and table[name].isna().all()]
    table = table.astype(dict.fromkeys(blank, float))
    return table.set_index(index) if index else table


def _verdict_blocks(judged: Audit | Certificate) -> list[Block]:
    """They end like the text, whose last paragraph says what passed, and how exactly."""
    rows = [
        (
            x.property,
            x.verdict + " (a violation is expected)" * bool(x.expect),
            _why(x),
            f"{x.cases:,}",
        )
        for x in judged.results
    ]
    ending = " ".join(repr(judged).rpartition("\n\n")[2].split())
    return [Table(["property", "verdict", "why", "cases"], rows, left=3), ending]


def _verdict_records(judged: Audit | Certificate) -> Records:
    rows = [
        (x.property, x.verdict, x.expect, x.cases, x.violations, _why(x)) for x in judged.results
    ]
    return Records(["property", "verdict", "expect", "cases", "violations", "reason"], rows)


def _why(result: Result) -> str:
    summary = result.witness["summary"] if result.witness else ""
    return f"{summary} {result.reason}".strip()


_register(Outcome, outcome.outcome_blocks, outcome.award_records, "bidder", outcome.outcome_text)
_register(Audit, _verdict_blocks, _verdict_records, "property", audit_table)
_register(Certificate, _verdict_blocks, _verdict_records, "property", certificate_table)
_register(Comparison, comparison.comparison_blocks, comparison.comparison_records, "mechanism")
_register(Column, comparison.column_blocks, comparison.column_records, "bidder")
_register(ByBidder, comparison.by_bidder_blocks, comparison.by_bidder_records)
_register(Explanation, explanation_blocks, explanation_records)
_register(Delivery, delivery_blocks, delivery_records, "bidder")
_register(Sweep, sweep_blocks, sweep_records)
_register(LogAudit, log_audit_blocks, fault_records)
