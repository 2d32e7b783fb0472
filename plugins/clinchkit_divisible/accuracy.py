"""From a run in floating point to an outcome that is accurate for every bidder.

A float's error is a part of all clicks, and can be most of what a small bidder gets.
"""

from fractions import Fraction

import attrs

from clinchkit import Award, Bidder, Market, Note, Outcome
from clinchkit_divisible.closed_form import ClosedForm

TOLERANCE = Fraction(1, 10**6)
_CLOSE = TOLERANCE / 10  # a checker adds up the errors of several amounts


def settled(market: Market, rough: Outcome | None, right: Outcome, solver: str) -> Outcome:
    """The `rough` outcome within every limit, or else the closed form's, which is `right`."""
    outcome = rough and _within_limits(market, rough)
    if not (outcome and all(map(_is_close, market.bidders, outcome.bidders, right.bidders))):
        text = (
            f"The floats of {solver} were too coarse for this market's smallest amounts, "
            f"so these are the numbers of {ClosedForm.name}."
        )
        note = Note(text, "floats-too-coarse", solver=solver)
        outcome = attrs.evolve(right, solver=ClosedForm.name, notes=(*right.notes, note))
    return attrs.evolve(outcome, exact=False, tolerance=TOLERANCE)


def _is_close(bidder: Bidder, rough: Award, right: Award) -> bool:
    worth = right.payment + right.utility
    money = worth if bidder.budget is None else min(worth, bidder.budget)
    return (
        abs(rough.clicks - right.clicks) <= _CLOSE * right.clicks
        and abs(rough.payment - right.payment) <= _CLOSE * money
    )


def _within_limits(market: Market, outcome: Outcome) -> Outcome:
    """Count clicks from the shares, and charge no more than is due."""
    counted = Outcome.of(market, outcome.shares, {})
    payments = {}
    for bidder, charged, won in zip(market.bidders, outcome.bidders, counted.bidders, strict=True):
        most = market.economy.liquid_worth(bidder, won.clicks, worth=won.utility)
        payments[bidder.name] = min(charged.payment, most)
    return Outcome.of(market, outcome.shares, payments, notes=outcome.notes, ledger=outcome.ledger)
