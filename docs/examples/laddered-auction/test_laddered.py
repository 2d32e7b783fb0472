from clinchkit import Bidder, Market, Outcome, Share, check
from clinchkit.testing import parametrize_with_spec


@parametrize_with_spec("laddered")
def test_keeps_its_promises(check):
    check()


def test_a_cheap_top_slot_is_caught():
    market = Market(slots=[2, 1], bidders=[Bidder("high", 5), Bidder("low", 1)])
    shares = [Share("default", 1, "high", 1), Share("default", 2, "low", 1)]
    outcome = Outcome.of(market, shares, {"high": 1, "low": 1})
    [result] = check(market, outcome, properties=["falling-prices"]).results
    assert (result.kind, result.witness["bidder"]) == ("cheap-top", "high")
