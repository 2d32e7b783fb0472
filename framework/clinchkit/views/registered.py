"""Which views each result shows itself in: as text, as HTML and as a data frame."""

from collections.abc import Callable
from typing import Any

from clinchkit.analysis.comparison import ByBidder, Column, Comparison
from clinchkit.analysis.delivering import Delivery
from clinchkit.analysis.explaining import Explanation
from clinchkit.analysis.sweeping import Sweep
from clinchkit.base.display import as_frame, as_html, as_text
from clinchkit.certification.certificate import Audit, Certificate
from clinchkit.model.outcome import Outcome
from clinchkit.views import bidders, notebook
from clinchkit.views.comparison import comparison_records, comparison_text
from clinchkit.views.delivery import delivery_html, delivery_records, delivery_text
from clinchkit.views.explanation import explanation_records, explanation_text
from clinchkit.views.frames import frame, verdict_records
from clinchkit.views.outcome import award_records, outcome_table
from clinchkit.views.sweep import sweep_records, sweep_text
from clinchkit.views.tables import Records
from clinchkit.views.verdicts import audit_table, certificate_table


def _register(
    model: type,
    text: Callable[[Any], str],
    html: Callable[[Any], str],
    records: Callable[[Any], Records],
    index: str | None = None,
) -> None:
    as_text.register(model, text)
    as_html.register(model, html)
    as_frame.register(model, lambda result: frame(records(result), index))


def _awards(outcome: Outcome) -> Records:
    return award_records(outcome.bidders, outcome.multipliers)


_register(Outcome, outcome_table, notebook.outcome_html, _awards, "bidder")
_register(Audit, audit_table, notebook.verdicts_html, verdict_records, "property")
_register(Certificate, certificate_table, notebook.verdicts_html, verdict_records, "property")
_register(Comparison, comparison_text, notebook.comparison_html, comparison_records, "mechanism")
_register(Column, bidders.column_text, notebook.column_html, bidders.column_records, "bidder")
_register(ByBidder, bidders.by_bidder_text, notebook.by_bidder_html, bidders.by_bidder_records)
_register(Explanation, explanation_text, notebook.explanation_html, explanation_records)
_register(Delivery, delivery_text, delivery_html, delivery_records, "bidder")
_register(Sweep, sweep_text, notebook.sweep_html, sweep_records)
