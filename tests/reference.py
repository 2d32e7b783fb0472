"""The paper's algorithms as plainly as they can be written, to hold the fast ones against."""

import itertools
import math
from fractions import Fraction

import igraph

from clinchkit import Bidder, run


def reserve_of(market, keyword):
    return market.reserve if keyword.reserve is None else keyword.reserve


def sellers(market):
    reserves = {keyword.name: reserve_of(market, keyword) for keyword in market.keywords}
    return [
        Bidder("seller", price, None, 10**6, [name for name in reserves if reserves[name] == price])
        for price in sorted(set(reserves.values()) - {0})
    ]


def most_clicks(market, bidders):
    """f(S)."""
    total = Fraction(0)
    for keyword in market.keywords:
        seats = sum(bidder.max_slots for bidder in bidders if bidder.wants(keyword.name))
        total += keyword.volume * sum(sorted(market.rates(keyword), reverse=True)[:seats])
    return total


def clock_auction(market):
    """Algorithm 1, every turn from price 0, with SELL as a minimum over all sets of bidders."""
    bidders = [*sellers(market), *market.bidders]
    everyone = range(len(bidders))
    sets = [s for size in range(len(bidders) + 1) for s in itertools.combinations(everyone, size)]
    f = {each: most_clicks(market, [bidders[i] for i in each]) for each in sets}
    total = f[tuple(everyone)]
    held, paid, caps = [0] * len(bidders), [0] * len(bidders), [total] * len(bidders)
    turns = [
        (bidder.quality * price, then is not None, i, price, then)
        for i, bidder in enumerate(bidders)
        for price, then in itertools.pairwise([*prices(bidder, bidders, market.tick), None])
    ]
    for _, stays, i, price, then in sorted(turns):
        if sum(held) == total:
            break
        caps[i], quality = held[i], bidders[i].quality
        sold = total - min(f[t] + sum(caps[j] for j in everyone if j not in t) for t in sets)
        caps[i] = held[i] = held[i] + sold
        paid[i] += quality * sold * price
        if stays:
            limits = affordable(bidders[i], quality * held[i], paid[i], then)
            caps[i] += min([total, *(clicks / quality for clicks in limits)])
    return [(bidders[i].quality * held[i], paid[i]) for i in everyone][len(sellers(market)) :]


