"""Users' text made safe to show, and small helpers for messages."""

from collections.abc import Iterable

_QUOTED_LENGTH = 60
_LISTED_CHOICES = 12
_JOINERS = "\u200c\u200d"  # invisible, but part of ordinary words in many scripts


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or char in _JOINERS else char.encode("unicode_escape").decode()
        for char in text
    )


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def quote(text: str) -> str:
    """A user's text for a message: quoted, short and inert."""
    return f"'{printable(shorten(text, _QUOTED_LENGTH))}'"


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for a name that is not among `choices`."""
    import difflib
    from unicodedata import normalize

    known, composed = list(choices), normalize("NFC", word)
    if twin := next((x for x in known if x != word and normalize("NFC", x) == composed), None):
        return f"did you mean {quote(twin)}? It looks the same, but encodes its accents another way"
    folded = {choice.casefold(): choice for choice in known}
    if close := difflib.get_close_matches(word[:200].casefold(), folded, n=1):
        return f"did you mean {quote(folded[close[0]])}?"
    listed = ", ".join(printable(shorten(name, 30)) for name in known[:_LISTED_CHOICES])
    more = ", …" if len(known) > _LISTED_CHOICES else ""
    return f"choose from {listed}{more}" if known else "there are none"


def counted(number: int, noun: str, plural: str = "") -> str:
    """`1 bidder`, `1,200 bidders`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
