"""How often each keyword is searched for: by a table of volumes, a log, or the bids themselves."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from clinchkit.base.amounts import format_decimal
from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote
from clinchkit.importing import layouts
from clinchkit.importing.bid_table import BidTable, Stated
from clinchkit.importing.cells import is_empty, is_error, keyword_key, name_in, tidy
from clinchkit.importing.figures import DecimalMark, Figures
from clinchkit.importing.headers import Wanted, find_table
from clinchkit.importing.merging import agreed
from clinchkit.importing.records import Skips, data_rows
from clinchkit.importing.sources import Document
from clinchkit.importing.table import Table, offer
from clinchkit.importing.units import header_scales, scale_notes
from clinchkit.model.market import Keyword

VolumeRule: TypeAlias = Literal["sum", "max"]

_RANKS = {**layouts.HEADERS, **layouts.SEARCH_HEADERS}


class Searches(NamedTuple):
    """`volumes` is keyed by the keywords' first spellings. `title` is their column's header."""

    volumes: dict[str, Fraction]
    notes: list[str]
    title: str = ""


def read_volumes(
    document: Document,
    columns: Mapping[str, str],
    mark: DecimalMark | None,
    rule: VolumeRule | None,
) -> Searches:
    """With no `rule`, all the rows of a keyword are added up."""
    wanted = Wanted(("keyword", "volume"), ("bidder",) if rule == "sum" else (), _RANKS)
    table = find_table(document.grids("volume"), wanted, columns)
    skips, scales = Skips(table), header_scales(table)
    rows = data_rows(table, skips)
    figures, stated = Figures(table, rows, mark, scales), list[tuple[str, Stated]]()
    for row in rows:
        if is_empty(keyword := table.cell(row, "keyword")):
            skips.add(row, "with no keyword")
        elif is_error(keyword):
            skips.add(row, "with a spreadsheet's error for a keyword")
        elif (volume := figures.read(row, "volume")) is None:
            skips.add(row, "with no volume")
        else:
            bidder = name_in(table.cell(row, "bidder"))
            stated.append((name_in(keyword), Stated(volume, row.number, bidder)))
    if not stated:
        problem = f"no row has a volume under {quote(table.title('volume'))}"
        cure = offer("volume", table.unused) or "give each keyword its searches"
        raise InputError(f"{problem}; {cure}")
    volumes = _by_keyword(stated, rule or "sum")
    notes = document.notes + skips.notes() + scale_notes(table, scales) + _impression_notes(table)
    if repeats := len(stated) - len(volumes):
        rest = f"{counted(repeats, 'row')} that repeat a keyword"
        added = f"Added up the volumes of {rest}; `volume=max` takes the largest."
        notes.append(f"`volume={rule}` merged {rest}." if rule else added)
    return Searches(volumes, notes, table.title("volume"))


def logged_searches(counts: Mapping[str, int], notes: list[str]) -> Searches:
    stated = [(search, Stated(Fraction(count), 0)) for search, count in counts.items()]
    return Searches(_by_keyword(stated, "sum"), notes)


def _by_keyword(stated: Sequence[tuple[str, Stated]], rule: VolumeRule) -> dict[str, Fraction]:
    spellings: dict[str, str] = {}
    groups: dict[str, list[Stated]] = {}
    for name, each in stated:
        groups.setdefault(spellings.setdefault(keyword_key(name), tidy(name)), []).append(each)
    return {name: _merged(group, rule) for name, group in groups.items()}


def _merged(stated: Sequence[Stated], rule: VolumeRule) -> Fraction:
    """One bidder's rows count different searches, but two bidders may have seen the same ones."""
    if rule == "max":
        return max(each.amount for each in stated)
    seen: dict[str, Fraction] = {}
    for each in stated:
        seen[each.owner] = seen.get(each.owner, 0) + each.amount
    return max(seen.values())


def _impression_notes(table: Table) -> list[str]:
    if not table.is_titled("volume", layouts.IMPRESSIONS):
        return []
    return [f"Took {quote(table.title('volume'))} for searches; those with no ad shown are missed."]


def own_keywords(bids: BidTable, rule: VolumeRule | None, notes: list[str]) -> list[Keyword]:
    """With the volumes that stand beside the bids."""
    cure = (
        "pass `volume=sum` to add up each bidder's rows and take the largest bidder's, "
        "or `volume=max` for the largest row"
    )
    volumes, repeating = dict[str, Fraction | None](), 0
    for name, stated in bids.volumes.items():
        name = name or "default"
        if rule and stated:
            volumes[name] = _merged(stated, rule)
            repeating += len(stated) > 1
        else:
            volumes[name] = agreed(stated, f"the volume of {quote(name)}", cure)
            repeating += max(Counter(each.owner for each in stated).values(), default=0) > 1
    notes += _impression_notes(bids.table)
    if repeating:
        some = counted(repeating, "keyword")
        once = f"Counted once a volume that a bidder repeats, for {some}; `volume=sum` adds them."
        notes.append(f"`volume={rule}` merged the volumes of {some}." if rule else once)
    if missing := sum(volume is None for volume in volumes.values()):
        other = "" if "volume" in bids.table.columns else offer("volume", bids.table.unused)
        notes.append(
            f"With no volume given, and so 1 search each: {counted(missing, 'keyword')}. "
            f"`queries=` or `volumes=` gives them{f'; or {other}' if other else ''}."
        )
    return [Keyword(name, 1 if volume is None else volume) for name, volume in volumes.items()]


def searched_keywords(bids: BidTable, searches: Searches, notes: list[str]) -> list[Keyword]:
    """With the volumes of another table, or of a log."""
    table = bids.table
    if "volume" in table.columns:
        notes.append(f"These searches replace the bids' own {quote(table.title('volume'))}.")
    if "keyword" not in table.columns:
        return [Keyword(name, volume) for name, volume in searches.volumes.items()]
    unmatched = {keyword_key(name): volume for name, volume in searches.volumes.items()}
    total = sum(unmatched.values(), Fraction(0))
    keywords = [Keyword(name, unmatched.pop(keyword_key(name), 0)) for name in bids.volumes]
    if not any(keyword.volume for keyword in keywords):
        raise InputError(f"has no search for any keyword bid on, such as {quote(keywords[0].name)}")
    lost = sum(unmatched.values(), Fraction(0))
    lost_of_all = " of ".join(format_decimal(each, 0, grouped=True) for each in (lost, total))
    notes.append(f"{lost_of_all} searches had no bidder.")
    if idle := [keyword.name for keyword in keywords if not keyword.volume]:
        some = f"{counted(len(idle), 'keyword')}, such as {quote(idle[0])}"
        notes.append(f"With no searches, and so no clicks: {some}.")
    return keywords
