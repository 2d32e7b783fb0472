"""Shares and payments, against the pages that a pricing rule makes of some bids.

Shares are totals over many searches. Equal scores may stand in any order on each, and an *unsure*
bid may be missing from any of them. So the score in each place of a page lies between two lines:
that of the sure bids, and that of all. Prices lie between the two in the same way. With no unsure
bid the lines are one, and the test is exact.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from clinchkit import Bidder, Case, Economy
from clinchkit.toolkit import (
    Candidate,
    Fast,
    PricingRule,
    format_short,
    quote,
    to_fast,
    to_fraction,
)
from clinchkit_properties.allocation import Allocation, part_of_slot
from clinchkit_properties.checker import Violation
from clinchkit_properties.tolerance import Slack, rounding_hint


class Bid(NamedTuple):
    """A candidate, with the most `seats` that it takes on a page."""

    candidate: Candidate
    seats: int
    is_sure: bool

    @property
    def margin(self) -> Fast:
        """The part of the bid that it could lose and still take part.

        Rounding can push a bid across its floor, but is no excuse for a sure one exactly there.
        """
        bid, floor = self.candidate.bid, self.candidate.floor
        return 1 - floor / bid if bid > floor else int(self.is_sure)


class _Shown(NamedTuple):
    """The `share` of a slot that a bid has."""

    slot: int
    share: Fast
    bid: Bid


def candidate(economy: Economy, bidder: Bidder, keyword: str) -> Candidate:
    """The bidder, as it bids its value on `keyword`."""
    bid, quality = economy.value(bidder, keyword), economy.quality(bidder, keyword)
    floor = economy.floor(bidder, keyword)
    return Candidate(bidder.name, to_fast(bid), to_fast(quality), to_fast(floor))


def check_pages(
    case: Case, allocation: Allocation, rule: PricingRule, bids_on: Callable[[str], dict[int, Bid]]
) -> bool:
    """Whether the test was exact, and not only of bounds. A fault raises a Violation.

    `bids_on` gives a keyword's bids, by their bidders' positions in the market.
    """
    least = dict.fromkeys((bidder.name for bidder in case.market.bidders), to_fast(0))
    most, doubts, is_exact = dict(least), dict(least), True
    for keyword in allocation.held:
        page = _Page(case, allocation, keyword, bids_on(keyword), rule)
        for name, doubt in page.check_order():
            doubts[name] += doubt
        is_exact &= page.is_decided
        for name, low, high in page.charges():
            least[name] += low
            most[name] += high
    slack = Slack(case)
    for bidder, award in zip(case.market.bidders, case.outcome.bidders, strict=True):
        low, high, payment = least[bidder.name], most[bidder.name], to_fast(award.payment)
        # A share and a price may each be off.
        allowed = 2 * slack.money(bidder, payment, high) + doubts[bidder.name]
        if not low - allowed <= payment <= high + allowed:
            raise _mispriced(case, rule, bidder.name, payment, low, high)
        is_exact &= high - low <= allowed
    return is_exact


def _mispriced(
    case: Case, rule: PricingRule, name: str, payment: Fast, least: Fast, most: Fast
) -> Violation:
    due = least if payment < least else most
    bound = "" if least == most else "at least " if payment < least else "at most "
    return Violation(
        f"Under {rule.rule}, {quote(name)} owes {bound}{format_short(due)}, but it pays "
        f"{format_short(payment)}." + rounding_hint(case, payment - due, due),
        "price",
        bidder=name,
        rule=rule.rule,
        due=to_fraction(due),
        payment=to_fraction(payment),
    )


class _Page:
    """One keyword. A *place* is a slot's position from the best, counted from 0."""

    def __init__(
        self,
        case: Case,
        allocation: Allocation,
        keyword: str,
        bids: dict[int, Bid],
        rule: PricingRule,
    ) -> None:
        self._case, self._keyword, self._rule = case, keyword, rule
        slots = allocation.slots(keyword)
        self._slots, self._exposures = list(slots), list(slots.values())
        shown: dict[int, list[_Shown]] = {slot: [] for slot in slots}
        for (slot, index), share in allocation.held[keyword].items():
            if slot in shown and index in bids and share > 0:
                shown[slot].append(_Shown(slot, share, bids[index]))
        self._places = list(shown.values())
        if rule.rule != "gsp":  # no other rule's prices hang on who has which of two equal slots
            runs = groupby(slots, slots.__getitem__)
            self._places = [x for _, run in runs for x in _restacked([shown[n] for n in run])]
        self._held: dict[str, dict[int, Fast]] = {}
        for place, seats in enumerate(self._places):
            for seat in seats:
                own = self._held.setdefault(seat.bid.candidate.bidder, {})
                own[place] = own.get(place, 0) + seat.share
        # Sorting from the outcome's own order spares a proof a path for each tie.
        ranked = [bid for bid in bids.values() if bid.candidate.is_eligible]
        ranked.sort(key=lambda bid: min(self._held.get(bid.candidate.bidder, [len(slots)])))
        ranked.sort(key=_score, reverse=True)
        self._all = _line(ranked, len(slots))
        self._sure = _line((bid for bid in ranked if bid.is_sure), len(slots))
        self._is_in_order = True

    @property
    def is_decided(self) -> bool:
        """Whether the unsure bids can move no other, as they all stand behind the sure ones."""
        return all(bid.is_sure for bid in self._all[: min(len(self._sure), len(self._places))])

    def check_order(self) -> list[tuple[str, Fast]]:
        """Each place is judged on its own scale, or a high bid would excuse any order below it.

        A share that is out of order within the tolerance may be charged for its place or by its
        bid. Gives the bidder's name for each, and the money that this leaves in doubt.
        """
        doubts = []
        for place, seats in enumerate(self._places):
            empty = self._slots[place], 1 - sum(seat.share for seat in seats), None
            errors = [
                (share * gap, slot, share, bid)
                for slot, share, bid in (*seats, empty)
                if share > 0 and (gap := self._gap(place, bid))
            ]
            total = sum(error for error, *_ in errors)
            if errors and total > self._case.tolerance * (1 + len(errors)):
                raise self._misplaced(place, total, *max(errors, key=lambda x: x[0])[1:])
            for error, _, _, bid in errors:
                if bid:
                    due = [_score(x) for x in (bid, _at(self._all, place)) if x]
                    scale = max(*due, bid.candidate.floor * bid.candidate.quality)
                    doubts.append((bid.candidate.bidder, error * self._exposures[place] * scale))
        self._is_in_order = not doubts
        return doubts

    def charges(self) -> Iterator[tuple[str, Fast, Fast]]:
        """For each share: its bidder's name, and the least and the most that it costs."""
        for place, seats in enumerate(self._places):
            for _, share, bid in seats:
                clicks = share * self._exposures[place] * bid.candidate.quality
                low, high = self._rivals_from(place, bid)
                least = most = clicks * self._price(place, bid, self._sure[low:])
                if low != high or len(self._sure) != len(self._all):
                    most = clicks * self._price(place, bid, self._all[high:])
                yield bid.candidate.bidder, least, most

    def _price(self, place: int, bid: Bid, below: Sequence[Bid]) -> Fast:
        return self._rule.price(bid.candidate, self._exposures[place:], map(_score, below))

    def _rivals_from(self, place: int, bid: Bid) -> tuple[int, int]:
        """Where those under `bid` start: at the latest in the sure line, and the earliest in all.

        Its seats are in a row. Only a whole page shows which of them is the one at `place`.
        """
        held, seats = self._held[bid.candidate.bidder], min(bid.seats, len(self._places))
        first = min(held)
        row = range(first, min(first + seats, len(self._places)))
        earliest, latest = max(first, place - seats + 1), place
        if place in row and all(held.get(each, 0) >= 1 - self._case.tolerance for each in row):
            earliest = latest = first
        low, high = latest + (seats if bid.is_sure else 0), earliest + seats
        if self._is_in_order and (earliest < latest or len(self._sure) != len(self._all)):
            low = min(low, sum(_score(rival) >= _score(bid) for rival in self._sure))
            high = max(high, seats + sum(_score(rival) > _score(bid) for rival in self._all))
        return low, high

    def _gap(self, place: int, bid: Bid | None) -> Fast:
        """The part by which some bid would have to change, for `bid` to belong at `place`."""
        worst, best = _at(self._sure, place), _at(self._all, place)
        if bid is None:
            return worst.margin if worst else 0
        if bid is worst and bid is best:
            return 0
        if not bid.candidate.is_eligible:
            return 1 - bid.candidate.bid / bid.candidate.floor
        if worst and _score(worst) > _score(bid):
            return min(1 - _score(bid) / _score(worst), worst.margin)
        if best is None:
            return bid.margin
        return 1 - _score(best) / _score(bid) if _score(bid) > _score(best) else 0

    def _misplaced(
        self, place: int, error: Fast, slot: int, share: Fast, bid: Bid | None
    ) -> Violation:
        rival = _at(self._sure, place)
        fate = f"goes to {_scored(bid)}" if bid else "stays empty"
        if bid and not bid.candidate.is_eligible:
            kind, rival = "floor", None
            why = f"its bid is under the floor of {format_short(bid.candidate.floor)} a click"
        elif rival and (bid is None or _score(rival) > _score(bid)):
            kind, why = "rank" if bid else "unsold", f"{_scored(rival)} has earned it"
        else:
            kind, rival, why = "rank", None, "it has earned a better slot"
        what = part_of_slot(share, slot, self._keyword)
        return Violation(
            f"{what[0].upper()}{what[1:]} {fate}, but {why}." + rounding_hint(self._case, error, 1),
            kind,
            keyword=self._keyword,
            slot=slot,
            bidder=bid and bid.candidate.bidder,
            rival=rival and rival.candidate.bidder,
        )


def _restacked(places: list[list[_Shown]]) -> list[list[_Shown]]:
    """The shares of some equal slots, with the higher scores moved to the earlier places."""
    if len(places) == 1:
        return places
    stacked: list[list[_Shown]] = [[] for _ in places]
    start: Fast = 0
    for seat in sorted(chain(*places), key=lambda seat: _score(seat.bid), reverse=True):
        end = start + seat.share
        for place in range(int(start // 1), min(len(places), int(end // 1) + 1)):
            if (share := min(end, place + 1) - max(start, place)) > 0:
                stacked[place].append(seat._replace(share=share))
        start = end
    return stacked


def _line(ranked: Iterable[Bid], slots: int) -> list[Bid]:
    """Each bid once for every slot that it may hold."""
    return [bid for bid in ranked for _ in range(min(bid.seats, slots))]


def _at(line: Sequence[Bid], place: int) -> Bid | None:
    return line[place] if place < len(line) else None


def _score(bid: Bid) -> Fast:
    return bid.candidate.score


def _scored(bid: Bid) -> str:
    return f"{quote(bid.candidate.bidder)} (score {format_short(_score(bid))})"
