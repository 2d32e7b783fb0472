"""An explanation for a terminal, and its figures."""

import attrs

from clinchkit.analysis.bids import WhatIf
from clinchkit.analysis.explaining import Explanation
from clinchkit.model.outcome import Sale
from clinchkit.views.tables import Records, Table, decimal_column, paragraph

OTHER_BIDS = "With other bids, and the same true value:"


def other_bids_table(explanation: Explanation) -> Table | None:
    if len(rows := explanation.other_bids or ()) < 2:
        return None
    names = attrs.fields_dict(WhatIf)
    return Table.of({x: decimal_column([getattr(row, x) for row in rows]) for x in names}, left=0)


def explanation_text(explanation: Explanation, *, with_notes: bool = True) -> str:
    parts = [paragraph(sentence) for sentence in explanation.story]
    if table := other_bids_table(explanation):
        parts += [paragraph(OTHER_BIDS), table.text()]
    if with_notes and explanation.notes:
        parts.append("".join(paragraph(note, "- ") for note in explanation.notes))
    return "\n".join(parts)


def explanation_records(explanation: Explanation) -> Records:
    """One bidder's other bids; for the whole auction, its multipliers or its ledger."""
    if explanation.other_bids is not None:
        return Records(
            list(attrs.fields_dict(WhatIf)), [*map(attrs.astuple, explanation.other_bids)]
        )
    if explanation.multipliers is not None:
        return Records(["bidder", "multiplier"], list(explanation.multipliers.items()))
    return Records(list(attrs.fields_dict(Sale)), [*map(attrs.astuple, explanation.ledger)])
