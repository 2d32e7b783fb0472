"""What a checker is given, and what it gives back."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

import attrs

from clinchkit.base.errors import Declined, InputError
from clinchkit.host.prior import Prior
from clinchkit.model.market import Market, revalued, setting_of
from clinchkit.model.outcome import Outcome

Goods: TypeAlias = Literal["divisible", "whole", "lottery"]
Verdict: TypeAlias = Literal["holds", "no-counterexample", "violated", "not-applicable", "proved"]
"""Only a proof gives `proved`; a checker may not."""

_EXACTLY = Fraction(0)
_SETTING = object()  # in a memo, the key of what its markets have in common
_LIAR = object()


@attrs.frozen
class Finding:
    """A checker's answer for one case.

    `reason` is for people. For programs, `kind` names what was found, such as `over-budget`, and
    `facts` are its particulars: text, numbers, lists, dicts and models.
    """

    verdict: Verdict
    reason: str = ""
    facts: Mapping[str, Any] = attrs.field(factory=dict)
    kind: str = ""

    @classmethod
    def holds(cls, scope: str = "", kind: str = "", **facts: Any) -> "Finding":
        """Everything was checked; `scope` says what that was, where it is not plain."""
        return cls("holds", scope, facts, kind)

    @classmethod
    def sampled(cls, scope: str, kind: str = "", **facts: Any) -> "Finding":
        """Only a sample was checked, and it shows no fault."""
        return cls("no-counterexample", scope, facts, kind)

    @classmethod
    def violated(cls, summary: str, kind: str = "", /, **facts: Any) -> "Finding":
        """The property fails."""
        return cls("violated", summary, facts, kind)

    @classmethod
    def not_applicable(cls, reason: str, kind: str = "", **facts: Any) -> "Finding":
        return cls("not-applicable", reason, facts, kind)


@attrs.frozen(kw_only=True, eq=False)
class Case:
    """A market and its outcome, to be judged. `outcome.bidders` is in the market's order."""

    market: Market
    outcome: Outcome
    goods: Goods = "divisible"
    max_tolerance: Fraction = _EXACTLY
    rerun: Callable[[Market], Outcome] | None = None
    """Runs the mechanism afresh on any market; None where only an outcome was given."""
    uses_tick: bool | None = None
    """The mechanism's own word on this; None where it is unknown."""
    prior: Prior | None = None
    """The mechanism's, or its base's."""
    expected: Mapping[str, tuple[Fraction, ...]] | None = None
    """The `clicks` and `payments` that a spec's worked case lists."""
    seed: int = 0
    max_runs: int | None = None
    """The user's limit on reruns for this case, less those already made. It may be 0."""
    memo: dict[Hashable, Any] = attrs.field(factory=dict)
    """Scratch space, shared by cases whose markets differ only in their values."""
    parameters: Any = None
    """An instance of the checker's `Parameters`."""
    domain_size: int = 1
    """How many cases are judged together. A checker may spread its dearest tests over them."""
    redraw: Callable[[Market, int], Outcome] | None = None
    """Reruns with this many draws for each keyword; None where the mechanism takes no `draws`."""
    progress: Callable[[int, int], None] | None = None
    """For a slow checker to call with the work done and the most there can be."""
    rerun_all: Callable[[Sequence[Market]], list[Outcome]] | None = None
    """Runs many markets at once, for `prefetch`; None where there are no workers."""
    lies: tuple[tuple[int, Fraction], ...] | None = None
    """If given, the only (bidder's index, report) pairs to try. A proof confirms its own so."""

    def __attrs_post_init__(self) -> None:
        # A copy made by attrs.evolve may have another market, and an outcome that is not its own.
        is_original = not self.memo
        # The auction took this market's tick, and no lie may change it.
        object.__setattr__(self, "market", self.market.with_stated_tick())
        object.__setattr__(self, "memo", _memo_for(self.market, self.memo))
        if is_original:
            self.memo[self._profile] = self.outcome

    def outcome_of(self, market: Market) -> Outcome:
        """The outcome on any other market. None is run twice."""
        return remembered(self.memo, market, self._run)

    def misreport(self, index: int, value: Fraction) -> Outcome:
        """The outcome if the bidder at `index` reports `value`; see `Market.with_value`."""
        if self.rerun is None or self.market.economy.values_vary(self.market.bidders[index]):
            return self.outcome_of(self.market.with_value(index, value))
        key = (*self._profile[:index], value.as_integer_ratio(), *self._profile[index + 1 :])
        if (outcome := self.memo.get(key)) is None:
            outcome = self.memo[key] = self._run(self._reporting(index, value, key[index]))
        return outcome

    def _reporting(self, index: int, value: Fraction, ratio: Hashable) -> Market:
        """`Market.with_value`, but each liar is built once: a grid needs it by the thousand."""
        bidders = self.market.bidders
        if (liar := self.memo.get(key := (_LIAR, index, ratio))) is None:
            liar = self.memo[key] = attrs.evolve(bidders[index], value=value)
        return revalued(self.market, (*bidders[:index], liar, *bidders[index + 1 :]))

    def prefetch(self, markets: Iterable[Market]) -> None:
        """Run these side by side, if there are workers, so that `outcome_of` finds them ready."""
        if self.rerun_all is None:
            return
        places = {x: (_memo_for(x, self.memo), _profile_key(x)) for x in markets}
        wanted = [market for market, (memo, key) in places.items() if key not in memo]
        with suppress(Declined, InputError):  # `outcome_of` will tell which one
            for market, outcome in zip(wanted, self.rerun_all(wanted), strict=True):
                memo, key = places[market]
                memo[key] = outcome

    def _run(self, market: Market) -> Outcome:
        if self.rerun is None:
            raise Declined("only an outcome was given, so there is no mechanism to rerun")
        return self.rerun(market)

    @cached_property
    def _profile(self) -> tuple[Hashable, ...]:
        return _profile_key(self.market)

    @property
    def tolerance(self) -> Fraction:
        """The error allowed in a share: what the outcome declares, within the cap."""
        return applied_tolerance(self.outcome, self.max_tolerance)

    @property
    def click_tolerance(self) -> Fraction:
        """The tolerance as a share of all clicks."""
        if self.outcome.exact:
            return _EXACTLY
        best = max(map(self.market.economy.quality, self.market.bidders), default=1)
        return self.tolerance * self.market.capacity * best

    @property
    def money_tolerance(self) -> Fraction:
        """The tolerance as a share of the most that all clicks are worth.

        It suits a total. One bidder's budget can be far smaller, so judge that against itself.
        """
        if self.outcome.exact:
            return _EXACTLY
        return self.tolerance * self.market.capacity * self.market.economy.top_score()


def applied_tolerance(outcome: Outcome, cap: Fraction) -> Fraction:
    return _EXACTLY if outcome.exact or outcome.tolerance is None else min(outcome.tolerance, cap)


def remembered(
    memo: dict[Hashable, Any], market: Market, run: Callable[[Market], Outcome]
) -> Outcome:
    """`run(market)`, unless `memo` already has the outcome of that whole market."""
    memo, key = _memo_for(market, memo), _profile_key(market)
    if key not in memo:
        memo[key] = run(market)
    outcome: Outcome = memo[key]
    return outcome


def _memo_for(market: Market, memo: dict[Hashable, Any]) -> dict[Hashable, Any]:
    """`memo` itself, or a part of it for markets that differ from its own in more than values."""
    setting = setting_of(market)
    if (own := memo.setdefault(_SETTING, setting)) is setting or own == setting:
        return memo
    part: dict[Hashable, Any] = memo.setdefault((_SETTING, setting), {_SETTING: setting})
    return part


def _profile_key(market: Market) -> tuple[Hashable, ...]:
    """Stands for a market's values in a memo. Hashing the Fractions themselves is slow."""
    return tuple([bidder.value.as_integer_ratio() for bidder in market.bidders])
