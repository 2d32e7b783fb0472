"""Finds a table's header row, and the role of each column."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.importing.sheets import Cell, Grid, Row

_HEADER_WITHIN = 100

# For each role, the headers that stand for it, surest first. Two of equal rank are ambiguous.
_SYNONYMS = {
    "bidder": (
        "(bidder|advertiser)s?(name)?",
        "(bidder|advertiser)id",
        "(account|customer|client|company|buyer|brand)(name)?",
        "(account|customer|client)id",
        "campaign(name)?",
        "name",
    ),
    "keyword": (
        "(search)?keywords?(text)?",
        "(search)?(terms?|query|queries|phrase)|keyphrase|kw|search|q",
    ),
    "bid": (
        "(max|maximum|keyword)?(cpc)?bids?(value|amount|price|perclick)?|value(perclick)?"
        "|(keyword)?max(imum)?(cpc|costperclick)",
        "defaultmaxcpc",
        "cpc|costperclick",
    ),
    "budget": (
        "(avg|average)?(daily|weekly|monthly|total|lifetime|campaign|max)?budgets?(amount|limit)?",
        "(daily)?spend(ing)?(cap|limit)|dailycap",
        "(?!.*(name|type|status|id|period)$|.*(used|spent|left|remain|utili|lost)).*budget.*",
    ),
    "volume": (
        "(avg|average)?(daily|monthly)?(searches|(search|query)?volume)",
        "(search|query)?count|frequency",
    ),
    "max_slots": ("max(imum)?(slots|positions)|slotlimit",),
    "quality": ("quality",),
    "currency": ("currency(code)?",),
}
ROLES = tuple(_SYNONYMS)


class Table(NamedTuple):
    """`columns` maps each role found to its position in `header` and in each of `rows`."""

    grid: Grid
    header: Row
    columns: dict[str, int]
    rows: list[Row]
    title_rows: int

    def cell(self, row: Row, role: str) -> Cell:
        index = self.columns.get(role, len(row.cells))
        return row.cells[index] if index < len(row.cells) else ""

    def title(self, role: str) -> str:
        return str(self.cell(self.header, role))

    def place(self, row: Row, role: str) -> str:
        return f"row {row.number}, column {quote(self.title(role) or role)}"

    @property
    def unused(self) -> list[str]:
        used = set(self.columns.values())
        return [
            str(x) for index, x in enumerate(self.header.cells) if x != "" and index not in used
        ]


def find_table(
    grids: Iterable[Grid],
    required: Sequence[str],
    optional: Sequence[str],
    named: Mapping[str, str],
) -> Table:
    """The first header with every `required` role. `named` holds the user's own headers."""
    roles, closest, most = [*required, *optional], Row(0, []), (-1, 0)
    first_fault = None
    for grid in grids:
        top, fault = _top_rows(grid)
        first_fault = first_fault or fault
        for index, row in enumerate(top):
            found = _match(row, roles, named)
            if (
                "bidder" in required
                and "bidder" not in found
                and _names_first(row, top[index + 1 :])
            ):
                found["bidder"] = [0]
            if all(role in found for role in required):
                if fault:
                    raise fault
                columns = {role: _only(row, role, places) for role, places in found.items()}
                titles = sum(any(each.cells) for each in top[:index])
                return Table(grid, row, columns, list(chain(top[index + 1 :], grid.rows)), titles)
            if (score := (len(found), sum(cell != "" for cell in row.cells))) > most:
                closest, most = row, score
    missing = [role for role in required if role not in _match(closest, roles, named)]
    raise first_fault or _no_header(closest, missing, named)


def _top_rows(grid: Grid) -> tuple[list[Row], InputError | None]:
    """Under the wrong delimiter a quote may seem never to close, so an error has to wait."""
    top: list[Row] = []
    try:
        top.extend(islice(grid.rows, _HEADER_WITHIN))
    except InputError as error:
        return top, error
    return top, None


def _plain(header: Cell) -> str:
    """`Max. CPC (USD)` and `max_cpc_micros` both become `maxcpc`."""
    text = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", unicodedata.normalize("NFKC", str(header)[:200]))
    words = re.findall(r"[^\W_]+", text.casefold())
    return re.sub(r"(?<=.)(in)?(micros|usd|eur|gbp)$", "", "".join(words))


def _match(row: Row, roles: Sequence[str], named: Mapping[str, str]) -> dict[str, list[int]]:
    found = {}
    for role in roles:
        wanted = " ".join(named.get(role, "").split()).casefold()
        if places := [i for i, x in enumerate(row.cells) if wanted and str(x).casefold() == wanted]:
            found[role] = places
    taken = {index for places in found.values() for index in places}
    free = {index: _plain(x) for index, x in enumerate(row.cells) if x and index not in taken}
    for role in roles:
        # Both tables have a keyword, and the user's header may be meant for the other one.
        if role not in found and (role not in named or role == "keyword"):
            ranks = (
                [i for i, x in free.items() if re.fullmatch(rank, x)] for rank in _SYNONYMS[role]
            )
            if places := next((rank for rank in ranks if rank), []):
                found[role] = places
    return found


def _names_first(header: Row, below: list[Row]) -> bool:
    """A blank first header stands over the bidders' names, unless it is over row numbers."""
    if not header.cells or header.cells[0] != "":
        return False
    firsts = [str(row.cells[0]) for row in below if any(row.cells)]
    counting = any(firsts == [str(n + start) for n in range(len(firsts))] for start in (0, 1))
    known = {index for places in _match(header, ROLES, {}).values() for index in places}
    others = [x for index, x in enumerate(header.cells) if x != "" and index not in known]
    return any(firsts) and not (counting and others)


def _only(header: Row, role: str, places: list[int]) -> int:
    if len(places) > 1:
        first, second = (str(header.cells[index]) for index in places[:2])
        cure = "rename one" if first == second else f"choose with --column {role}=HEADER"
        problem = f"both {quote(first)} and {quote(second)} could be the {role}; {cure}"
        raise InputError(problem, f"row {header.number}")
    return places[0]


def _no_header(closest: Row, missing: list[str], named: Mapping[str, str]) -> InputError:
    headers, role = [str(cell) for cell in closest.cells if cell != ""], missing[0]
    if not headers:
        return InputError("has no rows")
    if headers[0].startswith(("{", "[")):
        return InputError("looks like JSON, not a table; a market goes straight to `clinch run`")
    place = f"row {closest.number}"
    if role in named:
        return InputError(f"no column {quote(named[role])}; {suggest(named[role], headers)}", place)
    listed = ", ".join(map(quote, headers[:12]))
    return InputError(
        f"no header stands for the {role} among {listed}; name it with --column {role}=HEADER, "
        "or add a header row",
        place,
    )
