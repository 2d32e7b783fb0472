"""What the user says: the seller's terms, and answers to the questions that a table leaves open."""

import codecs
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

import attrs

from clinchkit.base.amounts import Number, format_exact, to_amount
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import quote
from clinchkit.importing.cells import refusal
from clinchkit.importing.platforms import MONTH, ROLES
from clinchkit.model.bidder import Bidder
from clinchkit.model.fields import check_amount, optional_amount
from clinchkit.model.market import Keyword, Market, ReserveOn
from clinchkit.model.ticks import CENT, fitting_tick
from clinchkit.model.variants import ValueRule

BudgetRule: TypeAlias = Literal["max", "min", "sum"]
VolumeRule: TypeAlias = Literal["sum", "max"]
NameRule: TypeAlias = Literal["exact", "loose"]
DecimalMark: TypeAlias = Literal["point", "comma"]
Units: TypeAlias = Literal["currency", "micros"]

_PERIODS = {"day": Fraction(1), "week": Fraction(7), "month": MONTH}
_FINER = 100  # how much finer than the stated bids need a tick may get, to fit their means too


def _one_of(words: Any) -> Any:
    def check(_: object, field: Any, word: str | None) -> None:
        if word is not None:
            check_choice(str(word), [str(each) for each in get_args(words)], field.name)

    return check


def _columns(columns: Mapping[str, object] | None) -> dict[str, str]:
    for role in columns or ():
        check_choice(role, ROLES, "columns")
    return {role: str(title) for role, title in (columns or {}).items()}


def _folded(words: str | Iterable[str] | None) -> frozenset[str]:
    words = [words] if isinstance(words, str) else words or ()
    return frozenset(" ".join(str(word).split()).casefold() for word in words)


def _days(period: Number | None) -> Fraction | None:
    if period is None:
        return None
    with suppress(InputError):
        if (days := _PERIODS.get(str(period).strip().casefold()) or to_amount(period)) > 0:
            return days
    cure = "write day, week, month or a number of days"
    raise refusal("period", f"{quote(str(period))} is no period; {cure}")


def _quality(number: Number | None) -> Fraction | None:
    if (quality := optional_amount(number)) is not None and quality <= 0:
        raise InputError("must be more than 0", "default_quality")
    return quality


def _volume(number: Number | None) -> Fraction | None:
    if (volume := optional_amount(number)) is not None:
        check_amount(volume, "default_volume")
    return volume


def _encoding(name: str | None) -> str:
    try:
        b"\0\0\0\0".decode(name := name or "utf-8")
    except (LookupError, ValueError, TypeError):
        problem = f"{quote(str(name))} is no text encoding; try cp1252, cp1251 or shift_jis"
        raise InputError(problem, "encoding") from None
    return codecs.lookup(name).name


@attrs.frozen(kw_only=True)
class Choices:
    """Each is the argument of `import_bids` that has its name, and is described there."""

    columns: dict[str, str] = attrs.field(default=None, converter=_columns)
    ignore: frozenset[str] = attrs.field(default=None, converter=_folded)
    sheet: str | None = None
    encoding: str = attrs.field(default=None, converter=_encoding)
    decimal: DecimalMark | None = attrs.field(default=None, validator=_one_of(DecimalMark))
    units: Units | None = attrs.field(default=None, validator=_one_of(Units))
    fill_down: bool = False
    names: NameRule | None = attrs.field(default=None, validator=_one_of(NameRule))
    include_paused: bool = False
    serving: frozenset[str] = attrs.field(default=None, converter=_folded)
    not_serving: frozenset[str] = attrs.field(default=None, converter=_folded)
    bid: ValueRule | None = attrs.field(default=None, validator=_one_of(ValueRule))
    value: ValueRule | None = attrs.field(default=None, validator=_one_of(ValueRule))
    budget: BudgetRule | None = attrs.field(default=None, validator=_one_of(BudgetRule))
    volume: VolumeRule | None = attrs.field(default=None, validator=_one_of(VolumeRule))
    quality: ValueRule | None = attrs.field(default=None, validator=_one_of(ValueRule))
    default_quality: Fraction | None = attrs.field(default=None, converter=_quality)
    default_volume: Fraction | None = attrs.field(default=None, converter=_volume)
    period: Fraction | None = attrs.field(default=None, converter=_days)
    budget_period: Fraction | None = attrs.field(default=None, converter=_days)
    volume_period: Fraction | None = attrs.field(default=None, converter=_days)
    first_slot: int | None = attrs.field(default=None, validator=_one_of(Literal[0, 1]))

    def naming(self, roles: Iterable[str]) -> "Choices":
        """For a table in which only these of the user's columns are to be found."""
        return attrs.evolve(self, columns={x: self.columns[x] for x in self.columns.keys() & roles})


@attrs.frozen
class Terms:
    """The seller's part of the market. None stands for what the user left to us."""

    slots: Sequence[Number] | None
    tick: Fraction | None = attrs.field(converter=optional_amount)
    reserve: Fraction = attrs.field(converter=to_amount)
    reserve_on: ReserveOn | None = attrs.field(default=None, validator=_one_of(ReserveOn))

    def __attrs_post_init__(self) -> None:
        self.market([Keyword("any")], [], self.tick_for([], []))  # fail before a long read

    def tick_for(self, bids: Iterable[Fraction], keywords: Iterable[Keyword]) -> Fraction:
        """The user's tick, or else one that fits the bids and the reserves."""
        reserves = [self.reserve, *(each.reserve for each in keywords if each.reserve)]
        return fitting_tick([*bids, *reserves]) if self.tick is None else self.tick

    def market(
        self, keywords: Sequence[Keyword], bidders: Sequence[Bidder], tick: Fraction
    ) -> Market:
        """`tick` fits the stated bids. Means and ratios may be too long for any to fit them."""
        if self.tick is None:
            values = {x for each in bidders for x in (each.values or {"": each.value}).values()}
            if not any(value * _FINER % tick for value in values):
                tick = fitting_tick(values, tick)
        has_reserve = self.reserve or any(each.reserve for each in keywords)
        has_quality = any(each.qualities or each.quality != 1 for each in bidders)
        if has_reserve and has_quality and not self.reserve_on:
            raise refusal(
                "reserve-on",
                "has qualities, so what is the reserve a floor on? Pass `reserve_on=price` for the "
                "price of a click, or `reserve_on=score` for quality × price",
            )
        return Market(
            tick=tick,
            reserve=self.reserve,
            reserve_on=self.reserve_on or "score",
            slots=(1,) if self.slots is None else self.slots,
            keywords=keywords,
            bidders=bidders,
        )

    def notes(self, market: Market) -> Iterator[Note]:
        if self.tick is None and market.tick != CENT:
            text = (
                f"The tick is {format_exact(market.tick)}, since some values lie between two cents."
            )
            yield Note(text, "tick", tick=market.tick)
        if self.slots is None:
            text = "There is one slot, which is always clicked; `slots=` gives the real rates."
            yield Note(text, "no-slots")
