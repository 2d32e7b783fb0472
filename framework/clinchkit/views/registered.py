"""Which view each model shows itself in."""

from clinchkit.analysis.comparing import Comparison
from clinchkit.base.display import as_text
from clinchkit.certification.certificate import Audit, Certificate
from clinchkit.model.outcome import Outcome
from clinchkit.views.comparison import comparison_table
from clinchkit.views.outcome import outcome_table
from clinchkit.views.verdicts import audit_table, certificate_table

as_text.register(Outcome, outcome_table)
as_text.register(Audit, audit_table)
as_text.register(Certificate, certificate_table)
as_text.register(Comparison, comparison_table)
