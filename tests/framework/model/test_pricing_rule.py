"""The pricing rules on one page, worked by hand."""

from fractions import Fraction

import pytest

from clinchkit import InputError
from clinchkit.model.pricing_rule import Candidate, Fault, PricingRule

CENT = Fraction("0.01")
RATES = [Fraction(3), Fraction(1)]
GSP = PricingRule("gsp")


def bid(name, amount, slot=None, price=None, quality=1, floor=0):
    price = None if price is None else Fraction(price)
    return Candidate(name, Fraction(amount), Fraction(quality), Fraction(floor), slot, price)


@pytest.mark.parametrize(
    ("rule", "winner", "below", "price"),
    [
        (PricingRule("first-price"), bid("a", 10), [4], 10),
        (PricingRule("first-price", 0, "down", 3), bid("a", 10), [], 9),
        (PricingRule("first-price", 0, "up", 3), bid("a", 10), [], 10),
        (GSP, bid("a", 10, quality=2), [4, 3], 2),
        (GSP, bid("a", 10, floor=5), [4], 5),
        (PricingRule("gsp", CENT), bid("a", 10, floor=1), [], 1),
        (PricingRule("gsp", CENT), bid("a", 10), [4], "4.01"),
        (PricingRule("gsp", CENT), bid("a", 10), [10], 10),
        (PricingRule("gsp", CENT, "up", CENT), bid("a", 10, quality=3), [4], "1.35"),
        (PricingRule("gsp", 0, "down", CENT), bid("a", 10, quality=3), [5], "1.66"),
        (PricingRule("gsp", 0, "nearest", 1), bid("a", 10), ["2.5"], 3),
        (PricingRule("gsp", 0, "nearest", 1), bid("a", 10), ["2.49"], 2),
        (PricingRule("gsp", 0, "down", 1), bid("a", 10, floor="2.1"), ["2.5"], 3),
        (PricingRule("vcg"), bid("a", 10), [4, 1], 3),
        (PricingRule("vcg"), bid("a", 10), [4], "8/3"),
        (PricingRule("vcg"), bid("a", 10, quality=2, floor=1), [5, 1], 2),
    ],
)
def test_the_price_of_a_click(rule, winner, below, price):
    assert rule.price(winner, RATES, map(Fraction, below)) == Fraction(price)


@pytest.mark.parametrize(
    "page",
    [
        [],
        [bid("c", 1), bid("b", 4, 2, 1), bid("a", 10, 1, 4)],
        [bid("a", 4, 2, 4), bid("b", 4, 1, 4), bid("c", 4)],
        [bid("a", 4, 1, 4, floor=4), bid("b", 3, quality=9, floor=4)],
    ],
)
def test_a_right_page_has_no_fault(page):
    assert GSP.faults(page, RATES) == []


@pytest.mark.parametrize(
    ("page", "fault"),
    [
        ([bid("a", 10, 1, 6), bid("b", 4, 2, 0)], Fault("price", "a", 4, 6, 2)),
        ([bid("a", 10, 1, 11), bid("b", 4, 2, 0)], Fault("above-bid", "a", 4, 11, 7)),
        ([bid("a", 10, 1, 1, floor=2)], Fault("floor", "a", 2, 1, -1)),
        ([bid("a", 1, 1, 1, floor=2)], Fault("floor", "a", 2, 1)),
        ([bid("a", 10, 2, 0), bid("b", 4, 1, 4)], Fault("rank", "b", 2, 1)),
        ([bid("a", 9, 1, 1), bid("b", 1, 2, 1), bid("c", 4)], Fault("rank", "b", None, 2)),
        ([bid("a", 9, 1, 4), bid("b", 4, 2, 1), bid("c", 1, 3, 0)], Fault("rank", "c", None, 3)),
        ([bid("a", 4, floor=4)], Fault("unsold", "a", 1, None)),
        ([bid("a", 4, 2, 0)], Fault("unsold", "a", 1, 2)),
        ([bid("a", 4, 1, 3), bid("a", 3)], Fault("duplicate", "a", 1, 2)),
    ],
)
def test_each_kind_of_fault(page, fault):
    assert GSP.faults(page, RATES) == [fault]


def test_both_holders_of_one_slot_are_named():
    faults = GSP.faults([bid("a", 4, 1, 3), bid("b", 3, 1, 0)], RATES)
    assert faults == [Fault("duplicate", "a", 1, 2), Fault("duplicate", "b", 1, 2)]


@pytest.mark.parametrize(("last", "due"), [(1, None), (4, None), ("0.5", 1), (5, 4)])
def test_without_the_losers_the_last_price_has_only_bounds(last, due):
    page = [bid("a", 10, 1, 4), bid("b", 4, 2, last, floor=1)]
    assert [x.expected for x in GSP.faults(page, RATES, winners_only=True)] == [due] * bool(due)


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"rule": "vcg", "increment": CENT}, "increment"),
        ({"rule": "gsp", "increment": -CENT}, "increment"),
        ({"rule": "gsp", "rounding": "up"}, "unit"),
        ({"rule": "gsp", "rounding": "up", "unit": 0}, "unit"),
        ({"rule": "gsp", "unit": CENT}, "rounding"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(fields, place):
    with pytest.raises(InputError) as refusal:
        PricingRule(**fields)
    assert refusal.value.place == place
