"""The paper's algorithms as plainly as they can be written, to hold the fast ones against."""

import itertools
import math
from fractions import Fraction

import igraph

from clinchkit import Bidder


def with_seller(market):
    seller = Bidder("the seller", market.reserve, max_slots=10**6)
    return [seller] * bool(market.reserve) + list(market.bidders)


def most_clicks(market, bidders):
    """f(S)."""
    total = Fraction(0)
    for keyword in market.keywords:
        seats = sum(bidder.max_slots for bidder in bidders if bidder.wants(keyword.name))
        total += keyword.volume * sum(sorted(market.rates(keyword), reverse=True)[:seats])
    return total


def clock_auction(market):
    """Algorithm 1, every tick from 0, with SELL as a minimum over all sets of bidders."""
    bidders = with_seller(market)
    everyone = range(len(bidders))
    subsets = [
        s for size in range(len(bidders) + 1) for s in itertools.combinations(everyone, size)
    ]
    f = {subset: most_clicks(market, [bidders[i] for i in subset]) for subset in subsets}
    total = f[tuple(everyone)]
    clicks, paid = [Fraction(0)] * len(bidders), [Fraction(0)] * len(bidders)
    caps, active, price = [total] * len(bidders), list(everyone), Fraction(0)

    def sell(i):
        caps[i] = clicks[i]
        sold = total - min(f[t] + sum(caps[j] for j in everyone if j not in t) for t in subsets)
        clicks[i] += sold
        paid[i] += sold * price
        caps[i] = clicks[i]

    while sum(clicks) < total:
        exiting = [i for i in active if bidders[i].value < price + market.tick]
        active = [i for i in active if i not in exiting]
        for i in exiting:
            sell(i)
        for i in active:
            sell(i)
            budget = bidders[i].budget
            caps[i] += total if budget is None else (budget - paid[i]) / (price + market.tick)
        price += market.tick
    return list(zip(clicks, paid, strict=True))[bool(market.reserve) :]


class Algorithm4:
    """With a fresh maximum flow for each test in line 7, and items handed over one at a time."""

    def __init__(self, market):
        self.bidders, self.seller = with_seller(market), 0 if market.reserve else None
        self.everyone = range(len(self.bidders))
        keywords = list(enumerate(market.keywords))
        self.wants = [{k for k, each in keywords if b.wants(each.name)} for b in self.bidders]
        self.unsold = [len(market.rates(each)) for _, each in keywords]
        if self.seller is None:
            takers = [sum(k in wants for wants in self.wants) for k, _ in keywords]
            self.unsold = list(map(min, self.unsold, takers))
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
        return list(zip(self.won, self.paid, strict=True))[self.seller is not None :]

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
        most = sum(
            self.unsold[k] if i == self.seller else self.unsold[k] > 0 for k in self.wants[i]
        )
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
            if i != self.seller:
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
        kept, self.wants[i] = self.wants[i], self.wants[i] - ({item} if i != self.seller else set())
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
                    arcs[2 + k, first + i] = self.unsold[k] if i == self.seller else 1
        graph = igraph.Graph(first + len(self.bidders), list(arcs), directed=True)
        return int(graph.maxflow_value(0, 1, list(arcs.values())))
