"""Does an answer depend on the calls before it?

Running the market again shows state that drifts. It cannot show a cache that is keyed on only part
of a market, as that repeats itself faithfully. So copies of the market that the auction has never
seen are run, some alone and some after a twin that differs in one part. An auction may treat the
copies differently, but by chance its answers will not follow, time after time, which had a twin.
"""

from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

from clinchkit import Case, Finding, Market, Outcome, PluginError
from clinchkit.toolkit import (
    Fast,
    format_short,
    quote,
    renamed,
    rescaled,
    to_fast,
    to_fraction,
    twins,
)
from clinchkit_properties.checker import Checker
from clinchkit_properties.reruns.allowance import (
    allowed_runs,
    dice_for,
    is_turn_of,
    need_reruns,
    report_progress,
    unless_declined,
)
from clinchkit_properties.tolerance import Slack

_TRIALS = 28  # half of them after a twin: chance follows that once in 40 million times
_FEWEST_RUNS = 5  # for one twin
_FIRST_FACTOR = 11  # small ones would give markets that a domain has too
_DRAWS, _MOST_PAGES = 40, 100


class _Answer(NamedTuple):
    """The outcome of a copy whose money is scaled by `factor`."""

    outcome: Outcome
    factor: int = 1

    def amounts(self, index: int) -> dict[str, Fast]:
        award = self.outcome.bidders[index]
        return {"clicks": to_fast(award.clicks), "payment": to_fast(award.payment) / self.factor}


class Determinism(Checker):
    name = "determinism"
    roles = MappingProxyType({"deferred": 1})
    summary = "a market gets the same clicks and payments, whatever was run before it"

    def judge(self, case: Case) -> Finding:
        need_reruns(case)
        assert case.rerun is not None
        copies = _Copies(case, case.rerun)
        if found := copies.repeat():
            return found
        is_turn = is_turn_of(case)
        if is_turn and (found := _redraw_twice(case)):
            return found
        if not is_turn or (runs := allowed_runs(case)) < _FEWEST_RUNS:
            return copies.nothing_found()
        parts = dice_for(case).shuffled(twins(case.market))
        parts = parts[: (runs - 3) // 2]  # two repeats, one copy alone, and two runs a twin
        for done, (part, twin) in enumerate(parts):
            report_progress(case, done, len(parts))
            if found := copies.after(part, twin):
                return found
        return copies.repeat() or copies.nothing_found()


def _redraw_twice(case: Case) -> Finding | None:
    """Only a mechanism that takes `draws`: an outside program is given no seed."""
    redraw, market = case.redraw, case.market
    if redraw is None or not len(market.keywords) < len(case.outcome.lottery or ()) <= _MOST_PAGES:
        return None
    first, second = (unless_declined(redraw, market, _DRAWS) for _ in range(2))
    if first is None or second is None or first.pages == second.pages:
        return None
    return Finding.violated(
        f"Two runs with the seed {case.seed} draw different pages: the auction uses chance "
        "without its seed.",
        "unseeded-draws",
        field="pages",
    )


class _Copies:
    def __init__(self, case: Case, rerun: Callable[[Market], Outcome]) -> None:
        self._case, self._rerun, self._factor = case, rerun, _FIRST_FACTOR
        self._batch = dice_for(case).between(0, 10**9)
        self._alone: _Answer | PluginError | None = None
        self._tried: list[str] = []

    def nothing_found(self) -> Finding:
        more = ", and copies of it after others that differ in one part" if self._tried else ""
        return Finding.sampled(f"Ran the market again{more}.", "repeated", parts=self._tried)

    def repeat(self) -> Finding | None:
        first, again = self._case.outcome, self._rerun(self._case.market)
        opening = "When the same market is run again,"
        return self._difference(_Answer(first), _Answer(again), opening, "drift")

    def after(self, part: str, twin: Market) -> Finding | None:
        alone = self._alone = self._alone or self._run(None)
        if not isinstance(alone, _Answer):
            return None
        opening = f"After a market that differs only in its {part},"

        def change_in(answer: _Answer | PluginError) -> Finding | None:
            facts = {"part": part, "earlier_market": twin}
            if isinstance(answer, PluginError):
                summary = f"{opening} and only then, the auction fails."
                return Finding.violated(summary, "stale-answer", **facts)
            return self._difference(alone, answer, opening, "stale-answer", **facts)

        if (primed := self._run(twin)) is None:
            return None
        self._tried.append(part)
        if (found := change_in(primed)) is None:
            return None
        for has_twin in dice_for(self._case).shuffled([True, False] * (_TRIALS // 2)):
            answer = self._run(twin if has_twin else None)
            if answer is None or (change_in(answer) is not None) != has_twin:
                return None
        return found

    def _run(self, twin: Market | None) -> _Answer | PluginError | None:
        """None if the auction cannot serve the twin, which may lie outside what it is made for."""
        factor = self._factor = self._factor + 1

        def run(market: Market) -> _Answer | PluginError:
            try:
                return _Answer(self._rerun(_fresh_copy(market, factor, self._batch)), factor)
            except PluginError as crash:
                return crash

        if twin is not None and not isinstance(unless_declined(run, twin), _Answer):
            return None
        return unless_declined(run, self._case.market)

    def _difference(
        self, first: _Answer, second: _Answer, opening: str, kind: str, **facts: object
    ) -> Finding | None:
        slack = Slack(self._case, first.outcome, second.outcome)
        for index, bidder in enumerate(self._case.market.bidders):
            allowed = {"clicks": slack.clicks(bidder), "payment": slack.trade(bidder)}
            before, after = first.amounts(index), second.amounts(index)
            for field, most in allowed.items():
                if abs(before[field] - after[field]) > 2 * most:
                    return Finding.violated(
                        f"{opening} {quote(bidder.name)} has {format_short(after[field])} as its "
                        f"{field}, and not {format_short(before[field])}: the auction keeps "
                        "something between calls, or uses chance without its seed.",
                        kind,
                        bidder=bidder.name,
                        field=field,
                        first=to_fraction(before[field]),
                        second=to_fraction(after[field]),
                        **facts,
                    )
        return None


def _fresh_copy(market: Market, factor: int, batch: int) -> Market:
    """The same market with its money times `factor`, under new names that sort as before."""
    groups = market.bidders, market.keywords
    bidders, keywords = ([f"c{batch}x{factor}{each.name}" for each in group] for group in groups)
    return renamed(rescaled(market, money=factor), bidders, keywords)
