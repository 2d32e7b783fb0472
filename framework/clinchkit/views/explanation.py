"""An explanation for a terminal, and its figures."""

import attrs

from clinchkit.analysis.bids import WhatIf
from clinchkit.analysis.explanation import Explanation
from clinchkit.model.outcome import Sale
from clinchkit.views.tables import Block, Records, Table, decimal_column, records_of


def explanation_blocks(explanation: Explanation) -> list[Block]:
    if len(rows := explanation.other_bids or ()) < 2:
        return [*explanation.story]
    cells = {
        x: decimal_column([getattr(row, x) for row in rows]) for x in attrs.fields_dict(WhatIf)
    }
    heading = "With other bids, and the same true value:"
    return [*explanation.story, heading, Table.of(cells, left=0)]


def explanation_records(explanation: Explanation) -> Records:
    """One bidder's other bids; for the whole auction, its multipliers or its ledger."""
    if explanation.other_bids is not None:
        return records_of(WhatIf, explanation.other_bids)
    if explanation.multipliers is not None:
        return Records(["bidder", "multiplier"], list(explanation.multipliers.items()))
    return records_of(Sale, explanation.ledger)
