"""`deliver`: replays a log of searches against a lottery, and sees what each bidder got."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base.amounts import Fast, format_short, to_fast, to_fraction
from clinchkit.base.arguments import check_choice
from clinchkit.base.display import Displayed
from clinchkit.base.errors import Declined, reading
from clinchkit.base.text import counted, quote
from clinchkit.host.interfaces import Mechanism, Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism
from clinchkit.host.registry import registry
from clinchkit.host.running import default_mechanism, run
from clinchkit.importing.cells import keyword_key
from clinchkit.importing.logs import LogSource, read_log
from clinchkit.importing.sources import name_of
from clinchkit.importing.texts import check_encoding
from clinchkit.model.fields import readable_repr
from clinchkit.model.market import Market, check_market
from clinchkit.model.outcome import Award, Outcome
from clinchkit.model.serving import QuotaSampler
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
    notes: tuple[str, ...]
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
    if encoding is not None:
        check_encoding(encoding)
    with reading(source := name_of(queries, "queries")):
        log = read_log(queries, columns or {}, encoding)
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
    tallies = _tallies(market, plan, sampler, searches)
    notes = [f"{source}: {note}" for note in log.notes]
    notes += [*plan.notes, *_log_notes(market, searches, unplanned), *_plan_notes(plan)]
    return Delivery(
        mechanism=plan.mechanism,
        base=chosen.name,
        exact=plan.exact,
        searches=log.counts.total(),
        unplanned=unplanned.total(),
        notes=tuple(notes),
        bidders=tuple(tallies[award.name].receipt(award) for award in plan.bidders),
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


@attrs.define
class _Tally:
    expected: Fast = 0
    delivered: Fast = 0
    margin: Fast = 0
    worth: Fast = 0

    def receipt(self, award: Award) -> Receipt:
        expected, delivered, margin, worth = map(to_fraction, attrs.astuple(self))
        over = max(award.payment - worth, Fraction(0))
        return Receipt(
            award.name, award.clicks, expected, delivered, margin, award.payment, worth, over
        )


def _tallies(
    market: Market, plan: Outcome, sampler: QuotaSampler, searches: Counter[str]
) -> dict[str, _Tally]:
    bidders = {bidder.name: bidder for bidder in market.bidders}
    rates = {keyword.name: market.rates(keyword) for keyword in market.keywords}
    unclaimed = {keyword: sampler.served(keyword) for keyword in rates}
    tallies = {name: _Tally() for name in bidders}
    for entry in plan.lottery or ():
        shown = unclaimed[entry.keyword].pop(entry.page, 0)
        for name, rate in zip(entry.page, rates[entry.keyword], strict=True):
            if name is not None:
                tally, clicks = tallies[name], to_fast(bidders[name].quality * rate)
                tally.expected += clicks * searches[entry.keyword] * to_fast(entry.probability)
                tally.delivered += clicks * shown
                tally.margin += clicks
                tally.worth += clicks * shown * to_fast(bidders[name].value_of(entry.keyword))
    return tallies


def _log_notes(market: Market, searches: Counter[str], unplanned: Counter[str]) -> list[str]:
    notes = []
    if unplanned:
        [(commonest, _)] = unplanned.most_common(1)
        notes.append(
            f"{counted(unplanned.total(), 'search', 'searches')} got an empty page, for "
            f"{counted(len(unplanned), 'keyword')} that the market lacks, such as "
            f"{quote(commonest)}."
        )
    if differing := [each for each in market.keywords if each.volume != searches[each.name]]:
        worst = max(differing, key=lambda each: abs(each.volume - searches[each.name]))
        notes.append(
            f"The log differs from the plan's volumes on {counted(len(differing), 'keyword')}: "
            f"{quote(worst.name)} has {searches[worst.name]}, not {format_short(worst.volume)}. "
            "Payments stay as planned."
        )
    return notes


def _plan_notes(plan: Outcome) -> list[str]:
    if not (losing := sum(award.utility < 0 for award in plan.bidders)):
        return []
    return [f"The plan itself overcharges {counted(losing, 'bidder')}, whatever is delivered."]
