"""SQL that reads a log's cells as numbers and days, exactly or not at all.

DuckDB rounds in silence when it casts. So a first scan finds how many decimals each column needs,
and only then does an amount become a whole count of a small enough unit.
"""

import re
from collections.abc import Collection
from typing import NamedTuple

from clinchkit.importing.cells import EMPTY
from clinchkit.importing.log_files import literal

UNREADABLE = "'?'"

_EMPTY = ", ".join(map(literal, sorted(EMPTY | {"nan"})))
_EXACT_IN_A_DOUBLE = 10**14
_DAY_FORMATS = ("%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
_DAY_ZERO = "date '1970-01-01'"


def is_whole(kind: str) -> bool:
    return bool(re.fullmatch(r"U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)", kind))


def plain_text(cell: str, mark: str, signs: Collection[str], unclear: str = "") -> str:
    """A cell of text as a decimal like -1200.5, or else null if it is empty, or else UNREADABLE.

    `mark` is the decimal mark. A number such as 1,200 is unreadable with a mark in `unclear`.
    """
    bare = cell
    for sign in sorted(signs, key=len, reverse=True):
        bare = f"replace({bare}, {literal(sign)}, '')"
    bare = f"trim({bare}, ' \t\u00a0\u202f')"
    group = f"[{',.'.replace(mark, '')}'’ \u00a0\u202f]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    number = rf"[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d{{1,3}})?"
    is_unclear = _matches(bare, rf"[1-9]\d{{0,2}}[{unclear}]\d{{3}}") if unclear else "false"
    quick = rf"\d+([{mark}]\d+)?" if mark not in unclear else r"\d+"
    return f"""case
        when {_matches(cell, quick)} then replace({cell}, ',', '.')
        when {cell} is null or lower({bare}) in ({_EMPTY}) then null
        when {_matches(bare, number)} and not {is_unclear} then
            replace(lower(regexp_replace(ltrim({bare}, '+'), {literal(group)}, '', 'g')), ',', '.')
        else {UNREADABLE} end"""


def _matches(text: str, pattern: str) -> str:
    return f"regexp_full_match({text}, {literal(pattern)})"


class Amount(NamedTuple):
    """A column of numbers, `name`d in SQL: Parquet's own, or text as `plain_text` leaves it.

    A 1 in it is worth 10**-shift. `usual` is how many decimals its first rows have.
    """

    name: str
    kind: str
    shift: int = 0
    usual: int = 0

    @property
    def is_unreadable(self) -> str:
        if self.kind == "VARCHAR":
            return f"{self.name} = {UNREADABLE}"
        return f"isinf({self.name})" if self.kind == "DOUBLE" else "false"

    @property
    def rough(self) -> str:
        """Good enough for a sign and a size."""
        return f"try_cast({self.name} as double)" if self.kind == "VARCHAR" else self.name

    @property
    def decimals(self) -> str:
        """How many it needs. Writing a number out is slow, so the usual count is tried first."""
        if is_whole(self.kind):
            return "0"
        name, usual, text = self.name, min(self.usual, 9), f"{self.name}::varchar"
        fits = {
            "VARCHAR": f"not contains({name}, 'e') and "
            f"(strpos({name}, '.') = 0 or length({name}) - strpos({name}, '.') <= {usual})",
            "DOUBLE": f"{name} < {_EXACT_IN_A_DOUBLE}e-{usual} and "
            f"try_cast({name} * 1e{usual} as bigint) / 1e{usual} = {name}",
        }.get(self.kind, f"round({name}, {usual}) = {name}")
        needed = f"length(rtrim({_fraction(text)}, '0')) - {_exponent(text)}"
        return f"case when {name} is null or {fits} then {usual} else {needed} end"

    def in_units(self, digits: int, top: float) -> str:
        """In units of 10**-digits, given that none needs more, and that none is above `top`."""
        power = digits - self.shift
        largest = top * 10**power
        kind = "bigint" if largest < 1e18 else "hugeint"
        if is_whole(self.kind):
            return f"{self.name}::{kind}" + (f" * {10**power}::{kind}" if power else "")
        if largest < _EXACT_IN_A_DOUBLE:  # the error is then far below the half that a cast rounds
            return f"({self.name}::double * 1e{power})::bigint"
        text = f"{self.name}::varchar"
        whole = f"'0' || regexp_extract({text}, '\\d*')"
        length = f"greatest(1, length({whole}) + {power} + {_exponent(text)})::integer"
        return f"rpad({whole} || {_fraction(text)}, {length}, '0')::{kind}"


def _fraction(text: str) -> str:
    return rf"regexp_extract({text}, '\.(\d*)', 1)"


def _exponent(text: str) -> str:
    return f"coalesce(try_cast(split_part({text}, 'e', 2) as integer), 0)"


def day_in(cell: str, kind: str) -> str:
    """The day in UTC, or null. 01/02/2026 could be two days, so it is none."""
    if kind == "TIMESTAMP WITH TIME ZONE":
        return f"make_timestamp(epoch_us({cell}))::date"
    if kind.startswith(("TIMESTAMP", "DATE")):
        return f"{cell}::date"
    text = f"trim({cell}::varchar)"
    number = f"try_cast(split_part({text}, '.', 1) as bigint)"
    number = f"try_cast({cell} as bigint)" if is_whole(kind) else number
    number = f"try_cast(floor({cell}) as bigint)" if kind == "DOUBLE" else number
    units = " ".join(
        f"when {number} >= {10 ** (8 + finer)} then "
        f"{_DAY_ZERO} + ({number} // {86_400 * 10**finer})::integer"
        for finer in (9, 6, 3, 0)
    )
    stamp = f"try_cast(regexp_replace({text}, ' ([-+]\\d\\d:?\\d\\d)$', '\\1') as timestamptz)"
    first = f"regexp_extract({text}, '^.*?\\d{{4}}')"  # without the time of day
    return f"""case
        {units}
        when {_matches(text, r"[12][0-9]{7}")} then try_strptime({text}, '%Y%m%d')::date
        when {_matches(text, r"[0-9]{4}[-/].*")} then make_timestamp(epoch_us({stamp}))::date
        else try_strptime({first}, {list(_DAY_FORMATS)})::date end"""
