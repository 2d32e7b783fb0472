"""Truthfulness of an auction that is defined only on the listed types of a prior."""

import itertools
import math
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple
from weakref import WeakKeyDictionary

import attrs

from clinchkit import Bidder, Case, Finding, Prior, Share
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import bundle_of
from clinchkit_properties.checker import Undecided
from clinchkit_properties.reruns.deals import allowed_gain
from clinchkit_properties.tolerance import Take

_MOST_PROFILES = 20_000  # to average over


class _Deal(NamedTuple):
    shares: list[Share]
    payment: Fast


# For each auction under test. A mean over the rivals' types is the same in all its cases.
_means: WeakKeyDictionary[object, dict[Hashable, _Deal]] = WeakKeyDictionary()


def among_types(case: Case) -> Finding:
    prior = case.prior
    assert prior is not None
    is_drawn = prior.truthful == "bayesian"
    on_average = " on average over its rivals' types" * is_drawn
    deal_for = _mean_deal if is_drawn else _deal
    for place, bidder in enumerate(case.market.bidders):
        for truth, claim in _lies(prior, bidder):
            true, got = (_take(case, truth, deal_for(case, place, x)) for x in (truth, claim))
            if got.utility - true.utility > allowed_gain(case, true, got):
                liar = quote(bidder.name) if truth is bidder else f"The listed type {truth}"
                return Finding.violated(
                    f"{liar} raises its utility{on_average} from {format_short(true.utility)} to "
                    f"{format_short(got.utility)} by posing as {claim}.",
                    "type-lie",
                    bidder=bidder.name,
                    truth=truth,
                    report=claim,
                    truthful_utility=to_fraction(true.utility),
                    lying_utility=to_fraction(got.utility),
                )
    return Finding.holds(f"Each bidder tried every listed type{on_average}.", "all-types")


def _lies(prior: Prior, bidder: Bidder) -> Iterator[tuple[Bidder, Bidder]]:
    """True and claimed types. Too good a deal here shows only in a lie that ends here."""
    listed = prior.types[bidder.name]
    yield from ((bidder, other) for other in listed if prior.can_claim(bidder, other))
    yield from ((other, bidder) for other in listed if prior.can_claim(other, bidder))


def _take(case: Case, truth: Bidder, deal: _Deal) -> Take:
    wanted = [share for share in deal.shares if truth.wants(share.keyword)]
    return Take(bundle_of(case.market, truth, wanted).worth, deal.payment)


def _deal(case: Case, place: int, claim: Bidder, others: Sequence[Bidder] = ()) -> _Deal:
    """What the bidder at `place` gets for `claim`, against these `others` or the case's own."""
    bidders = list(others or case.market.bidders)
    bidders[place] = claim
    outcome = case.outcome_of(attrs.evolve(case.market, bidders=bidders))
    own = [share for share in outcome.shares if share.bidder == claim.name]
    return _Deal(own, to_fast(outcome.bidders[place].payment))


def _mean_deal(case: Case, place: int, claim: Bidder) -> _Deal:
    assert case.prior is not None
    names = tuple([each.name for each in case.market.bidders])
    known = _means.setdefault(case.rerun, {})
    if (key := (attrs.evolve(case.market, bidders=[]), names, claim)) in known:
        return known[key]
    types = [case.prior.types[name] for name in names]
    if (count := math.prod(map(len, types))) > _MOST_PROFILES:
        reason = (
            f"This needs a run at each of {count:,} profiles, and the limit is {_MOST_PROFILES:,}. "
            "For a design, `clinch verify` checks every lie."
        )
        raise Undecided(reason, "too-large", profiles=count)
    types[place] = {claim: Fraction(1)}
    held: dict[tuple[str, int], Fraction] = {}
    payment = to_fast(0)
    for profile in itertools.product(*(each.items() for each in types)):
        chance = math.prod(chance for _, chance in profile)
        deal = _deal(case, place, claim, [bidder for bidder, _ in profile])
        payment += to_fast(chance) * deal.payment
        for x in deal.shares:
            held[x.keyword, x.slot] = held.get((x.keyword, x.slot), 0) + chance * x.share
    known[key] = _Deal([Share(*slot, claim.name, x) for slot, x in held.items()], payment)
    return known[key]
