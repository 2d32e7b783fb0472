"""The market that a log of auctions amounts to, and how much of its revenue the averaging keeps."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from statistics import mean
from typing import Any

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import (
    format_decimal,
    format_rounded,
    format_short,
    measured,
    places_for,
    to_amount,
)
from clinchkit.base.errors import Declined, InputError, reading
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.formats.files import Source, label
from clinchkit.host.lookup import MechanismRef, get_mechanism
from clinchkit.host.registry import registry
from clinchkit.host.runner import run
from clinchkit.importing.auction_log import AuctionLog, open_log
from clinchkit.importing.bidders import merged_quality, with_values
from clinchkit.importing.budgets import read_budgets
from clinchkit.importing.cells import keyword_key, refusal
from clinchkit.importing.choices import Choices, Terms
from clinchkit.importing.figures import IMPLAUSIBLE_BID, may_be_micros
from clinchkit.importing.queries import Log
from clinchkit.importing.sources import TableSource
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Keyword, Market
from clinchkit.model.ticks import fitting_tick
from clinchkit.model.variants import merged, rescaled

_RATE_DIGITS = 3


@attrs.define
class _Mean:
    total: Fraction = Fraction(0)
    count: int = 0

    def add(self, total: Fraction, count: int) -> None:
        self.total, self.count = self.total + total, self.count + count

    @property
    def value(self) -> Fraction:
        return self.total / self.count


def market_of_log(
    sources: Sequence[Source],
    budgets: TableSource | None,
    rule: MechanismRef | None,
    parameters: Mapping[str, Any] | None,
    terms: Terms,
    choices: Choices,
) -> tuple[Market, list[Note]]:
    if parameters and rule is None:
        raise InputError("name the rule that these are for, with `rule=`", "parameters")
    rules = [get_mechanism(rule)] if rule else registry().with_role("mechanism", "baseline")
    needs_days = not choices.volume_period and (budgets is not None or choices.period)
    with open_log(sources, choices, without=() if needs_days else ("time",)) as log:
        with reading(label(sources[0]) if len(sources) == 1 else "the log"):
            summary = _Summary(log, terms, choices)
            terms = attrs.evolve(terms, slots=summary.rates, reserve=summary.reserve)
        days = choices.volume_period or _days(log)
    stated = {}
    if budgets is not None:
        found = read_budgets(budgets, choices, days, summary.bidders, log.signs)
        stated = {name: mean(by_day.values()) for name, by_day in found.items()}
    market = terms.market(summary.keywords, list(summary.with_budgets(stated)), summary.tick)
    revenues = {}
    for each in rules:
        with suppress(*() if rule else (Declined,)):
            revenues[each.name] = run(market, each, parameters=parameters).revenue
    notes = [*log.notes, *summary.notes(stated), summary.revenue_note(revenues)]
    if choices.value:
        market = merged(market, choices.value)
    if days:
        period = choices.period or days
        market = rescaled(market, traffic=period / days)
        text = f"The log covers {measured(days, 'day')}, and the market {format_short(period)}."
        notes.append(Note(text, "period", days=period))
    return market, [*notes, *terms.notes(market)]


def searches_of_log(source: Source, choices: Choices) -> Log:
    """Only the searches, for a log that is given beside a table of bids."""
    without = ("time",) if choices.volume_period else ()
    with open_log([source], attrs.evolve(choices, units="currency"), without=without) as log:
        _, counts = _auctions_by_keyword(log)
        return Log(counts, list(log.notes), choices.volume_period or _days(log))


def _query(log: AuctionLog, sql: str) -> list[Any]:
    import duckdb

    try:
        return list(log.db.execute(sql).fetchall())
    except duckdb.OutOfRangeException:
        problem = "has amounts too long to multiply; round the qualities"
        raise refusal("digits", problem) from None


def _auctions_by_keyword(log: AuctionLog) -> tuple[dict[str, str], Counter[str]]:
    """The keyword that each spelling stands for, and its auctions."""
    names, volumes, spellings = dict[str, str](), Counter[str](), dict[str, str]()
    for first, last, auctions, example in _query(
        log,
        """
        select first, last, count(*) as auctions, min(auction)::varchar from (
            select auction, min(coalesce(keyword, '')) as first, max(keyword) as last
            from log group by auction
        ) group by all order by auctions desc, first, last""",
    ):
        if keyword_key(first) != keyword_key(last or ""):
            problem = f"the auction {quote(example)} has both {quote(first)} and {quote(last)}"
            cure = 'name the column with the search, as `columns={"keyword": "HEADER"}`'
            raise refusal("keywords", f"{problem}; {cure}")
        name = first or "default"
        volumes[spellings.setdefault(keyword_key(name), name)] += auctions
    for (keyword,) in _query(log, "select distinct coalesce(keyword, '') from log"):
        if (key := keyword_key(keyword or "default")) not in spellings:
            raise refusal("keywords", f"{quote(keyword)} shares its auctions with other keywords")
        names[keyword] = spellings[key]
    return names, volumes


def _days(log: AuctionLog) -> Fraction | None:
    [(days,)] = _query(log, "select max(day) - min(day) + 1 from log")
    return None if days is None else Fraction(days)


class _Summary:
    """All that the market needs from the log, which DuckDB adds up."""

    def __init__(self, log: AuctionLog, terms: Terms, choices: Choices) -> None:
        self._log, self._terms, self._choices = log, terms, choices
        self._money = Fraction(1, 10**log.money_digits)
        self._quality = Fraction(1, 10**log.quality_digits)
        self._check_size()
        self._names, self._volumes = _auctions_by_keyword(log)
        self._average()
        step = fitting_tick([terms.reserve], self._step())
        self.tick = terms.tick or step
        self.reserve, self.keywords = self._keywords(step)
        self._read_slots()

    def _check_size(self) -> None:
        if (top := self._log.tops["bid"]) >= IMPLAUSIBLE_BID and self._choices.units is None:
            raise may_be_micros(f"the bid {top:,.0f}")
        [counts] = _query(
            self._log, "select count(distinct bidder), count(distinct keyword) from log"
        )
        most = {"bidders": limits.BIDDERS, "keywords": limits.KEYWORDS}
        for (things, limit), count in zip(most.items(), counts, strict=True):
            if count > limit:
                problem = f"has {count:,} {things}, and a market at most {limit:,}; split the log"
                raise refusal("limit", problem, limit=limit)

    def _average(self) -> None:
        """A bid of 0 is no bid, so it is in no mean."""
        self._bids = defaultdict[str, dict[str, _Mean]](lambda: defaultdict(_Mean))
        self._qualities = defaultdict[str, dict[str, _Mean]](lambda: defaultdict(_Mean))
        self._reserves = defaultdict[str, _Mean](_Mean)
        for bidder, keyword, rows, bids, qualities, reserves, unstated in _query(
            self._log,
            """
            select bidder, coalesce(keyword, ''), count(*), sum(bid), sum(quality),
                coalesce(sum(reserve), 0), count(*) - count(reserve)
            from log where bid > 0 group by all order by all""",
        ):
            name = self._names[keyword]
            self._bids[str(bidder)][name].add(bids * self._money, rows)
            self._qualities[str(bidder)][name].add(qualities * self._quality, rows)
            self._reserves[name].add(reserves * self._money + unstated * self._terms.reserve, rows)
        self.bidders = [str(x) for (x,) in _query(self._log, "select distinct bidder from log")]
        if not self._bids:
            raise refusal("no-bids", "has no bid above 0")

    def _step(self) -> Fraction:
        """A tick that fits every bid and reserve in the log."""
        steps = [10**power for power in range(self._log.money_digits + 1)]
        tests = (f"bool_and(bid % {x} = 0 and coalesce(reserve, 0) % {x} = 0)" for x in steps)
        [fits] = _query(self._log, f"select {', '.join(tests)} from log")
        return fitting_tick([self._money * steps[fits.count(True) - 1]])

    def _keywords(self, step: Fraction) -> tuple[Fraction, list[Keyword]]:
        """The market's reserve, and the keywords. A mean reserve is rounded down to `step`."""
        reserves = {name: x.value // step * step for name, x in self._reserves.items()}
        [(usual, _)] = Counter(reserves.values()).most_common(1)
        own = {name: reserve for name, reserve in reserves.items() if reserve != usual}
        volumes = self._volumes.items()
        return usual, [Keyword(name, volume, reserve=own.get(name)) for name, volume in volumes]

    def _read_slots(self) -> None:
        """Each slot's rate, what the log billed, and what its prices come to at those rates."""
        click = Fraction(1, 10**self._log.click_digits)
        slots = _query(
            self._log,
            """
            select slot, sum(clicks), sum(quality), sum(price::hugeint * quality),
                sum(price::hugeint * clicks)
            from log group by slot""",
        )
        self._billed = self._money * click * sum(billed or 0 for *_, billed in slots)
        slots = [each for each in slots if each[0]]
        last, given = max((slot for slot, *_ in slots), default=1), self._terms.slots
        if last > (limits.SLOTS if given is None else len(given)):
            raise refusal("slots", f"has a slot {last:,}; give the rate of each with `slots=`")
        self.rates = [Fraction(1)] * last if given is None else list(map(to_amount, given))
        if given is None and "clicks" in self._log.roles:
            seen = {slot: clicks * click / (x * self._quality) for slot, clicks, x, *_ in slots}
            rates = (seen.get(slot + 1, Fraction(0)) for slot in range(last))
            self.rates = [to_amount(format_rounded(rate, _RATE_DIGITS)) for rate in rates]
        scores = (self.rates[slot - 1] * scored for slot, _, _, scored, _ in slots)
        self._expected = self._money * self._quality * sum(scores)

    def with_budgets(self, budgets: Mapping[str, Fraction]) -> Iterator[Bidder]:
        for name, bids in self._bids.items():
            fields = with_values({key: x.value for key, x in bids.items()}, len(self.keywords))
            qualities = {key: x.value for key, x in self._qualities[name].items()}
            if len(different := set(qualities.values())) == 1:
                fields["quality"] = different.pop()
            elif rule := self._choices.quality:
                fields["quality"] = merged_quality(list(qualities.values()), rule)
            else:
                fields["qualities"] = qualities
            yield Bidder(name, budget=budgets.get(name), **fields)

    def notes(self, budgets: Mapping[str, Fraction]) -> Iterator[Note]:
        rows, auctions = self._log.rows, self._volumes.total()
        text = f"Bids and qualities are means over {counted(auctions, 'auction')}."
        yield Note(text, "log", rows=rows, auctions=auctions)
        if self._terms.slots is None:
            rates = ", ".join(map(format_short, self.rates))
            source = (
                "from its clicks" if "clicks" in self._log.roles else "as the log has no clicks"
            )
            text = f"The slots' rates are {rates}, {source}; `slots=` gives others."
            yield Note(text, "rates", rates=self.rates)
        if names := [name for name in self._bids if name not in budgets]:
            some = counted(len(names), "bidder")
            text = f"With no budget in `budgets=`, and so no limit: {some}."
            yield Note(text, "no-budget", bidders=names)

    def revenue_note(self, revenues: Mapping[str, Fraction]) -> Note:
        """Only revenue at the market's own click rates can be held against a rule's."""
        billed, expected = (_rounded(x) for x in (self._billed, self._expected))
        text = f"The log's revenue is {billed}"
        if self._billed != self._expected:
            how = "as billed" if "clicks" in self._log.roles else "at one click for each winner"
            text += f" {how}, and {expected} at the market's click rates"
        if revenues:
            each = ", ".join(f"{name} earns {_rounded(x)}" for name, x in revenues.items())
            text += f". On the market, {each}; the gap to the log's own rule is what averaging lost"
        facts = {"billed": self._billed, "expected": self._expected, "rules": dict(revenues)}
        return Note(f"{text}.", "log-revenue", **facts)


def _rounded(revenue: Fraction) -> str:
    return format_decimal(revenue, max(2, places_for(revenue, 3)), grouped=True)
