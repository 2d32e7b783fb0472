"""The seller as one more bidder, which is how a clinching auction keeps a reserve."""

from clinchkit.base import limits
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Market


class Entrants:
    """A market's bidders, after the seller if there is a reserve.

    The seller values a click at the reserve, and has no budget and no slot limit. What it wins
    stays empty.
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        seller = (Bidder("seller", market.reserve, max_slots=limits.SLOTS),) * bool(market.reserve)
        self.bidders = seller + market.bidders
        self.first = len(seller)
        """The position of the first real bidder."""

    def takers(self, keyword: str) -> list[int]:
        """The positions of those who want `keyword`."""
        return [*range(self.first), *(self.first + index for index in self.market.takers[keyword])]

    def name(self, index: int) -> str | None:
        """None for the seller."""
        return self.bidders[index].name if index >= self.first else None
