"""Makes sure that all of a table's money is in one currency, wherever that is shown."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from functools import cache

from clinchkit.base.text import quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import refusal

_UNSHOWN = re.compile(r"[_*].|\[\$-[^\]]*\]|\[(?!\$)[^\]]*\]")  # padding, a locale, a colour
_LISTED = 4


@cache
def is_sign(text: str) -> bool:
    """A lone letter is not one, whatever it may be in some country: 5K and 5M are no amounts."""
    if any(unicodedata.category(char) == "Sc" for char in text):
        return bool(re.fullmatch(r"[A-Za-z]{0,3}\W", text))
    if not 1 < len(text) < 6:
        return False
    return text.upper() in _countries() or any(_stands_for(text, code) for code in _countries())


@cache
def sign_in_title(title: str) -> str:
    """As in `Bid (EUR)`, `Budget (£k)` or `bid_eur`. In `Top bid`, no currency is meant."""
    for word in re.findall(r"[A-Z]{0,2}[^\w\s]|(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])", title):
        if word in _countries() or (word != "¢" and not word.isalpha() and is_sign(word)):
            return str(word)
    ending = re.search(r"[_(]([a-z]{3})\)?$", title)
    return ending[1] if ending and ending[1] != "all" and ending[1].upper() in _countries() else ""


@cache
def sign_in_format(number_format: str) -> str:
    """The currency that a format such as `[$€-407] 0.00` or `"¥"0` shows, or ""."""
    shown = re.sub(r'["\\]', "", _UNSHOWN.sub(" ", number_format).replace("[$", " "))
    return next(filter(is_sign, re.findall(r"[^-+\s\d#?.,;()\]@%]+", shown)), "")


def check_one_currency(signs: Mapping[str, int]) -> None:
    """`signs` has each sign, code or name that was met, with the first row that has it."""
    if len({sign.casefold() for sign in signs}) < 2:
        return
    codes = {sign.upper() for sign in signs} & _countries().keys() or _countries()
    if not any(all(_stands_for(sign, code) for sign in signs) for code in codes):
        found = ", ".join(
            [quote(sign) + f" on row {row}" * (row > 0) for sign, row in signs.items()][:_LISTED]
        )
        problem = f"has amounts in {found}; convert the table to one currency"
        raise refusal("currencies", problem, signs=dict(signs))


def _stands_for(sign: str, code: str) -> bool:
    sign = _folded(sign)
    if sign.endswith("$") and code.casefold().startswith(sign[:-1]):  # as in $, C$ and AU$
        return any(each.endswith("$") for each in _signs(code))
    return sign in _signs(code)


def _folded(sign: str) -> str:
    return unicodedata.normalize("NFKC", sign).casefold().rstrip(".")


@cache
def _countries() -> dict[str, list[str]]:
    """For each currency that has been in use since 2020, where."""
    from datetime import date

    from babel.core import get_global
    from babel.numbers import get_territory_currencies

    countries: dict[str, list[str]] = {}
    for country in get_global("territory_currencies"):
        for code in get_territory_currencies(country, date(2020, 1, 1), date.max):
            countries.setdefault(code, []).append(country)
    return countries


@cache
def _signs(code: str) -> set[str]:
    """Its code, its name in English, and its signs in English and at home."""
    from babel import UnknownLocaleError
    from babel.numbers import get_currency_name, get_currency_symbol

    name = get_currency_name(code, locale="en")
    signs = {code, name, name.split()[-1], *platforms.MORE_SIGNS.get(code, ())}
    for locale in ("en", *(f"und_{country}" for country in _countries()[code])):
        with suppress(UnknownLocaleError):
            signs.add(get_currency_symbol(code, locale))
    return set(map(_folded, signs))
