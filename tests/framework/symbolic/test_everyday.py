"""Sound auctions, written as people write Python. Each must be proved as it stands."""

import bisect
import collections
import copy
import dataclasses
import enum
import functools
import heapq
import itertools
import logging
import math
import operator
import statistics
import subprocess
import sys
import warnings
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import attrs
import numpy as np
import pytest

import clinchkit
from clinchkit import Mechanism, Outcome, Share, prove
from clinchkit.toolkit import to_fast, to_fraction

log = logging.getLogger(__name__)
ZERO = Fraction(0)
RULES = {"second": operator.itemgetter(1), "first": operator.itemgetter(0)}
SALES = []


def sale(rule):
    """`rule(market)` gives the winner of the one slot, and its price."""
    SALES.append(rule)
    return rule


@dataclasses.dataclass(order=True)
class Bid:
    amount: Fraction
    name: str = dataclasses.field(compare=False)
    notes: list = dataclasses.field(default_factory=list, compare=False)


class Entry(NamedTuple):
    amount: Fraction
    name: str


class Fate(enum.Enum):
    WON = enum.auto()
    LOST = enum.auto()


class Book:
    def __init__(self, bidders):
        self.bidders = list(bidders)

    @functools.cached_property
    def ranking(self):
        return sorted(self.bidders, key=operator.attrgetter("value"), reverse=True)

    @property
    def price(self):
        return self.ranking[1].value

    @contextmanager
    def opened(self):
        yield self


class LoggedBook(Book):
    def __init__(self, bidders):
        super().__init__(bidders)
        log.info("opened a book of %d bids", len(self.bidders))


@sale
def by_a_loop(market):
    best, winner, price = float("-inf"), None, 0
    for bidder in market.bidders:
        if bidder.value > best:
            best, winner, price = bidder.value, bidder, max(price, best)
        elif bidder.value > price:
            price = bidder.value
    return winner.name, price


@sale
def by_dicts(market):
    bids = {bidder.name: bidder.value for bidder in market.bidders}
    winner = max(bids, key=bids.get)
    del bids[winner]
    return winner, max(bids.values(), default=ZERO)


@sale
def by_fraction(market):
    bids = sorted((Fraction(bidder.value), bidder.name) for bidder in market.bidders)
    return bids[-1][1], 2 * Fraction(bids[-2][0], 2)


@sale
def by_dataclasses(market):
    heap = [Bid(-bidder.value, bidder.name) for bidder in market.bidders]
    heapq.heapify(heap)
    first = dataclasses.replace(copy.deepcopy(heapq.heappop(heap)), notes=["won"])
    return first.name, -heap[0].amount


@sale
def by_named_tuples(market):
    entries = []
    for bidder in market.bidders:
        bisect.insort(entries, Entry(bidder.value, bidder.name)._replace())
    return entries[-1].name, entries[-2].amount


@sale
def by_classes(market):
    with LoggedBook(market.bidders).opened() as book:
        fates = dict.fromkeys(market.bidders, Fate.LOST) | {book.ranking[0]: Fate.WON}
        return next(x.name for x in fates if fates[x] is Fate(1)), book.price


@sale
def by_generators(market):
    def falling(bidders):
        while bidders:
            yield (best := max(bidders, key=lambda bidder: bidder.value))
            bidders.remove(best)

    first, second = itertools.islice(falling(list(market.bidders)), 2)
    return first.name, second.value


@sale
def by_counters(market):
    ranking = collections.Counter({x.name: x.value for x in market.bidders}).most_common(2)
    return ranking[0][0], RULES["second"](ranking)[1]


@sale
def by_the_median(market):
    winner = functools.reduce(lambda x, y: x if x.value >= y.value else y, market.bidders)
    return winner.name, statistics.median(bidder.value for bidder in market.bidders)


@sale
def by_numpy(market):
    values = np.array([bidder.value for bidder in market.bidders])
    order = np.argsort(-values, kind="stable")
    return market.bidders[order[0]].name, values[order[1:]].max()


@sale
def by_externality(market):
    winner = max(market.bidders, key=lambda bidder: to_fast(bidder.value))
    others = attrs.evolve(market, bidders=[x for x in market.bidders if x is not winner])
    return winner.name, to_fraction(max(to_fast(x.value) for x in others.bidders))


@sale
def by_another_auction(market):
    won = next(award for award in clinchkit.run(market, "vcg").bidders if award.clicks)
    return won.name, won.payment


@sale
def with_no_budget_as_infinity(market):
    first, second, _ = Book(market.bidders).ranking
    budget = math.inf if first.budget is None else first.budget
    clicks = min(1, (budget - second.value) / second.value) if second.value else 1
    return first.name, clicks * second.value


@sale
def with_checks(market):
    first, second, _ = Book(market.bidders).ranking
    assert first.value >= second.value, f"{first} is below {second}"
    if second.value < Decimal(0):
        raise ValueError(f"{second.value:.2f} is negative")
    try:
        ratio = second.value / first.value
    except ZeroDivisionError:
        ratio = 0
    print("sold")
    return first.name, ratio * first.value


@sale
def with_logs_and_warnings(market):
    first, second, _ = Book(market.bidders).ranking
    log.error("%s wins at %.2f", first, second.value)
    bid = Bid(first.value, first.name)
    logging.getLogger("sales").warning(
        f"{bid} pays {float(second.value) / 100:.2f}, or {second.value}"
    )
    if log.isEnabledFor(logging.ERROR):
        warnings.warn(f"the price is {second.value}", stacklevel=1)
    print("sold for", second.value)
    return first.name, second.value


@sale
def with_imports_inside(market):
    import graphlib
    import logging.config
    from heapq import nlargest

    from clinchkit import toolkit

    logging.info("%s", graphlib.TopologicalSorter)
    first, second = nlargest(2, market.bidders, key=lambda bidder: toolkit.to_fast(bidder.value))
    return first.name, second.value


class Sale(Mechanism):
    name = "sale"

    def __init__(self, rule):
        self.rule = rule

    def run(self, market, options):
        winner, price = self.rule(market)
        payments = collections.defaultdict(int)
        payments[winner] += price
        return Outcome.of(market, [Share(market.keywords[0].name, 1, winner, 1.0)], payments)


@pytest.mark.filterwarnings("ignore:the price is")  # on the seeded markets
@pytest.mark.parametrize("rule", SALES)
def test_it_is_proved(rule):
    results = prove(Sale(rule), 3).results
    assert {each.reason for each in results if each.verdict != "proved"} == set()


VARIANT = """
import clinchkit

class Variant(clinchkit.Mechanism):
    name = "variant"

    def run(self, market, options):
        from beside import helper
        return helper.checked(clinchkit.run(market, "vcg"))
"""


def test_a_variant_of_a_built_in_from_a_new_process(write, tmp_path):
    """Nothing is loaded there yet: neither the other plugins nor the helper."""
    (tmp_path / "beside").mkdir()
    write("", "beside/__init__.py")
    write("def checked(outcome): return outcome", "beside/helper.py")
    command = [sys.executable, "-m", "clinchkit", "prove", "--bidders", "2", "--mechanism"]
    ran = subprocess.run([*command, write(VARIANT, "variant.py")], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, ""), ran.stdout
