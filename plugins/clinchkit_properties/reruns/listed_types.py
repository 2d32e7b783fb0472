"""Truthfulness of an auction that is defined only on the listed types of a prior."""

import itertools
import math
from fractions import Fraction

import attrs

from clinchkit import Bidder, Case, Finding
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import bundle_of
from clinchkit_properties.reruns.deals import allowed_gain
from clinchkit_properties.tolerance import Take


def among_types(case: Case) -> Finding:
    assert case.prior is not None
    on_average = " on average over its rivals' types" * (case.prior.truthful == "bayesian")
    for place, bidder in enumerate(case.market.bidders):
        true = _expected(case, place, bidder)
        for claim in case.prior.claims(bidder):
            got = _expected(case, place, claim)
            if got.utility - true.utility > allowed_gain(case, true, got):
                return Finding.violated(
                    f"{quote(bidder.name)} raises its utility{on_average} from "
                    f"{format_short(true.utility)} to {format_short(got.utility)} by posing as "
                    f"{claim}.",
                    "type-lie",
                    bidder=bidder.name,
                    report=claim,
                    truthful_utility=to_fraction(true.utility),
                    lying_utility=to_fraction(got.utility),
                )
    return Finding.holds(f"Each bidder tried every listed type{on_average}.", "all-types")


def _expected(case: Case, place: int, claim: Bidder) -> Take:
    """What the bidder at `place` gets for `claim`, at its true values."""
    assert case.prior is not None
    market, truth = case.market, case.market.bidders[place]
    is_drawn = case.prior.truthful == "bayesian"
    types = [case.prior.types[x.name] if is_drawn else {x: Fraction(1)} for x in market.bidders]
    types[place] = {claim: Fraction(1)}
    worth: Fast = 0
    payment: Fast = 0
    for profile in itertools.product(*(each.items() for each in types)):
        outcome = case.outcome_of(attrs.evolve(market, bidders=[bidder for bidder, _ in profile]))
        chance = to_fast(math.prod(chance for _, chance in profile))
        own = [x for x in outcome.shares if x.bidder == truth.name and truth.wants(x.keyword)]
        worth += chance * bundle_of(market, truth, own).worth
        payment += chance * outcome.bidders[place].payment
    return Take(worth, payment)
