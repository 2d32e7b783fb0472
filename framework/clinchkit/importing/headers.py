"""Finds a table's header row, its layout, and the role of each column."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.importing import layouts
from clinchkit.importing.cells import Grid, Row
from clinchkit.importing.layouts import Layout, Ranks
from clinchkit.importing.table import Table, likely, listing, naming, offer, plain

ROLES = tuple(layouts.HEADERS)

_HEADER_WITHIN = 100


class Wanted(NamedTuple):
    """The roles to look for. The first `required` one holds names; `ranks` has their headers."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    ranks: Ranks


def find_table(grids: Iterable[Grid], wanted: Wanted, named: Mapping[str, str]) -> Table:
    """The first header with every required role. `named` holds the user's own headers."""
    closest, had, most = Row(0, []), dict[str, list[int]](), (-1, 0)
    first_fault = None
    for grid in grids:
        top, fault = _top_rows(grid)
        first_fault = first_fault or fault
        for index, row in enumerate(top):
            below = top[index + 1 :]
            layout = _layout(row, below)
            found = _match(row, wanted, named, layout)
            if len(wanted.required) > 1 and _names_first(row, below):
                found.setdefault(wanted.required[0], [0])
            if all(role in found for role in wanted.required):
                if fault:
                    raise fault
                columns = {role: _only(row, role, places) for role, places in found.items()}
                rows = list(chain(below, grid.rows))
                return Table(grid, row, columns, rows, index, layout, _copies(row))
            if (score := (len(found), sum(cell != "" for cell in row.cells))) > most:
                closest, had, most = row, found, score
    missing = next(role for role in wanted.required if role not in had)
    raise first_fault or _no_header(closest, missing, had, named)


def _top_rows(grid: Grid) -> tuple[list[Row], InputError | None]:
    """Under the wrong delimiter a quote may seem never to close, so an error has to wait."""
    top: list[Row] = []
    try:
        top.extend(islice(grid.rows, _HEADER_WITHIN))
    except InputError as error:
        return top, error
    return top, None


def _plain_titles(row: Row) -> dict[int, str]:
    return {index: plain(cell) for index, cell in enumerate(row.cells) if cell != ""}


def _places(titles: Mapping[int, str], ranks: Sequence[str]) -> list[int]:
    for rank in ranks:
        fits = re.compile(rank).fullmatch
        if places := [index for index, title in titles.items() if fits(title)]:
            return places
    return []


def _layout(header: Row, below: Sequence[Row]) -> Layout | None:
    """Any table may have a column called Type, so a bulk file must have records in it too."""
    titles, known = _plain_titles(header), {*layouts.RECORDS, layouts.FIRST_RECORD}
    for layout in layouts.LAYOUTS:
        if all(_places(titles, [sign]) for sign in layout.signs):
            places = _places(titles, layout.headers.get("record", ()))
            kinds = {plain(x) for at in places for row in below for x in row.cells[at : at + 1]}
            if not places or kinds & known:
                return layout
    return None


def _copies(header: Row) -> dict[int, int]:
    """For a column that has a read-only copy, where the copy is."""
    titles = {str(cell).casefold(): index for index, cell in enumerate(header.cells)}
    originals = {layouts.READ_ONLY_COPY.sub("", x): at for x, at in titles.items() if "(" in x}
    return {titles[x]: at for x, at in originals.items() if titles.get(x, at) != at}


def _match(
    row: Row, wanted: Wanted, named: Mapping[str, str], layout: Layout | None
) -> dict[str, list[int]]:
    roles, found = [*wanted.required, *wanted.optional], {}
    for role in roles:
        title = " ".join(named.get(role, "").split()).casefold()
        if places := [i for i, x in enumerate(row.cells) if title and str(x).casefold() == title]:
            found[role] = places
    copies, taken = set(_copies(row).values()), set(chain(*found.values()))
    titles = {index: x for index, x in _plain_titles(row).items() if index not in copies}
    free = {index: x for index, x in titles.items() if index not in taken}
    ranks = {**wanted.ranks, **(layout.headers if layout else {})}
    for role in roles:
        # Both tables may have these, and the user's header may be meant for the other one.
        shared = role == "keyword" or (role == "bidder" and role in wanted.optional)
        if role not in found and (role not in named or shared):
            places = _places(free if role in ROLES else titles, ranks.get(role, ()))
            if places:
                essential = role in ROLES and (role != "bidder" or role in wanted.required)
                found[role] = places if essential else places[:1]
    return found


def _names_first(header: Row, below: list[Row]) -> bool:
    """A blank first header stands over the names, unless it is over row numbers."""
    if header.cells[:1] != [""]:
        return False
    firsts = [str(row.cells[0]) for row in below]
    counting = any(firsts == [str(n + start) for n in range(len(firsts))] for start in (0, 1))
    titles = _plain_titles(header)
    known = {index for ranks in layouts.HEADERS.values() for index in _places(titles, ranks)}
    return any(firsts) and not (counting and titles.keys() - known)


def _only(header: Row, role: str, places: list[int]) -> int:
    if len(places) > 1:
        first, second = (str(header.cells[index]) for index in places[:2])
        cure = "rename one" if first == second else f"choose one, as with {naming(role, first)}"
        problem = f"both {quote(first)} and {quote(second)} could be the {role}; {cure}"
        raise InputError(problem, header.place)
    return places[0]


def _no_header(
    closest: Row, role: str, had: Mapping[str, list[int]], named: Mapping[str, str]
) -> InputError:
    titles = [str(cell) for cell in closest.cells if cell != ""]
    if not titles:
        return InputError("has no rows")
    if titles[0].startswith(("{", "[")):
        return InputError("looks like JSON, not a table; a market goes straight to `clinch run`")
    if titles[0].startswith("<"):
        return InputError("looks like XML or a web page, not a table; save it as CSV or .xlsx")
    if role in named:
        problem = f"no column {quote(named[role])}; {suggest(named[role], titles)}"
        return InputError(problem, closest.place)
    taken = {str(closest.cells[at]) for each in ROLES for at in had.get(each, ())}
    cure = offer(role, [title for title in titles if title not in taken])
    if "volume" in had and role == "bidder" and "bid" not in had:
        cure = "if this is a table of searches, give it with `volumes=` beside a table of bids"
    cure = cure or f"name it with {naming(role, 'HEADER')}, or add a header row"
    shown = listing(list(dict.fromkeys([*likely(role, titles), *titles])))
    return InputError(f"no header stands for the {role} among {shown}; {cure}", closest.place)
