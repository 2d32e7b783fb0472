"""The work that is timed. Each function builds its input and returns the work itself."""

import json
import random
import subprocess
import sys
import tempfile
from fractions import Fraction
from functools import partial
from pathlib import Path

import attrs

import clinchkit
from clinchkit import Bidder, Market, Mechanism, Outcome, Share
from clinchkit.model.measures import measure
from clinchkit_randomized import decompose
from tests.places import EXAMPLES, three_slot_adwords

SECOND_PRICE_VALUES = range(20)


def generated(bidders, keywords, slots, ticks, interests=None):
    return partial(clinchkit.generate, bidders, keywords, slots, ticks=ticks, interests=interests)


def shaped(shape, bidders, keywords=None, ticks=None):
    return partial(clinchkit.generate, bidders, keywords, ticks=ticks, shape=shape)


def whole_slots(size):
    """Budgets buy two to five slots at the going price, and each bidder wants seven keywords."""
    dice, keywords = random.Random(0), [f"k{n}" for n in range(size)]

    def bidder(number):
        value, budget = (Fraction(dice.randint(*ends), 100) for ends in ((1, 200), (100, 400)))
        return Bidder(f"b{number}", value, budget, interests=dice.sample(keywords, 7))

    return Market(slots=[1, 1, 1], keywords=keywords, bidders=map(bidder, range(size)))


def every_keyword(keywords, bidders=30):
    """All want every keyword, and the budgets are too small to buy all slots at the values."""
    dice, slots_each = random.Random(0), 3 * keywords // bidders + 1

    def bidder(number):
        value, price = (Fraction(dice.randint(*ends), 100) for ends in ((100, 200), (50, 150)))
        return Bidder(f"b{number}", value, price * slots_each)

    names = [f"k{n}" for n in range(keywords)]
    return Market(slots=[1, 1, 1], keywords=names, bidders=map(bidder, range(bidders)))


def auction(make_market, mechanism, solver=None):
    market = make_market()
    # Loading a back end is not what is measured.
    clinchkit.run(Market(slots=[1], bidders=[Bidder("a", 1)]), mechanism, solver=solver)

    def work():
        outcome = clinchkit.run(attrs.evolve(market), mechanism, solver=solver, seed=0)
        return partial(_describe, market, outcome)

    return work


def auctions(make_market, mechanism):
    """Three seeds in all: the time varies twofold with where in a tick the clinching starts."""
    runs = [auction(partial(make_market, seed=seed), mechanism) for seed in range(3)]

    def work():
        for run in runs[1:]:
            run()
        return runs[0]()

    return work


def _describe(market, outcome):
    spent = measure(market, outcome).budgets_spent
    return f"{spent:,} budgets spent in full, {'exact' if outcome.exact else 'not exact'}"


def dense_shares(size=50):
    """A mix of random permutations, so that no share is 0 and every row and column sums to 1."""
    dice, counts = random.Random(0), [[0] * size for _ in range(size)]
    for _ in range(20 * size):
        weight = dice.randint(1, 1000)
        for row, column in zip(counts, dice.sample(range(size), size), strict=True):
            row[column] += weight
    return [[Fraction(count, sum(row)) for count in row] for row in counts]


def lottery():
    shares = dense_shares()
    return lambda: f"{len(decompose(shares)):,} pages, exact"


def second_price(bids):
    """The winner's position and its payment; the later of two equal bids wins."""
    winner = max(range(len(bids)), key=lambda index: (bids[index], index))
    return winner, sorted(bids)[-2]


class SecondPrice(Mechanism):
    name = "second-price"
    uses_tick = True

    def run(self, market, options):
        winner, price = second_price([bidder.value for bidder in market.bidders])
        name = market.bidders[winner].name
        return Outcome.of(market, [Share("k1", 1, name, 1)], {name: price})


def truthfulness():
    domain = {"name": "table", "bidders": [3], "values": list(SECOND_PRICE_VALUES)}
    spec = {"properties": ["incentive-compatibility"], "domains": [domain]}

    def work():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "spec.json")
            path.write_text(json.dumps(spec))
            [result] = clinchkit.certify(SecondPrice(), path).results
        assert result.verdict == "holds"
        return f"{result.cases:,} profiles"

    return work


def process(*arguments):
    def work():
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)

    return work


def clinch_run():
    script = Path(sys.executable).with_name("clinch")
    return process(str(script), "run", str(EXAMPLES / "appendix-d.json"))


def adwords(mechanism):
    return auction(three_slot_adwords, mechanism)
