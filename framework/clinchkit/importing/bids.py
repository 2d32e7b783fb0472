"""`import_bids`: a market from a table of bids, and an account of all that was done to it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

import attrs

from clinchkit.base.amounts import Number
from clinchkit.base.errors import InputError, reading
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.formats.files import Source
from clinchkit.host.lookup import MechanismRef
from clinchkit.importing import platforms
from clinchkit.importing.bidders import Bidders
from clinchkit.importing.cells import refusal
from clinchkit.importing.choices import (
    BudgetRule,
    Choices,
    DecimalMark,
    NameRule,
    Terms,
    Units,
    VolumeRule,
)
from clinchkit.importing.entries import entries_of
from clinchkit.importing.figures import Figures, written
from clinchkit.importing.headers import Wanted, find_table
from clinchkit.importing.keywords import (
    Searches,
    keyword_fields,
    keywords_of,
    logged_searches,
    own_searches,
    rows_by_keyword,
    tabled_searches,
)
from clinchkit.importing.log_files import is_no_plain_table
from clinchkit.importing.log_market import market_of_log, searches_of_log
from clinchkit.importing.offers import Offers
from clinchkit.importing.periods import Period
from clinchkit.importing.queries import LogSource, read_queries
from clinchkit.importing.sources import Document, TableSource, name_of
from clinchkit.importing.table import Table, likely, naming, offer
from clinchkit.model.market import Market, ReserveOn
from clinchkit.model.variants import ValueRule

_WANTED = Wanted(("bidder", "bid"), platforms.HEADERS, platforms.CONTEXT, blank="bidder")
_SEARCH_ROLES = {"volume", "time", "auction", "slot", "price"}  # named for the other file
_FOR_LOGS = ("budgets", "rule", "parameters", "first_slot")
_NOT_FOR_LOGS = ("queries", "volumes", "bid", "budget", "volume", "default_quality")
_ONLY_FOR_EXPORTS = ("include_paused", "serving", "not_serving", "sheet", "fill_down")


class Imported(NamedTuple):
    """A `market`, and `notes` on what was skipped, merged or converted to make it."""

    market: Market
    notes: list[Note]


def import_bids(
    bids: TableSource | Sequence[Source],
    *,
    queries: LogSource | None = None,
    volumes: TableSource | None = None,
    slots: Sequence[Number] | None = None,
    tick: Number | None = None,
    reserve: Number = 0,
    reserve_on: ReserveOn | None = None,
    period: Number | None = None,
    budget_period: Number | None = None,
    volume_period: Number | None = None,
    include_paused: bool = False,
    serving: str | Iterable[str] = (),
    not_serving: str | Iterable[str] = (),
    bid: ValueRule | None = None,
    value: ValueRule | None = None,
    budget: BudgetRule | None = None,
    volume: VolumeRule | None = None,
    quality: ValueRule | None = None,
    default_quality: Number | None = None,
    default_volume: Number | None = None,
    names: NameRule | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: str | Iterable[str] = (),
    decimal: DecimalMark | None = None,
    units: Units | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fill_down: bool = False,
    log: bool = False,
    budgets: TableSource | None = None,
    rule: MechanismRef | None = None,
    parameters: Mapping[str, Any] | None = None,
    first_slot: int | None = None,
) -> Imported:
    """Make a market of a table of bids: a CSV, TSV or xlsx file, or a data frame.

    Each argument is the flag of `clinch import` that has its name, and `columns` maps roles to
    headers. `volumes` may be a frame too, or a pandas series by keyword, and `queries` a frame, a
    series or a list of searches. A table that can be read in two ways raises an InputError, which
    names the argument that settles it.

    With `log`, `bids` is the file of a log of auctions, or a list of its files. The note of the
    kind `log-revenue` then has the log's own revenue, and that of the mechanism `rule` with its
    `parameters`, or else of every baseline.
    """
    arguments = locals()
    choices = Choices(**{name: arguments[name] for name in attrs.fields_dict(Choices)})
    terms = Terms(slots, tick, reserve, reserve_on)
    if queries is not None and volumes is not None:
        raise InputError("give `queries=` or `volumes=`, not both")
    if default_volume is not None and volumes is None:
        raise InputError("has no use without `volumes=`", "default_volume")
    useless = [x for x in (_NOT_FOR_LOGS if log else _FOR_LOGS) if arguments[x] is not None]
    if useless := useless + [x for x in _ONLY_FOR_EXPORTS if log and arguments[x]]:
        raise InputError(f"has no use {'with' if log else 'without'} `log=True`", useless[0])
    if log:
        files = cast(Sequence[Source], bids if isinstance(bids, list | tuple) else [bids])
        market, notes = market_of_log(files, budgets, rule, parameters, terms, choices)
    else:
        market, notes = _from_table(cast(TableSource, bids), queries, volumes, terms, choices)
    sizes = {"bidder": len(market.bidders), "keyword": len(market.keywords)}
    text = f"Read {' and '.join(counted(size, noun) for noun, size in sizes.items())}."
    return Imported(market, [Note(text, "read", **{f"{x}s": n for x, n in sizes.items()}), *notes])


def _from_table(
    bids: TableSource,
    queries: LogSource | None,
    volumes: TableSource | None,
    terms: Terms,
    choices: Choices,
) -> tuple[Market, list[Note]]:
    theirs = _SEARCH_ROLES if queries is not None or volumes is not None else set()
    with reading(source := name_of(bids, "bids")):
        table = _bid_table(bids, choices.naming(choices.columns.keys() - theirs))
        figures = Figures(table)
        entries = entries_of(table)
        offers = Offers(figures, entries)
        names = list(dict.fromkeys(each.keyword for each in offers.made))
        rows = rows_by_keyword(entries, names)
        fields = keyword_fields(figures, rows)
        given, other = _given_searches(queries, volumes, choices)
        searches = given or own_searches(figures, rows, entries)
        period = Period(table, searches and searches.days, has_searches=bool(searches))
        notes = list(_about_searches(table, searches, other))
        with reading(other or source):
            searches = searches or Searches(dict.fromkeys(names, Fraction(1)), None, [])
            keywords, matching = keywords_of(names, searches, period.searches_factor, fields)
        tick = terms.tick_for((x.value for x in offers.made if not x.target), keywords)
        merger = Bidders(figures, offers, period, tick)
        market = terms.market(keywords, merger.of(entries), tick)
    steps = (table, figures, offers, merger, period)
    notes = [*(note for step in steps for note in step.notes()), *notes, *matching]
    return market, [*notes, *_hints(table, market), *terms.notes(market)]


def _bid_table(bids: TableSource, choices: Choices) -> Table:
    grids = Document(bids, choices.encoding).grids("bid", choices.sheet)
    table = find_table(grids, _WANTED, choices)
    is_log = all(table.titled("|".join(platforms.LOG_HEADERS[x])) for x in ("auction", "slot"))
    if is_log and not (choices.bid or choices.value):
        raise refusal("log", "has auctions and slots, so it is a log; pass `log=True`")
    table.read_rows()
    if "quality" in table.columns.keys() - choices.columns.keys():
        cells = {table.cell(row, "quality") for row in table.rows}
        if all(isinstance(cell, str) and not written(cell).readings for cell in cells):
            del table.columns["quality"]  # `high` and `low` are no factors on clicks
    return table


def _given_searches(
    queries: LogSource | None, volumes: TableSource | None, choices: Choices
) -> tuple[Searches | None, str]:
    """The searches in a file of their own, and what to call it."""
    if queries is not None:
        with reading(source := name_of(queries, "queries")):
            if is_no_plain_table(queries):
                roles = {"keyword", *_SEARCH_ROLES}
                log = searches_of_log(cast(Source, queries), choices.naming(roles))
            else:
                log = read_queries(queries, choices.naming({"keyword", "auction", "time"}))
        return logged_searches(log), source
    if volumes is not None:
        with reading(source := name_of(volumes, "volumes")):
            document = Document(volumes, choices.encoding)
            return tabled_searches(document, choices.naming({"keyword", "volume", "time"})), source
    return None, ""


def _about_searches(table: Table, searches: Searches | None, source: str) -> Iterator[Note]:
    if searches is None:
        cure = "; or ".join(filter(None, ["gives the real ones", offer("volume", table.unused)]))
        yield Note(f"Each keyword has 1 search. `queries=` or `volumes=` {cure}.", "no-volumes")
        return
    yield from (x.reworded(f"{source}: {x}") if source else x for x in searches.notes)
    if source and "volume" in table.columns:
        title = table.title("volume")
        yield Note(f"These searches replace the bids' own {quote(title)}.", "replaced-volumes")


def _hints(table: Table, market: Market) -> Iterator[Note]:
    if "quality" not in table.columns and (scores := likely("quality", table.unused)):
        text = f"{naming('quality', scores[0])} would multiply each bidder's clicks by its score."
        yield Note(text, "quality-score", title=scores[0])
    title = table.title("campaign")
    is_alone = len(market.bidders) == 1 and title not in ("", table.title("bidder"))
    if is_alone and len({table.name(row, "campaign") for row in table.rows} - {""}) > 1:
        text = f"There is only one bidder; {naming('bidder', title)} makes one of each campaign."
        yield Note(text, "one-bidder", title=title)
