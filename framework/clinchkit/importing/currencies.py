"""Makes sure that all of a table's money is in one currency, wherever that is shown."""

import re

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.importing.layouts import CURRENCY_SIGNS

_CODES = sorted({code for codes in CURRENCY_SIGNS.values() for code in codes.split()} | {"ZAR"})
_SIGNS = sorted(CURRENCY_SIGNS, key=len, reverse=True)
SIGN = rf"(?:{'|'.join(map(re.escape, [*_CODES, *_SIGNS]))}|[A-Z]{{1,2}}\$)"

_SIGN_ALONE = re.compile(rf"(?<![^\W\d_])({SIGN})(?![^\W\d_])", re.I)
_UNSHOWN = re.compile(r"[_*].|\[\$-[^\]]*\]|\[(?!\$)[^\]]*\]")  # padding, a locale, a colour
_LISTED = 4


def sign_in(text: str) -> str:
    """The currency that a header names, or ""."""
    found = _SIGN_ALONE.search(text)
    return found[1] if found else ""


def sign_in_format(number_format: str) -> str:
    """The currency that a format such as `[$€-407] 0.00` or `"¥"0` shows, or ""."""
    shown = _UNSHOWN.sub(" ", number_format).replace("[$", " ")
    return sign_in(re.sub(r'["\\]', "", shown).replace("￥", "¥"))


class Currencies:
    """Each currency sign or code that was met, with the first row that has it."""

    def __init__(self) -> None:
        self._rows: dict[str, int] = {}

    def add(self, sign: str, row: int) -> None:
        if sign:
            self._rows.setdefault(sign.upper(), row)

    def check(self) -> None:
        meanings = {sign: set(CURRENCY_SIGNS.get(sign, sign).split()) for sign in self._rows}
        # A word such as "Euro" in a column of currencies can be compared only with its like.
        words = {sign for sign in meanings if len(sign) > 3}
        codes = [each for sign, each in meanings.items() if sign not in words]
        if len(words) > 1 or (codes and not set.intersection(*codes)):
            found = [f"{_named(sign)} on row {row}" for sign, row in self._rows.items()]
            problem = f"has amounts in {', '.join(found[:_LISTED])}"
            raise InputError(f"{problem}; convert the table to one currency")


def _named(sign: str) -> str:
    codes = CURRENCY_SIGNS.get(sign, "").split()
    return quote(sign) + (f" ({' or '.join(codes)})" if 0 < len(codes) <= 2 else "")
