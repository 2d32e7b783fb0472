"""Looks for terms that a log keeps, where it breaks the stated ones nearly everywhere."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, get_args

import attrs

from clinchkit.base.amounts import to_fraction
from clinchkit.logs.terms import Auction, Terms
from clinchkit.model.market import ReserveOn
from clinchkit.model.pricing_rule import PricingRule, RuleName
from clinchkit.model.ticks import CENT

DOUBTFUL = Fraction(1, 3)
"""If more auctions fail, the terms are in doubt. A wrong rounding breaks half of all prices."""

_PATIENCE = 3  # failures beyond that share, after which a guess is given up


class Fit(NamedTuple):
    terms: Terms
    passed: int
    tried: int


def best_fit(stated: Terms, sample: Sequence[Auction]) -> Fit | None:
    """The terms that most of `sample` keeps, and of those the nearest to the stated ones."""
    own = stated.settings().items()
    guesses = sorted(_guesses(stated, sample), key=lambda x: len(x.settings().items() ^ own))
    best, most_failures = None, math.floor(DOUBTFUL * len(sample))
    for guess in guesses:
        if (failures := _failures(guess, sample, most_failures)) is not None:
            best, most_failures = Fit(guess, len(sample) - failures, len(sample)), failures - 1
            if not failures:
                break
    return None if best is None or best.terms == stated else best


def _failures(terms: Terms, sample: Sequence[Auction], most: int) -> int | None:
    failures = 0
    for seen, auction in enumerate(sample):
        failures += bool(terms.faults(auction))
        if failures > most or failures > _PATIENCE + DOUBTFUL * seen:
            return None
    return failures


def _guesses(stated: Terms, sample: Sequence[Auction]) -> Iterator[Terms]:
    rows = [row for auction in sample for row in auction.rows]
    prices = [row.price for row in rows if row.price]
    scores = [row.price * row.quality for row in rows if row.price]
    filled = max((row.slot or 0 for row in rows), default=0)
    floors = [(stated.reserve, on) for on in get_args(ReserveOn)] + [(Fraction(0), "score")]
    floors += [(x, "price") for x in _least(prices)] + [(x, "score") for x in _least(scores)]
    for pricing, (reserve, on), slots, winners_only in itertools.product(
        _pricing_guesses(stated, sample, prices),
        dict.fromkeys(floors),
        dict.fromkeys([stated.slots, stated.slots[:filled] or stated.slots]),
        dict.fromkeys([stated.winners_only, all(row.slot for row in rows)]),
    ):
        yield Terms(
            pricing=pricing, slots=slots, reserve=reserve, reserve_on=on, winners_only=winners_only
        )


def _least(amounts: Sequence[Fraction]) -> list[Fraction]:
    """A floor shows as the least amount paid, perhaps rounded up from a round number."""
    return [min(amounts), min(amounts) // CENT * CENT] if amounts else []


def _pricing_guesses(
    stated: Terms, sample: Sequence[Auction], prices: Sequence[Fraction]
) -> Iterator[PricingRule]:
    finest = Fraction(1, math.lcm(*[price.denominator for price in prices]))
    # A price that was cut to its bid need not be a multiple of the unit, so count the others.
    units = [stated.pricing.unit, finest, *_commonest(map(_last_digit, prices)), 5 * CENT]
    roundings = [(None, None), *itertools.product(("up", "down", "nearest"), filter(None, units))]
    for rule, (rounding, unit) in itertools.product(get_args(RuleName), dict.fromkeys(roundings)):
        increments = [Fraction(0)]
        if rule == "gsp":
            plain = attrs.evolve(stated, pricing=PricingRule(rule, Fraction(0), rounding, unit))
            faults = [fault for auction in sample[:30] for fault in plain.faults(auction)]
            excesses = [to_fraction(x.overcharge) for x in faults if x.overcharge > 0]
            increments += [stated.pricing.increment, CENT, *_commonest(excesses)]
        yield from (PricingRule(rule, x, rounding, unit) for x in dict.fromkeys(increments))


def _last_digit(price: Fraction) -> Fraction:
    return next(x for x in (Fraction(1, 10**n) for n in itertools.count()) if not price % x)


def _commonest(amounts: Iterable[Fraction]) -> list[Fraction]:
    return [amount for amount, _ in Counter(amounts).most_common(1)]
