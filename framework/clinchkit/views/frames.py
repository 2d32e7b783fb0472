"""Results as pandas frames. Amounts become floats, so that a frame plots at once."""

from fractions import Fraction
from typing import Any

from clinchkit.base.errors import needing_extra
from clinchkit.certification.certificate import Audit, Certificate, Result
from clinchkit.views.tables import Records

_TEXT = frozenset(["bidder", "mechanism", "merged_by", "error", "expect"])


def frame(records: Records, index: str | None = None) -> Any:
    with needing_extra("pandas"):
        import pandas
    rows = [[float(x) if isinstance(x, Fraction) else x for x in row] for row in records.rows]
    table = pandas.DataFrame(rows, columns=list(records.header))
    # pandas cannot tell that a column with nothing in it is one of numbers.
    blank = [name for name in table if name not in _TEXT and table[name].isna().all()]
    table = table.astype(dict.fromkeys(blank, float))
    return table.set_index(index) if index else table


def verdict_records(judged: Audit | Certificate) -> Records:
    rows = [
        (x.property, x.verdict, x.expect, x.cases, x.violations, why(x)) for x in judged.results
    ]
    return Records(["property", "verdict", "expect", "cases", "violations", "reason"], rows)


def why(result: Result) -> str:
    summary = result.witness["summary"] if result.witness else ""
    return f"{summary} {result.reason}".strip()
