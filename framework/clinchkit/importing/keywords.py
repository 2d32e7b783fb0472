"""The keywords and their searches: from a table of volumes, a log, or the bids' own table."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from clinchkit.base.amounts import format_decimal
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import Row, grouped, is_empty, keyword_key, refusal
from clinchkit.importing.choices import Choices
from clinchkit.importing.entries import Entry
from clinchkit.importing.figures import Figures, Stated, agreed
from clinchkit.importing.headers import Wanted, find_table
from clinchkit.importing.periods import period_of_searches
from clinchkit.importing.queries import Log
from clinchkit.importing.sources import Document
from clinchkit.importing.table import Table, offer
from clinchkit.model.market import Keyword

_FIELDS = {
    role: field.name
    for role, field in platforms.FIELD_ROLES.items()
    if field.owner == "keyword" and role != "volume"
}
_WANTED = Wanted(
    ("keyword", "volume"),
    {**platforms.SEARCH_HEADERS, **{role: platforms.HEADERS[role] for role in _FIELDS}},
    {"bidder": platforms.HEADERS["bidder"], "time": platforms.CONTEXT["time"]},
    blank="keyword",
)
_RULE_CURE = (
    "pass `volume=sum` to add up each bidder's rows and take the largest bidder's, "
    "or `volume=max` for the largest row"
)


Rows: TypeAlias = Mapping[str, Sequence[Row]]
"""The rows of each keyword."""


class Searches(NamedTuple):
    """`volumes` is keyed by the keywords' first spellings, and covers `days` if those are known.

    `fields` has the keywords' other fields, by `keyword_key`. `unlisted` is the volume of any other
    keyword: a log shows that it is 0, but a table of volumes does not.
    """

    volumes: dict[str, Fraction]
    days: Fraction | None
    notes: list[Note]
    fields: Mapping[str, Mapping[str, Any]] = {}
    unlisted: Fraction | None = Fraction(0)


def tabled_searches(document: Document, choices: Choices) -> Searches:
    """From a table of volumes, whose rows are added up unless the user says otherwise."""
    table = find_table(document.grids("volume"), _WANTED, choices)
    table.read_rows()
    figures, kept = Figures(table), []
    for row in table.rows:
        if not (keyword := table.name(row, "keyword")):
            table.skip(row, "no-keyword")
        elif figures.read(row, "volume") is None:
            table.skip(row, "no-volume")
        else:
            table.check_name(row, "keyword", keyword)
            kept.append(row)
    by_key = grouped(kept, lambda row: keyword_key(table.name(row, "keyword")))
    rows = {table.name(same[0], "keyword"): same for same in by_key.values()}
    if not rows:
        cure = offer("volume", table.unused) or "give each keyword its searches"
        problem = f"no row has a volume under {quote(table.title('volume'))}; {cure}"
        raise refusal("no-volumes", problem)
    bidders = {row.number: table.name(row, "bidder") for row in table.rows}
    for name, same in rows.items() if not choices.volume else ():
        _check_differ(name, same)
    searches = _searches(figures, rows, bidders, choices.volume or "sum")
    notes = [*table.notes(), *figures.notes(), *searches.notes]
    fields = keyword_fields(figures, rows)
    return searches._replace(notes=notes, fields=fields, unlisted=choices.default_volume)


def _check_differ(name: str, rows: Sequence[Row]) -> None:
    """The same row twice may be one figure that was pasted twice."""
    first: dict[tuple[str, ...], int] = {}
    for row in rows:
        cells = tuple(keyword_key(str(cell)) for cell in row.cells)
        if first.setdefault(cells, row.number) != row.number:
            problem = f"repeats row {first[cells]}, on {quote(name)}; {_RULE_CURE}"
            raise refusal("volumes", problem, row.place)


def rows_by_keyword(entries: Iterable[Entry], names: Iterable[str]) -> Rows:
    """All the rows of each keyword that is bid on: a day with no click still had searches."""
    rows = grouped((x for x in entries if x.kind == "keyword"), lambda x: keyword_key(x.keyword))
    return {name: [entry.row for entry in rows[keyword_key(name)]] for name in names}


def own_searches(figures: Figures, rows: Rows, entries: Iterable[Entry]) -> Searches | None:
    """From the volumes that stand beside the bids, if any do."""
    table = figures.table
    if all(is_empty(table.cell(row, "volume")) for same in rows.values() for row in same):
        return None
    bidders = {entry.row.number: entry.bidder for entry in entries}
    return _searches(figures, rows, bidders, table.choices.volume)


def _searches(
    figures: Figures, rows: Rows, bidders: Mapping[int, str], rule: str | None
) -> Searches:
    table, volumes, merged = figures.table, {}, 0
    for name, same in rows.items():
        if not (stated := figures.stated(same, "volume")):
            problem = f"{quote(name)} has no volume on any row; write one in, or 0"
            raise refusal("no-volume", problem, table.place(same[0], "volume"))
        by_bidder = grouped(stated, lambda each: bidders[each.row.number]).values()
        if not rule:
            _check_one_volume(table, name, stated, by_bidder)
        # One bidder's rows count different searches, but two bidders may have seen the same ones.
        parts = by_bidder if rule == "sum" else ([each] for each in stated)
        volumes[name] = max(sum((each.amount for each in part), Fraction(0)) for part in parts)
        merged += bool(rule and stated[1:])
    notes = []
    if table.is_titled("volume", platforms.IMPRESSIONS):
        text = f"Took {quote(table.title('volume'))} for searches; those with no ad are missed."
        notes.append(Note(text, "impressions"))
    if merged:
        text = f"`volume={rule}` merged the rows of {counted(merged, 'keyword')}."
        notes.append(Note(text, "merged-volumes", rule=rule, keywords=merged))
    repeats = max(len({table.cell(row, "time") for row in same}) for same in rows.values())
    is_total = rule == "sum" or "time" not in table.columns
    days = period_of_searches(table, repeats if is_total else None)
    return Searches(volumes, days, notes)


def _check_one_volume(
    table: Table, name: str, stated: Sequence[Stated], by_bidder: Iterable[Sequence[Stated]]
) -> None:
    """A keyword's searches may stand on each of its rows, but impressions are each row's own."""
    what = f"the volume of {quote(name or 'default')}"
    agreed(stated, "volumes", what, _RULE_CURE)
    is_by_row = table.is_titled("volume", platforms.IMPRESSIONS) or table.titled("device|network")
    for same in by_bidder if is_by_row else ():
        if same[1:] and same[0].amount:
            problem = f"{what} stands on {same[0].row.place} too; {_RULE_CURE}"
            raise refusal("volumes", problem, same[1].row.place)


def logged_searches(log: Log) -> Searches:
    spellings = grouped(log.counts, keyword_key).values()
    volumes = {same[0]: Fraction(sum(log.counts[x] for x in same)) for same in spellings}
    return Searches(volumes, log.days, log.notes)


def keyword_fields(figures: Figures, rows: Rows) -> dict[str, dict[str, Any]]:
    """Any declared field, such as a reserve. It may stand once for a keyword, or on each row."""
    fields = defaultdict[str, dict[str, Any]](dict)
    for role, field in _FIELDS.items():
        for name, same in rows.items():
            if stated := figures.stated(same, role):
                what = f"the {role} of {quote(name or 'default')}"
                fields[keyword_key(name)][field] = agreed(stated, role, what, "make them agree")
    return fields


def keywords_of(
    names: Sequence[str], searches: Searches, factor: Fraction, own: Mapping[str, Mapping[str, Any]]
) -> tuple[list[Keyword], list[Note]]:
    """`names` are those that are bid on, and `own` their fields in the table of bids.

    With no column of keywords, the one name is "", and every bidder wants every search.
    """
    volumes = {keyword_key(name): volume for name, volume in searches.volumes.items()}
    total, keywords, notes = sum(volumes.values(), Fraction(0)), [], []
    names = list(searches.volumes) if names == [""] else names
    if searches.unlisted is None and (
        lacking := [x for x in names if keyword_key(x) not in volumes]
    ):
        some = f"{counted(len(lacking), 'keyword')} with bids, such as {quote(lacking[0])}"
        cure = "add their searches, or pass `default_volume=0` if they have none"
        raise refusal("no-volume", f"has no volume for {some}; {cure}", keywords=lacking)
    for name in names:
        key = keyword_key(name)
        mine, theirs = own.get(key) or own.get("", {}), searches.fields.get(key, {})
        for field in (x for x in mine.keys() & theirs.keys() if mine[x] != theirs[x]):
            problem = f"the {field} of {quote(name)} differs from that beside the bids; keep one"
            raise refusal(field, problem)
        volume = volumes.pop(key, searches.unlisted or 0) * factor
        keywords.append(Keyword(name or "default", volume, **{**mine, **theirs}))
    if not any(keyword.volume for keyword in keywords):
        problem = f"has no search for any keyword bid on, such as {quote(keywords[0].name)}"
        raise refusal("no-searches", problem)
    if lost := sum(volumes.values(), Fraction(0)):
        text = " of ".join(format_decimal(each, 0, grouped=True) for each in (lost, total))
        notes.append(Note(f"{text} searches had no bidder.", "no-bidder", searches=lost, of=total))
    if idle := [keyword.name for keyword in keywords if not keyword.volume]:
        some = f"{counted(len(idle), 'keyword')}, such as {quote(idle[0])}"
        notes.append(Note(f"With no searches, and so no clicks: {some}.", "idle", keywords=idle))
    return keywords, notes
