"""Small parts of sentences, for the notes and stories that results carry."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from clinchkit.analysis.ranges import Spread
from clinchkit.base.amounts import format_decimal, format_short, places_for
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.model.market import Market

_NAMED = 6


def figure(amount: Fraction | Spread) -> str:
    """Rounded as in a table: two decimals, or more for a small amount."""
    if isinstance(amount, Spread):
        return " to ".join(dict.fromkeys([figure(amount.low), figure(amount.high)]))
    return format_decimal(amount, max(2, places_for(amount, 3)), grouped=True)


def joined(words: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def named(bidders: Sequence[str]) -> str:
    """A few bidders by name, and more by their count."""
    if len(bidders) > _NAMED:
        return counted(len(bidders), "bidder")
    return joined([*map(quote, bidders)]) or "nobody"


def tally(counts: Mapping[Any, int]) -> str:
    """`4 better off, 1 worse off and 1 the same`."""
    return joined([f"{counts[x]:,} {x}" for x in sorted(counts, key=counts.__getitem__)[::-1]])


def reserve_side(market: Market) -> str:
    """What the market's reserves are a floor on."""
    return "price" if market.economy.floors_price else "score"


def reserve_note(market: Market) -> Note:
    side, reserve = reserve_side(market), market.economy.reserve()
    meaning = "the price of a click" if side == "price" else "score, which is quality × price"
    own = ", or a keyword's own," * ("keyword-reserves" in market.features)
    text = f"The reserve of {format_short(reserve)}{own} is a floor on {meaning}."
    return Note(text, "reserve", reserve=reserve, on=side)


def difference(new: Spread, old: Spread) -> str:
    """`12% more than`, or where either is a range, all that the two ranges allow."""
    if old.low <= 0:
        way = "more than" if new.low > old.high else "less than" if new.high < old.low else ""
        return way or ("the same as" if new == old else "within the range of")
    (least, way), (most, other_way) = _percent(new.low / old.high), _percent(new.high / old.low)
    if least == most == "0.0%":
        return f"{'about ' * (new != old)}the same as"
    if way != other_way:
        return f"from {least} {way} to {most} {other_way} than"
    sizes = dict.fromkeys([least, most] if way == "more" else [most, least])
    return f"{' to '.join(sizes)} {way} than"


def _percent(ratio: Fraction) -> tuple[str, str]:
    size = 100 * abs(ratio - 1)
    return f"{format_decimal(size, int(size < 10), grouped=True)}%", "less" if ratio < 1 else "more"
