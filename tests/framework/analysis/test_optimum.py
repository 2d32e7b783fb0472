"""The programs over layers of slots, against one written straight from the shares."""

import random

import pytest
from scipy.optimize import linprog

from clinchkit import Bidder, Keyword, Market, run
from clinchkit.analysis.optimum import optimal_liquid_welfare, welfare_range


def random_market(seed):
    dice = random.Random(seed)
    keywords = [Keyword(name, dice.randint(1, 9)) for name in "xyz"]
    bidders = [
        Bidder(
            f"b{number}",
            budget=dice.choice([None, 0, 5, 40, 200]),
            max_slots=dice.randint(1, 2),
            quality=dice.choice([1, "0.5", 3]),
            values={name: dice.randint(0, 6) for name in dice.sample("xyz", dice.randint(1, 3))},
        )
        for number in range(dice.randint(1, 5))
    ]
    return Market(tick=1, slots=[2, 5, 2], keywords=keywords, bidders=bidders)


class Shares:
    """A variable for each bidder's share of each slot, then one for each bidder's liquid worth."""

    def __init__(self, market):
        self.market = market
        self.cells = [
            (bidder, keyword, slot)
            for bidder in market.bidders
            for keyword in market.keywords
            for slot in range(3)
            if bidder.wants(keyword.name)
        ]
        self.rows = [
            (self.row(lambda b, k, s, key=key: (k, s) == key), 1)
            for key in {cell[1:] for cell in self.cells}
        ] + [
            (self.row(lambda b, k, s, key=key: (b, k) == key), key[0].max_slots)
            for key in {cell[:2] for cell in self.cells}
        ]

    def row(self, weight, liquid=lambda bidder: 0):
        return [float(weight(*cell)) for cell in self.cells] + [*map(liquid, self.market.bidders)]

    def clicks(self, bidder, keyword, slot):
        return bidder.quality * keyword.volume * self.market.slots[slot]

    def worth(self, bidder, keyword, slot):
        return self.clicks(bidder, keyword, slot) * bidder.values[keyword.name]

    def least(self, costs):
        budgets = [None if x.budget is None else float(x.budget) for x in self.market.bidders]
        bounds = [(0, 1)] * len(self.cells) + [(0, budget) for budget in budgets]
        return linprog(costs, *zip(*self.rows, strict=True), bounds=bounds).fun


@pytest.mark.parametrize("seed", range(25))
def test_the_optimum_at_true_values_and_quality(seed):
    lp = Shares(market := random_market(seed))
    for own in market.bidders:
        beyond = lp.row(lambda b, *at, own=own: -lp.worth(b, *at) * (b is own), own.__eq__)
        lp.rows.append((beyond, 0))
    expected = -lp.least(lp.row(lambda *_: 0, lambda _: -1))
    assert float(optimal_liquid_welfare(market, "highs").value) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(25))
def test_the_range_of_welfare_for_the_same_clicks(seed):
    lp = Shares(market := random_market(seed))
    awards = run(market, value="mean").bidders
    for own, award in zip(market.bidders, awards, strict=True):
        for sign in (1, -1):
            row = lp.row(lambda b, *at, own=own, sign=sign: sign * lp.clicks(b, *at) * (b is own))
            lp.rows.append((row, sign * float(award.clicks)))
    expected = lp.least(lp.row(lp.worth)), -lp.least(lp.row(lambda *cell: -lp.worth(*cell)))
    found = welfare_range(market, awards, "highs")
    assert (float(found.low), float(found.high)) == pytest.approx(expected, abs=1e-4)
