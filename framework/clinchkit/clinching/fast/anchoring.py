"""Anchor: keep a large best set from turn to turn, where finding it again would take a search.

A second flow gives one bidder, the anchor, as little as it can. The set in which the rest is stuck
is the anchor's best set, and no set that holds the anchor has less slack.
"""

from collections.abc import Iterable, Sequence

from clinchkit.base.amounts import Fast
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.shrinking import Contest


class Anchor:
    """The sets that hold `bidder`. Of these, `members` has the least `slack`.

    The flow allows the others only their floors of some `lead` time ahead, so that it need not
    follow their caps turn by turn. Whoever is found stuck gets its true cap back.
    """

    def __init__(
        self, bidder: int, contest: Contest, caps: Sequence[Fast], forecast: Forecast, lead: int
    ) -> None:
        self.bidder, self._caps, self._forecast, self._lead = bidder, caps, forecast, lead
        self._until = forecast.now + lead
        self._allowed = {each: self._floor(each) for each in contest.live}
        self._allowed[bidder] = contest.base[bidder]
        beyond = {each: cap - contest.base[each] for each, cap in self._allowed.items()}
        del self._allowed[bidder]
        self._flow = contest.flow(contest.open_pools(), beyond)
        self.slack = caps[bidder] - contest.base[bidder]
        self.members = self._flow.sealed
        self._overloaded: set[int] = set()
        self._overload: Fast = 0
        self._absorb({bidder} | self._settle(list(beyond)))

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
        left = whole = int(-(-excess // 1))  # a whole amount keeps fractions out of the flow
        while True:
            left, stuck = self._flow.shed(bidder, left)
            if not self._restore(stuck - {bidder}):
                more = left - (whole - excess)
                return (known + more, stuck) if more > 0 else (known, set())

    def _at_most(self, bidder: int) -> Fast:
        if bidder in self.members:
            return self._caps[bidder] - self.slack
        return self._allowed[bidder] - self._flow.free[bidder] - self.slack

    def _floor(self, bidder: int) -> Fast:
        return min(self._caps[bidder], self._forecast.cap_by(bidder, self._until))

    def _allow_at_most(self, bidder: int, cap: Fast) -> None:
        if cap < (allowed := self._allowed[bidder]):
            self._allowed[bidder] = cap
            if (free := self._flow.adjust(bidder, cap - allowed)) < 0:
                self._overloaded.add(bidder)
                self._overload += min(allowed - cap, -free)

    def _catch_up(self) -> None:
        if self._forecast.now >= self._until:
            self._until = self._forecast.now + self._lead
            for bidder in self._allowed:
                self._allow_at_most(bidder, self._floor(bidder))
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
        for bidder in stuck:
            self.slack += self._flow.free[bidder]
            self._allowed.pop(bidder, None)
        self.members |= stuck


class Anchors:
    """All anchors, and who *follows* which: a bidder whose best set holds an anchor does for good.

    A follower need ask only its own anchor. Others ask the `innermost`, as a set that holds an
    anchor loses nothing by taking in that anchor's members.
    """

    def __init__(self) -> None:
        self.all: list[Anchor] = []
        self.innermost: list[Anchor] = []
        self.followed: dict[int, Anchor] = {}

    def add(self, anchor: Anchor) -> None:
        self.all.append(anchor)
        self.followed[anchor.bidder] = anchor
        self.regroup()

    def remove(self, tight: set[int]) -> None:
        self.all = [anchor for anchor in self.all if anchor.bidder not in tight]
        for bidder, anchor in list(self.followed.items()):
            if bidder in tight or anchor.bidder in tight:
                del self.followed[bidder]
        self.regroup()

    def regroup(self) -> None:
        """Members only grow, so anchors come to hold others, and two that hold each other merge."""
        by_size = sorted(self.all, key=lambda anchor: len(anchor.members))
        self.all, self.innermost = [], []
        for anchor in by_size:
            inner = [each for each in self.all if each.bidder in anchor.members]
            if twin := next((each for each in inner if anchor.bidder in each.members), None):
                self.followed |= {k: twin for k, each in self.followed.items() if each is anchor}
                continue
            self.all.append(anchor)
            if not inner:
                self.innermost.append(anchor)
