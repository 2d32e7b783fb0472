"""Auctions with the slips of real code, which show only at some size, magnitude or name.

Each runs a right auction on a market that it has misread, or spoils the answer. Its `domain` is
the one of the built-in spec that must catch it.
"""

import math
import re
import struct
import unicodedata
from fractions import Fraction
from typing import NamedTuple

import attrs

from clinchkit import Outcome
from tests.broken import Variant, as_if, charging

MICRO = Fraction(1, 10**6)
CARELESS = {}
RIGHT = {"position": "vcg", "single-slot": "vcg", "quality": "polyhedral"}


class Slip(NamedTuple):
    mechanism: Variant
    spec: str
    domain: str


def slip(name, rule, domain, specs):
    for spec in specs.split():
        own = "stretched rivalry" if (spec, domain) == ("combinatorial", "stretched") else domain
        CARELESS[f"{name} ({spec})"] = Slip(Variant(rule, RIGHT.get(spec, spec)), spec, own)


def shows_in(domain, specs="divisible"):
    return lambda rule: slip(rule.__name__.replace("_", " "), rule, domain, specs)


def on_part(market, auction, **parts):
    """The outcome of a market with some parts left out, whose other bidders get nothing."""
    outcome = auction(attrs.evolve(market, **parts))
    return Outcome.of(market, outcome.shares, {x.name: x.payment for x in outcome.bidders})


def only_keywords(market, auction, kept):
    names = {keyword.name for keyword in kept}
    bidders = [
        attrs.evolve(x, interests=x.interests and [k for k in x.interests if k in names])
        for x in market.bidders
    ]
    return on_part(market, auction, keywords=kept, bidders=bidders)


def float32(amount):
    return Fraction(struct.unpack("f", struct.pack("f", amount))[0])


def within_tolerance(outcome, tolerance="1e-9"):
    return attrs.evolve(outcome, exact=False, tolerance=Fraction(tolerance))


# Counts

ALL = "divisible combinatorial position single-slot"
for most in (9, 50, 149, 256):
    slip(
        f"reads only {most} bidders",
        lambda market, auction, most=most: on_part(market, auction, bidders=market.bidders[:most]),
        "large markets",
        ALL,
    )

for most in (10, 100):
    slip(
        f"keeps the best {most} bids",
        lambda market, auction, most=most: on_part(
            market, auction, bidders=sorted(market.bidders, key=lambda x: x.value)[-most:]
        ),
        "large markets",
        "divisible",
    )

for most in (32, 128):
    slip(
        f"reads only {most} keywords",
        lambda market, auction, most=most: only_keywords(market, auction, market.keywords[:most]),
        "large markets",
        "divisible combinatorial",
    )

for most in (15, 50):
    slip(
        f"fills only {most} slots",
        lambda market, auction, most=most: on_part(market, auction, slots=market.slots[:most]),
        "large markets",
        "divisible position",
    )


@shows_in("large markets", "position single-slot")
def prices_among_the_first_hundred(market, auction):
    outcome = auction(market)
    known = [x for i, x in enumerate(market.bidders) if i < 100 or outcome[x.name].clicks]
    return on_part(market, auction, bidders=known)


@shows_in("large markets")
def caps_max_slots_at_eight(market, auction):
    return as_if(market, auction, max_slots=lambda x: min(x.max_slots, 8))


@shows_in("large markets")
def writes_a_thousand_shares(market, auction):
    outcome = auction(market)
    return attrs.evolve(outcome, shares=outcome.shares[:1000])


@shows_in("large markets", "divisible position combinatorial")
def gives_a_discount_in_a_tie_of_seven(market, auction):
    values = [x.value for x in market.bidders]
    crowded = values and values.count(max(values)) >= 7
    return charging(market, auction(market), lambda _, x: x.payment / (2 if crowded else 1))


@shows_in("large networks", "polyhedral")
def keeps_interests_in_32_bits(market, auction):
    first = {keyword.name for keyword in market.keywords[:32]}
    return as_if(
        market, auction, interests=lambda x: x.interests and [k for k in x.interests if k in first]
    )


for most in (200, 1000, 4096, 10_000, 65_535):
    slip(
        f"stops the clock after {most} ticks",
        lambda market, auction, most=most: as_if(
            market, auction, value=lambda x: min(x.value, most * market.tick)
        ),
        "long clocks" if most < 65_535 else "longest clocks",
        "divisible",
    )


@shows_in("highest reserves")
def keeps_the_reserve_in_16_bits_of_ticks(market, auction):
    return on_part(market, auction, reserve=min(market.reserve, 65_535 * market.tick))


@shows_in("stretched", "position")
def takes_no_interests_for_all(market, auction):
    return as_if(market, auction, interests=lambda x: x.interests or None)


