"""`deliver`: replays a log of searches against a lottery, and sees what each bidder got."""

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base.amounts import format_short, to_fast, to_fraction
from clinchkit.base.arguments import check_choice
from clinchkit.base.display import Displayed
from clinchkit.base.errors import Declined, reading
from clinchkit.base.notes import Note, to_note
from clinchkit.base.text import counted, quote
from clinchkit.host.interfaces import Mechanism, Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism
from clinchkit.host.registry import registry
from clinchkit.host.runner import default_mechanism, run
from clinchkit.importing.cells import keyword_key
from clinchkit.importing.choices import Choices
from clinchkit.importing.queries import LogSource, read_queries
from clinchkit.importing.sources import name_of
from clinchkit.model.fields import readable_repr
from clinchkit.model.market import Market, check_market
from clinchkit.model.measures import money_slack
from clinchkit.model.outcome import Outcome
from clinchkit.model.quotas import QuotaSampler
from clinchkit.model.variants import ValueRule


@attrs.frozen(repr=False)
class Receipt:
    """What one bidder was promised and what it got, in clicks, and what it paid.

    `expected` is what the plan's shares give on the log's searches, so it is `planned` if those
    are the market's volumes. `delivered` is within `margin` of it: one search for each page that
    the bidder is on. `overpaid` is what `payment` exceeds the `worth` of those clicks by, or 0.
    """

    name: str
    planned: Fraction
    expected: Fraction
    delivered: Fraction
    margin: Fraction
    payment: Fraction
    worth: Fraction
    overpaid: Fraction

    __repr__ = readable_repr


@attrs.frozen(kw_only=True, repr=False)
class Delivery(Displayed):
    """A replay of `searches`, of which `unplanned` were for keywords that the market lacks.

    `delivery["north"]` is that bidder's Receipt. `exact` says whether the plan was.
    """

    mechanism: str
    base: str
    exact: bool
    searches: int
    unplanned: int
    notes: tuple[Note, ...]
    bidders: tuple[Receipt, ...]

    def __getitem__(self, name: str) -> Receipt:
        return {receipt.name: receipt for receipt in self.bidders}[name]

    __iter__ = None  # as for an Outcome


def deliver(
    market: Market,
    queries: LogSource,
    *,
    base: MechanismRef | None = None,
    value: ValueRule | None = None,
    seed: int | None = 0,
    solver: SolverRef | None = None,
    parameters: Mapping[str, Any] | None = None,
    exact: bool = False,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    progress: Progress | None = None,
) -> Delivery:
    """Plan a lottery from the shares of `base`, and serve it to `queries` with a QuotaSampler.

    `queries` is a log as `import_bids` takes it: a file, a frame, or a list of searches.
    """
    check_market(market)
    for role in columns or ():
        check_choice(role, ["keyword"], "columns")
    with reading(source := name_of(queries, "queries")):
        log = read_queries(queries, Choices(columns=columns, encoding=encoding))
    searches, unplanned = _by_keyword(market, log.counts)
    chosen = default_mechanism(market, solver) if base is None else get_mechanism(base)
    tuning: dict[str, Any] = {"solver": solver, "value": value, "parameters": parameters}
    plan = run(
        market, _lottery(), base=chosen, seed=seed or 0, exact=exact, progress=progress, **tuning
    )
    sampler = QuotaSampler(plan, seed)
    for keyword, count in searches.items():  # a keyword's pages do not depend on other searches
        for _ in range(count):
            sampler.draw(keyword)
    receipts = _receipts(market, plan, sampler, searches)
    notes = [to_note(note).reworded(f"{source}: {note}") for note in log.notes]
    notes += [*plan.notes, *_notes(market, plan, searches, unplanned)]
    return Delivery(
        mechanism=plan.mechanism,
        base=chosen.name,
        exact=plan.exact,
        searches=log.counts.total(),
        unplanned=unplanned.total(),
        notes=tuple(notes),
        bidders=tuple(receipts),
    )


def _lottery() -> Mechanism:
    references: list[Mechanism] = registry().with_role("mechanism", "reference")
    for mechanism in references:
        if mechanism.goods == "lottery" and "base" in mechanism.accepts:
            return mechanism
    raise Declined("no installed mechanism makes a lottery of another's shares")


def _by_keyword(market: Market, counts: Mapping[str, int]) -> tuple[Counter[str], Counter[str]]:
    """The searches for each of the market's keywords, matched as on import, and the rest."""
    alike = {keyword_key(keyword.name): keyword.name for keyword in reversed(market.keywords)}
    searches, unplanned = Counter[str](), Counter[str]()
    for search, count in counts.items():
        if name := search if search in market.takers else alike.get(keyword_key(search)):
            searches[name] += count
        else:
            unplanned[search] += count
    return searches, unplanned


def _receipts(
    market: Market, plan: Outcome, sampler: QuotaSampler, searches: Counter[str]
) -> Iterator[Receipt]:
    economy, bidders = market.economy, {bidder.name: bidder for bidder in market.bidders}
    unclaimed = {keyword.name: sampler.served(keyword.name) for keyword in market.keywords}
    expected, delivered, margin, worth = (dict.fromkeys(bidders, to_fast(0)) for _ in range(4))
    for entry in plan.lottery or ():
        keyword, shown = entry.keyword, unclaimed[entry.keyword].pop(entry.page, 0)
        for name, rate in zip(entry.page, economy.rates(keyword), strict=True):
            if name is not None:
                clicks = to_fast(economy.quality(bidders[name], keyword) * rate)
                expected[name] += clicks * searches[keyword] * to_fast(entry.probability)
                delivered[name] += clicks * shown
                margin[name] += clicks
                worth[name] += clicks * shown * to_fast(economy.value(bidders[name], keyword))
    for name, award in zip(bidders, plan.bidders, strict=True):
        paid = award.payment
        due, got, gap, value = (to_fraction(x[name]) for x in (expected, delivered, margin, worth))
        yield Receipt(
            name, award.clicks, due, got, gap, paid, value, max(paid - value, Fraction(0))
        )


def _notes(
    market: Market, plan: Outcome, searches: Counter[str], unplanned: Counter[str]
) -> Iterator[Note]:
    if unplanned:
        [(commonest, _)] = unplanned.most_common(1)
        text = (
            f"{counted(unplanned.total(), 'search', 'searches')} got an empty page, for "
            f"{counted(len(unplanned), 'keyword')} that the market lacks, such as "
            f"{quote(commonest)}."
        )
        yield Note(text, "unplanned", searches=unplanned.total(), keywords=len(unplanned))
    planned = {name: market.economy.searches(name) for name in market.takers}
    if gaps := {x: abs(planned[x] - searches[x]) for x in planned if planned[x] != searches[x]}:
        worst = max(gaps, key=gaps.__getitem__)
        text = (
            f"The log differs from the plan's volumes on {counted(len(gaps), 'keyword')}: "
            f"{quote(worst)} has {searches[worst]}, not {format_short(planned[worst])}. "
            "Payments stay as planned."
        )
        yield Note(text, "other-volumes", keyword=worst, searches=searches[worst])
    slack = money_slack(market, plan)
    if losing := sum(award.utility < -slack for award in plan.bidders):
        text = f"The plan itself overcharges {counted(losing, 'bidder')}, whatever is delivered."
        yield Note(text, "overcharged", bidders=losing)
