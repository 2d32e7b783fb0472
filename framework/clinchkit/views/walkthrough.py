"""`walkthrough`: a clinching auction as one page, with a slider for the price."""

from collections.abc import Mapping
from typing import Any

from clinchkit.analysis.bids import position
from clinchkit.analysis.contenders import Choices
from clinchkit.analysis.explanation import story
from clinchkit.analysis.walk import stages
from clinchkit.base.errors import Declined, InputError
from clinchkit.base.notes import Note
from clinchkit.formats.files import Source
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.model.market import Market, check_market
from clinchkit.model.variants import ValueRule
from clinchkit.views.pages import check_output, page

_MOST_BIDDERS = 30


def walkthrough(
    market: Market,
    bidder: str | None = None,
    *,
    output: Source | None = None,
    title: str | None = None,
    mechanism: MechanismRef | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> str:
    """The HTML of a clinching auction, price by price, which is also written to `output`.

    A slider shows who is in, what each can still afford, and who clinches what and why. A `bidder`
    is marked, and its own story is told at the end. The market may have up to 30 bidders.
    """
    check_market(market)
    check_output(output)
    if len(market.bidders) > _MOST_BIDDERS:
        problem = f"a page follows at most {_MOST_BIDDERS}; explain a larger market as text"
        raise InputError(Note(problem, "too-large", limit=_MOST_BIDDERS), "bidders")
    index = None if bidder is None else position(market, bidder)
    contender = Choices(solver, base, value, parameters).one(market, mechanism)
    if not contender.keeps_ledger(market):
        problem = f"the page follows a rising price, and {contender.name} has none"
        raise Declined(Note(f"{problem}; leave `mechanism=` out, or ask for text", "no-clock"))
    outcome = contender.run(market, ledger=True, progress=progress)
    ledger = contender.ledger(market, outcome)
    whole = [*story(market, contender, outcome, None)]
    return page(
        "walkthrough.html.jinja",
        output,
        title=title or "A clinching auction, price by price",
        ledger=ledger,
        opening=whole[0],
        stages=[*stages(ledger)] if ledger.lines else [],
        ending=[note for note in whole if note.kind in ("end", "page")],
        followed=bidder,
        own_story=[] if index is None else [*story(market, contender, outcome, index)],
    )
