"""What an award is worth, for outcomes that need not be feasible, like those of lies."""

from collections.abc import Collection, Iterable
from fractions import Fraction

from clinchkit import Bidder, Market, Outcome, Share
from clinchkit.toolkit import Fast, to_fast
from clinchkit_properties.tolerance import Take
from clinchkit_properties.worth import Bundle, exposures, worth_of


class Appraiser:
    """Values outcomes on the keywords of one market. A share of no real slot is worth nothing."""

    def __init__(self, market: Market) -> None:
        self._exposures = {
            (keyword, slot): exposure
            for keyword, slots in exposures(market).items()
            for slot, exposure in enumerate(slots, 1)
        }

    def bundle(self, shares: Iterable[Share]) -> Bundle:
        bundle: dict[str, Fast] = {}
        for share in shares:
            exposure = self._exposures.get((share.keyword, share.slot), 0) * to_fast(share.share)
            bundle[share.keyword] = bundle.get(share.keyword, 0) + exposure
        return bundle

    def take(self, bidder: Bidder, outcome: Outcome, names: Collection[str]) -> Take:
        """What `bidder` gets under all these `names` together."""
        awards = [outcome[name] for name in names]
        return Take(
            worth_of(bidder, self.bundle(x for x in outcome.shares if x.bidder in names)),
            sum(to_fast(award.payment) for award in awards),
            sum(to_fast(award.clicks) for award in awards),
        )


def claimed_worths(market: Market, outcome: Outcome) -> list[Fast]:
    """Each bidder's value times its stated clicks. Values by keyword need the shares."""
    pairs = zip(market.bidders, outcome.bidders, strict=True)
    worths = [to_fast(bidder.value) * to_fast(award.clicks) for bidder, award in pairs]
    if "values" in market.features:
        appraiser, held = Appraiser(market), dict[str, list[Share]]()
        for share in outcome.shares:
            held.setdefault(share.bidder, []).append(share)
        for index, bidder in enumerate(market.bidders):
            if bidder.values is not None:
                worths[index] = worth_of(bidder, appraiser.bundle(held.get(bidder.name, ())))
    return worths


def money_left(bidder: Bidder, payment: Fraction, slack: Fast) -> Fast | None:
    """None if there is no budget, and 0 for no more than `slack`."""
    if bidder.budget is None:
        return None
    left = to_fast(bidder.budget) - to_fast(payment)
    return left if left > slack else to_fast(0)
