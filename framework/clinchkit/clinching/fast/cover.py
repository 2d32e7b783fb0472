"""The part of a screen that needs no flow: which pools can fall to weak bidders, and when."""

from clinchkit.clinching.fast.shrinking import Contest


class Cover:
    """Whether others cover each pool without the `unsure`: bidders who are weak, or gone.

    They do, unless the limits of the unsure and of the bidder on turn pass the pool's gap.
    """

    def __init__(self, contest: Contest, pools: list[int], unsure: set[int]) -> None:
        self._contest, watched = contest, set(pools)
        self._pools_of = {each: watched.intersection(contest.pools_of[each]) for each in unsure}
        self._over = {pool: contest.top[pool] - contest.gap[pool] for pool in pools}
        for bidder, its_pools in self._pools_of.items():
            for pool in its_pools:
                self._over[pool] += contest.limits[pool][bidder]
        self._worst: dict[int, int] = {}  # `_over` while a weak bidder is still in the pool
        self._heating: set[int] = set()

    def may_fall_to(self, bidder: int) -> int:
        limits, over = self._contest.limits, self._over
        return sum(min(limits[p][bidder], over[p]) for p in self._pools_of[bidder] if over[p] > 0)

    def count_on(self, bidder: int) -> None:
        """For those who leave before it, it is there and takes all that it may."""
        for pool in self._pools_of[bidder]:
            self._over[pool] -= self._contest.limits[pool][bidder]

    def mark_weak(self, bidder: int, *, heats: bool) -> None:
        """With `heats`, it may be in the best set of anyone who shares a pool with it."""
        for pool in self._pools_of[bidder]:
            if (over := self._over[pool]) > 0:
                self._worst.setdefault(pool, over)
                if heats:
                    self._heating.add(pool)

    def heated(self) -> set[int]:
        return set().union(*map(self._contest.limits.__getitem__, self._heating))

    def decides(self, pool: int, weak: set[int], hot: set[int]) -> bool:
        """Whether the pool can fall to the weak alone, or to them and one more who is hot."""
        if pool not in self._worst:
            return False
        contest = self._contest
        alone = self._worst[pool] > contest.top[pool]
        return alone or not hot.intersection(contest.limits[pool]) <= weak
