"""What a paced auction works out, before it is put in the market's terms."""

from collections import defaultdict
from typing import NamedTuple

from clinchkit.toolkit import Fast
from clinchkit_paced.book import ZERO, Multipliers
from clinchkit_paced.ties import Holding, Ties


class Solution(NamedTuple):
    """`residual` is 0 in an equilibrium, and only then."""

    multipliers: Multipliers
    holdings: list[Holding]
    residual: Fast = ZERO

    @classmethod
    def of(cls, ties: Ties) -> "Solution":
        return cls(ties.multipliers, list(ties.holdings()))


def spending(holdings: list[Holding]) -> dict[int, Fast]:
    spent: dict[int, Fast] = defaultdict(lambda: ZERO)
    for holding in holdings:
        spent[holding.bidder] += holding.share * holding.cost
    return spent
