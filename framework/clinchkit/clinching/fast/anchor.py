"""Anchor: keep a large best set from turn to turn, where finding it again would take a search.

A flow of its own gives one bidder, the *anchor*, as little as it can. The set in which the rest is
stuck is the anchor's best set, and no set that holds the anchor has less slack. So SELL leaves each
member with its cap less that one slack. A bidder whose best set holds an anchor *follows* it, and
does so for good.
"""

from collections.abc import Iterable
from math import isqrt

from clinchkit.base.amounts import Fast
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.shrink import Contest

_LARGE = 9  # a set is large if its size squared is this many times the number of live bidders
_LEAD = 4  # the ticks by which an anchor's flow runs ahead


class Anchor:
    """The sets that hold `bidder`. Of these, `members` has the least `slack`.

    The flow *allows* the others only their low caps of a few ticks ahead, so that it need not
    follow their caps turn by turn. Whoever is found stuck gets its true cap back.
    """

    def __init__(self, bidder: int, contest: Contest, forecast: Forecast) -> None:
        self.bidder, self._caps, self._forecast = bidder, contest.caps, forecast
        self._until = forecast.now + _LEAD * forecast.tick
        self._allowed = {each: self._cap_ahead(each) for each in contest.live if each != bidder}
        caps = self._allowed | {bidder: contest.base[bidder]}
        self._flow = contest.flow(contest.open_pools(), caps)
        self.slack = contest.caps[bidder] - contest.base[bidder]
        self.members = self._flow.sealed
        self._overloaded: set[int] = set()
        self._overload: Fast = 0
        self._absorb({bidder} | self._settle(list(caps)))

    def cap_fell(self, bidder: int, by: Fast) -> None:
        """Rerouting is put off until it could change an answer."""
        if bidder in self.members:
            self.slack -= by
        else:
            self._allow_at_most(bidder, self._caps[bidder])

    def least(self, bidder: int, known: Fast) -> tuple[Fast, set[int]]:
        """What these sets leave to `bidder`, or `known` if that is more.

        Also whom the set that does so holds beyond the members.
        """
        excess = self._at_most(bidder) - known
        if self._overload and excess + self._overload > 0:
            self._catch_up()
            excess = self._at_most(bidder) - known
        if excess <= 0:
            return known, set()
        if bidder in self.members:
            return known + excess, set()
        left: Fast
        left = whole = -int(-excess // 1)  # a whole amount keeps fractions out of the flow
        while True:
            left, stuck = self._flow.shed(bidder, left)
            if not self._restore(stuck - {bidder}):
                more = left - (whole - excess)
                return (known + more, stuck) if more > 0 else (known, set())

    def _at_most(self, bidder: int) -> Fast:
        """No set leaves it more, and for a member this is exact."""
        if bidder in self.members:
            return self._caps[bidder] - self.slack
        return self._allowed[bidder] - self._flow.free[bidder] - self.slack

    def _cap_ahead(self, bidder: int) -> Fast:
        return min(self._caps[bidder], self._forecast.cap_by(bidder, self._until))

    def _allow_at_most(self, bidder: int, cap: Fast) -> None:
        if cap < (allowed := self._allowed[bidder]):
            self._allowed[bidder] = cap
            if (free := self._flow.adjust(bidder, cap - allowed)) < 0:
                self._overloaded.add(bidder)
                self._overload += min(allowed - cap, -free)

    def _catch_up(self) -> None:
        if self._forecast.now >= self._until:
            self._until = self._forecast.now + _LEAD * self._forecast.tick
            for bidder in self._allowed:
                self._allow_at_most(bidder, self._cap_ahead(bidder))
        self._absorb(self._settle(list(self._overloaded)))
        self._overloaded, self._overload = set(), 0

    def _settle(self, overloaded: list[int]) -> set[int]:
        """The set that is stuck even with its true caps."""
        while self._restore(stuck := self._flow.settle(overloaded)):
            pass
        return stuck

    def _restore(self, bidders: Iterable[int]) -> bool:
        """Give them their true caps. Says whether any had less."""
        allowed, caps = self._allowed, self._caps
        held_back = [each for each in bidders if each in allowed and allowed[each] < caps[each]]
        for bidder in held_back:
            self._flow.adjust(bidder, caps[bidder] - allowed[bidder])
            allowed[bidder] = caps[bidder]
        return bool(held_back)

    def _absorb(self, stuck: set[int]) -> None:
        """They become members, and what they could not pass on comes off the slack."""
        for bidder in stuck:
            self.slack += self._flow.free[bidder]
            self._allowed.pop(bidder, None)
        self.members |= stuck


class Anchors:
    """`all` the anchors, and the one that each follower has `followed`."""

    def __init__(self, contest: Contest, forecast: Forecast) -> None:
        self._contest, self._forecast = contest, forecast
        self.all: list[Anchor] = []
        self.followed: dict[int, Anchor] = {}
        self._innermost: list[Anchor] = []

    @property
    def large(self) -> int:
        """The size of set that repays an anchor, which costs more as the market grows."""
        return max(2, isqrt(_LARGE * len(self._contest.live)))

    def least(self, bidder: int, known: Fast) -> tuple[Fast, Anchor | None]:
        """What sets with an anchor leave to one who follows none, and whose; or else `known`.

        Such a set loses nothing by taking in its anchor's members, so the innermost will do.
        """
        leader = None
        for anchor in self._innermost:
            if (more := anchor.least(bidder, known)[0]) > known:
                known, leader = more, anchor
        return known, leader

    def least_of_follower(self, bidder: int, known: Fast) -> Fast:
        """If that takes a search, it moves to an anchor whose members are its whole best set."""
        least, beyond = self.followed[bidder].least(bidder, known)
        if beyond:
            slack = self._contest.caps[bidder] - least
            if fitting := [x for x in self.all if bidder in x.members and x.slack == slack]:
                self.followed[bidder] = fitting[0]
            elif len(beyond) >= self.large:
                self.add(bidder)
        return least

    def add(self, bidder: int) -> Anchor:
        """Anchor `bidder`, and return the anchor that it then follows: its own, or a twin."""
        self.followed[bidder] = Anchor(bidder, self._contest, self._forecast)
        self.all.append(self.followed[bidder])
        self.regroup()
        return self.followed[bidder]

    def remove(self, tight: set[int]) -> None:
        self.all = [anchor for anchor in self.all if anchor.bidder not in tight]
        for bidder, anchor in list(self.followed.items()):
            if bidder in tight or anchor.bidder in tight:
                del self.followed[bidder]
        self.regroup()

    def regroup(self) -> None:
        """Members only grow, so anchors come to hold others, and two that hold each other merge."""
        by_size = sorted(self.all, key=lambda anchor: len(anchor.members))
        self.all, self._innermost = [], []
        for anchor in by_size:
            inner = [each for each in self.all if each.bidder in anchor.members]
            if twin := next((each for each in inner if anchor.bidder in each.members), None):
                self.followed |= {k: twin for k, each in self.followed.items() if each is anchor}
                continue
            self.all.append(anchor)
            if not inner:
                self._innermost.append(anchor)
