"""An explanation for a terminal."""

import attrs

from clinchkit.analysis.explaining import Explanation, WhatIf
from clinchkit.views.tables import decimal_column, format_table, paragraph


def explanation_text(explanation: Explanation) -> str:
    parts = [paragraph(sentence) for sentence in explanation.story]
    if rows := explanation.other_bids:
        columns = [decimal_column(column) for column in zip(*map(attrs.astuple, rows), strict=True)]
        table = format_table(list(attrs.fields_dict(WhatIf)), zip(*columns, strict=True), left=0)
        parts.append("With other bids, and the same true value:\n\n" + table)
    return "\n".join(parts)