def prices(bidder, everyone, tick):
    """The ticks up to its value and, where qualities differ, its cap."""
    ticks = {step * tick for step in range(bidder.value // tick + 1)}
    cap, differ = bidder.cost_cap, any(each.quality != bidder.quality for each in everyone)
    return sorted(ticks | {cap} if differ and cap is not None and cap < max(ticks) else ticks)


def affordable(bidder, clicks, paid, price):
    """How many more clicks each of its limits lets it buy at `price`."""
    if bidder.budget is not None:
        yield (bidder.budget - paid) / price
    if bidder.cost_cap is not None and price > bidder.cost_cap:
        yield (bidder.cost_cap * clicks - paid) / (price - bidder.cost_cap)


class Algorithm4:
    """With a fresh maximum flow for each test in line 7, and items handed over one at a time."""

    def __init__(self, market):
        self.bidders, self.first = [*sellers(market), *market.bidders], len(sellers(market))
        self.everyone = range(len(self.bidders))
        keywords = list(enumerate(market.keywords))
        self.wants = [{k for k, each in keywords if b.wants(each.name)} for b in self.bidders]
        self.unsold = [len(market.rates(each)) for _, each in keywords]
        for k, keyword in keywords:
            if not reserve_of(market, keyword):
                self.unsold[k] = min(self.unsold[k], sum(k in wants for wants in self.wants))
        self.won, self.paid = [0] * len(self.bidders), [Fraction(0)] * len(self.bidders)
        self.price, self.raised, self.gone = Fraction(0), set(), set()
        self.demands = [self.demand(i) for i in self.everyone]

    def run(self):
        while any(self.demands):
            for i in self.everyone:
                if self.demands[i] and self.bidders[i].value == self.price:
                    self.sell(i)
                    self.gone.add(i)
                    self.refresh()
            while self.clinch_or_lower():
                pass
            self.price = min(
                (self.next_change(i) for i in self.everyone if self.demands[i]), default=0
            )
            self.raised = set()
            self.refresh()
        return list(zip(self.won, self.paid, strict=True))[self.first :]

    def clinch_or_lower(self):
        """Lines 7 to 10."""
        for i in self.everyone:
            if self.demands[i] and self.must_take(i):
                self.sell(i)
                return True
        for i in self.everyone:
            if self.demands[i] > self.demand(i, above=True):
                self.raised.add(i)
                self.refresh()
                return True
        return False

    def demand(self, i, above=False):
        bidder = self.bidders[i]
        if i in self.gone or bidder.value < self.price:
            return 0
        most = sum(self.unsold[k] if i < self.first else self.unsold[k] > 0 for k in self.wants[i])
        if bidder.budget is None:
            return most
        left, above = bidder.budget - self.paid[i], above or i in self.raised
        if not self.price:
            return 0 if above and not left else most
        return min(most, max(0, math.ceil(left / self.price) - 1) if above else left // self.price)

    def refresh(self):
        self.demands = [self.demand(i) for i in self.everyone]

    def next_change(self, i):
        value, budget = self.bidders[i].value, self.bidders[i].budget
        return value if budget is None else min(value, (budget - self.paid[i]) / self.demands[i])

    def must_take(self, i):
        return self.matchable(without=i) < sum(self.unsold)

    def sell(self, i):
        while self.must_take(i):
            item = next(k for k in sorted(self.wants[i]) if self.unsold[k] and self.frees(i, k))
            self.unsold[item] -= 1
            if i >= self.first:
                self.wants[i].remove(item)
            self.won[i] += 1
            self.paid[i] += self.price
            self.refresh()

    def frees(self, i, item):
        """Whether some matching that avoids `i` as far as it can gives it `item`."""
        before = self.matchable(without=i)
        self.unsold[item] -= 1
        avoided = self.matchable(without=i) == before
        self.demands[i] -= 1
        kept, self.wants[i] = self.wants[i], self.wants[i] - ({item} if i >= self.first else set())
        complete = avoided and self.matchable(without=None) == sum(self.unsold)
        self.wants[i] = kept
        self.demands[i] += 1
        self.unsold[item] += 1
        return complete

    def matchable(self, without):
        """B(¬{i})."""
        first = 2 + len(self.unsold)
        arcs = {(0, 2 + k): slots for k, slots in enumerate(self.unsold)}
        for i in self.everyone:
            if i != without and self.demands[i]:
                arcs[first + i, 1] = self.demands[i]
                for k in self.wants[i]:
                    arcs[2 + k, first + i] = self.unsold[k] if i < self.first else 1
        graph = igraph.Graph(first + len(self.bidders), list(arcs), directed=True)
        return int(graph.maxflow_value(0, 1, list(arcs.values())))


def best_gain_from_a_lie(market, mechanism, **options):
    """Over every bidder, and reports spread from 0 to a tick past where they could matter."""
    top = max(each.quality * each.value for each in [*sellers(market), *market.bidders])
    honest, gains = run(market, mechanism, **options), [0]
    for index, bidder in enumerate(market.bidders):
        last = int(top / bidder.quality / market.tick) + 1
        for step in {*range(0, last, last // 8 + 1), last}:
            lied = run(market.with_value(index, step * market.tick), mechanism, **options)
            award = lied.bidders[index]
            gains.append(bidder.value * award.clicks - award.payment - honest[bidder.name].utility)
    return max(gains)


def best_gain_from_a_trade(market, outcome):
    """The most that the seller could gain while no bidder loses and all keep their limits.

    This is the definition of Pareto optimality, as an LP over the shares and then the payments.
    """
    from scipy.optimize import linprog

    bidders, everyone = market.bidders, range(len(market.bidders))
    slots = [
        (k, slot, size) for k in market.keywords for slot, size in enumerate(market.exposure(k))
    ]
    shares = [(i, *slot) for i in everyone for slot in slots if bidders[i].wants(slot[0].name)]
    rows = []

    def at_most(bound, on_shares, payer=None):
        rows.append([*on_shares, *(i == payer for i in everyone), bound])

    for slot in slots:
        at_most(1, [share[1:] == slot for share in shares])
    for i, bidder in enumerate(bidders):
        clicks = [bidder.quality * size * (holder == i) for holder, _, _, size in shares]
        for keyword in market.keywords:
            at_most(bidder.max_slots, [share[:2] == (i, keyword) for share in shares])
        at_most(-outcome.bidders[i].utility, [-bidder.value * each for each in clicks], payer=i)
        if bidder.budget is not None:
            at_most(bidder.budget, [0] * len(shares), payer=i)
        if bidder.cost_cap is not None:
            at_most(0, [-bidder.cost_cap * each for each in clicks], payer=i)
    floors = {(k.name, slot + 1): reserve_of(market, k) * size for k, slot, size in slots}
    best = linprog(
        [float(floors[k.name, slot + 1]) for _, k, slot, _ in shares] + [-1] * len(bidders),
        [list(map(float, row[:-1])) for row in rows],
        [float(row[-1]) for row in rows],
        bounds=[(0, 1)] * len(shares) + [(None, None)] * len(bidders),
    )
    given_up = sum(floors[share.keyword, share.slot] * share.share for share in outcome.shares)
    return -best.fun - float(outcome.revenue - given_up)
