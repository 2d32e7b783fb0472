"""What clinchkit is measured against: the obvious way to do each job, or another package."""

import itertools
import random
import time

import clinchkit
from clinchkit import Options
from clinchkit.toolkit import Clock, Entrants, Routing
from clinchkit_polyhedral.auction import layers
from tests.benchmarks.measuring import Estimate
from tests.benchmarks.work import SECOND_PRICE_VALUES, dense_shares, second_price
from tests.places import three_slot_adwords

_SAMPLE = 300


class _Recorder(Routing):
    """Keeps the caps at each SELL of Algorithm 1, with no tick skipped."""

    leaps = False

    def __init__(self, pools, takers):
        super().__init__(pools, takers, clinchkit.get_solver("exact-flow"))
        self.caps, self.sells = [self.total] * takers, []

    def least(self, bidder, held):
        self.sells.append([*self.caps[:bidder], held, *self.caps[bidder + 1 :]])
        return super().least(bidder, held)

    def set_cap(self, bidder, cap):
        self.caps[bidder] = cap
        super().set_cap(bidder, cap)


def flow_for_each_sell(keep_graph):
    """Only the flows are timed, and in floats: igraph cannot hold the exact capacities."""
    import igraph

    entrants = Entrants(three_slot_adwords())
    pools = [pool for _, pool in layers(entrants)]
    recorder = _Recorder(pools, takers := len(entrants.bidders))
    Clock(entrants, recorder, Options(), None).ascend()
    sample = random.Random(0).sample(recorder.sells, _SAMPLE)
    source = takers + len(pools)

    def network():
        arcs = {(source, node): float(pool.size) for node, pool in enumerate(pools, takers)}
        for node, pool in enumerate(pools, takers):
            arcs.update({(node, taker): float(most) for taker, most in pool.limits.items()})
        ends = [*arcs, *((taker, source + 1) for taker in range(takers))]
        return igraph.Graph(source + 2, ends, directed=True), list(arcs.values())

    def work():
        started, kept = time.process_time(), keep_graph and network()
        for caps in sample:
            graph, capacities = kept or network()
            graph.maxflow_value(source, source + 1, [*capacities, *map(float, caps)])
        seconds = (time.process_time() - started) * len(recorder.sells) / _SAMPLE
        return Estimate(seconds, f"from a sample of {_SAMPLE} of {len(recorder.sells):,} SELLs")

    return work


def algorithm_4(make_market):
    from tests.reference import Algorithm4  # late: igraph would add to every row's memory

    market = make_market()
    return lambda: f"{sum(won for won, _ in Algorithm4(market).run())} slots sold"


def scipy_lottery():
    """The `birkhoff` package cannot be imported with networkx 3."""
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    shares = np.array(dense_shares(), dtype=float)
    rows = np.arange(len(shares))

    def work():
        left, pages = shares.copy(), []
        while (page := maximum_bipartite_matching(csr_array(left > 1e-12), "column")).min() >= 0:
            pages.append((weight := left[rows, page].min(), page))
            left[rows, page] -= weight
        return f"{len(pages):,} pages, floats"

    return work


def mechaudit_truthfulness():
    from mechaudit import DSIC, DirectMechanism, FiniteEnvironment, PrivateValues

    agents, values = ["a", "b", "c"], list(SECOND_PRICE_VALUES)
    table = {bids: second_price(bids) for bids in itertools.product(values, repeat=len(agents))}

    def sale(report):
        winner, price = table[tuple(report[agent] for agent in agents)]
        return agents[winner], price

    def work():
        environment = FiniteEnvironment(
            agents=dict.fromkeys(agents, values),
            outcomes=agents,
            values=PrivateValues(lambda agent, value, winner: float(value * (agent == winner))),
        )
        mechanism = DirectMechanism.from_functions(
            allocation=lambda report: dict.fromkeys(agents, 0.0) | {sale(report)[0]: 1.0},
            payments=lambda report: dict.fromkeys(agents, 0.0) | dict([sale(report)]),
        )
        assert environment.audit(mechanism, [DSIC()]).passed

    return work
