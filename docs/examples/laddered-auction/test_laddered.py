from clinchkit import Bidder, Market, check
from clinchkit.testing import parametrize_with_spec


@parametrize_with_spec("laddered")
def test_keeps_its_promises(check):
    check()


def test_envy_is_caught_under_first_price():
    market = Market(slots=[2, 1], bidders=[Bidder("high", 5), Bidder("low", 1)])
    [result] = check(market, mechanism="first-price", properties=["envy-freeness"]).results
    assert result.witness["envies"] == "low"