@shows_in("long clocks")
def takes_longer_steps_on_a_long_clock(market, auction):
    step = market.tick * (1 + max(x.value for x in market.bidders) // market.tick // 500)
    return as_if(market, auction, value=lambda x: x.value // step * step)


# Amounts

PAYMENTS = {
    "keeps micros in 32 bits": lambda due: due % (2**32 * MICRO),
    "keeps micros in 64 bits": lambda due: min(due, 2**63 * MICRO),
    "rounds payments down to micros": lambda due: due // MICRO * MICRO,
    "waives payments under a cent": lambda due: due * (due >= Fraction(1, 100)),
    "gives 1% off past a million": lambda due: due * (1 - Fraction(due > 10**6, 100)),
    "prints payments with six digits": lambda due: Fraction(f"{float(due):g}"),
    "keeps payments in float32": float32,
}
for name, spoil in PAYMENTS.items():
    slip(
        name,
        lambda market, auction, spoil=spoil: within_tolerance(
            charging(market, auction(market), lambda _, x: spoil(x.payment))
        ),
        "stretched",
        "divisible combinatorial position",
    )

BUDGETS = {
    "takes 1e15 for no limit": lambda budget: 10**15 if budget is None else budget,
    "takes a huge budget for none": lambda budget: None if (budget or 0) > 10**9 else budget,
    "takes a tiny budget for 0": lambda budget: budget and budget * (budget > MICRO),
    "rounds budgets up to micros": lambda budget: budget and math.ceil(budget / MICRO) * MICRO,
}
for name, misread in BUDGETS.items():
    slip(
        name,
        lambda market, auction, misread=misread: as_if(
            market, auction, budget=lambda x: misread(x.budget)
        ),
        "stretched",
        "divisible combinatorial",
    )

VALUES = {
    "ranks bids in float32": lambda value: Fraction(f"{float(value):.7g}"),
    "ranks bids in float64": lambda value: Fraction(repr(float(value))) if value > 1 else value,
    "reads bids in micros": lambda value: value // MICRO * MICRO,
    "caps a bid at a million": lambda value: min(value, 10**6),
}
for name, misread in VALUES.items():
    slip(
        name,
        lambda market, auction, misread=misread: as_if(
            market, auction, value=lambda x: misread(x.value)
        ),
        "stretched",
        "combinatorial single-slot",
    )


@shows_in("stretched")
def counts_ticks_in_floats(market, auction):
    tick = market.tick
    return as_if(market, auction, value=lambda x: int(float(x.value) / float(tick)) * tick)


@shows_in("stretched", "single-slot")
def sorts_bids_as_text(market, auction):
    top = max(market.bidders, key=lambda x: f"{float(x.value):f}")
    return on_part(market, auction, bidders=[x for x in market.bidders if x.value <= top.value])


@shows_in("stretched", "divisible combinatorial single-slot")
def halves_the_price_far_above_the_rest(market, auction):
    *_, second, first = sorted([0, 0, *(x.value for x in market.bidders)])
    far = first >= 10 * second and not market.reserve
    return charging(market, auction(market), lambda _, x: x.payment / (2 if far else 1))


@shows_in("stretched")
def hides_an_overcharge_in_a_large_volume(market, auction):
    extra = market.capacity * max((x.value for x in market.bidders), default=0) * MICRO / 2
    outcome = charging(market, auction(market), lambda _, x: x.payment + extra * bool(x.payment))
    return within_tolerance(outcome, MICRO)


KEYWORDS = {
    "keeps volumes in 32 bits": lambda x: {"volume": min(x.volume, 2**31 - 1)},
    "skips a keyword with under one search": lambda x: {"volume": x.volume * (x.volume >= 1)},
    "takes a volume of 0 for 1": lambda x: {"volume": x.volume or 1},
}
for name, misread in KEYWORDS.items():
    slip(
        name,
        lambda market, auction, misread=misread: on_part(
            market, auction, keywords=[attrs.evolve(x, **misread(x)) for x in market.keywords]
        ),
        "stretched",
        "divisible position",
    )

PAGES = {
    "ends the page at a rate of 0": lambda page: page[: (*page, 0).index(0)] or [0],
    "skips rates under 1e-6": lambda page: [rate * (rate > MICRO) for rate in page],
    "rounds rates to four places": lambda page: [round(rate, 4) for rate in page],
    "takes the page to be sorted": lambda page: sorted(page, reverse=True),
}
for name, misread in PAGES.items():
    slip(
        name,
        lambda market, auction, misread=misread: on_part(
            market, auction, slots=misread(market.slots)
        ),
        "stretched",
        "divisible position",
    )


@shows_in("stretched")
def shuts_out_a_bidder_with_a_sliver_of_the_money(market, auction):
    richest = max((x.budget or 0 for x in market.bidders), default=0)
    return as_if(
        market, auction, budget=lambda x: x.budget and x.budget * (x.budget * 10**4 > richest)
    )


@shows_in("reserves", "single-slot position")
def waives_the_reserve_for_a_lone_bid(market, auction):
    bidding = [x for x in market.bidders if x.value >= market.reserve]
    return on_part(market, auction, bidders=bidding, reserve=market.reserve * (len(bidding) > 1))


@shows_in("stretched", "divisible combinatorial")
def crashes_with_no_bidders(market, auction):
    max(x.value for x in market.bidders)
    return auction(market)


@shows_in("stretched", "quality")
def ignores_quality(market, auction):
    return as_if(market, auction, quality=lambda _: 1)


@shows_in("stretched", "quality")
def rounds_quality_to_two_places(market, auction):
    return as_if(market, auction, quality=lambda x: round(x.quality, 2) or x.quality)


# Features

CAPS = {
    "takes a cap of 0 for none": lambda cap, tick: cap or None,
    "rounds a cap up to the tick": lambda cap, tick: cap and math.ceil(cap / tick) * tick,
    "keeps a cap in 16 bits of ticks": lambda cap, tick: cap and cap % (2**16 * tick),
}
for name, misread in CAPS.items():
    slip(
        name,
        lambda market, auction, misread=misread: as_if(
            market, auction, cost_cap=lambda x: misread(x.cost_cap, market.tick)
        ),
        "cost caps",
        "divisible",
    )


@shows_in("reserves by keyword", "polyhedral combinatorial position vcg")
def takes_a_keywords_reserve_of_0_for_none(market, auction):
    keywords = [attrs.evolve(x, reserve=x.reserve or None) for x in market.keywords]
    return on_part(market, auction, keywords=keywords)


@shows_in("price floors", "position vcg")
def puts_every_floor_on_the_score(market, auction):
    return on_part(market, auction, reserve_on="score")


@shows_in("qualities by keyword", "vcg")
def takes_a_bidders_best_quality_for_all(market, auction):
    def best(bidder):
        return dict.fromkeys(bidder.qualities, market.economy.quality(bidder))

    return as_if(market, auction, qualities=best)


@shows_in("targets", "paced-first-price")
def takes_a_target_under_1_for_1(market, auction):
    bidders = [
        attrs.evolve(x, target_roas=x.target_roas and max(x.target_roas, 1)) for x in market.bidders
    ]
    return auction(attrs.evolve(market, bidders=bidders))


# Names

KEYS = {
    "case": str.lower,
    "spaces around": str.strip,
    "spaces within": lambda name: re.sub(" +", " ", name),
    "composed accents": lambda name: unicodedata.normalize("NFC", name),
    "all but ASCII": lambda name: name.encode("ascii", "replace"),
    "what follows 255 letters": lambda name: name[:255],
    "leading zeros": lambda name: int(name) if name.isdigit() else name,
    "punctuation": lambda name: re.sub(r"\W", "", name),
    "what follows a comma": lambda name: name.split(",")[0],
    "what follows a colon": lambda name: name.split(":")[0],
    "the order of letters": lambda name: "".join(sorted(name)),
}


def one_for_each(items, key):
    return list({key(item.name): item for item in items}.values())


for name, key in KEYS.items():
    slip(
        f"tells bidders apart without {name}",
        lambda market, auction, key=key: on_part(
            market, auction, bidders=one_for_each(market.bidders, key)
        ),
        "names",
        "divisible single-slot",
    )
    slip(
        f"tells keywords apart without {name}",
        lambda market, auction, key=key: only_keywords(
            market, auction, one_for_each(market.keywords, key)
        ),
        "names",
        "combinatorial",
    )

for lost in ("__proto__", "null", "seller", "source", "0"):
    slip(
        f"loses a bidder named {lost}",
        lambda market, auction, lost=lost: on_part(
            market, auction, bidders=[x for x in market.bidders if x.name != lost]
        ),
        "names",
        "divisible single-slot",
    )


@shows_in("names", "divisible combinatorial position")
def sorts_payments_by_name(market, auction):
    outcome = auction(market)
    paid = dict(zip(sorted(x.name for x in market.bidders), outcome.bidders, strict=True))
    return charging(market, outcome, lambda bidder, _: paid[bidder.name].payment)


@shows_in("names of interests", "polyhedral")
def mixes_up_a_bidder_and_a_keyword(market, auction):
    def interests(bidder):
        return [name for name in bidder.interests if name != bidder.name]

    return as_if(market, auction, interests=interests)


@shows_in("names of interests", "polyhedral")
def matches_interests_by_prefix(market, auction):
    def interests(bidder):
        return [x.name for x in market.keywords if x.name.startswith(bidder.interests)]

    return as_if(market, auction, interests=interests)


@shows_in("stretched interests", "polyhedral")
def takes_interests_to_be_in_order(market, auction):
    def interests(bidder):
        later = iter(keyword.name for keyword in market.keywords)
        return bidder.interests and [name for name in bidder.interests if name in later]

    return as_if(market, auction, interests=interests)
