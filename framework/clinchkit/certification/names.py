"""Names that real systems confuse, cut short or choke on.

The names of one family are those that one careless step would merge or reorder.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError
from clinchkit.formats.converter import from_data
from clinchkit.formats.jsontext import expect
from clinchkit.model.dice import Dice
from clinchkit.model.fields import check_name, check_unique

PLAIN = "plain"
_LONG = "the-quick-brown-fox-trading-company-" * 9

_FAMILIES: dict[str, list[list[str]]] = {
    "unsorted": [["zenith", "Yak", "north", "mango", "b10", "b9", "Delta", "apple"]],
    "case": [["acme", "Acme", "ACME", "aCME"], ["strasse", "straße", "STRASSE", "Straße"]],
    "spaces": [
        ["acme", "acme ", " acme", "acme\t", "acme\n"],
        ["red shoes", "red  shoes", "redshoes", "red_shoes", "red-shoes", "red\xa0shoes"],
        ["red shoes", "shoes red", "red shoe", "+red +shoes", '"red shoes"', "[red shoes]"],
    ],
    "unicode": [
        ["caf\xe9", "cafe\u0301", "cafe", "caf\xe8", "caf"],
        ["first", "\ufb01rst", "\uff46irst", "fi\u200brst", "\ufefffirst"],
        ["北京", "東京", "Ая", "אב", "\U0001f45f", "\U0001f460"],
    ],
    "long": [
        [f"{_LONG}{end}" for end in ("a", "b", "c", "")],
        [f"{start}{_LONG}" for start in ("a", "b", "c", "")],
        [f"{_LONG * 4}{middle}{_LONG}" for middle in "abc"],
    ],
    "numeric": [
        ["7", "07", "7.0", "+7", "7e0", "0x7"],
        ["10", "9", "2", "1", "0", "-1"],
        [str(2**53 + 1), str(2**53), str(2**32), "0", str(2**64)],
    ],
    "separators": [
        *(["a", f"a{mark}a", f"a{mark}1", f"a{mark}a{mark}a"] for mark in ",:|/;.-_=# "),
        ["o'neil", 'o"neil', "o\\neil", "o\nneil", "o\0neil", "oneil"],
        ["a&b", "a&amp;b", "a%26b", "a+b", "a b", "<a>", "a*", "a(", "%s", "{0}"],
    ],
    "reserved": [
        ["__proto__", "constructor", "toString", "length", "hasOwnProperty"],
        ["null", "None", "undefined", "NaN", "NA", "true", "false", "0"],
        ["seller", "reserve", "house", "total", "default", "name", "_"],
        ["source", "sink", "s", "t"],
    ],
    "similar": [
        ["ad", "ads", "adsense", "bad", "a"],
        ["b1", "b11", "b111", "1b", "k1"],
        ["AaAa", "BBBB", "AaBB", "BBAa"],  # one hash code in Java
        ["stop", "spot", "tops", "post"],
        ["plumless", "buckeroo"],  # one CRC-32
    ],
}
KINDS = (PLAIN, *_FAMILIES)

Naming = str | tuple[str, ...]
"""A kind of names, or a family of the user's own."""


def read_names(data: Any) -> tuple[Naming, ...]:
    namings: list[Naming] = []
    place = "names"
    try:
        expect(isinstance(data, list | tuple), "a list, in [ ]", data)
        for index, entry in enumerate(data):
            place = f"names[{index}]"
            namings.append(_naming(entry))
    except InputError as error:
        raise error.under(place) from None
    return tuple(namings)


def _naming(entry: Any) -> Naming:
    if not isinstance(entry, list | tuple):
        check_choice(kind := from_data(entry, str), KINDS)
        return kind
    if not entry:
        raise InputError("is empty; list at least one name")
    for name in entry:
        check_name(name)
    check_unique(entry, "")
    return tuple(entry)


def plain_names(letter: str, count: int) -> list[str]:
    return [f"{letter}{number}" for number in range(1, count + 1)]


def draw_names(
    naming: Naming, dice: Dice, bidders: int, keywords: int
) -> tuple[list[str], list[str]]:
    """Bidders and keywords draw from one family, so that they often share a name."""
    if naming == PLAIN:
        return plain_names("b", bidders), plain_names("k", keywords)
    family = dice.pick(_FAMILIES[naming]) if isinstance(naming, str) else naming
    return _from_family(family, dice, bidders), _from_family(family, dice, keywords)


def _from_family(family: Sequence[str], dice: Dice, count: int) -> list[str]:
    """The first is what the others get mistaken for, so any two names include it."""
    names = dict.fromkeys([*family[: count > 1], *dice.shuffled(family)])
    numbered = (f"{name}{number}" for number in itertools.count(2) for name in family)
    while len(names) < count:
        names[next(numbered)] = None
    return dice.shuffled(list(names)[:count])
