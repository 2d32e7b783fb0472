"""Anchor: keep a large best set from turn to turn, where finding it again would take a search.

A second flow gives one bidder, the anchor, as little as it can. The set in which the rest is stuck
is the anchor's best set, and no set that holds the anchor has less slack.
"""

from collections.abc import Sequence

from clinchkit.base.amounts import Fast
from clinchkit.clinching.fast.shrinking import Contest


class Anchor:
    """The sets that hold `bidder`. Of these, `members` has the least `slack`.

    Falls in other caps are put off until they could change an answer.
    """

    def __init__(self, bidder: int, contest: Contest, caps: Sequence[Fast]) -> None:
        self.bidder, self._caps = bidder, caps
        beyond = {each: caps[each] - contest.base[each] for each in contest.live}
        self.slack, beyond[bidder] = beyond[bidder], 0
        self._flow = contest.flow(contest.open_pools(), beyond)
        self.members = self._flow.sealed
        self._overloaded: set[int] = set()
        self._overload: Fast = 0
        self._absorb({bidder} | self._flow.settle(beyond))

    def lower_cap(self, bidder: int, by: Fast) -> None:
        if bidder in self.members:
            self.slack -= by
        elif (free := self._flow.adjust(bidder, -by)) < 0:
            self._overloaded.add(bidder)
            self._overload += min(by, -free)

    def least(self, bidder: int, known: Fast) -> tuple[Fast, set[int]]:
        """What these sets leave to `bidder`, or `known` if that is more.

        Also whom the set that does so holds beyond the members.
        """
        if self._overload and self._at_most(bidder) + self._overload > known:
            self._absorb(self._flow.settle(self._overloaded))
            self._overloaded, self._overload = set(), 0
        excess = self._at_most(bidder) - known
        if excess <= 0:
            return known, set()
        if bidder in self.members:
            return known + excess, set()
        left, stuck = self._flow.shed(bidder, excess)
        return known + left, stuck

    def _at_most(self, bidder: int) -> Fast:
        most = self._caps[bidder] - self.slack
        return most if bidder in self.members else most - self._flow.free[bidder]

    def _absorb(self, stuck: set[int]) -> None:
        self.slack += sum(self._flow.free[each] for each in stuck)
        self.members |= stuck
