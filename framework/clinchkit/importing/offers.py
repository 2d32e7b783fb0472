"""What each row offers for a click: its bid, its ad group's, or a value under a target."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from clinchkit.base import limits
from clinchkit.base.amounts import format_short
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import Row, grouped, is_empty, keyword_key, refusal, words_in
from clinchkit.importing.entries import Entry
from clinchkit.importing.figures import IMPLAUSIBLE_BID, Figures, may_be_micros
from clinchkit.importing.table import (
    argument_text,
    likely,
    listing,
    naming,
    offer,
    row_list,
    too_many,
)

_TARGETS = ("target_roas", "target_cpa")
_FILL_DOWN = "if it is the one above, pass `fill_down=True`"
_IMPLAUSIBLE = {"target_roas": 50, "conversion_rate": 1}  # over this, a % sign may be missing


class Offer(NamedTuple):
    """`keyword` is in its first spelling, and "" in a table with none.

    With a `target`, `value` is what a click is worth, as measured over `clicks`.
    """

    entry: Entry
    keyword: str
    value: Fraction
    target: Fraction | None = None
    clicks: Fraction = Fraction(1)


class Offers:
    """`made` has the offers in the order of their rows. A row that makes none is skipped."""

    def __init__(self, figures: Figures, entries: Sequence[Entry]) -> None:
        self._table = table = figures.table
        self._read = figures.read
        self._spellings: dict[str, str] = {}
        self._inherited: list[int] = []
        self.are_costs = table.is_titled("bid", platforms.COST_HEADER) or (
            table.is_titled("bid", "cpc") and "clicks" in table.columns
        )
        self.made = self._pooled([each for entry in entries if (each := self._offer(entry))])
        if not self.made:
            raise self._no_bids()

    def notes(self) -> Iterator[Note]:
        if rows := self._inherited:
            some = f"{counted(len(rows), 'keyword')} ({row_list(rows)})"
            text = f"With no bid of their own, and so their ad group's: {some}."
            yield Note(text, "inherited-bids", rows=rows)
        if self.are_costs:
            title = self._table.title("bid")
            text = f"{quote(title)} holds costs, not bids: a click usually costs less than was bid."
            yield Note(text, "costs", title=title)

    def _offer(self, entry: Entry) -> Offer | None:
        table = self._table
        if entry.kind != "keyword":
            is_plain = entry.kind == "campaign" and "record" not in table.columns
            if is_plain and self._read(entry.row, "bid"):
                table.check_name(entry.row, "keyword", "")
            table.skip(entry.row, "parent")
            return None
        found = self._judged(entry) if entry.serves else "paused"
        if isinstance(found, str):
            table.skip(entry.row, found)
            return None
        table.check_name(entry.row, "bidder", entry.bidder, _FILL_DOWN)
        if "keyword" in table.columns:
            table.check_name(entry.row, "keyword", entry.keyword)
        keyword = self._spellings.setdefault(keyword_key(entry.keyword), entry.keyword)
        if len(self._spellings) > limits.KEYWORDS:
            raise too_many("keywords", limits.KEYWORDS, entry.row)
        return found._replace(keyword=keyword)

    def _judged(self, entry: Entry) -> Offer | str:
        """Its offer, or the reason to skip it."""
        strategy = self._strategy(entry)
        roles = [x for x in _TARGETS if strategy in ("", x) and self._inherit(entry, x)]
        if roles[1:]:
            cure = "leave one empty, or add a column `Bid strategy type`"
            raise refusal("target", f"has a target ROAS and a target CPA; {cure}", entry.row.place)
        if roles:
            return self._under_target(entry, roles[0], is_stated=bool(strategy))
        is_real = self.are_costs or platforms.SET_BY_STRATEGY.match(self._text(entry.row, "bid"))
        if strategy not in ("", "manual") and not is_real:
            return "automated"
        if not (bid := self._bid(entry)):
            return "no-bid"
        if bid >= IMPLAUSIBLE_BID and self._table.choices.units is None:
            raise may_be_micros(f"the bid {format_short(bid)}", entry.row.place)
        return Offer(entry, "", bid)

    def _bid(self, entry: Entry) -> Fraction | None:
        """Where there is a default, a keyword's bid of 0 asks for it."""
        own = self._read(entry.row, "bid")
        if self.are_costs:
            return None if self._read(entry.row, "clicks") == 0 else own
        if not own and (own := self._inherit(entry, "default_bid") or self._inherit(entry, "bid")):
            self._inherited.append(entry.row.number)
        return own

    def _text(self, row: Row, role: str) -> str:
        return "" if is_empty(cell := self._table.cell(row, role)) else str(cell)

    def _inherit(self, entry: Entry, role: str) -> Fraction | None:
        if role not in self._table.columns:
            return None
        return next(filter(None, (self._ratio(row, role) for row in entry.rows)), None)

    def _ratio(self, row: Row, role: str) -> Fraction | None:
        amount, cell = self._read(row, role), self._table.cell(row, role)
        shown = f"{self._table.title(role)}{cell}{getattr(cell, 'format', '')}"
        if amount and amount > _IMPLAUSIBLE.get(role, amount) and "%" not in shown:
            problem = f"{quote(str(cell))} may be a percentage; put % in the cell or in the header"
            raise refusal("percent", problem, self._table.place(row, role))
        return amount

    def _strategy(self, entry: Entry) -> str:
        """A key of STRATEGIES, or "" if the table does not say."""
        for row in entry.rows:
            text = self._text(row, "strategy")
            if text and not platforms.INHERITED.search(text):
                for strategy, pattern in platforms.STRATEGIES.items():
                    if pattern.search(words_in(text)):
                        return strategy
                title = argument_text(self._table.title("strategy"))
                problem = f"is {quote(text)} a manual strategy? Write Manual CPC or Automated"
                cure = f"or pass `ignore={title}` if every bid is in use"
                raise refusal("strategy", f"{problem}, {cure}", self._table.place(row, "strategy"))
        is_portfolio = any(self._text(row, "portfolio") for row in entry.rows)
        has_target = any(self._inherit(entry, role) for role in _TARGETS)
        return "automated" if is_portfolio and not has_target else ""

    def _under_target(self, entry: Entry, role: str, *, is_stated: bool) -> Offer | str:
        """A target CPA is a target ROAS of 1, where a conversion is worth the CPA."""
        table, amount = self._table, self._inherit(entry, role)
        target, cpa = (amount, None) if role == "target_roas" else (Fraction(1), amount)
        for row in entry.rows:
            if (value := self._click_value(row, cpa)) is not None:
                return Offer(entry, "", value, target, self._read(row, "clicks") or Fraction(1))
        is_value = table.is_titled("bid", "value.*") or table.title(role) == role
        if is_value and not cpa and (value := self._read(entry.row, "bid")):
            return Offer(entry, "", value, target)
        measures = {"click_value", "conversion_value", "conversions", "conversion_rate"}
        if is_stated or measures & table.columns.keys():
            return "unvalued"
        need = "`Conversions`" if cpa else "`Conv. value`"
        cures = [f"add the columns `Clicks` and {need}"]
        cures += [f"name its column with {naming('click_value', 'HEADER')}"] * (not cpa)
        cures += [f"or pass `ignore={argument_text(table.title(role))}` to take the bids"]
        problem = f"has a target, but nothing says what a click is worth; {', '.join(cures)}"
        raise refusal("target", problem, table.place(entry.row, role))

    def _click_value(self, row: Row, cpa: Fraction | None) -> Fraction | None:
        if (clicks := self._read(row, "clicks")) == 0:
            return None
        if not cpa:
            if clicks and (total := self._read(row, "conversion_value")) is not None:
                return total / clicks
            if (value := self._read(row, "click_value")) is not None:
                return value
        if (each := cpa or self._read(row, "value_per_conversion")) is None:
            return None
        if clicks and (conversions := self._read(row, "conversions")) is not None:
            return each * conversions / clicks
        rate = self._ratio(row, "conversion_rate")
        return None if rate is None else each * rate

    def _pooled(self, offers: Sequence[Offer]) -> list[Offer]:
        """Rows of days or devices measure one value, so it is their mean, weighted by clicks."""
        targeted, values = (each for each in offers if each.target), dict[Entry, Fraction]()
        for pool in grouped(targeted, lambda x: (x.entry.owners, x.keyword, x.target)).values():
            value = Fraction(sum(x.value * x.clicks for x in pool), sum(x.clicks for x in pool))
            for each in pool:
                values[each.entry] = value
                if not value:
                    self._table.skip(each.entry.row, "unvalued")
        offers = [x._replace(value=values[x.entry]) if x.target else x for x in offers]
        return [each for each in offers if each.value]

    def _no_bids(self) -> InputError:
        table, others = self._table, self._table.grid.other_sheets
        cures = [offer("bid", table.unused), others and f"`sheet=` reads {listing(others)}"]
        problem = "; ".join(map(str, filter(None, ["has a header, but no row with a bid", *cures])))
        problem = f"{problem}. {table.skipped_note()}".rstrip(". ")
        return refusal("no-bids", problem, offered=likely("bid", table.unused))
