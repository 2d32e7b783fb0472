"""A log of auctions, in any number of files, as one checked view in DuckDB.

The log is never held in Python. Every row is read exactly, or is named with its file and line.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import attrs

from clinchkit.base.amounts import magnitude
from clinchkit.base.errors import InputError, needing_extra, reading
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.formats.files import Source, label
from clinchkit.host.interfaces import Progress
from clinchkit.importing.cells import refusal
from clinchkit.importing.choices import Choices
from clinchkit.importing.currencies import check_one_currency, sign_in_title
from clinchkit.importing.figures import MARKS, Figures, two_readings, why_not_a_number, written
from clinchkit.importing.log_cells import Amount, day_in, is_whole, plain_text
from clinchkit.importing.log_files import LogFile, literal, log_file
from clinchkit.importing.platforms import LOG_HEADERS
from clinchkit.importing.table import argument_text

MOST_DIGITS = 24

_MEMORY = "1200MB"
_MONEY = ("bid", "price", "reserve")
_SAME_UNIT = (_MONEY, ("quality",), ("clicks",))
_NUMBERS = ("slot", *_MONEY, "quality", "clicks")
_NAMES = ("auction", "bidder", "keyword", "currency")
_USUAL_DECIMALS = 6  # the most that we count as written, where they are all zeros


@attrs.frozen
class AuctionLog:
    """`db` has the view `log`, with a row for each candidate in each auction, in no set order.

    | column | holds |
    |---|---|
    | `auction`, `bidder` | text, or integers where all files store them so |
    | `keyword`, `day` | text, and a date in UTC; null where the log has none |
    | `bid`, `price`, `reserve` | whole counts of 10**-money_digits; a null reserve is not stated |
    | `quality` | a whole count of 10**-quality_digits; 1 if the log has none |
    | `slot` | from 1. A loser's is null, and so is its price, unless it was charged. |
    | `clicks` | a whole count of 10**-click_digits; if the log has none, 1 for a winner |

    A count is a BIGINT, or a HUGEINT from 10**18 on. `tops` has the largest amount for each role,
    roughly. `roles` are those that the log has, and `signs` the ways in which it shows a currency.
    """

    db: Any
    rows: int
    roles: frozenset[str]
    money_digits: int
    quality_digits: int
    click_digits: int
    tops: Mapping[str, float]
    signs: Mapping[str, int]
    notes: tuple[Note, ...]


@contextmanager
def open_log(
    sources: Sequence[Source],
    choices: Choices,
    *,
    without: Collection[str] = (),
    progress: Progress | None = None,
) -> Iterator[AuctionLog]:
    """Read CSV, JSON Lines and Parquet files, gzipped or not, but not the roles in `without`.

    Of `choices` it heeds `columns`, `ignore`, `units`, `decimal`, `encoding` and `first_slot`.
    """
    with needing_extra("logs"):
        import duckdb

    check_sources(sources)
    choices = choices.naming(LOG_HEADERS)
    with TemporaryDirectory(prefix="clinch-") as folder, duckdb.connect() as db:
        db.execute(f"""
            set autoinstall_known_extensions = false; set autoload_known_extensions = false;
            set memory_limit = '{_MEMORY}'; set temp_directory = {literal(folder + "/spill")};
            set preserve_insertion_order = false; set enable_progress_bar = false;
            set TimeZone = 'UTC'""")
        parts = []
        for number, source in enumerate(sources):
            if progress:
                progress(number, len(sources) + 1)
            with reading(label(source)):
                try:
                    file = log_file(db, source, Path(folder, f"{number}.copy"), choices)
                except duckdb.Error:
                    raise refusal("damaged", "is damaged or cut short; write it again") from None
                parts.append(_Part(db, file, without))
        yield _joined(db, parts)


def check_sources(sources: Sequence[Source]) -> None:
    if not sources:
        raise InputError("name at least one file of the log")
    seen = set()
    for source in sources:
        if (path := Path(label(source)).absolute()) in seen:
            raise InputError("is named twice; keep one", source=label(source))
        seen.add(path)


class _Check(NamedTuple):
    """Where `wrong` is true in SQL, the cell under `role` has this kind of fault."""

    kind: str
    role: str
    wrong: str


class _Part:
    """One file, scanned once to check its rows and to measure its amounts."""

    def __init__(self, db: Any, file: LogFile, without: Collection[str]) -> None:
        self.db, self.file, table = db, file, file.table
        self._first_slot = 0 if table.choices.first_slot == 0 else 1
        table.ignored |= {table.columns.pop(role) for role in table.columns.keys() & without}
        self.roles = list(table.columns)
        figures = Figures(table)
        self._mark, self.notes = figures.mark, list(figures.notes())
        money = [(row, table.cell(row, role)) for row in table.rows for role in _MONEY]
        self.signs = {written(cell).sign: row.number for row, cell in reversed(money)}
        self.signs |= {sign_in_title(table.title(role)): table.header.number for role in _MONEY}
        self.signs.pop("", None)
        self.amounts = {x: self._amount(x, figures) for x in _NUMBERS if x in self.roles}
        self.cells = ", ".join(f"{self._cell(role)} as {role}_" for role in self.roles)
        self._measure()

    def kind(self, role: str) -> str:
        return self.file.types[self.file.table.columns[role]]

    def _raw(self, role: str) -> str:
        return self.file.columns[self.file.table.columns[role]]

    def _amount(self, role: str, figures: Figures) -> Amount:
        table, kind = self.file.table, self.kind(role)
        readings = (written(table.cell(row, role)).readings for row in table.rows)
        texts = (each.get(self._mark or "point", "") for each in readings)
        usual = max((len(text.partition(".")[2]) for text in texts if "e" not in text), default=0)
        is_native = is_whole(kind) or kind.startswith(("DOUBLE", "DECIMAL"))
        shift = -magnitude(figures.scales.get(role, Fraction(1)))
        usual = 0 if role == "slot" else min(usual, _USUAL_DECIMALS)
        return Amount(f"{role}_", kind if is_native else "VARCHAR", shift, usual)

    def _cell(self, role: str) -> str:
        raw, kind = self._raw(role), self.kind(role)
        if role == "time":
            return day_in(raw, kind)
        if role in _NAMES:
            text = (
                f"{raw}::varchar" if self.file.form == "Parquet" else f"nfc_normalize(trim({raw}))"
            )
            return raw if is_whole(kind) else f"nullif({text}, '')"
        if self.amounts[role].kind != "VARCHAR":
            return f"nullif({raw}, 'nan'::double)" if kind == "DOUBLE" else raw
        text = f"{raw}::varchar"  # a float32 too, which only so is 0.1 and not 0.100000001
        if role == "clicks":
            text = f"case lower({text}) when 'true' then '1' when 'false' then '0' else {text} end"
        if kind != "VARCHAR":
            return plain_text(text, ".", ())
        unclear = "" if self._mark else "," if self.file.table.grid.delimiter in "," else ",."
        signs = self.signs if role in _MONEY else ()
        return plain_text(text, MARKS[self._mark or "point"], signs, unclear)

    def _checks(self) -> Iterator[_Check]:
        amounts = self.amounts
        slot, price = amounts["slot"].rough, amounts["price"].rough
        yield _Check("damaged", "", "broken")
        for role in ("auction", "bidder", "bid", "quality"):
            if role in self.roles:
                yield _Check("empty", role, f"{role}_ is null")
        for role, amount in amounts.items():
            is_loser = f" and {slot} >= {self._first_slot}" if role == "price" else ""
            is_below = "false" if role == "slot" else f"{amount.rough} < 0{is_loser}"
            yield _Check("not-a-number", role, f"{amount.is_unreadable} or {is_below}")
        yield _Check(
            "slot", "slot", f"{slot} not between -1e9 and 1e9 or {amounts['slot'].decimals} > 0"
        )
        if self.file.table.choices.first_slot is None:
            yield _Check("first-slot", "slot", f"{slot} = 0 and {price} > 0")
        if not self.file.table.is_titled("slot", ".*rank"):  # which losers have too
            yield _Check("no-price", "price", f"{slot} >= {self._first_slot} and price_ is null")
        if "quality" in amounts:
            yield _Check("quality", "quality", f"{amounts['quality'].rough} = 0")
        if "time" in self.roles:
            yield _Check("time", "time", "time_ is null")

    def _rows(self, more: str = "", ordinality: str = "") -> str:
        """Files that were joined end to end repeat their header."""
        title = literal(self.file.table.title("bid"))
        is_header = f"trim({self._raw('bid')}) = {title}" if self.file.form == "CSV" else "false"
        return f"""(
            select {self.cells}, {self.file.broken} as broken{more}
            from {self.file.scan} {ordinality} where not coalesce({is_header}, false))"""

    def _measure(self) -> None:
        import duckdb

        checks = list(self._checks())
        sizes = [f"max({x.decimals}), max({x.rough})::double" for x in self.amounts.values()]
        wrong = " or ".join(f"({check.wrong})" for check in checks)
        query = f"select count(*), bool_or({wrong}), {', '.join(sizes)} from {self._rows()}"
        try:
            self.rows, has_fault, *found = self.db.execute(query).fetchone()
        except (duckdb.InvalidInputException, duckdb.IOException):
            raise self.file.misshapen() from None
        if has_fault:
            raise self.first_fault(checks)
        self.digits, self.tops = dict[str, int](), dict[str, float]()
        for (role, amount), decimals, top in zip(
            self.amounts.items(), found[::2], found[1::2], strict=True
        ):
            self.digits[role] = max(decimals or 0, 0) + amount.shift
            self.tops[role] = max(top or 0, 0) / 10**amount.shift
        if "currency" in self.roles:
            query = f"select distinct currency_ from {self._rows()} where currency_ is not null"
            self.signs |= {str(x): 0 for (x,) in self.db.execute(f"{query} limit 9").fetchall()}

    def first_fault(self, checks: Sequence[_Check]) -> InputError:
        which = " ".join(f"when {check.wrong} then {at}" for at, check in enumerate(checks))
        texts = ", ".join(f"{self._raw(x.role)}::varchar" if x.role else "''" for x in checks)
        rows = self._rows(f", [{texts}] as texts, ordinality", "with ordinality")
        self.db.execute("set preserve_insertion_order = true")
        at, cells, ordinal = self.db.execute(f"""
            from (select case {which} end as fault, texts, ordinality from {rows})
            where fault is not null limit 1""").fetchone()
        kind, role, _ = checks[at]
        title, place = self.file.table.title(role), self.file.place(ordinal)
        place += f", column {quote(title)}" if role else ""
        return refusal(kind, self._problem(kind, cells[at] or "", title), place)

    def _problem(self, kind: str, cell: str, title: str) -> str:
        readings, sign = written(cell)
        if kind == "not-a-number" and sign and sign not in self.signs:
            return f"{quote(cell)} has a sign that the first rows lack; write all amounts alike"
        if kind == "not-a-number" and len(set(readings.values())) > 1 and not self._mark:
            return two_readings(cell).problem
        if kind == "not-a-number" and readings:
            return f"{quote(cell)} is not written like the other numbers; `decimal=` sets the mark"
        if kind == "damaged":
            is_csv = self.file.form == "CSV"
            return "a stray double quote takes in the next rows" if is_csv else "is no JSON object"
        return {
            "not-a-number": why_not_a_number(cell),
            "empty": "is empty; every row needs one",
            "slot": f"{quote(cell)} is no position on a page; write 1, 2, 3, …",
            "first-slot": "slot 0 was charged; pass `first_slot=0` if slots count from 0, or "
            "`first_slot=1` if 0 marks a loser",
            "no-price": "is empty, but the row has a slot; leave both empty for a loser",
            "quality": "a quality must be more than 0",
            "time": f"{quote(cell)} is no clear time; write it like 2026-03-01T14:30:00Z or as "
            f"seconds since 1970, or pass `ignore={argument_text(title)}`",
            "digits": f"{quote(cell)} needs more than the {MOST_DIGITS} digits that a log's "
            "amounts may have, counted from the largest one's first; round it",
        }[kind]

    def select(self, digits: Mapping[str, int], names: Mapping[str, str]) -> str:
        """Its rows, with the columns of `AuctionLog`."""
        counts = {"reserve": "null::bigint", "quality": "1::bigint"}
        for role, amount in self.amounts.items():
            counts[role] = amount.in_units(digits[role], self.tops[role] * 10**amount.shift)
        has_won = f"{counts['slot']} >= {self._first_slot} and price_ is not null"
        was_charged = f"{has_won} or {self.amounts['price'].rough} > 0"
        clicks = counts["clicks"] if "clicks" in self.roles else f"if({has_won}, 1, 0)::bigint"
        return f"""
            select auction_::{names["auction"]} as auction, bidder_::{names["bidder"]} as bidder,
                {"keyword_" if "keyword" in self.roles else "null"}::varchar as keyword,
                {"time_" if "time" in self.roles else "null::date"} as day,
                {counts["bid"]} as bid, {counts["quality"]} as quality,
                {counts["reserve"]} as reserve,
                if({has_won}, {counts["slot"]} + {1 - self._first_slot}, null)::integer as slot,
                if({was_charged}, {counts["price"]}, null) as price, coalesce({clicks}, 0) as clicks
            from {self._rows()}"""


def _joined(db: Any, parts: Sequence[_Part]) -> AuctionLog:
    first = parts[0]
    for part in parts:
        for role in sorted(set(part.roles) ^ set(first.roles)):
            has, lacks = (part, first) if role in part.roles else (first, part)
            problem = f"has no column for the {role}, though {has.file.name} has; make them alike"
            raise InputError(Note(problem, "no-column", role=role), source=lacks.file.name)
        with reading(part.file.name):
            first.signs |= part.signs
            check_one_currency(first.signs)
    if not (rows := sum(part.rows for part in parts)):
        raise InputError(Note("has a header, but no rows", "no-rows"), source=first.file.name)
    tops = {role: max(part.tops[role] for part in parts) for role in first.tops}
    digits = {"slot": 0}
    for roles in _SAME_UNIT:
        digits |= dict.fromkeys(roles, _digits(parts, [x for x in roles if x in tops]))
    names = {role: _name_type(parts, role) for role in ("auction", "bidder")}
    _create_view(db, {part: part.select(digits, names) for part in parts})
    notes = [*first.file.table.notes(), *first.notes]
    if above := sum(len(part.file.table.above) for part in parts):
        notes.append(Note(f"Skipped {counted(above, 'row')} above a header.", "titles", rows=above))
    money, quality, clicks = digits["bid"], digits["quality"], digits["clicks"]
    return AuctionLog(
        db, rows, frozenset(first.roles), money, quality, clicks, tops, first.signs, tuple(notes)
    )


def _digits(parts: Sequence[_Part], roles: Sequence[str]) -> int:
    """The decimals that amounts in one unit need. If they are too many, the culprit is named."""
    pairs = [(part, role) for part in parts for role in roles]
    digits = max([0, *(part.digits[role] for part, role in pairs)])
    top = max([0, *(part.tops[role] for part, role in pairs)])
    if digits <= MOST_DIGITS and top * 10**digits < 10**MOST_DIGITS:
        return digits
    if digits > MOST_DIGITS // 2:
        part, role = max(pairs, key=lambda pair: pair[0].digits[pair[1]])
        wrong = f"{part.amounts[role].decimals} + {part.amounts[role].shift} = {digits}"
    else:
        part, role = max(pairs, key=lambda pair: pair[0].tops[pair[1]])
        amount = part.amounts[role]
        wrong = f"{amount.rough} >= 1e{MOST_DIGITS - digits + amount.shift - 1}"
    with reading(part.file.name):
        raise part.first_fault([_Check("digits", role, wrong)])


def _name_type(parts: Sequence[_Part], role: str) -> str:
    kind, *others = {part.kind(role) for part in parts}
    return kind if is_whole(kind) and not others else "varchar"


def _create_view(db: Any, selects: Mapping[_Part, str]) -> None:
    """Text is slow to read, so it is read once, into a table."""
    texts = [query for part, query in selects.items() if part.file.form != "Parquet"]
    queries = [query for part, query in selects.items() if part.file.form == "Parquet"]
    if texts:
        db.execute(f"create table texts as {' union all '.join(texts)}")
        queries.append("from texts")
    for part in selects:
        if part.file.form != "Parquet":
            part.file.path.unlink()
    db.execute(f"create view log as {' union all '.join(queries)}")
