"""Where lies tend to pay: next to a rival's bid, far from all of them, and off the grid."""

from fractions import Fraction

from clinchkit import Case
from clinchkit_properties.deals import Liar
from clinchkit_properties.rerunning import top_ticks

_CLOCK_LIMIT = 10_000_000  # ticks
_PLAIN_CLOCK, _HURRIED_CLOCK, _SHORT_CLOCK = 250_000, 32_000, 1_000
_FAR, _FARTHER = 16, 128  # times the highest value
_HAIR = Fraction(1, 1000)  # of a tick
_MOST_KEYWORDS = 5  # on which a bidder's rivals are looked for


class Reports:
    """Chooses reports for the liars of one case."""

    def __init__(self, case: Case) -> None:
        self._case, self._tick, self._ticks = case, case.market.tick, top_ticks(case.market)
        self.ceiling = self._most_ticks() * self._tick
        self._held: dict[str, dict[str, None]] = {}
        for share in case.outcome.shares:
            if share.share and share.keyword in case.market.takers:
                self._held.setdefault(share.bidder, {})[share.keyword] = None

    def wins(self, liar: Liar) -> bool:
        held = self._held.get(self._case.market.bidders[liar.place].name, ())
        return bool(held) if liar.keyword is None else liar.keyword in held

    def likeliest(self, liar: Liar) -> list[Fraction]:
        """The likeliest to pay come first."""
        tick, truth = self._tick, liar.truth(self._case.market)
        below, above, last, top = self._landmarks(liar)
        far, *farther = self._far(top)
        if self.wins(liar):
            first = [below + tick, below - tick, far, below + tick / 2, last + tick]
            then = [
                below,
                truth - tick,
                top + tick,
                above + tick,
                tick,
                truth // (_FAR * tick) * tick,
            ]
        else:
            first = [above + tick, top + tick, above, far, above + tick / 2]
            then = [above - tick, last + tick, truth + tick]
        hairs = self._hairs(truth, below, above)
        return self._allowed(liar, [*first, *then, *hairs, *farther, Fraction(0), truth / 2])

    def beyond_grid(self, liar: Liar) -> list[Fraction]:
        """Those that every tick from 0 to past the highest value leaves out."""
        tick, truth = self._tick, liar.truth(self._case.market)
        below, above, _, top = self._landmarks(liar)
        halves = [below + tick / 2, top + tick / 2, truth + tick / 2, truth - tick / 2]
        far, *farther = self._far(top)
        return self._allowed(liar, [far, *halves, *self._hairs(truth, below, above), *farther])

    def _allowed(self, liar: Liar, reports: list[Fraction]) -> list[Fraction]:
        truth = liar.truth(self._case.market)
        return [x for x in dict.fromkeys(reports) if 0 <= x <= self.ceiling and x != truth]

    def _hairs(self, truth: Fraction, below: Fraction, above: Fraction) -> list[Fraction]:
        hair = self._tick * _HAIR
        return [below + hair, above + hair, truth - hair, below - hair, hair]

    def _far(self, top: Fraction) -> list[Fraction]:
        ticks = max(self._ticks, top // self._tick + 1)
        reports = [min(_FAR * ticks * self._tick, self.ceiling), 3 * ticks * self._tick]
        if self._case.uses_tick is False or _FARTHER * ticks <= _SHORT_CLOCK:
            reports.append(_FARTHER * ticks * self._tick)
        return reports

    def _most_ticks(self) -> int:
        """A clock may run to the highest report, and an outside program has a timeout."""
        case, ticks = self._case, self._ticks
        if ticks > _CLOCK_LIMIT + 1:  # it ran, so it is no clock
            return _FARTHER * ticks
        if case.uses_tick is False:
            return _CLOCK_LIMIT
        plain = _CLOCK_LIMIT if case.uses_tick else _PLAIN_CLOCK
        return min(_CLOCK_LIMIT, max(2 * ticks, _HURRIED_CLOCK if case.max_runs else plain))

    def _landmarks(self, liar: Liar) -> tuple[Fraction, Fraction, Fraction, Fraction]:
        """The reports that tie with the next rival down and up, the best loser and the best."""
        market, truth = self._case.market, liar.truth(self._case.market)
        quality, tick = market.bidders[liar.place].quality, self._tick
        ties = {market.reserve / quality // tick * tick: False}
        for index, value in self._rivals(liar):
            rival = market.bidders[index]
            tie = (
                value
                if rival.quality == quality
                else value * rival.quality / quality // tick * tick
            )
            ties[tie] = ties.get(tie, True) and rival.name in self._held
        return (
            max((tie for tie in ties if tie <= truth), default=Fraction(0)),
            min((tie for tie, wins in ties.items() if tie > truth and wins), default=max(ties)),
            max(tie for tie, wins in ties.items() if not wins),
            max(ties),
        )

    def _rivals(self, liar: Liar) -> list[tuple[int, Fraction]]:
        """Each with its value; for a liar who scales its values, in terms of its highest."""
        market = self._case.market
        bidder = market.bidders[liar.place]
        wanted = list(self._held.get(bidder.name) or bidder.interests or market.takers)
        rivals: dict[tuple[int, str | None], Fraction] = {}
        for keyword in [liar.keyword] if liar.keyword else wanted[:_MOST_KEYWORDS]:
            own = bidder.value_of(keyword)
            scale = bidder.value / own if own and not liar.keyword else 1
            for index in market.takers[keyword]:
                rival = market.bidders[index]
                key = index, keyword if rival.values or bidder.values else None
                if index != liar.place and key not in rivals:
                    rivals[key] = rival.value_of(keyword) * scale
        return [(index, value) for (index, _), value in rivals.items()]
