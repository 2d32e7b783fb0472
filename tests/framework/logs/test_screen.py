"""The SQL finds exactly the auctions in which the rule's own code finds a fault."""

import itertools
import random
from fractions import Fraction

import duckdb
import pytest

from clinchkit.logs.screen import REPEATS_QUERY, suspects_query
from clinchkit.logs.terms import Auction, Row, Terms
from clinchkit.model.pricing_rule import PricingRule

MONEY, QUALITY = 600, 10  # many a due price fits these units, even unrounded
PRICINGS = [
    PricingRule(rule, Fraction(increment), *rounding)
    for rule, increment in [("first-price", 0), ("gsp", 0), ("gsp", "1/7"), ("vcg", 0)]
    for rounding in [(), ("up", "0.5"), ("down", "0.25"), ("nearest", 1)]
]


def random_auction(name, terms, dice):
    """A right page with ties and bids at the floor, and then half the time one change."""
    rows = [
        Row(
            bidder,
            Fraction(dice.randint(0, 12), 2),
            dice.choice([Fraction(1), Fraction(1, 2), Fraction(3, 10), Fraction(2)]),
            dice.choice([None, None, Fraction(0), Fraction(3, 2)]),
            *(None, None, Fraction(1)),
        )
        for bidder in "abcde"[: dice.randint(1, 5)]
    ]
    won = {x.bidder: x for x in terms.right_page(Auction(name, rows))}
    rows = [
        x._replace(slot=won[x.bidder].slot, price=Fraction(won[x.bidder].price * MONEY // 1, MONEY))
        if x.bidder in won
        else x
        for x in rows
    ]
    row = rows[at := dice.randrange(len(rows))]
    changes = [
        {"price": (row.price or 0) + Fraction(dice.choice([1, 150, 600]), MONEY)},
        {"price": row.price and row.price - Fraction(1, MONEY)},
        {"slot": dice.randint(1, 4), "price": row.price or Fraction(0)},
        {"slot": None, "price": None},
        {"bid": Fraction(dice.randint(0, 12), 2)},
        {"bidder": "a"},
    ]
    rows[at] = row._replace(**dice.choice(changes + [{}] * 6))
    return Auction(name, [x for x in rows if x.slot or not terms.winners_only] or rows)


def stored(db, auctions):
    def whole(amount, unit=MONEY):
        return "null" if amount is None else int(amount * unit)

    values = ", ".join(
        f"({auction.name}, '{x.bidder}', {whole(x.bid)}, {whole(x.quality, QUALITY)}, "
        f"{whole(x.own_reserve)}, {whole(x.slot, 1)}, {whole(x.price)})"
        for auction in auctions
        for x in auction.rows
    )
    columns = "auction, bidder, bid, quality, reserve, slot, price"
    db.execute(f"create or replace table log as from (values {values}) t({columns})")


@pytest.mark.parametrize("pricing", PRICINGS, ids=lambda x: f"{x.rule}-{x.increment}-{x.rounding}")
def test_on_random_logs(pricing):
    dice, db = random.Random(str(pricing)), duckdb.connect(config={"threads": 1})
    for on, winners_only in itertools.product(["score", "price"], [False, True]):
        terms = Terms(
            pricing=pricing,
            slots=tuple(map(Fraction, dice.choice([[1], [2, 1], [3, 3, "0.5"], [1, 0]]))),
            reserve=Fraction(dice.choice([0, 1, "2/7"])),
            reserve_on=on,
            winners_only=winners_only,
        )
        stored(db, auctions := [random_auction(str(n), terms, dice) for n in range(120)])
        screen = suspects_query(terms, MONEY, QUALITY, wide=dice.random() < 0.5)
        suspects = db.execute(f"select auction from ({screen}) union {REPEATS_QUERY}").fetchall()
        faulty = {auction.name for auction in auctions if terms.faults(auction)}
        assert {str(name) for (name,) in suspects if name is not None} == faulty
        assert 0 < len(faulty) < len(auctions)
