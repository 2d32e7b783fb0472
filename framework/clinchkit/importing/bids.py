"""`import_bids`: a market from a table of bids, and an account of all that was assumed."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

from clinchkit.base.amounts import Number
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError, reading
from clinchkit.base.text import counted
from clinchkit.importing.bid_table import BidTable
from clinchkit.importing.figures import DecimalMark
from clinchkit.importing.headers import ROLES
from clinchkit.importing.logs import LogSource, read_log
from clinchkit.importing.merging import BudgetRule, Merger, Rules
from clinchkit.importing.sources import Document, TableSource, name_of
from clinchkit.importing.texts import check_encoding
from clinchkit.importing.units import Units, period_notes
from clinchkit.importing.volumes import (
    VolumeRule,
    logged_searches,
    own_keywords,
    read_volumes,
    searched_keywords,
)
from clinchkit.model.market import Market
from clinchkit.model.variants import ValueRule

_CHOICES = {
    "value": ValueRule,
    "budget": BudgetRule,
    "volume": VolumeRule,
    "quality": ValueRule,
    "decimal": DecimalMark,
    "units": Units,
}


class Imported(NamedTuple):
    """`notes` say what was skipped, merged or assumed."""

    market: Market
    notes: list[str]


def import_bids(
    bids: TableSource,
    *,
    queries: LogSource | None = None,
    volumes: TableSource | None = None,
    slots: Sequence[Number] = (1,),
    value: ValueRule | None = None,
    budget: BudgetRule | None = None,
    volume: VolumeRule | None = None,
    quality: ValueRule | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: DecimalMark | None = None,
    units: Units | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    fill_down: bool = False,
    tick: Number = "0.01",
    reserve: Number = 0,
) -> Imported:
    """Read a table of bids: a CSV, TSV or xlsx file, or a pandas frame.

    The arguments are the flags of `clinch import`. `volumes` may be a frame too, or a series by
    keyword, and `queries` a frame, a series or a list of searches.
    """
    columns = {role: str(title) for role, title in dict(columns or {}).items()}
    rules = {"value": value, "budget": budget, "volume": volume, "quality": quality}
    _check_arguments(columns, encoding, **rules, decimal=decimal, units=units)
    if queries is not None and volumes is not None:
        raise InputError("give `queries=` or `volumes=`, not both")
    blank = Market(tick=tick, reserve=reserve, slots=slots, bidders=[])
    own = {role: name for role, name in columns.items() if role != "volume" or volumes is None}
    with reading(source := name_of(bids, "bids")):
        document = Document(bids, encoding)
        table = BidTable(document, own, sheet=sheet, mark=decimal, units=units, fill_down=fill_down)
        merger = Merger(table, Rules(value, budget, quality, units, blank.tick))
    notes, searches = [*document.notes, *table.notes(), *merger.notes()], None
    if queries is not None:
        with reading(source := name_of(queries, "queries")):
            searches = logged_searches(*read_log(queries, columns, encoding, utf8_first=True))
    elif volumes is not None:
        with reading(source := name_of(volumes, "volumes")):
            searches = read_volumes(
                Document(volumes, encoding, utf8_first=True), columns, decimal, volume
            )
    volume_title = searches.title if searches else table.table.title("volume")
    notes += period_notes(table.table.title("budget"), volume_title)
    with reading(source):
        if searches:
            notes += [f"{source}: {note}" for note in searches.notes]
            keywords = searched_keywords(table, searches, notes)
        else:
            keywords = own_keywords(table, volume, notes)
        bidders = merger.bidders
        market = Market(tick=tick, reserve=reserve, slots=slots, keywords=keywords, bidders=bidders)
    sizes = f"{counted(len(bidders), 'bidder')} and {counted(len(keywords), 'keyword')}"
    return Imported(market, [f"Read {sizes}.", *notes])


def _check_arguments(
    columns: Mapping[str, str], encoding: str | None, **chosen: str | None
) -> None:
    for role in columns:
        check_choice(role, ROLES, "columns")
    for name, choice in chosen.items():
        if choice is not None:
            check_choice(choice, get_args(_CHOICES[name]), name)
    if encoding is not None:
        check_encoding(encoding)
