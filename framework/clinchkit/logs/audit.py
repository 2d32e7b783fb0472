"""`audit_log`: who was overcharged in a log of auctions, and by how much."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias, get_args

import attrs

from clinchkit.base.amounts import Number, format_short, to_amount, to_fraction
from clinchkit.base.arguments import check_choice, listed
from clinchkit.base.display import Displayed
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note, to_notes
from clinchkit.base.text import counted, quote
from clinchkit.formats.files import Source
from clinchkit.host.interfaces import Progress
from clinchkit.importing.auction_log import open_log
from clinchkit.importing.budgets import ByDay, read_budgets
from clinchkit.importing.choices import Choices, DecimalMark, Units
from clinchkit.importing.platforms import LOG_HINTS
from clinchkit.importing.sources import TableSource
from clinchkit.importing.table import argument_text, naming, plain
from clinchkit.logs.cluster import Contents, scan_on_cluster
from clinchkit.logs.fit import Fit, best_fit
from clinchkit.logs.scan import SAMPLE, is_doubtful, scan, too_fine, unread
from clinchkit.logs.tally import LogFault, Tally
from clinchkit.logs.terms import Auction, Row, Terms
from clinchkit.model.market import ReserveOn
from clinchkit.model.pricing_rule import PricingRule, RoundingRule, RuleName

_Spender: TypeAlias = tuple[str, str | None]  # a bidder, and a day if the log has times
_EXAMPLES = 3
_ZERO = Fraction(0)


@attrs.frozen
class Account:
    """What one bidder paid too much and too little, and how far it went over its budget."""

    name: str
    overcharged: Fraction
    undercharged: Fraction
    over_budget: Fraction


@attrs.frozen
class Placing:
    """A candidate in a faulty auction: what the log gave it, and what the rule would."""

    bidder: str
    bid: Fraction
    quality: Fraction
    floor: Fraction
    slot: int | None
    price: Fraction | None
    right_slot: int | None
    right_price: Fraction | None


@attrs.frozen
class Example:
    """A faulty auction in full, with the `kinds` of its faults."""

    auction: str
    kinds: tuple[str, ...]
    page: tuple[Placing, ...]


@attrs.frozen(kw_only=True, repr=False)
class LogAudit(Displayed):
    """The result of `audit_log`, true if it `passed`.

    `counts` and `slots` have the number of faults of each kind and in each slot, and `faults` the
    first 1,000. `keywords` has the number of faulty auctions on each keyword. `bidders` are those
    who paid a wrong sum, and `budgets` is how many budgets were checked. With `winners_only`, a
    price that a loser sets had only bounds.
    """

    passed: bool
    rule: str
    winners_only: bool
    auctions: int
    rows: int
    faulty_auctions: int
    budgets: int
    overcharged: Fraction
    undercharged: Fraction
    over_budget: Fraction
    counts: Mapping[str, int]
    slots: Mapping[int, int]
    keywords: Mapping[str, int]
    bidders: tuple[Account, ...]
    examples: tuple[Example, ...]
    faults: tuple[LogFault, ...]
    notes: tuple[Note, ...] = attrs.field(converter=to_notes)

    def __bool__(self) -> bool:
        return self.passed


def audit_log(
    log: Source | Sequence[Source],
    rule: RuleName,
    slots: Iterable[Number],
    *,
    increment: Number = 0,
    rounding: RoundingRule | None = None,
    unit: Number | None = None,
    reserve: Number = 0,
    reserve_on: ReserveOn | None = None,
    winners_only: bool = False,
    budgets: TableSource | None = None,
    budget_period: Number | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] | None = None,
    units: Units | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    first_slot: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_fault: Callable[[LogFault], None] | None = None,
) -> LogAudit:
    """Check every auction in a `log`, which is one file or several, against a pricing `rule`.

    `slots` has each slot's click-through rate, best first. `increment`, `rounding` and `unit` are
    as in `PricingRule`, and `reserve` is for rows that state none. `winners_only` says that losers
    are not logged. `budgets` is a table of bidders and budgets, which are daily if the log has
    times. The arguments from `budget_period` to `first_slot` say how to read the files, as in
    `import_bids`. `scheduler` spreads the files over a Dask cluster. The result lists the first
    1,000 faults, and `on_fault` is called with every one.
    """
    check_choice(rule, get_args(RuleName), "rule")
    terms = Terms(
        pricing=PricingRule(rule, to_amount(increment), rounding, unit),
        slots=tuple(map(to_amount, listed(slots, "slots"))),
        reserve=to_amount(reserve),
        reserve_on=reserve_on or "score",
        winners_only=winners_only,
    )
    choices = Choices(
        columns=columns,
        ignore=ignore,
        units=units,
        decimal=decimal,
        encoding=encoding,
        first_slot=first_slot,
        budget_period=budget_period,
    )
    sources = [log] if isinstance(log, str | os.PathLike) else listed(log, "log")
    tally = Tally(on_fault)
    contents = _scan(sources, choices, terms, tally, scheduler, budgets is not None, progress)
    if tally.faulty_auctions:
        _check_no_column_is_missed(contents, choices)
    if reserve_on is None:
        _check_floor_is_clear(terms, tally)
    notes = [*contents.notes, *_doubts(terms, tally, contents.money_digits)]
    limits: dict[_Spender, Fraction] = {}
    if budgets is not None:
        days = Fraction(1) if "time" in contents.roles else None
        bidders = {bidder for bidder, _ in tally.spend}
        stated = read_budgets(budgets, choices, days, bidders, contents.signs)
        limits = _limits(tally, stated)
        notes += _without_budget(
            [x for x, spend in tally.spend.items() if spend and x not in limits]
        )
    return _summary(terms, tally, contents, limits, notes)


def _scan(
    sources: Sequence[Source],
    choices: Choices,
    terms: Terms,
    tally: Tally,
    scheduler: str | None,
    with_spend: bool,
    progress: Progress | None,
) -> Contents:
    if scheduler is not None:
        return scan_on_cluster(
            sources,
            choices,
            terms,
            tally,
            scheduler=scheduler,
            with_spend=with_spend,
            progress=progress,
        )
    with open_log(sources, choices, without=unread(with_spend), progress=progress) as log:
        scan(log, terms, tally, digits=log.money_digits, with_spend=with_spend, progress=progress)
        return Contents.of(log)


def _check_no_column_is_missed(contents: Contents, choices: Choices) -> None:
    """Faults and refunds would be wrong if a column that was not read has the qualities, say."""
    unread = [
        x for note in contents.notes if note.kind == "unused-columns" for x in note.facts["titles"]
    ]
    for role, hint in LOG_HINTS.items():
        for title in unread if role not in contents.roles else ():
            if re.search(hint, plain(title)) and title.casefold() not in choices.ignore:
                cure = f"pass {naming(role, title)} if so, or else `ignore={argument_text(title)}`"
                problem = (
                    f"auctions fail, but the column {quote(title)} may hold the {role}; {cure}"
                )
                raise InputError(Note(problem, "likely-column", role=role, title=title))


def _check_floor_is_clear(terms: Terms, tally: Tally) -> None:
    """Nobody said what the reserve is on, so a fault that only one reading has is no fault yet."""
    on_price = attrs.evolve(terms, reserve_on="price")
    for auction in tally.first_faulty:
        if terms.faults(auction) != on_price.faults(auction):
            problem = (
                f"auction {quote(auction.name)} depends on what the reserve is a floor on; pass "
                "`reserve_on=price` for a click's price, or `reserve_on=score` for quality × price"
            )
            raise InputError(Note(problem, "reserve-on", auction=auction.name))


def _doubts(terms: Terms, tally: Tally, digits: int) -> list[Note]:
    if not (tally.unrounded or is_doubtful(tally)):
        return []
    sample = tally.sample[:: max(1, len(tally.sample) // SAMPLE)]
    fit = best_fit(terms, sample)
    if tally.unrounded:
        raise InputError(_unrounded(terms, tally.unrounded, digits, fit))
    if fit is None:
        text = "Many auctions fail, and no other increment, rounding or floor that was tried fits."
        return [Note(text, "no-fit")] * (len(sample) > 1)
    text = f"So many auctions fail that the rule may be misstated. {_fitting(terms, fit)}"
    return [Note(text, "misstated", **fit.terms.settings())]


def _unrounded(terms: Terms, auction: Auction, digits: int, fit: Fit | None) -> Note:
    due = too_fine(terms.faults(auction), digits)[0].expected
    cure = _fitting(terms, fit) if fit else "Pass `rounding=` and `unit=`."
    text = (
        f"in auction {quote(auction.name)} a price of {format_short(due or 0)} is due, and the log "
        f"has only {counted(digits, 'decimal')}, so its prices must be rounded. {cure}"
    )
    return Note(text, "unrounded", **(fit.terms.settings() if fit else {}))


def _fitting(stated: Terms, fit: Fit) -> str:
    old, new = stated.settings(), fit.terms.settings()
    changes = [
        "`winners_only=`" if name == "winners_only" else f"`{name}={text}`"
        for name, text in new.items()
        if old.get(name) != text
    ]
    changes += [f"no `{name}=`" for name in old if name not in new]
    tried = counted(fit.tried, "auction")
    return f"With {', '.join(changes)}, {fit.passed:,} of a sample of {tried} would pass."


def _limits(tally: Tally, stated: Mapping[str, ByDay]) -> dict[_Spender, Fraction]:
    limits = {}
    for bidder, day in tally.spend:
        by_day = stated.get(bidder, {})
        if (budget := by_day.get(day, by_day.get(None))) is not None:
            limits[bidder, day] = budget
    return limits


def _without_budget(spenders: Sequence[_Spender]) -> list[Note]:
    if not spenders:
        return []
    count, (first, day) = len({bidder for bidder, _ in spenders}), min(spenders)
    example = quote(first) + (f" on {day}" if day else "")
    text = f"No budget was given for {counted(count, 'bidder')} who paid, such as {example}."
    return [Note(text, "no-budget", bidders=count)]


def _summary(
    terms: Terms,
    tally: Tally,
    contents: Contents,
    budgets: Mapping[_Spender, Fraction],
    notes: Sequence[Note],
) -> LogAudit:
    over_budget: dict[str, Fraction] = {}
    for (bidder, day), budget in sorted(budgets.items()):
        if (spend := tally.spend[bidder, day]) > budget:
            tally.add(LogFault(None, bidder, "budget", budget, spend, _ZERO, day=day))
            over_budget[bidder] = over_budget.get(bidder, _ZERO) + spend - budget
    sums = (tally.overcharged, tally.undercharged, over_budget)
    accounts = [Account(name, *(x.get(name, _ZERO) for x in sums)) for name in set().union(*sums)]
    accounts.sort(key=lambda x: (-x.overcharged, -x.over_budget, -x.undercharged, x.name))
    examples = {auction.name: auction for auction in tally.examples.values()}
    return LogAudit(
        passed=not tally.counts,
        rule=terms.described("reserve" in contents.roles),
        winners_only=terms.winners_only,
        auctions=tally.auctions,
        rows=tally.rows,
        faulty_auctions=tally.faulty_auctions,
        budgets=len({bidder for bidder, _ in budgets}),
        overcharged=sum(tally.overcharged.values(), _ZERO),
        undercharged=sum(tally.undercharged.values(), _ZERO),
        over_budget=sum(over_budget.values(), _ZERO),
        counts=dict(tally.counts.most_common()),
        slots=dict(sorted(tally.slots.items())),
        keywords=dict(tally.keywords.most_common()),
        bidders=tuple(accounts),
        examples=tuple(_example(terms, each) for each in list(examples.values())[:_EXAMPLES]),
        faults=tuple(tally.faults),
        notes=notes,
    )


def _example(terms: Terms, auction: Auction) -> Example:
    right = {each.bidder: each for each in terms.right_page(auction)}

    def placing(row: Row) -> Placing:
        due, floor = right.get(row.bidder), to_fraction(terms.candidate(row).floor)
        logged = row.bidder, row.bid, row.quality, floor, row.slot, row.price
        if due is None:
            return Placing(*logged, None, None)
        return Placing(*logged, due.slot, to_fraction(due.price or 0))

    kinds = dict.fromkeys(fault.kind for fault in terms.faults(auction))
    return Example(auction.name, tuple(kinds), tuple(map(placing, auction.rows)))
