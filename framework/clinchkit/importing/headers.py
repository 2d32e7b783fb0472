"""Finds a table's header row, its layout, and the role of each column."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.importing import platforms
from clinchkit.importing.cells import Grid, Row, refusal, tidy
from clinchkit.importing.choices import Choices
from clinchkit.importing.platforms import Layout, Ranks
from clinchkit.importing.table import Table, likely, listing, naming, offer, plain

HEADER_WITHIN = 100


class Wanted(NamedTuple):
    """The roles to look for, each with its headers. A blank first header has the role `blank`.

    A column has at most one of the `roles`, and two columns that fit one are a question. Those of
    the `context` only say how to read the others, so the first column that fits will do.
    """

    required: tuple[str, ...]
    roles: Ranks
    context: Ranks
    blank: str = ""


def find_table(grids: Iterable[Grid], wanted: Wanted, choices: Choices) -> Table:
    """The first header with every required role. Of its rows, only the first few are read."""
    closest, had, most, first_fault = Row(0, []), dict[str, list[int]](), (-1, 0), None
    for grid in grids:
        top, fault = top_rows(grid)
        first_fault = first_fault or fault
        for index, row in enumerate(top):
            below, copies = top[index + 1 :], _copies(row)
            ignored = {at for at, x in enumerate(row.cells) if str(x).casefold() in choices.ignore}
            titles = {at: plain(x) for at, x in enumerate(row.cells) if x != ""}
            titles = {at: x for at, x in titles.items() if at not in {*ignored, *copies.values()}}
            layout = _layout(titles, below)
            found = _match(row, titles, wanted, choices.columns, layout)
            if wanted.blank and _names_first(row, below):
                found.setdefault(wanted.blank, [0])
            if not _missing(wanted, found):
                if fault:
                    raise fault
                _check_named(row, found, choices.columns)
                columns = {role: _only(row, role, places) for role, places in found.items()}
                return Table(
                    choices, grid, top[:index], row, below, columns, layout, copies, ignored
                )
            if (score := (len(found), len(row.filled))) > most:
                closest, had, most = row, found, score
    raise first_fault or _no_header(closest, wanted, had, choices.columns)


def top_rows(grid: Grid) -> tuple[list[Row], InputError | None]:
    """Under the wrong delimiter a quote may seem never to close, so an error has to wait."""
    top: list[Row] = []
    try:
        top.extend(islice(grid.rows, HEADER_WITHIN))
    except InputError as error:
        return top, error
    return top, None


def _missing(wanted: Wanted, found: Mapping[str, object]) -> list[str]:
    """Bidders with targets have no bids."""
    stand_ins = {"bid"} if found.keys() & {"target_roas", "target_cpa"} else set()
    return [role for role in wanted.required if role not in found and role not in stand_ins]


def _places(titles: Mapping[int, str], ranks: Sequence[str]) -> list[int]:
    for rank in ranks:
        fits = re.compile(rank).fullmatch
        if places := [index for index, title in titles.items() if fits(title)]:
            return places
    return []


def _layout(titles: Mapping[int, str], below: Sequence[Row]) -> Layout:
    """Any table may have a column called Type, so a bulk file must have records in it too."""
    for layout in platforms.LAYOUTS:
        if all(_places(titles, [sign]) for sign in layout.signs):
            places = _places(titles, layout.headers.get("record", ()))
            kinds = {plain(row.at(at)) for at in places for row in below}
            if not places or kinds & {*platforms.RECORDS, platforms.FIRST_RECORD}:
                return layout
    return Layout("", (), {})


def _copies(header: Row) -> dict[int, int]:
    """For a column that has a read-only copy, where the copy is."""
    titles = {str(cell).casefold(): index for index, cell in enumerate(header.cells)}
    originals = {platforms.READ_ONLY_COPY.sub("", x): at for x, at in titles.items() if "(" in x}
    return {titles[x]: at for x, at in originals.items() if titles.get(x, at) != at}


def _match(
    row: Row, titles: Mapping[int, str], wanted: Wanted, named: Mapping[str, str], layout: Layout
) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for role, title in named.items():
        title = tidy(title).casefold()
        if places := [at for at, x in enumerate(row.cells) if title and str(x).casefold() == title]:
            found[role] = places
    free = {at: title for at, title in titles.items() if at not in chain(*found.values())}
    for role, ranks in {**wanted.roles, **wanted.context}.items():
        # The user's header for the keyword may be meant for the other table.
        if role not in found and (role not in named or role in ("keyword", *wanted.context)):
            is_context = role in wanted.context
            if places := _places(titles if is_context else free, layout.headers.get(role, ranks)):
                found[role] = places[:1] if is_context else places
    return found


def _names_first(header: Row, below: list[Row]) -> bool:
    """A blank first header stands over the names, unless it is over row numbers."""
    if header.at(0) != "":
        return False
    firsts = [str(row.at(0)) for row in below]
    counting = any(firsts == [str(n + start) for n in range(len(firsts))] for start in (0, 1))
    known = "|".join(chain(*platforms.HEADERS.values()))
    has_others = not all(re.fullmatch(known, plain(title)) for title in header.filled)
    return any(firsts) and not (counting and has_others)


def _only(header: Row, role: str, places: list[int]) -> int:
    if len(places) > 1:
        first, second = (str(header.cells[index]) for index in places[:2])
        cure = "rename one" if first == second else f"choose one, as with {naming(role, first)}"
        problem = f"both {quote(first)} and {quote(second)} could be the {role}; {cure}"
        raise refusal("two-columns", problem, header.place, role=role)
    return places[0]


def _check_named(header: Row, found: Mapping[str, object], named: Mapping[str, str]) -> None:
    for role, title in named.items():
        if role not in found:
            problem = f"no column {quote(title)}; {suggest(title, header.filled)}"
            raise refusal("no-column", problem, header.place, role=role)


def _no_header(
    closest: Row, wanted: Wanted, had: Mapping[str, list[int]], named: Mapping[str, str]
) -> InputError:
    role, titles = _missing(wanted, had)[0], closest.filled
    if not titles:
        return refusal("no-table", "is empty")
    if titles[0].startswith(("{", "[", "<")):
        cure = "a market goes straight to `clinch run`, and a table must be CSV or .xlsx"
        return refusal("no-table", f"looks like JSON, XML or a web page; {cure}")
    if role in named:
        _check_named(closest, had, {role: named[role]})
    taken = {str(closest.cells[at]) for each in wanted.roles for at in had.get(each, ())}
    cure = offer(role, [title for title in titles if title not in taken])
    if "volume" in had and role == "bidder" and "bid" not in had:
        cure = "if this is a table of searches, give it with `volumes=` beside a table of bids"
    cure = cure or f"name it with {naming(role, 'HEADER')}, or add a header row"
    offered = likely(role, titles)
    problem = f"no header stands for the {role} among {listing([*dict.fromkeys(offered + titles)])}"
    return refusal("no-header", f"{problem}; {cure}", closest.place, role=role, offered=offered)
