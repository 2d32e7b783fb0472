"""Auctions that overlook one field of the market, and markets that are large in one way."""

import pytest

from clinchkit import Bidder, Keyword, Market, Mechanism, Outcome, Share, get_checker, run
from clinchkit.host.registry import installed
from clinchkit.model.market import FEATURES, FIELDS
from clinchkit.model.variants import without
from tests.plugins.properties.findings import finding

RIVAL = Bidder("b", 2)
MARKETS = {
    "qualities": {"bidders": [Bidder("a", 3, qualities={"k": "1/2"}), RIVAL]},
    "keyword-reserves": {"keywords": [Keyword("k", reserve=3)], "bidders": [Bidder("a", 4), RIVAL]},
    "price-reserve": {
        "reserve": 2,
        "reserve_on": "price",
        "bidders": [Bidder("a", 3, quality=2), RIVAL],
    },
    "cost-cap": {"bidders": [Bidder("a", 3, cost_cap=1), RIVAL]},
    "target-roas": {"bidders": [Bidder("a", 3, target_roas=2), RIVAL]},
}


class Overlooking(Mechanism):
    """VCG on the market without one feature, though it declares them all."""

    name, features = "overlooking", FEATURES

    def __init__(self, feature):
        [self.field] = [each for each in FIELDS if each.feature == feature]

    def run(self, market, options):
        plain = run(without(market, self.field), "vcg")
        return Outcome.of(market, plain.shares, {x.name: x.payment for x in plain.bidders})


@pytest.mark.parametrize(
    ("feature", "name", "kind"),
    [
        ("qualities", "individual-rationality", "loss"),
        ("qualities", "incentive-compatibility", "lie"),
        ("qualities", "pareto-optimality", "exchange"),
        ("qualities", "envy-freeness", "envy"),
        ("qualities", "follows-rule", "rank"),
        ("keyword-reserves", "feasibility", "under-reserve"),
        ("keyword-reserves", "follows-rule", "price"),
        ("price-reserve", "feasibility", "under-reserve"),
        ("price-reserve", "follows-rule", "price"),
        ("cost-cap", "budget", "over-cost-cap"),
        ("target-roas", "budget", "over-target-roas"),
        ("target-roas", "individual-rationality", "over-target-roas"),
    ],
)
def test_an_overlooked_field_is_caught(feature, name, kind):
    market = Market(**{"tick": 1, "slots": [1], "keywords": ["k"]} | MARKETS[feature])
    rule = {"rule": "vcg"} if name == "follows-rule" else None
    found = finding(name, market, mechanism=Overlooking(feature), parameters=rule)
    assert (found.verdict, found.kind) == ("violated", kind)


def test_every_checker_understands_every_feature():
    names = installed().entries("checker")
    assert {frozenset(get_checker(name).features) for name in names} == {FEATURES}


@pytest.mark.parametrize(
    "name", ["feasibility", "pareto-optimality", "liquid-welfare", "follows-rule"]
)
@pytest.mark.parametrize("changes", [{}, {"cost_cap": 9}])
def test_a_long_page_is_decided_exactly_by_the_slots_that_can_be_filled(name, changes):
    keywords, bidders = [f"k{n}" for n in range(30)], [Bidder("a", 3, **changes), RIVAL]
    market = Market(slots=range(1_000, 0, -1), keywords=keywords, bidders=bidders)
    shares = [Share(k, slot, x, 1) for k in keywords for slot, x in enumerate("ab", 1)]
    outcome = Outcome.of(market, shares, {"a": 30 * 2})
    rule = {"rule": "vcg"} if name == "follows-rule" else None
    assert finding(name, market, outcome, parameters=rule).verdict == "holds"
